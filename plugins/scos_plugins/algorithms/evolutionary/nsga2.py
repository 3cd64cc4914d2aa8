from scos_framework.plugin import Algorithm, Breeding, Search, build_toolbox


class Nsga2(Breeding, Algorithm):
    """NSGA-II (Deb et al., 2002): parents and children compete by front, then by crowding."""

    def run(self, search: Search) -> None:
        toolbox = build_toolbox(search, self)
        population = toolbox.first_population()
        for _ in search.generations(self.generations):
            population = toolbox.survivors(population + toolbox.breed(population))
            search.record(population)
