"""The members that work on schedules."""
