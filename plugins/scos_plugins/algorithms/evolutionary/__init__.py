"""Population algorithms. They need nothing of a model but the values of its plans.

Read `nsga2.py` first, for the loop that they share, and then `nsga2_sa.py`, which adds annealing
to it. `pesa2.py` and `mopso.py` keep their best plans on a grid. `from_pymoo.py` runs pymoo's
algorithms through the classes in `pymoo_adapter.py`.

In a population, `plans` is (plans, genes), `costs` is (plans, objectives) with less always better,
and `violation` is (plans,). Adding two populations joins their rows.
"""
