"""The plugin host: hooks, discovery and options."""
