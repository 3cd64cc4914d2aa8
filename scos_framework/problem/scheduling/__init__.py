"""From a schedule's settings and tables to the terms that the model is given."""
