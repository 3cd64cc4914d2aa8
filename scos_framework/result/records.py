"""The parts of a result. Each is a plain dict, so it can be indexed and dumped as JSON."""

from collections.abc import Mapping
from typing import Literal, NotRequired, Required, TypeVar

from typing_extensions import TypedDict  # pydantic cannot check typing's before Python 3.12

from scos_framework.model.measure import Aggregate, Limit, Sense
from scos_framework.model.scheduling.terms import ClockTerms, ScheduleTerms
from scos_framework.registry.options import Config
from scos_framework.search.members import MemberRecord
from scos_framework.workflow.nodes import TimedKind
from scos_framework.workflow.picture.content import Picture

Plan = dict[str, str]
"""The provider of each task."""

Values = dict[str, float]
"""A number for each quantity, by name."""


class Unavailable(TypedDict):
    """Stands in for a part that could not be worked out, and says why."""

    unavailable: str


class BudgetRecord(TypedDict):
    """The budget that the user set."""

    seconds: float | None
    evaluations: int | None


class BoundRecord(TypedDict):
    """No plan has a weighted sum below `least`. A maximised objective counts negatively."""

    weights: Values
    least: float


class Recommendation(TypedDict):
    """Whether no plan is better by the decision's measure, or else by how much one may be."""

    proved: bool
    gap: float | None


class AlgorithmRecord(TypedDict):
    """How the front was found. A table of alternatives has no algorithm's name."""

    name: str | None
    seed: int
    evaluations: int
    seconds: float
    budget: NotRequired[BudgetRecord]
    options: NotRequired[Config]
    notes: NotRequired[list[str]]
    bounds: NotRequired[list[BoundRecord]]
    members: NotRequired[list[MemberRecord]]
    front: NotRequired[bool]  # false if only the recommended plan was sought


class CarbonStep(TypedDict):
    """A plan that is the cheapest once carbon has `price` or more, in money for a unit of it."""

    rank: int
    price: float


class CarbonRecord(TypedDict):
    """What it costs to cut carbon, among the plans of the front."""

    cheapest: list[int]  # ranks: the cheapest plan at each level of carbon, from the dirtiest
    steps: list[CarbonStep]
    switch: CarbonStep | None  # where a greener plan overtakes the recommended one


class DecisionRecord(TypedDict):
    """How the front was ranked."""

    name: str | None
    weights: Values
    parts: NotRequired[dict[str, Values]]
    weighted_sum: NotRequired[bool]
    prices: NotRequired[Values]  # money for a unit of each objective, if the user set any
    priced_total: NotRequired[float]  # of the recommended plan
    warnings: NotRequired[list[str]]
    implied_prices: NotRequired[Values]  # money for a unit of each objective, by the weights
    carbon: NotRequired[CarbonRecord]


class LimitRecord(TypedDict):
    """A bound on a quantity."""

    name: str
    side: Literal["min", "max"]
    bound: float
    confidence: NotRequired[float]


class LimitInConflict(LimitRecord):
    """A limit, the best value for it, and whether it is to blame."""

    best: float
    conflicts: bool
    unit: NotRequired[str]


class Breach(TypedDict):
    """A limit or a rule that a plan breaks, for whom, and by how much."""

    name: str
    subject: str  # such as a provider; empty if it is about the whole plan
    excess: float
    unit: str


class Nearest(TypedDict):
    """The plan that comes nearest to the limits."""

    plan: Plan
    values: Values
    breaks: NotRequired[list[Breach]]
    starts: NotRequired[Values]


class RuleInConflict(TypedDict):
    """A rule, and whether it is to blame."""

    name: str
    conflicts: bool


class Conflict(TypedDict):
    """Why there is no plan."""

    proved: bool
    limits: list[LimitInConflict]
    nearest: Nearest
    rules: NotRequired[list[RuleInConflict]]


class Win(TypedDict):
    """How often a plan comes first when the weights vary."""

    rank: int
    share: float


class WeightRange(TypedDict):
    """Where one weight keeps the winner, and the ranks that take over on either side."""

    low: float
    high: float
    below: int | None
    above: int | None


