"""`report.html`: one file, drawn from a result alone."""
