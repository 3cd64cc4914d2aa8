"""Problem files, tables and results on disk."""