class Robustness(TypedDict):
    """How firmly the first plan wins."""

    variation: float
    draws: int
    wins: list[Win]
    ranges: dict[str, WeightRange]
    tasks: NotRequired[dict[str, Values]]  # for each task, how often its leading providers win it


class Histogram(TypedDict):
    """The share of trials in each of some equal bins from `low` to `high`."""

    low: float
    high: float
    shares: list[float]


class Distribution(TypedDict):
    """How one quantity turns out over the trials."""

    unit: str
    mean: float
    standard_error: float
    median: float
    p90: float
    histogram: NotRequired[Histogram]


class LimitChance(LimitRecord):
    """A limit, and the share of trials that meet it."""

    chance: float


class SimulationRecord(TypedDict):
    """How a plan may turn out."""

    trials: int
    seed: int
    quantities: dict[str, Distribution]
    limits: list[LimitChance]
    critical: NotRequired[Values]  # by task: the share of trials in which it is on a longest path
    notes: NotRequired[list[str]]  # on quantities that are left out


class Drawing(TypedDict):
    """A block of the workflow. `links` holds pairs of parts that follow each other."""

    kind: str
    label: str
    parts: list["Drawing | str"]
    links: list[list[int]]


class TaskRecord(TypedDict):
    """A task's provider, with the figures of one run."""

    task: str
    provider: str
    site: str
    runs: float
    figures: Values
    parts: dict[str, Values]
    firm: NotRequired[str]  # the provider without its option
    next: NotRequired[list[str | None]]  # the tasks that its goods go to. None is the demander


class TimedRun(TypedDict):
    """One run of a task. Between `ready` and `start` the goods travel."""

    task: str
    ready: float
    start: float
    finish: float
    critical: bool


class Timeline(TypedDict):
    """When each task runs, in the likeliest case."""

    quantity: str
    by_chance: bool
    end: float
    runs: list[TimedRun]


class ChargeRecord(TypedDict):
    """A fixed charge, pair figure or discount that a plan incurs."""

    label: str
    figures: Values


class Load(TypedDict):
    """How much a provider is given, against the most that a rule allows it."""

    rule: str
    provider: str
    load: float
    capacity: float
    unit: str


class ScheduledTask(TypedDict):
    """When a task runs. Its goods travel from `sent` to `ready`, and then wait for its start."""

    task: str
    job: str
    provider: str  # without any option
    sent: float
    ready: float
    start: float
    finish: float
    has_started: bool  # before the plan was made, so that it could not move


class ScheduledJob(TypedDict):
    """How a job fares. The sentences in `waits` say what holds it up, the longest first."""

    job: str
    release: float
    due: float | None
    deadline: float | None
    completion: float
    late: float  # by how much, or 0
    waits: list[str]


class ScheduledProvider(TypedDict):
    """A provider's open time with tasks, and all that its slots offer from 0 to the end."""

    provider: str
    slots: int | None
    load: float
    capacity: float | None


class ScheduleRecord(TypedDict):
    """One plan as a schedule. All times are in the unit of the quantity `time`."""

    clock: ClockTerms | None
    now: float
    tasks: list[ScheduledTask]
    jobs: list[ScheduledJob]
    providers: list[ScheduledProvider]


class Route(TypedDict):
    """Where the goods travel. The first site is the demander's."""

    sites: list[str]
    places: list[list[float] | None]  # each site's latitude and longitude
    legs: list[list[int]]  # pairs of sites


class Breakdown(TypedDict):
    """One plan in detail."""

    workflow: Drawing
    units: dict[str, str]
    tasks: list[TaskRecord]
    transport: Values
    timeline: Timeline | Unavailable | None
    charges: NotRequired[list[ChargeRecord]]
    aggregates: NotRequired[dict[str, Aggregate]]
    demander: NotRequired[str]
    route: NotRequired[Route]
    picture: NotRequired[Picture]  # of a workflow that is no plain sequence
    loads: NotRequired[list[Load]]
    schedule: NotRequired[ScheduleRecord]


