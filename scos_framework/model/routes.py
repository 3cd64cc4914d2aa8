"""Finds the row of the transport table that serves a pair of sites."""

import numpy as np

from scos_framework.arrays import Ints

DEMANDER = "demander"  # always site 0
MOST_DENSE_SITES = 2500


class Routes:
    """Listed legs are numbered by row. After them come `free`, and then `missing`."""

    def __init__(
        self, sites: int, origins: Ints, targets: Ints, barred: Ints | None = None
    ) -> None:
        self.sites, self.origins, self.targets = sites, origins, targets
        self.free, self.missing = len(origins), len(origins) + 1
        origins, targets = origins.astype(np.int64), targets.astype(np.int64)
        rows = np.arange(len(origins))
        # In rising precedence: within a site, a row read backwards, a row as written.
        layers = [
            (np.arange(sites) * (sites + 1), np.full(sites, self.free)),
            (targets * sites + origins, rows),
            (origins * sites + targets, rows),
        ]
        if barred is not None:  # as (pairs, 2), which the other way's row must not serve
            layers.append((barred[:, 0] * sites + barred[:, 1], np.full(len(barred), self.missing)))
        self._keys: Ints | None = None
        if sites <= MOST_DENSE_SITES:
            self._rows = np.full(sites * sites, self.missing, np.int32)
            for keys, numbers in layers:
                self._rows[keys] = numbers
        else:  # a full matrix would grow with the square of the sites, not with the rows
            keys, numbers = (np.concatenate(column[::-1]) for column in zip(*layers, strict=True))
            self._keys, first = np.unique(keys, return_index=True)
            self._rows = numbers[first].astype(np.int32)

    def between(self, origins: Ints, targets: Ints) -> Ints:
        """The leg for each pair of sites. The arguments broadcast."""
        keys = origins * self.sites + targets
        if self._keys is None:
            return self._rows.take(keys)
        found = np.searchsorted(self._keys, keys)  # the last site's own key is the largest
        return np.where(self._keys[found] == keys, self._rows[found], self.missing)
