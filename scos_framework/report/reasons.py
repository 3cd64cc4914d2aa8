"""The sentences that answer a manager, for the terminal, the page and the workbook alike."""

from collections.abc import Iterator

import numpy as np

from scos_framework import defaults
from scos_framework.decision.money import money_in
from scos_framework.decision.ranking import alternatives_of
from scos_framework.model.rule import rule_in_words
from scos_framework.noise import tidy
from scos_framework.report.figures import Figures, with_unit
from scos_framework.report.orders import Order, orders_of
from scos_framework.report.timetable import schedule_of
from scos_framework.report.wording import changes, counted, joined, number, share
from scos_framework.result.records import (
    ConditionInForce,
    LostQuote,
    Values,
    available,
    reason_unavailable,
)
from scos_framework.result.result import Result, front_of
from scos_framework.tables.units import is_time, is_working_days, known_unit, ratio

# Several times the highest carbon taxes, which are of the order of 100 to 200 a tonne.
WILD_PRICE_OF_A_TONNE = 1000
_MAJOR_CURRENCIES = ("eur", "usd", "gbp", "chf", "cad", "aud")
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
    varies = "of your prices for the objectives" if "prices" in result.decision else "weight"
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
    """Who would most often get the task under other weights, if that is a close call."""
    rivals = [name for name in order.wins if name != order.provider]
    if not (order.is_open and rivals):
        return ""
    return f"{rivals[0]} wins {share(order.wins[rivals[0]])} of the time"


def saving(result: Result, figures: Figures) -> str:
    """The plan against the baseline: first in money and per cent, and then in all else."""
    baseline = result.advice["baseline"] if result.advice else None
    if not baseline:
        return ""
    name = baseline["name"] if baseline["plan"] else f"“{baseline['name']}”"
    gaps = _gaps(result.best.values, baseline["values"])
    sentences = []
    if money := next((key for key in defaults.MONEY if key in gaps), None):
        gap, total = gaps.pop(money), baseline["values"][money]
        size = figures.size(money, gap) + (f" ({abs(gap / total):.1%})" if total else "")
        verb = (
            f"saves {size} against"
            if gap < 0
            else f"costs {size} more than"
            if gap
            else "costs the same as"
        )
        sentences.append(f"It {verb} {name}, which comes to {figures.amount(money, total)}.")
    gaps.pop("changes", None)
    moves = [figures.trade(gaps)] * any(gaps.values())
    plan, orders = baseline["plan"], orders_of(result)
    # The tasks of a new job are no change of provider.
    new = {x.task for x in orders if x.task not in plan} if plan and schedule_of(result) else set()
    if plan:
        known = (order for order in orders if order.task not in new)
        changed = sum(plan.get(order.task) not in (order.provider, order.firm) for order in known)
        moves.insert(0, f"changes the provider of {counted(changed, 'task')}")
    if moves:
        lead = "It" if sentences else f"Against {name}, it"
        sentences.append(f"{lead} {', and '.join(moves)}.")
    if own := baseline.get("own"):
        sentences.append(f"The baseline's own figures give its {joined(own)}, not today's quotes.")
    elif plan and baseline["values"]:
        sentences.append("The baseline is valued at today's quotes.")
    elif new:
        sentences.append(f"The baseline has no total, as it lacks {counted(len(new), 'new task')}.")
    elif plan:
        sentences.append("The baseline has no price, as some of its quotes are missing.")
    return " ".join(sentences)


def comparisons(result: Result, figures: Figures) -> Iterator[str]:
    """The plan against the cheapest and the fastest."""
    best = result.best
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
            yield f"Against the {title} plan, it {trade}."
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
        return "scos chose the weights itself, from how much the plans differ."
    implied = f" They value {worths}." * bool(worths)
    return f"scos chose the weights itself, from how much the plans differ.{implied}"


def how_to_weigh(result: Result) -> str:
    """The flag that replaces the weights which scos chose. It is for the terminal alone."""
    names = [objective.name for objective in result.objectives]
    if len(front_of(result)) == 1 or len(names) == 1 or _has_own_weights(result):
        return ""
    if (money := money_in(tuple(names))) is None:
        return f"To give your own weights, add --set decision.weights.{names[0]}=2 and so on."
    other = next(name for n, name in enumerate(names) if n != money)
    return f"To use your own prices, add --set decision.prices.{other}=AMOUNT."


