"""From the names in a user's plan to its genes."""

from collections.abc import Mapping, Sequence

from scos_framework.errors import InputError, listed, suggestion


def genes_of(plan: Mapping[str, str], offers: Mapping[str, Sequence[str]], place: str) -> list[int]:
    """`offers` holds the names of each task's candidates."""
    faults = [
        f"{place}: unknown task {task!r}{suggestion(task, offers)}"
        for task in plan
        if task not in offers
    ]
    if absent := [task for task in offers if task not in plan]:
        faults.append(f"{place}: no provider is given for {listed(absent)}")
    faults += [
        f"{place}: {plan[task]!r} is no candidate for {task!r}{suggestion(str(plan[task]), names)}"
        for task, names in offers.items()
        if task in plan and plan[task] not in names
    ]
    if faults:
        raise InputError(*faults)
    return [names.index(plan[task]) for task, names in offers.items()]
