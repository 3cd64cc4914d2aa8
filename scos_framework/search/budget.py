"""How much a search may spend."""

import math
import time
from dataclasses import dataclass, field


class Finished(BaseException):
    """Ends a search from wherever it is. Like KeyboardInterrupt, it passes `except Exception`."""

    @property
    def is_late(self) -> bool:
        """Whether the time limit itself has passed, and not just a share of the budget."""
        return bool(self.args)


@dataclass
class Budget:
    """Seconds, evaluations, both or neither. The clock starts when it is made."""

    seconds: float | None = None
    evaluations: int | None = None
    spent: int = 0  # evaluations
    started: float = field(default_factory=time.perf_counter)
    reserve: float = 0.0  # seconds that are kept back for the last filtering
    whole: "Budget | None" = None  # the budget that this one is a share of
    kept_back: int = 0  # evaluations, for scoring noisy plans again

    @property
    def is_set(self) -> bool:
        """Whether anything limits the search."""
        return self.seconds is not None or self.evaluations is not None

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        """Seconds until the time limit, or infinity."""
        return math.inf if self.seconds is None else self.seconds - self.reserve - self.elapsed

    @property
    def evaluations_left(self) -> float:
        """Evaluations that may still be made, or infinity."""
        if self.evaluations is None:
            return math.inf
        return max(0, self.evaluations - self.kept_back - self.spent)

    @property
    def fraction(self) -> float:
        """How much is spent, of whichever is nearer its end."""
        by_time = (self.elapsed + self.reserve) / self.seconds if self.seconds else 0.0
        by_count = (self.spent + self.kept_back) / self.evaluations if self.evaluations else 0.0
        return max(by_time, by_count)
