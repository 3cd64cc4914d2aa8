"""Fills the page's template."""

from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from scos_framework.decision.ranking import alternatives_of
from scos_framework.decision.scoring import SCORE_DECIMALS, tie_order
from scos_framework.formats.escaping import printable
from scos_framework.pareto.thinning import thinned
from scos_framework.report import listings, plots, reasons, timetable, views, wording
from scos_framework.report.columns import Listed
from scos_framework.report.figures import Figures
from scos_framework.report.gantt import gantt_data
from scos_framework.report.orders import orders_of
from scos_framework.result.result import Result, front_of
from scos_framework.workflow.picture.svg import svg_of

HERE = Path(__file__).parent / "templates"
MOST_PLOTTED = 1200


def templates() -> Environment:
    """The templates, which escape all that they are given."""
    environment = Environment(
        loader=FileSystemLoader(HERE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["texts"] = Listed.texts
    environment.filters["alignment"] = lambda column: "" if column.is_numeric else "text"
    return environment


def render(result: Result) -> str:
    explorable = len(front_of(result)) > 1
    gantt = gantt_data(result)
    is_needed = {"chart.js": explorable or gantt, "gantt.js": gantt, "page.js": explorable}
    scripts = [(HERE / name).read_text("utf-8") for name in is_needed if is_needed[name]]
    picture = result.breakdown.get("picture") if result.breakdown else None
    page = (
        templates()
        .get_template("page.html")
        .render(
            result=result,
            say=wording,
            views=views,
            plots=plots,
            reasons=reasons,
            figures=Figures(result) if front_of(result) else None,
            orders=orders_of(result) if front_of(result) else [],
            listings=listings,
            timetable=timetable,
            schedule=timetable.schedule_of(result),
            gantt=gantt,
            data=_data(result) if explorable else None,
            picture=Markup(svg_of(picture)) if picture else None,
            style=Markup((HERE / "page.css").read_text("utf-8")),
            scripts=map(Markup, scripts),
        )
    )
    return printable(page)


def _data(result: Result) -> dict[str, object]:
    """Every plan, so that the sliders rank as `scos decide` does. Only the plots are thinned."""
    alternatives = alternatives_of(result)
    front = front_of(result)
    providers, genes = [], []  # for each task: the providers in use, and each plan's among them
    for _, names, own in front.by_task():
        used, numbers = np.unique(own, return_inverse=True)
        providers.append([printable(names[gene]) for gene in used.tolist()])
        genes.append(numbers.tolist())
    return {
        "objectives": [vars(objective) for objective in result.objectives],
        "varies": (np.ptp(alternatives.scaled, axis=0) > 0).tolist(),
        "weights": [result.decision["weights"][name] for name in alternatives.objectives],
        "values": alternatives.values.T.tolist(),
        "scores": front.scores.round(5).tolist(),
        "decimals": SCORE_DECIMALS,
        "tieOrder": tie_order(alternatives, front.name_ranks).tolist(),
        "tasks": list(map(printable, result.best.plan)),
        "providers": providers,
        "genes": genes,
        "plotted": thinned(-alternatives.scaled, MOST_PLOTTED, pace=0.8).tolist(),
        "history": result.history if len(result.history) > 1 else [],
    }
