"""The ways in which a table can be laid out on a sheet.

Quotes stand in a list with a row for each (`long`), or with the providers across the top (`wide`).
Transport may be a from/to `matrix`. A new layout of quotes is a function from a sheet to a table,
in a module of its own, and an entry in `finding.LAYOUTS`.
"""
