"""A mixed-integer linear model of the formulas, solved by HiGHS. docs/exact.md explains it."""
