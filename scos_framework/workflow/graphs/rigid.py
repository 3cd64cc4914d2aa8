"""Writes a region that is no block as the structure `rigid`, with its parts and its edges."""

from typing import NamedTuple

from scos_framework import defaults
from scos_framework.registry.options import Config
from scos_framework.workflow.blocks import Spec
from scos_framework.workflow.graphs.net import Gateway, Way

START, END = "start", "end"


class Region(NamedTuple):
    """Gateways that paths enter only from `entry`, and leave only for `exit`."""

    entry: Gateway
    exit: Gateway
    inner: list[Gateway]

    @property
    def ways_in(self) -> list[Way]:
        """The paths from the entry."""
        inside = set(self.inner)
        return [way for way in self.entry.out if way.target in inside]

    @property
    def ways(self) -> list[Way]:
        """All its paths."""
        return [*self.ways_in, *(way for gateway in self.inner for way in gateway.out)]

    @property
    def ways_out(self) -> list[Way]:
        """The paths to the exit."""
        return [way for gateway in self.inner for way in gateway.out if way.target is self.exit]


def one_part(steps: list[Spec]) -> Spec:
    """A sequence of steps as one part of a structure."""
    return steps[0] if len(steps) == 1 else list(steps)


def rigid_spec(region: Region) -> list[Spec]:
    """The region as steps. What lies on an only path in, or an only path out, stays outside."""
    ways_in, ways_out = region.ways_in, region.ways_out
    before = ways_in[0].steps if len(ways_in) == 1 else []
    after = ways_out[0].steps if len(ways_out) == 1 else []
    with_parts = [
        way
        for way in region.ways
        if way.steps and way.steps is not before and way.steps is not after
    ]
    number_of = {way: number for number, way in enumerate(with_parts, start=1)}
    node_of = _nodes(region, number_of)

    edges: list[list[object]] = []
    for way in region.ways:
        origin = START if way.origin is region.entry else node_of[way.origin]
        target = node_of[way.target]
        first_stop = number_of.get(way, target)
        # Where a part stands for a gateway too, the path between the two is no edge.
        if origin != first_stop or way not in number_of:
            edges.append([origin, first_stop, *_chance(way, region)])
        if way in number_of and first_stop != target:
            edges.append([first_stop, target])
    if node_of[region.exit] != END:
        edges.append([node_of[region.exit], END])

    options: Config = {"edges": edges}
    if independent := [
        node_of[each] for each in region.inner if each.split == "some" and each.forks
    ]:
        options["independent"] = independent
    if joins := {node: each.join for each, node in node_of.items() if _is_strict(each, region)}:
        options["joins"] = joins
    parts = [one_part(way.steps) for way in with_parts]
    if not (parts or joins):
        return [*before, *after]
    return [*before, {defaults.RIGID: parts, **options}, *after]


def _is_strict(gateway: Gateway, region: Region) -> bool:
    """Whether paths meet at it, and it does not take just whatever comes."""
    ways = region.ways_out if gateway is region.exit else gateway.into
    return gateway.join != "any" and len(ways) > 1


def _nodes(region: Region, number_of: dict[Way, int]) -> dict[Gateway, int | str]:
    """What stands for each gateway in the edges. Mostly the part just before or after it can."""
    node_of: dict[Gateway, int | str] = {}
    names = {START, END}
    for gateway in [*region.inner, region.exit]:
        is_plain = not _is_strict(gateway, region)
        if gateway is region.exit and is_plain:
            node_of[gateway] = END
        elif is_plain and len(gateway.into) == 1 and gateway.into[0] in number_of:
            node_of[gateway] = number_of[gateway.into[0]]
        elif is_plain and len(gateway.out) == 1 and gateway.out[0] in number_of:
            node_of[gateway] = number_of[gateway.out[0]]
        else:
            name = gateway.name
            while name in names:
                name += "'"
            names.add(name)
            node_of[gateway] = name
    return node_of


def _chance(way: Way, region: Region) -> list[float]:
    """The last item of the path's edge, if it has one."""
    ways = region.ways_in if way.origin is region.entry else way.origin.out
    if way.origin.split == "all" or len(ways) == 1:
        return []
    if way.origin is not region.entry:
        return [way.chance]
    whole = sum(each.chance for each in ways)  # the entry may have other paths, outside
    return [way.chance / whole if whole else 1 / len(ways)]
