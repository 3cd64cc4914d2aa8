"""What is measured of a plan: objectives, limits, rules, charges and their uncertainty."""
