"""From the cells of a user's sheets to tidy tables, with notes on how they were read.

`reader` opens the files and picks the sheets. `layouts` finds the table in a sheet, whichever way
it is laid out. `quotes` then works out what each of its columns and rows means.
"""
