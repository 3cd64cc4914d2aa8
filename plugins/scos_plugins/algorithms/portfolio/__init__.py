"""`auto`, `exact` and `milp`: portfolios of members that share one search.

`roster` lists the members, and `tuning` has the parameters. `portfolio` goes through the phases of
a search. In each phase `scheduler` gives out turns, by the `accounts` and the `clock`.
"""
