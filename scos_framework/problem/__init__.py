"""From a user's files, tables and settings to a model."""
