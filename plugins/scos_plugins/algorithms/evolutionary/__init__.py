"""Population algorithms. They need nothing of a model but the values of its plans."""
