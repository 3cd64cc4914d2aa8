"""Several jobs on shared providers: a flexible job shop with transport.

`terms` holds what the user gave, as plain data. `shop` turns that and a model's figures into
arrays, and `decoder` turns a plan's genes into a start for each task.
"""
