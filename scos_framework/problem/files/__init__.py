"""Whole problems on disk: problem files, workbooks with their settings, and the examples."""
