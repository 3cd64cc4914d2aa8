"""Fills the page's template."""

from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from scos_framework.decision.ranking import alternatives_of
from scos_framework.decision.scoring import SCORE_DECIMALS, tie_order
from scos_framework.pareto.thinning import thinned
from scos_framework.report import plots, reasons, views, wording
from scos_framework.report.figures import Figures
from scos_framework.report.orders import orders_of, totals_of
from scos_framework.result.result import Result

HERE = Path(__file__).parent / "templates"
MOST_PLOTTED = 1200


def render(result: Result) -> str:
    environment = Environment(
        loader=FileSystemLoader(HERE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    explorable = len(result.front) > 1
    scripts = [(HERE / name).read_text("utf-8") for name in ("chart.js", "page.js") if explorable]
    return environment.get_template("page.html").render(
        result=result,
        say=wording,
        views=views,
        plots=plots,
        reasons=reasons,
        figures=Figures(result) if result.front else None,
        orders=orders_of(result) if result.front else [],
        totals=totals_of(result) if result.front else [],
        data=_data(result) if explorable else None,
        style=Markup((HERE / "page.css").read_text("utf-8")),
        scripts=map(Markup, scripts),
    )


def _data(result: Result) -> dict[str, object]:
    """Every plan, so that the sliders rank as `scos decide` does. Only the plots are thinned."""
    alternatives = alternatives_of(result)
    plans = [tuple(entry.plan.values()) for entry in result.front]
    providers = [list(dict.fromkeys(column)) for column in zip(*plans, strict=True)]
    numbers = [{name: number for number, name in enumerate(names)} for names in providers]
    return {
        "objectives": [vars(objective) for objective in result.objectives],
        "varies": (np.ptp(alternatives.scaled, axis=0) > 0).tolist(),
        "weights": [result.decision["weights"][name] for name in alternatives.objectives],
        "values": alternatives.values.T.tolist(),
        "scores": [round(entry.score, 5) for entry in result.front],
        "decimals": SCORE_DECIMALS,
        "tieOrder": tie_order(alternatives, plans).tolist(),
        "tasks": list(result.best.plan),
        "providers": providers,
        "genes": [
            list(map(number.__getitem__, column))
            for number, column in zip(numbers, zip(*plans, strict=True), strict=True)
        ],
        "plotted": thinned(-alternatives.scaled, MOST_PLOTTED, pace=0.8).tolist(),
        "history": result.history if len(result.history) > 1 else [],
    }
