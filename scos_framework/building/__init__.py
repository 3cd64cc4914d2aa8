"""From tables and settings to a model."""
