"""Searches that make small changes to good plans.

| File | Changes |
|---|---|
| `pareto` | One task's provider, in every possible way |
| `provider_sets` | Which providers are in use at all |
| `blending` | A stretch of tasks, taken from a similar plan |

The first two steer by `marginals`, which predicts what a change does without evaluating it.
"""
