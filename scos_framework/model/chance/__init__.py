"""True expectations and percentiles, where a formula in means would only be a guide.

The mean of a maximum is not the maximum of the means. So the workflow is played out in many
trials (see `workflow.trace`), and each plan is valued in all of them. Read in this order:

1. `figures` lays out each plan's figures as one row of a table.
2. `outcomes` turns that table into a value for each plan in each trial.
3. `summaries` reduces the trials to one number for each plan: a mean or a percentile.
4. `estimate` chooses, for one quantity, between its formula, listed outcomes and samples.
5. `expectations` does so for all the quantities of a model.
"""
