"""A region of a graph that is no block. `structure.py` has the plugin.

With only choices in it, it is a Markov chain (`chain.py`), and may have cycles. With forks, it must
have none, and each way of settling its choices leaves a network (`networks.py`).
"""
