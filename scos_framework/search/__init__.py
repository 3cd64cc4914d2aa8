"""What every algorithm gets: evaluation, ranking, the archive, the budget and the toolbox."""
