"""The sentences that answer a manager, for the terminal, the page and the workbook alike."""

from collections.abc import Iterator

import numpy as np

from scos_framework import defaults
from scos_framework.decision.money import money_in
from scos_framework.decision.ranking import alternatives_of
from scos_framework.noise import tidy
from scos_framework.report.figures import Figures, with_unit
from scos_framework.report.orders import Order, orders_of
from scos_framework.report.wording import changes, counted, joined, number, share
from scos_framework.result.records import (
    ConditionInForce,
    LostQuote,
    Values,
    available,
    reason_unavailable,
)
from scos_framework.result.result import Result, front_of
from scos_framework.tables.units import is_time, known_unit, ratio

_SPANS = {"d": "a day", "h": "an hour", "week": "a week", "min": "a minute", "month": "a month"}


def firmness(result: Result) -> str:
    """Which of the choices would hold under other weights."""
    if len(front_of(result)) == 1:
        if len(result.objectives) == 1 or not result.algorithm.get("front", True):
            return ""
        return "It is the only plan to consider: no other seen is better on anything."
    if reason := reason_unavailable(result.robustness):
        return f"How firm the choice is was not worked out, since {reason}."
    if not (robustness := available(result.robustness)):
        return ""
    varies = "price" if "prices" in result.decision else "weight"
    varies = varies if _has_own_weights(result) else "of the weights that scos chose"
    varied = f"when each {varies} varies by up to {share(robustness['variation'])}"
    if result.algorithm.get("name") is None or "tasks" not in robustness:
        return f"It stays first in {share(robustness['wins'][0]['share'])} of cases {varied}."
    return _settled([order.is_open for order in orders_of(result)], varied)


def _settled(are_open: list[bool], varied: str) -> str:
    count, held = len(are_open), are_open.count(False)
    if count == 1:
        return f"The choice {'holds' if held else 'often changes'} {varied}."
    if held in (0, count):
        return f"All {count} choices {'hold' if held else 'often change'} {varied}."
    left = f"{count - held} {'is' if count - held == 1 else 'are'} open"
    return f"{held} of {count} choices {'holds' if held == 1 else 'hold'} {varied}; {left}."


def openness(order: Order) -> str:
    """How often the provider keeps its task, and who takes it most often otherwise."""
    rivals = [name for name in order.wins if name != order.provider]
    return f"{share(order.kept or 0)}; else {rivals[0]}" if rivals else share(order.kept or 0)


def comparisons(result: Result, figures: Figures) -> Iterator[str]:
    """The plan against the baseline, and against the cheapest and the fastest."""
    best = result.best
    if baseline := result.advice and result.advice["baseline"]:
        changed = sum(
            baseline["plan"].get(x.task) not in (x.provider, x.firm) for x in orders_of(result)
        )
        moves = [f"changes {counted(changed, 'task')}"] * bool(baseline["plan"])
        gaps = _gaps(best.values, baseline["values"])
        moves += [f"has {figures.trade(gaps)}"] * bool(gaps and (changed or not baseline["plan"]))
        unpriced = "" if gaps else " The baseline has no price, as some of its quotes are missing."
        yield f"Against {baseline['name']}, it {' and '.join(moves)}.{unpriced}"
    if len(front_of(result)) == 1:
        return
    plans, titles = alternatives_of(result), []
    leading = [
        n for n, name in enumerate(plans.objectives) if name in (*defaults.MONEY, defaults.TIME)
    ]
    for column in sorted(leading, key=lambda n: plans.objectives[n] == defaults.TIME) or [0]:
        name, sense = plans.objectives[column], plans.senses[column]
        title = (
            defaults.SUPERLATIVES.get((name, sense))
            or f"{'lowest' if sense == 'min' else 'highest'}-{name}"
        )
        rival = front_of(result)[int(np.argmin(plans.values[:, column] * plans.signs[column]))]
        if rival.rank == 1:
            titles.append(title)
        else:
            trade = figures.trade(_gaps(best.values, rival.values))
            yield f"Against the {title} plan, it has {trade}."
    if titles:
        yield f"It is the {joined(titles)} plan."


def _gaps(ours: Values, theirs: Values) -> Values:
    return {name: tidy(ours[name] - theirs[name], 9) for name in ours if name in theirs}


def valuation(result: Result) -> str:
    """What the weights come to in money, and who chose them."""
    if len(front_of(result)) == 1 or len(result.objectives) == 1:
        return ""
    prices = result.decision.get("implied_prices", {})
    money = money_in(tuple(prices))
    others = [name for n, name in enumerate(prices) if n != money and prices[name]]
    worths = joined([price_of(result, name, prices[name], " at ") for name in others])
    if "prices" in result.decision:
        if not worths or money is None:
            return ""
        total = Figures(result).amount(list(prices)[money], result.decision["priced_total"])
        return f"Your prices value {worths}. With them, the plan comes to {total}."
    if _has_own_weights(result):
        return f"Your weights value {worths}." if worths else ""
    names = [objective.name for objective in result.objectives]
    if (money := money_in(tuple(names))) is None:
        example = f"decision.weights.{names[0]}=2"
        return f"scos chose the weights itself. Give one for each, as in --set {example}."
    other = next(name for n, name in enumerate(names) if n != money)
    implied = f" They value {worths}." * bool(worths)
    return (
        f"scos chose the weights itself, from the plans' spread.{implied} "
        f"To use your own prices, add --set decision.prices.{other}=AMOUNT."
    )


