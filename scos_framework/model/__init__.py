"""A problem as arrays, and the evaluation of plans. No files and no search."""
