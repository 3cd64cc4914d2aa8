"""The workflow, its reduction to formulas, and batch evaluation. No files and no search."""