def wild_prices(result: Result, figures: Figures) -> str:
    """A caution if weights that nobody chose pay far more for time or carbon than people do.

    Time is priced wildly if at that price it would outweigh the job's whole cost. So is carbon,
    which in the major currencies also has a yardstick of its own.
    """
    prices, values = result.decision.get("implied_prices", {}), result.best.values
    money = next((name for name in defaults.MONEY if name in prices), None)
    if money is None or _has_own_weights(result):
        return ""
    least = float(alternatives_of(result).values[:, list(values).index(money)].min())
    if values[money] <= least:  # then they have cost nothing
        return ""
    currency = known_unit(figures.units[money])
    is_major = currency is not None and not currency.kinds.isdisjoint(_MAJOR_CURRENCIES)
    wild = []
    for name in (name for name in (defaults.CARBON, defaults.TIME) if name in prices):
        portion, size = _portion(name, figures.units[name])
        if currency and is_major and portion.startswith("a tonne"):
            is_wild = prices[name] * size * currency.scale > WILD_PRICE_OF_A_TONNE
        else:
            is_wild = prices[name] * values[name] > values[money] and bool(figures.units[name])
        wild += [price_of(result, name, prices[name], " at ")] * bool(is_wild)
    if not wild:
        return ""
    return (
        f"Check the weights first. scos chose them, and they value {joined(wild)}. If you would "
        f"not pay that, give your own prices: this plan costs "
        f"{figures.size(money, tidy(values[money] - least))} more than the cheapest."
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
    if is_working_days(unit):
        return "a working day" + f" of {name}" * (name != defaults.TIME), 1
    if is_time(unit):
        span = next((x for x in _SPANS if known_unit(x) == known), "d")
        times, over = ratio(span, unit)
        return _SPANS[span] + f" of {name}" * (name != defaults.TIME), times / over
    if known and "mass" in known.kinds:
        return f"a tonne of {name}", 1000 / known.scale
    if name == "reliability" and not unit:
        return f"a percentage point of {name}", 0.01
    return f"{f'one {unit}' if unit else 'a unit'} of {name}", 1


def in_force(condition: ConditionInForce) -> str:
    """A limit, pin or exclusion as it is, and a rule by what it says."""
    text = rule_in_words(condition["text"])
    return text[:1].upper() + text[1:]


def effect(condition: ConditionInForce, figures: Figures) -> str:
    """What a limit, rule, pin or exclusion costs."""
    value = ""
    if "value" in condition:
        reached = with_unit(figures.number("", condition["value"]), condition.get("unit", ""))
        value = f"The plan has {reached}. "
    if condition["binds"] and condition["differences"]:
        best = "the best plan" if condition["proved"] else "the best plan found"
        return f"{value}Without it, {best} {figures.trade(condition['differences'])}."
    if condition["binds"] is False:
        return f"{value}Dropping it would gain nothing."
    if condition["differences"] is None:
        return f"{value}What it costs has not been worked out."
    return f"{value}No better plan was found without it, though one may exist."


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
    sentences = [f"Beside the cheapest plan, the greenest {figures.trade(gaps)}. {prices}"]
    if switch := carbon["switch"]:
        rival = front_of(result)[switch["rank"] - 1]
        cut = figures.difference(name, _gaps(rival.values, result.best.values)[name])
        price = price_of(result, name, switch["price"])
        sentences.append(f"At a carbon price of {price}, the choice changes to a plan that {cut}.")
    if result.status != "optimal" and result.algorithm.get("name"):
        sentences.append("These figures are for the plans found, and are not proved.")
    return sentences


def budget_sentence(result: Result) -> str:
    """How the figures behind `effect` and `why_not` came about."""
    if not (advice := result.advice):
        return ""
    parts = [*advice["quotes"], *advice["conditions"]]
    if advice["quotes_left_out"] and not advice["quotes"]:
        return "Why each quote lost under these weights is known only after solving again."
    text = ""
    if not all(part["proved"] for part in parts):
        text = "Where it says “best found”, a better plan may exist, as the search was short."
    left = advice["quotes_left_out"]
    if left:
        text += f" {counted(left, 'weaker quote')} {'is' if left == 1 else 'are'} left out."
    return text.strip()
