"""From a front to a ranking."""
