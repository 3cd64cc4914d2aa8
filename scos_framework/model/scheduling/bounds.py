"""How soon each job could be complete, if it had the providers to itself."""

from graphlib import TopologicalSorter

import numpy as np

from scos_framework.arrays import Floats, Ints
from scos_framework.model.encoding import ChoiceBlock
from scos_framework.model.scheduling.decoder import CARRIES, DECODER, FROM_START, TO_FINISH, Floor


def earliest_completions(floor: Floor, choices: ChoiceBlock, fixed_starts: Floats) -> Floats:
    """In ticks. For a job whose tasks run in a row, that can be attained.

    Each candidate gets its earliest start, over the best candidate of each task before it. This is
    a shortest path, which only a network's branches can make too hopeful.
    """
    links, tasks = floor.links, len(floor.jobs)
    in_python = DECODER.plain.__globals__
    spans = [slice(at, at + size) for at, size in zip(choices.offsets, choices.sizes, strict=True)]
    starts, finishes = np.zeros((2, len(floor.sites)))

    def arrivals(node: int, job: int, sites: Ints) -> Floats:
        """When all the links of a task or of a job's end allow, at each of these sites."""
        ready = np.full(len(sites), max(0, floor.releases[job]))
        for link in range(links.first[node], links.first[node + 1]):
            earlier, flags = links.earlier[link], links.flags[link]
            if flags & TO_FINISH:
                continue
            moments, origins = floor.releases[job : job + 1], floor.homes[job : job + 1]
            if earlier >= 0:
                moments = (starts if flags & FROM_START else finishes)[spans[earlier]]
                origins = floor.sites[spans[earlier]]
            travels = bool(flags & CARRIES) and (earlier >= 0 or floor.is_outbound)
            legs = floor.legs[np.ix_(origins, sites)] * travels
            ready = np.maximum(ready, (moments[:, None] + legs).min(axis=0) + links.lags[link])
        return ready

    before = {x: links.earlier[links.first[x] : links.first[x + 1]].tolist() for x in range(tasks)}
    for task in (x for x in TopologicalSorter(before).static_order() if x >= 0):
        ready = np.maximum(arrivals(task, floor.jobs[task], floor.sites[spans[task]]), floor.now)
        for candidate, start in enumerate(ready.tolist(), start=spans[task].start):
            provider, duration = floor.providers[candidate], floor.durations[candidate]
            if not np.isnan(fixed_starts[task]):
                start = fixed_starts[task]
            elif duration:
                start = in_python["next_open"](floor.calendars, provider, start)
            starts[candidate] = start
            finishes[candidate] = in_python["finish_of"](floor.calendars, provider, start, duration)
        if not np.isnan(floor.finishes[task]):
            finishes[spans[task]] = floor.finishes[task]
    jobs = range(len(floor.homes))
    return np.array([arrivals(tasks + job, job, floor.homes[job : job + 1])[0] for job in jobs])
