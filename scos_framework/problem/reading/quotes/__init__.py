"""Makes sense of a table of quotes as the buyer keeps it, and says how it did."""
