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
        grid = self.archive, self.divisions, search.rng
        elite = gridded_archive(toolbox.first_population(), *grid)
        for _ in search.generations(self.generations):
            population = toolbox.breed(elite)
            elite = gridded_archive(elite + population, *grid)
            search.record(population)
