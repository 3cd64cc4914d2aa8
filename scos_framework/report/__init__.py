"""All that people read: shared wording, and the files of a result."""
