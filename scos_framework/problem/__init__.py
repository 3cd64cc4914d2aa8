"""From a user's files, tables and settings to a model.

1. `files` finds a problem on disk, and reads its settings.
2. `reading` finds the tables in its sheets, and makes a tidy table of the quotes.
3. `tasks`, `transport` and `quantities` each build one part of the model from the tables.
4. `assembly` puts those parts together, and `cautions` adds the warnings.
"""
