"""PESA-II, the Pareto envelope-based selection algorithm of Corne et al. (2001).

A bounded set of non-dominated plans, the elite, lies on a grid over the objectives. Selection
picks a box of the grid, preferring those with few plans, and then a parent in it. So thin parts
of the front breed as much as crowded ones, or more. The options call the elite `archive`; it is
not the search's own archive.
"""

from scos_framework.plugin import Algorithm, Breeding, Choice, Field, Search, build_toolbox
from scos_plugins.operators.grid import DIVISIONS, gridded_archive


class Pesa2(Breeding, Algorithm):
    """PESA-II (Corne et al., 2001): parents come from an archive on a grid, chosen by box."""

    selection: Choice = Field("box-tournament", description="Picks the parents.")
    archive: int = Field(100, ge=1, description="The most plans that parents are drawn from.")
    divisions: int = Field(8, ge=1, le=1000, description=DIVISIONS)

    def run(self, search: Search) -> None:
        selection = self.selection
        if selection == "box-tournament":  # on the archive's own grid
            selection = {"name": selection, "divisions": self.divisions}
        toolbox = build_toolbox(search, self.model_copy(update={"selection": selection}))
        first = toolbox.first_population()
        elite = gridded_archive(first, self.archive, self.divisions, search.rng)
        for _ in search.generations(self.generations):
            children = toolbox.breed(elite)
            elite = gridded_archive(elite + children, self.archive, self.divisions, search.rng)
            search.record(children)