def _has_own_weights(result: Result) -> bool:
    """Whether the user chose them, if only by choosing a plugin."""
    given = result.settings.get("decision", {})
    is_ours = result.decision["name"] in (defaults.DECISION, *defaults.RANKING_METHODS)
    return not is_ours or not given.keys().isdisjoint(defaults.DECISION_BY_OPTION)


def price_of(result: Result, name: str, price: float, link: str = "") -> str:
    """An objective's price, as in `a day at €400`; or with no link, `€400 a day`."""
    units = {objective.name: objective.unit for objective in result.objectives}
    portion, size = _portion(name, units[name])
    currency = units[list(units)[money_in(tuple(units)) or 0]]
    money = with_unit(number(float(f"{price * size:.3g}"), 3), currency)
    return f"{portion}{link}{money}" if link else f"{money} {portion.split(' of ')[0]}"


def _portion(name: str, unit: str) -> tuple[str, float]:
    """The amount that planners put a price on, and its size in the result's unit."""
    known = known_unit(unit)
    if is_time(unit):
        span = next((x for x in _SPANS if known_unit(x) == known), "d")
        times, over = ratio(span, unit)
        return _SPANS[span] + f" of {name}" * (name != defaults.TIME), times / over
    if known and "mass" in known.kinds:
        return f"a tonne of {name}", 1000 / known.scale
    if name == "reliability" and not unit:
        return f"a percentage point of {name}", 0.01
    return f"{f'one {unit}' if unit else 'a unit'} of {name}", 1


def effect(condition: ConditionInForce, figures: Figures) -> str:
    """What a limit, rule, pin or exclusion costs."""
    value = ""
    if "value" in condition:
        reached = with_unit(figures.number("", condition["value"]), condition.get("unit", ""))
        value = f"The plan has {reached}. "
    if condition["binds"] and condition["differences"]:
        proof = "" if condition["proved"] else " (best found)"
        return f"{value}It binds. Without it: {figures.trade(condition['differences'])}{proof}."
    if condition["binds"] is False:
        return f"{value}It costs nothing."
    return f"{value}What it costs is not known. `solve --explain SECONDS` gives time to find out."


def why_not(quote: LostQuote, result: Result, figures: Figures) -> str:
    """What the best plan with a losing quote would give up."""
    if quote["differences"] is None:
        keeps = "keeps" if quote["proved"] else "was found that keeps"
        return f"No plan with it {keeps} the limits and rules."
    others = {task: name for task, name in quote["changes"].items() if task != quote["task"]}
    also = f" It also changes {changes(result.best.plan, others)}." if others else ""
    trade = figures.trade(quote["differences"])
    return f"{trade[0].upper()}{trade[1:]}{'' if quote['proved'] else ' (best found)'}.{also}"


def carbon_sentences(result: Result, figures: Figures) -> list[str]:
    """The price of the first and the last tonne that can be cut, and of another choice."""
    if not (carbon := result.decision.get("carbon")):
        return []
    name, steps = defaults.CARBON, carbon["steps"]
    cheapest, greenest = (front_of(result)[steps[n]["rank"] - 1].values for n in (0, -1))
    money = list(cheapest)[money_in(tuple(cheapest)) or 0]
    gaps = _gaps(greenest, {key: cheapest[key] for key in (name, money)})
    first, last = (price_of(result, name, steps[n]["price"]) for n in (1, -1))
    prices = (
        f"That is {first}."
        if len(steps) == 2
        else f"The first cuts cost {first}, and the last {last}."
    )
    sentences = [f"Beside the cheapest plan, the greenest has {figures.trade(gaps)}. {prices}"]
    if switch := carbon["switch"]:
        rival = front_of(result)[switch["rank"] - 1]
        cut = figures.difference(name, _gaps(rival.values, result.best.values)[name])
        price = price_of(result, name, switch["price"])
        sentences.append(f"At a carbon price of {price}, the choice changes to a plan with {cut}.")
    if result.status != "optimal" and result.algorithm.get("name"):
        sentences.append("These figures are for the plans found, and are not proved.")
    return sentences


def budget_sentence(result: Result) -> str:
    """How the figures behind `effect` and `why_not` came about."""
    if not (advice := result.advice):
        return ""
    parts = [*advice["quotes"], *advice["conditions"]]
    if advice["quotes_left_out"] and not advice["quotes"]:
        return "To see why each quote lost under these weights, solve again with --out."
    proved = sum(part["proved"] for part in parts)
    text = "All these figures are proved."
    if proved < len(parts):
        text = (
            f"{proved:,} of these {len(parts):,} figures are proved. The others are the best found "
            f"within {number(advice['seconds'], 2)} s of further solves, which --explain sets."
        )
    left = advice["quotes_left_out"]
    return (
        text
        + f" {counted(left, 'weaker quote')} {'is' if left == 1 else 'are'} left out." * bool(left)
    )
