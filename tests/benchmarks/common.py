"""What the benchmarks share: the problems, front quality, timing and printing."""

import json
import statistics
import time
from pathlib import Path

import moocore
import numpy as np

import scos_framework as scos

DATA = Path(__file__).parent.parent / "data"
REFERENCE = json.loads((DATA / "benchmark" / "reference.json").read_text())


def load(name):
    return scos.load(DATA / "benchmark" / name)


def values_of(result):
    return np.array([list(entry.values.values()) for entry in result.front])


def quality(name, values):
    """Hypervolume against 1.1, with ideal at 0 and nadir at 1, over the best known."""
    reference = REFERENCE[name]
    if not len(values):
        return 0.0
    ideal, nadir = (np.array(list(reference[key].values())) for key in ("ideal", "nadir"))
    scaled = moocore.filter_dominated((values - ideal) / (nadir - ideal))
    return moocore.hypervolume(scaled, ref=1.1) / reference["hypervolume"]


def timed(function, *arguments, **options):
    started = time.perf_counter()
    outcome = function(*arguments, **options)
    return time.perf_counter() - started, outcome


def medians(rows):
    return [statistics.median(column) for column in zip(*rows, strict=True)]


def show(*cells):
    print(" | ".join(f"{x:.3f}" if isinstance(x, float) else str(x) for x in cells), flush=True)
