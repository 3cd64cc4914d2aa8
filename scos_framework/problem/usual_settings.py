"""Warnings about columns that are summed and minimised only because nobody said otherwise.

The usual aggregates of web services' quality attributes are those of Zeng et al. (2004) and of
Alrifai and Risse (2009). The defaults cannot follow them, as existing files rely on the defaults.
"""

from collections.abc import Mapping

from scos_framework.formats.overrides import toml_text
from scos_framework.model.measure import Measure
from scos_framework.tables.headers import key_of
from scos_framework.tables.vocabulary import LEAD_TIMES, MONEY

LESS_IS_BETTER = {
    *MONEY,
    *LEAD_TIMES,
    *["time", "days", "hours", "carbon", "co2", "emissions", "energy", "water", "waste"],
    *["distance", "risk", "delay", "defects"],
}
USUAL = {  # by a word of the column's name: its sense and its aggregate
    **dict.fromkeys(["availability", "uptime", "successability", "success"], ("max", "product")),
    **dict.fromkeys(["throughput", "bandwidth", "security"], ("max", "min")),
    **dict.fromkeys(["reputation", "rating", "compliance", "documentation"], ("max", "mean")),
    "best_practices": ("max", "mean"),
    **dict.fromkeys(["response_time", "latency"], ("min", "duration")),
}


def assumption_about(
    name: str, measure: Measure, options: Mapping[str, object], *, is_optimised: bool, is_row: bool
) -> str | None:
    """What was assumed of a column, if that may well be wrong.

    `is_row` says that the tasks run one after another, so that a duration is a plain sum.
    """
    key = key_of(str(options.get("column") or name))
    usual = next((USUAL[word] for word in USUAL if f"_{word}_" in f"_{key}_"), None)
    is_plainly_a_cost = not LESS_IS_BETTER.isdisjoint([*key.split("_"), *key_of(name).split("_")])
    if usual is None or (is_plainly_a_cost and usual[0] == "max"):  # such as "bandwidth cost"
        is_open = is_optimised and not (is_plainly_a_cost or "sense" in options)
        return assumed_sense(name) if is_open else None

    sense, aggregate = usual
    alike = (aggregate, "total") if is_row and aggregate == "duration" else (aggregate,)
    assumed = []
    if is_optimised and "sense" not in options and measure.sense != sense:
        assumed.append(f"Less {name} is taken to be better.")
    if "aggregate" not in options and measure.aggregate not in alike:
        assumed.append(f"The tasks' figures for {name} are added up.")
    if not assumed:
        return None
    setting = toml_text({name: {"sense": sense, "aggregate": aggregate}})[2:-2]
    return " ".join([*assumed, f"The usual setting for such a column is objectives.{setting}."])


def assumed_sense(name: str) -> str:
    """The warning for an objective whose sense nobody has stated."""
    return f'Less {name} is taken to be better. If not, set objectives.{name}.sense to "max".'
