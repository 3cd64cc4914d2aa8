"""Tables of cells, and the numbers, names and units in them. No files."""
