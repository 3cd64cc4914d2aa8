"""A picture as SVG that needs no style sheet and no script."""

from html import escape
from itertools import pairwise
from statistics import fmean
from unicodedata import east_asian_width

from scos_framework.workflow.picture.content import Box, Picture
from scos_framework.workflow.picture.layers import SWEEPS, Layers, layered

MOST_BOXES, MOST_ARROWS = 400, 1200  # beyond which nobody could follow it
LONGEST_NAME = 32
LETTER, GAP, ROW, HEIGHT, MARGIN = 7.4, 16, 44, 38, 26  # in pixels
INK, QUIET, WASH, EDGE = "#1c2630", "#5a6773", "#f3f6f8", "#9cc5d3"

Point = tuple[float, float]


def is_drawable(picture: Picture) -> bool:
    """Whether it is small enough to draw."""
    return len(picture["boxes"]) <= MOST_BOXES and len(picture["arrows"]) <= MOST_ARROWS


def svg_of(picture: Picture) -> str:
    """The picture from top to bottom."""
    boxes, arrows, layers = picture["boxes"], picture["arrows"], layered(picture)
    widths = dict.fromkeys(layers.neighbours, 0.0)
    widths |= {
        n: max(_width(_short(x["name"])), _width(x["note"])) + 20 for n, x in enumerate(boxes)
    }
    loop_room = dict.fromkeys(widths, 0.0)
    for arrow, path in zip(arrows, layers.paths, strict=True):
        if path:
            widths[path[1]] = _width(arrow["label"])
        else:
            loop_room[arrow["origin"]] = 2 * (24 + _width(arrow["label"]))
    across = _spread_out(layers, {node: widths[node] + loop_room[node] for node in widths})
    at = {
        node: (across[node], MARGIN + ROW * n) for n, row in enumerate(layers.rows) for node in row
    }

    lines, labels = [], []
    for arrow, path in zip(arrows, layers.paths, strict=True):
        if path:
            lines.append(_line([at[node] for node in path]))
            labels.append(_label(at[path[1]], arrow["label"]))
        else:
            x, y = at[arrow["origin"]]
            x += widths[arrow["origin"]] / 2
            lines.append(f"M{x:.0f} {y - 9}c26 -10 26 28 1 18")
            labels.append(_label((x + 24 + _width(arrow["label"]) / 2, y), arrow["label"]))
    width = max(across[node] + (widths[node] + loop_room[node]) / 2 for node in widths) + GAP
    height = 2 * MARGIN + ROW * (len(layers.rows) - 1)
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="The workflow" '
            f'viewBox="0 0 {width:.0f} {height}" style="width:{width:.0f}px;height:{height}px;'
            'max-width:none;background:#fff;font:13px system-ui,sans-serif" text-anchor="middle">',
            '<marker id="arrowhead" markerWidth="8" markerHeight="8" refX="7" refY="4" '
            f'orient="auto"><path d="M0 1L7 4L0 7z" fill="{QUIET}"/></marker>',
            f'<g fill="none" stroke="{QUIET}" marker-end="url(#arrowhead)">',
            *(f'<path d="{line}"/>' for line in lines),
            "</g>",
            *(_box(at[number], widths[number], box) for number, box in enumerate(boxes)),
            *labels,
            "</svg>",
        ]
    )


def _spread_out(layers: Layers, widths: dict[int, float]) -> dict[int, float]:
    """Each node's centre: near those of its neighbours, and clear of the others in its row."""
    across = dict.fromkeys(widths, 0.0)
    for sweep in range(3 * SWEEPS):
        for row in layers.rows[::-1] if sweep % 2 else layers.rows:
            wished = [fmean([across[x] for x in layers.neighbours[node] or [node]]) for node in row]
            gaps = [(widths[one] + widths[other]) / 2 + GAP for one, other in pairwise(row)]
            pushed_right, pushed_left = list(wished), list(wished)
            for number, gap in enumerate(gaps):
                pushed_right[number + 1] = max(wished[number + 1], pushed_right[number] + gap)
            for number, gap in reversed(list(enumerate(gaps))):
                pushed_left[number] = min(wished[number], pushed_left[number + 1] - gap)
            for node, right, left in zip(row, pushed_right, pushed_left, strict=True):
                across[node] = (right + left) / 2
    leftmost = min(across[node] - widths[node] / 2 for node in widths)
    return {node: centre - leftmost + GAP for node, centre in across.items()}


def _line(points: list[Point]) -> str:
    """From the edge of one box to that of another.

    The points lie in rows of boxes and rows of labels by turns. It crosses the former upright.
    """
    way = 1 if points[0][1] < points[-1][1] else -1
    aside = 0 if way == 1 else 12  # so that an arrow back does not hide one that leads on
    posts = [(x + aside, y) for x, y in points[::2]]
    line = ""
    for ((x1, y1), (x2, y2)), (x, y) in zip(pairwise(posts), points[1::2], strict=True):
        y1, y2 = y1 + way * HEIGHT / 2, y2 - way * HEIGHT / 2
        lean, rise = (x2 - x1) / 5, (y2 - y1) / 5
        line += f"{'L' if line else 'M'}{x1:.0f} {y1:.0f}"
        line += f"C{x1:.0f} {y1 + rise:.0f} {x - lean:.0f} {y - rise / 2:.0f} {x:.0f} {y:.0f}"
        line += f"S{x2:.0f} {y2 - rise:.0f} {x2:.0f} {y2:.0f}"
    return line


def _box(centre: Point, width: float, box: Box) -> str:
    x, y = centre
    fill, corner = (WASH, 6) if box["is_task"] else ("#fff", HEIGHT // 2)
    name_y = y - 2 if box["note"] else y + 4
    return (
        f"<g><title>{_escaped(box['name'])}</title>"
        f'<rect x="{x - width / 2:.0f}" y="{y - HEIGHT / 2:.0f}" width="{width:.0f}" '
        f'height="{HEIGHT}" rx="{corner}" style="fill:{fill};stroke:{EDGE}"/>'
        f"{_text((x, name_y), _short(box['name']), f'fill:{INK};font-size:13px')}"
        f"{_text((x, y + 13), box['note'], f'fill:{QUIET};font-size:11px')}</g>"
    )


def _label(centre: Point, text: str) -> str:
    halo = "stroke:#fff;stroke-width:5px;paint-order:stroke"
    return _text((centre[0], centre[1] + 4), text, f"fill:{INK};font-size:11px;{halo}")


def _text(at: Point, text: str, style: str) -> str:
    return (
        f'<text x="{at[0]:.0f}" y="{at[1]:.0f}" style="{style}">{_escaped(text)}</text>'
        if text
        else ""
    )


def _escaped(text: str) -> str:
    """XML has no way to write control characters."""
    return escape("".join(letter if letter.isprintable() else " " for letter in text))


def _short(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def _width(text: str) -> float:
    return LETTER * sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
