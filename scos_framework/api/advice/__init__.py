"""The reasons for an award, which take further looks at the problem."""
