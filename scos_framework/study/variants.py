"""A study's named variants of algorithms, and grids of them."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

from scos_framework.errors import InputError
from scos_framework.formats.overrides import overridden, toml_text
from scos_framework.registry.options import Config, split_choice

GRID = "grid"
MOST_VARIANTS = 1000


def expanded(label: str, variant: Config) -> dict[str, Config]:
    """A variant for each combination of the values in its `grid`, or else the variant itself.

    A `grid` that is no table is left to the algorithm, which may have an option of that name.
    """
    place, grid = f"variants.{label}", variant.get(GRID)
    if not isinstance(grid, Mapping):
        split_choice(variant, place)
        return {label: variant}
    fixed = {key: value for key, value in variant.items() if key != GRID}
    axes = dict(_axes(grid, f"{place}.{GRID}"))
    if twice := [key for key in axes if key in fixed]:
        raise InputError(f"{place}: {twice[0]} is both set and in the grid; remove one")
    if (count := math.prod(map(len, axes.values()))) > MOST_VARIANTS:
        raise InputError(
            f"{place}.{GRID}: has {count:,} variants, and the most is {MOST_VARIANTS:,}"
        )
    variants = {}
    for values in product(*axes.values()):
        options = dict(zip(axes, values, strict=True))
        words = [f"{key}={x if isinstance(x, str) else toml_text(x)}" for key, x in options.items()]
        variants[" ".join([label, *words])] = own = overridden(fixed, options)
        split_choice(own, place)
    return variants


def _axes(grid: Mapping[str, object], place: str) -> Iterator[tuple[str, list[object]]]:
    """Each option's dotted key, with its values."""
    for key, values in grid.items():
        if isinstance(values, Mapping):
            yield from ((f"{key}.{inner}", own) for inner, own in _axes(values, f"{place}.{key}"))
        elif isinstance(values, list | tuple | range) and len(values):
            yield key, list(values)
        else:
            raise InputError(
                f"{place}.{key}: should list the values to try, as in [30, 100] "
                f"(found {values!r:.60})"
            )
