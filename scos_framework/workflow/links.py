"""A project's links, as planning tools write them: `3`, `3FS+2d`, `4SS`, `5FF-1 day`."""

import re
from collections.abc import Callable, Container, Mapping
from typing import Literal, NamedTuple

from scos_framework import defaults
from scos_framework.registry.options import Config
from scos_framework.workflow.blocks import Block, Part, Spec

LinkKind = Literal["FS", "SS", "FF", "SF"]
KINDS: dict[str, LinkKind] = {"FS": "FS", "SS": "SS", "FF": "FF", "SF": "SF"}
_LAG = re.compile(r"(.*?)\s*([-+−])\s*(\d+(?:[.,]\d+)?|\.\d+)\s*([^\W\d]+(?: [^\W\d]+)?|%)?[.?]*")


class Link(NamedTuple):
    """A task waits for `task`. With "FS", it starts no sooner than that one's finish plus `lag`.

    The first letter is the earlier task's start or finish, and the second is the later one's.
    """

    task: str
    kind: LinkKind = "FS"
    lag: float = 0.0
    unit: str = ""  # of the lag; none is that of the durations

    @classmethod
    def read(cls, written: str | Mapping[str, object], known: Container[str]) -> "Link | None":
        """The link, or None if it names no known task. An exact name wins over any reading."""
        if not isinstance(written, str):
            return _from_table(written, known)
        if written in known:
            return cls(written)
        rest, lag, unit = written.strip(), 0.0, ""
        if found := _LAG.fullmatch(rest):
            rest, unit = found[1], found[4] or ""
            lag = float(found[3].replace(",", ".")) * (1 if found[2] == "+" else -1)
        if rest in known and (unit or "+" in written):  # a bare A-1 is more likely a name
            return cls(rest, "FS", lag, unit)
        task, kind = rest[:-2].rstrip(), KINDS.get(rest[-2:].upper())
        return cls(task, kind, lag, unit) if kind and task in known else None

    @property
    def is_plain(self) -> bool:
        """Whether it is finish-to-start with no lag, as an edge of a graph is."""
        return self.kind == "FS" and not self.lag

    def written(self) -> str | Config:
        """The link in the problem file's syntax, in a form that no name can be mistaken for."""
        if self.is_plain:
            return self.task
        return {key: value for key, value in self._asdict().items() if value}


def _from_table(table: Mapping[str, object], known: Container[str]) -> Link | None:
    task, kind, lag = table.get("task"), str(table.get("kind", "FS")).upper(), table.get("lag", 0)
    if not (table.keys() <= set(Link._fields) and kind in KINDS and isinstance(lag, int | float)):
        raise ValueError(f"{dict(table)} should have a task, a kind such as SS, a lag and its unit")
    if not (isinstance(task, str) and task in known):
        return None
    return Link(task, KINDS[kind], float(lag), str(table.get("unit", "")))


def links_in(network: Block) -> dict[str, dict[str, list[Link]]]:
    """A network's links, under `predecessors` and `milestones`. Any other block has none."""
    if network.kind != defaults.NETWORK:
        return {}
    options = network.options
    tables = {key: options[key] for key in ("predecessors", "milestones") if key in options}
    known = {name for table in tables.values() for name in table}
    return {
        key: {
            name: [link for each in written if (link := Link.read(each, known))]
            for name, written in table.items()
        }
        for key, table in tables.items()
    }


def all_links(network: Block) -> list[tuple[Link, str]]:
    """Each of a network's links, with the task or milestone that waits."""
    tables = links_in(network).values()
    return [(link, name) for table in tables for name, links in table.items() for link in links]


def has_more_than_edges(block: Block) -> bool:
    """Whether it is a network with milestones, or with links that an edge cannot stand for."""
    has_milestones = block.kind == defaults.NETWORK and block.options.get("milestones")
    return bool(has_milestones) or not all(link.is_plain for link, _ in all_links(block))


def with_links(part: Part, changed: Callable[[Link, Config], Link]) -> Spec:
    """The part in the problem file's syntax, with each link changed in view of its options."""
    if isinstance(part, str):
        return part
    body, options = [with_links(inner, changed) for inner in part.parts], part.options
    for key, table in links_in(part).items():
        options[key] = {
            name: [changed(link, options).written() for link in links]
            for name, links in table.items()
        }
    return body if part.kind == defaults.SEQUENCE else {part.kind: body, **options}
