"""NSGA-II, the non-dominated sorting genetic algorithm of Deb et al. (2002).

Each generation breeds children, and sorts them with their parents into fronts. The best fronts
survive. Of the front that fits only in part, the plans with the most room around them do.
"""

from scos_framework.plugin import Algorithm, Breeding, Search, build_toolbox


class Nsga2(Breeding, Algorithm):
    """NSGA-II (Deb et al., 2002): parents and children compete by front, then by crowding."""

    def run(self, search: Search) -> None:
        toolbox = build_toolbox(search, self)
        population = toolbox.first_population()
        for _ in search.generations(self.generations):
            children = toolbox.breed(population)
            population = toolbox.survivors(population + children)
            search.record(population)
