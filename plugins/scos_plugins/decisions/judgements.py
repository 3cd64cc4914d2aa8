"""Pairwise judgements, as a matrix of triangular fuzzy numbers."""

from itertools import combinations

import numpy as np

from scos_framework.plugin import (
    Alternatives,
    DecisionMaker,
    Faults,
    Field,
    Floats,
    InputError,
)

Judgements = dict[str, object] | list[dict[str, object]]

# Saaty's mean consistency index of random matrices, from 3 objectives up.
RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
CONSISTENT = 0.10


class Judged(DecisionMaker):
    judgements: Judgements = Field(
        {}, description='"a > b" = 1 to 9 or [l, m, u], for each pair. A list for several experts.'
    )

    def matrix(self, alternatives: Alternatives) -> tuple[Floats, list[str]]:
        """The experts' matrices averaged cell by cell, and warnings about each expert's."""
        experts = self.judgements if isinstance(self.judgements, list) else [self.judgements]
        matrices: list[Floats] = []
        warnings: list[str] = []
        for number, judged in enumerate(experts or [{}], start=1):
            place = "decision.judgements" + (f"[{number}]" if len(experts) > 1 else "")
            matrix, cells = _matrix(judged, alternatives, place, warnings)
            matrices.append(matrix)
            whose = f"Expert {number}'s" if len(experts) > 1 else "The"
            warnings += [f"{whose} {text}" for text in _inconsistency(matrix[:, :, 1], cells)]
        return np.mean(matrices, axis=0), warnings


def principal(matrix: Floats) -> tuple[Floats, float]:
    """The AHP weights of a crisp matrix, and its consistency index."""
    values, vectors = np.linalg.eig(matrix)
    first = values.real.argmax()
    weights = np.abs(vectors[:, first].real)
    return weights / weights.sum(), float(values[first].real - len(matrix)) / (len(matrix) - 1)


def _inconsistency(matrix: Floats, cells: dict[tuple[int, int], str]) -> list[str]:
    if len(matrix) < 3:
        return []
    weights, index = principal(matrix)
    ratio = index / RANDOM_INDEX[min(len(matrix) - 3, len(RANDOM_INDEX) - 1)]
    if ratio <= CONSISTENT:
        return []
    implied = weights[:, None] / weights
    odds = np.abs(np.log(matrix / implied)).round(9)
    worst = min(cells, key=lambda cell: (-odds[cell], cells[cell]))
    return [
        f"judgements are inconsistent: their consistency ratio is {ratio:.2f}, and "
        f'{CONSISTENT:.2f} is the usual bound. Most at odds is "{cells[worst]}" = '
        f"{matrix[worst]:g}, where all together imply {implied[worst]:.2g}."
    ]


def _matrix(
    judged: dict[str, object], alternatives: Alternatives, place: str, warnings: list[str]
) -> tuple[Floats, dict[tuple[int, int], str]]:
    names = alternatives.objectives
    matrix = np.ones((len(names), len(names), 3))
    cells: dict[tuple[int, int], str] = {}
    faults = Faults()
    for key, strength in judged.items():
        with faults.gathering():
            pair = [name.strip() for name in key.split(">")]
            if len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(
                    f'{place}: {key!r} should name two objectives, as in "cost > time"'
                )
            more, less = (alternatives.column(name, place) for name in pair)
            if more is None or less is None:
                warnings.append(f'"{key}" is not used, as one of the two is not optimised.')
            elif twin := cells.get((more, less)) or cells.get((less, more)):
                raise InputError(f'{place}: one pair is judged twice, as "{twin}" and "{key}"')
            else:
                cells[more, less] = key
                matrix[more, less] = _triangle(strength, f'{place}: "{key}"')
                matrix[less, more] = 1 / matrix[more, less, ::-1]
    faults.raise_any()
    Faults(
        f"{place}: {names[a]} and {names[b]} are not compared; "
        f'add "{names[a]} > {names[b]}" = 1 to 9'
        for a, b in combinations(range(len(names)), 2)
        if (a, b) not in cells and (b, a) not in cells
    ).raise_any()
    return matrix, cells


def _triangle(strength: object, place: str) -> list[float]:
    given = list(strength) if isinstance(strength, list | tuple) else [strength]
    corners = [x for x in given if isinstance(x, int | float) and not isinstance(x, bool)]
    if len(corners) == len(given):
        if len(corners) == 3 and 0.11 <= corners[0] <= corners[1] <= corners[2] <= 9:
            return corners
        if len(corners) == 1 and 1 <= (middle := corners[0]) <= 9:
            return [1, 1, 1] if middle == 1 else [max(1, middle - 1), middle, min(9, middle + 1)]
    raise InputError(
        f"{place} should be from 1 to 9, or a rising triangle [l, m, u] from 1/9 to 9 "
        f"(found {strength!r})"
    )
