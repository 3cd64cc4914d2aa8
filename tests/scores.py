"""Scores that worker processes can import."""

import os
import time

import numpy as np

from scos_framework.plugin import Measure, Objective, hookimpl


class Rugged(Objective):
    """Has no pattern for a search to find. It computes for `seconds` on each plan."""

    seconds: float = 0
    dies_away_from: int = 0  # a process id

    def measure(self, data):
        figures = np.random.default_rng(0).random(len(data.candidates))

        def score(rows, known):
            if self.dies_away_from not in (0, os.getpid()):
                os._exit(1)
            end = time.thread_time() + self.seconds * len(rows)
            while time.thread_time() < end:
                pass
            return np.sin(3 * figures[rows].sum(axis=1)) + known["cost"] / 100

        return Measure(score=score, reads=["cost"])


@hookimpl
def scos_objectives():
    return {"rugged": Rugged}
