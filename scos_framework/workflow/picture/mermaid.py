"""A picture as a Mermaid flowchart, which many wikis and code hosts draw."""

from scos_framework.workflow.picture.content import Picture

HEADER = "flowchart TD\n    %% A workflow as scos understood it\n"


def mermaid_of(picture: Picture) -> str:
    """The text of the chart."""
    lines = []
    for number, box in enumerate(picture["boxes"]):
        text = "<br/>".join(_escaped(line) for line in (box["name"], box["note"]) if line)
        lines.append(f'n{number}["{text}"]' if box["is_task"] else f'n{number}(["{text}"])')
    for arrow in picture["arrows"]:
        label = f'|"{_escaped(arrow["label"])}"|' if arrow["label"] else ""
        lines.append(f"n{arrow['origin']} -->{label} n{arrow['target']}")
    return HEADER + "".join(f"    {line}\n" for line in lines)


def _escaped(text: str) -> str:
    """All that could be markup is written by its number, so that a name stays text."""
    return "".join(x if x.isalnum() or x in " .,+-" else f"#{ord(x)};" for x in text)