class WhatIf(TypedDict):
    """The best plan that was found under another condition, beside the recommended one."""

    differences: Values | None  # in each objective; None if there is no such plan
    changes: Plan  # the tasks that have another provider in it
    proved: bool  # that it is the best such plan, or that there is none


class LostQuote(WhatIf):
    """A quote that lost, and the best plan that has it."""

    task: str
    provider: str
    figures: Values


class ConditionInForce(WhatIf):
    """A limit, rule, pin or exclusion, and the best plan without it."""

    kind: Literal["limit", "rule", "pin", "exclusion"]
    text: str
    binds: bool | None  # None if that is not known
    value: NotRequired[float]  # of a limit's quantity, in the recommended plan
    unit: NotRequired[str]


class Baseline(TypedDict):
    """What the plan is compared with: an earlier plan, or the buyer's estimate."""

    name: str
    plan: Plan
    values: Values
    own: NotRequired[list[str]]  # the values that come from its own figures, not today's quotes


class Advice(TypedDict):
    """The reasons for an award. `seconds` was the budget for the further solves behind them."""

    seconds: float
    quotes: list[LostQuote]
    quotes_left_out: int
    conditions: list[ConditionInForce]
    baseline: Baseline | None


class Provenance(TypedDict, total=False):
    """A hash of the inputs, and the version of each distribution of plugins."""

    inputs: str
    plugins: dict[str, str]


class StoredCandidates(TypedDict):
    """Columns with a row for each candidate. Tasks and sites go by number."""

    task: list[int]
    provider: list[str]
    site: list[int]


class OrderColumn(TypedDict):
    """A column of the user's own, with a cell for each stored candidate.

    A `label` names the item, and a `term` is its quantity or price. Those and a `detail` go to
    the provider, while a `private` column stays with the buyer.
    """

    header: str
    cells: list[str | float]
    use: Literal["label", "term", "detail", "private"]


StoredLegs = TypedDict("StoredLegs", {"from": list[int], "to": list[int]})


class StoredNode(TypedDict, total=False):
    """A node of a formula. Its `terms` are earlier nodes, or for `chosen` the stored candidates."""

    kind: Required[
        Literal["add", "multiply", "maximum", "minimum", "threshold", "chosen", "quantity"]
        | TimedKind
    ]
    terms: list[int]
    weights: list[float]
    number: float  # a sum's start, or a threshold's cutoff
    name: str


class StoredQuantity(TypedDict):
    """A quantity's figures, for each stored candidate and leg."""

    aggregate: Aggregate
    sense: Sense
    unit: str
    values: list[float]
    parts: dict[str, list[float]]
    legs: list[float] | None
    formula: NotRequired[list[StoredNode]]
    charges: NotRequired[dict[str, list[StoredNode]]]
    spreads: NotRequired[list[list[list[float]]]]
    leg_spreads: NotRequired[list[list[list[float]]]]


class Snapshot(TypedDict):
    """The part of a model that a front uses."""

    workflow: list[object]
    sites: list[str]
    candidates: StoredCandidates
    legs: StoredLegs
    quantities: dict[str, StoredQuantity]
    limits: list[LimitRecord]
    chances: NotRequired[dict[str, list[float]]]
    firms: NotRequired[list[str]]
    outbound: NotRequired[bool]
    columns: NotRequired[list[OrderColumn]]
    schedule: NotRequired[ScheduleTerms]
    places: NotRequired[list[list[float] | None]]


def limit_record(limit: Limit) -> LimitRecord:
    """A limit as it is stored."""
    record = LimitRecord(name=limit.of or limit.name, side=limit.side, bound=limit.bound)
    return {**record, "confidence": limit.confidence} if limit.confidence else record


Part = TypeVar("Part", Robustness, SimulationRecord, Timeline)


def available(part: Part | Unavailable | None) -> Part | None:
    """The part, if it was worked out."""
    return None if part is None or "unavailable" in part else part


def reason_unavailable(part: Mapping[str, object] | None) -> str | None:
    """Why the part was not worked out, if it was tried."""
    return str(part["unavailable"]) if part and "unavailable" in part else None
