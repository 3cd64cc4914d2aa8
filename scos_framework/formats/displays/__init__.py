"""What calamine does not tell of a workbook's cells: their errors, and what their formats show.

A number's format may hold its unit, or the leading zeros of a name such as 007.
"""
