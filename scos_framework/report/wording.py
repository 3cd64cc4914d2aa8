"""Numbers and sentences that the terminal and the report share."""

import math

from scos_framework.errors import listed
from scos_framework.model.rule import rule_in_words
from scos_framework.result.records import (
    Breach,
    Conflict,
    LimitInConflict,
    LimitRecord,
    SimulationRecord,
)
from scos_framework.result.result import Result, front_of

MOST_CHANGES, MOST_BREACHES, MOST_BIDDERS_NAMED = 3, 8, 15


def number(value: float, digits: int = 7) -> str:
    """At most `digits` significant digits, but never fewer than the whole part has."""
    if not value or not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, unit: str, digits: int = 7) -> str:
    """A number with its unit."""
    return f"{number(value, digits)} {unit}".strip()


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in `3 plans`."""
    if count >= 10**15:
        exponent = math.floor(math.log10(count))
        return f"about {count // 10 ** (exponent - 1) / 10:.1f} × 10^{exponent} {noun}s"
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def changes(base: dict[str, str], plan: dict[str, str], most: int = MOST_CHANGES) -> str:
    """Where a plan differs from another."""
    changed = [f"{task}: {name}" for task, name in plan.items() if base[task] != name]
    more = len(changed) - most
    return ", ".join(changed[:most]) + (f" and {more} more" if more > 0 else "")


def joined(items: list[str]) -> str:
    """A list in words, as in `a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def bidders_sentence(bidders: list[str]) -> str:
    """Who was taken for a provider, so that a reader can spot a column that is none."""
    return f"{counted(len(bidders), 'bidder')}: {listed(bidders, MOST_BIDDERS_NAMED)}."


def share(fraction: float) -> str:
    """A percentage that is 0% or 100% only if it truly is."""
    if 0 < fraction < 0.01 or 0.99 < fraction < 1:
        return "under 1%" if fraction < 0.5 else "over 99%"
    return f"{fraction:.0%}"


def heading(name: str, unit: str) -> str:
    """A column's head, with its unit."""
    return f"{name} ({unit})" if unit else name


def summary(result: Result) -> str:
    """What was found, and how sure that is."""
    run, plans = result.algorithm, counted(len(front_of(result)), "plan")
    if run.get("name") is None:
        return f"{counted(len(front_of(result)), 'alternative')} ranked."
    found = {
        "optimal": f"The whole front, proved: {plans}",
        "approximate": f"The best trade-offs found, not proved to be all: {plans}",
        "infeasible": "No plan meets the limits, which is proved",
        "none-found": "No plan within the limits was found, though one may exist",
    }[result.status]
    if result.conflict and result.conflict.get("rules"):
        found = found.replace("limits", "limits and rules")
    if len(result.objectives) == 1 and front_of(result):
        found = "The best plan, proved" if result.status == "optimal" else "The best plan found"
    elif not run.get("front", True) and front_of(result):
        found = "Only the recommended plan was sought, and no front"
    how = f"{run['name']}, seed {run.get('seed')}, {number(run.get('seconds', 0), 2)} s"
    return f"{'Interrupted. ' * result.interrupted}{found} ({how})."


def assurance(result: Result) -> str:
    """How sure it is that no plan at all is better than the recommended one."""
    if not (claim := result.recommendation):
        return ""
    if result.sampling:
        errors = result.sampling["standard_errors"].items()
        unsure = joined([f"{name} by {number(2 * error, 2)}" for name, error in errors])
        return (
            f"This is the best plan found. Its figures come from samples, and may be out: {unsure}."
        )
    is_single, is_priced = len(result.objectives) == 1, "prices" in result.decision
    if is_single:
        measure = ""
    elif is_priced:
        measure = " at your prices"
    else:
        measure = " for these weights"
    if claim["proved"]:
        has_loose_front = result.status != "optimal" and result.algorithm.get("front", True)
        lead = "The front is approximate; this" if has_loose_front else "This"
        return f"{lead} plan is proved best{measure}."
    if claim["gap"] is None:
        return "This plan is the best of those found; a better one may exist."
    gap = f"{number(100 * claim['gap'], 2)}%"
    if not (is_single or is_priced):
        gap = f"{number(claim['gap'], 2)} in score"
    return f"This plan is not proved best{measure}, but none is better by more than {gap}."


def limit_chances(simulation: SimulationRecord) -> list[str]:
    """A sentence for each limit, on how often it is met."""
    return [
        f"It meets {inequality(limit)} in {share(limit['chance'])} of trials."
        for limit in simulation["limits"]
    ]


def criticality(simulation: SimulationRecord) -> list[str]:
    """A sentence on the tasks that decide the finish in some trials, but not in all."""
    shares = {task: x for task, x in simulation.get("critical", {}).items() if 0.01 < x < 0.99}
    leading = sorted(shares, key=lambda task: -shares[task])[:6]
    listing = joined([f"{task} in {share(shares[task])}" for task in leading])
    return [f"On the critical path: {listing} of trials."] if leading else []


def bound(limit: LimitRecord) -> str:
    """A limit, as in `time ≤ 40 in 90% of cases`."""
    sure = f" in {100 * limit['confidence']:g}% of cases" if "confidence" in limit else ""
    return inequality(limit) + sure


def inequality(limit: LimitRecord) -> str:
    """A limit, as in `time ≤ 40`."""
    return f"{limit['name']} {'≤' if limit['side'] == 'max' else '≥'} {number(limit['bound'], 12)}"


def conflict_sentences(result: Result) -> list[str]:
    """Why there is no plan. Without a proof of that, only what the nearest plan breaks."""
    if result.conflict is None:
        return []
    breaks = result.conflict["nearest"].get("breaks", [])
    sentences = [f"The nearest plan breaks {_breach(each)}." for each in breaks[:MOST_BREACHES]]
    if len(breaks) > MOST_BREACHES:
        sentences.append(f"It breaks {len(breaks) - MOST_BREACHES:,} more.")
    if result.status == "infeasible":
        return [*_proved_conflict(result.conflict), *sentences]
    return sentences


def _breach(breach: Breach) -> str:
    whom = f" for {breach['subject']}" if breach["subject"] else ""
    return f"{quoted_rule(breach['name'])}{whom}, by {amount(breach['excess'], breach['unit'])}"


def quoted_rule(name: str) -> str:
    """A rule by what it says, inside a sentence. A limit's name stays as it is."""
    words = rule_in_words(name)
    return name if words == name else f"the rule “{words}”"


def _proved_conflict(conflict: Conflict) -> list[str]:
    """Which limits conflict, and the best value for each."""
    best = "attainable" if conflict["proved"] else "found"
    blamed = [limit for limit in conflict["limits"] if limit["conflicts"]]
    alone = any((x["best"] - x["bound"]) * (1 if x["side"] == "max" else -1) > 0 for x in blamed)
    names = [
        *(quoted_rule(x["name"]) for x in conflict.get("rules", []) if x["conflicts"]),
        *map(bound, blamed),
    ]
    lead = "Out of reach" if alone or len(names) == 1 else "These cannot all be met together"
    if not (alone or conflict.get("rules")):
        lead = "Each can be met, but not together"
    return [f"{lead}: {', '.join(names)}."] + [
        f"{bound(limit)}: the best {best} is {_best(limit)}." for limit in conflict["limits"]
    ]


def _best(limit: LimitInConflict) -> str:
    """To six digits, or as many as it takes to tell it from the bound."""
    best, digits = limit["best"], 6
    while digits < 12 and (
        number(best, digits) == number(limit["bound"], digits) or abs(best) >= 10 ** (digits - 2)
    ):
        digits += 1
    return f"{number(best, digits)} {limit.get('unit', '')}".strip()


def by_source(notes: list[str]) -> dict[str, list[str]]:
    """Notes that each start with a table's name, as sentences under those names."""
    grouped: dict[str, list[str]] = {}
    for note in notes:
        source, _, text = note.partition(": ")
        grouped.setdefault(source, []).append(text[:1].upper() + text[1:])
    return grouped
