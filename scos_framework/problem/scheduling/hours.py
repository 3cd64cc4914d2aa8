"""Working hours as people write them: `Mon-Fri 08:00-16:00`, or `Mon-Thu 6-14, 15-22; Fri 6-12`."""

import re
from typing import NamedTuple

from scos_framework.tables.headers import fold

DAY, WEEK = 86_400, 7 * 86_400  # seconds
WEEKDAYS = (0, 1, 2, 3, 4)

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "weekdays": WEEKDAYS, "weekends": (5, 6)}
_ALWAYS = ("always", "24/7", "24x7")
_NEVER = ("never", "closed", "none")
_DASH = r"\s*(?:[-–—]|\bto\b)\s*"
_CLOCK = r"(\d\d?)(?:[:.](\d\d))? ?([ap]m)?"
_PIECE = re.compile(
    rf"[\s,;&]*(?:and )?(?:{_CLOCK}{_DASH}{_CLOCK}|([a-z]+)\.?(?:{_DASH}([a-z]+)\.?)?)"
)


class Hours(NamedTuple):
    """A week's open times."""

    spans: list[tuple[int, int]]  # in seconds from Monday's midnight, in order and apart
    days: tuple[int, ...]  # those on which a shift begins

    @property
    def seconds(self) -> int:
        return sum(ends - begins for begins, ends in self.spans)


def hours_in(text: str) -> Hours | None:
    """None if that is always. Raises ValueError with the cause."""
    plain = fold(text)
    if plain in _ALWAYS:
        return None
    shifts: list[tuple[list[int], list[tuple[int, int]]]] = []  # days, and their times
    at = len(plain) if plain in _NEVER else 0
    while plain[at:].strip(" ,;"):
        piece = _PIECE.match(plain, at)
        if piece is None:
            raise ValueError('is no working hours; write them as in "Mon-Fri 08:00-16:00"')
        at = piece.end()
        if piece[7]:
            if not shifts or shifts[-1][1] or ";" in piece[0]:
                shifts.append(([], []))
            shifts[-1][0].extend(_days(piece[7], piece[8]))
        else:
            shifts = shifts or [(list(range(7)), [])]
            shifts[-1][1].append((_seconds(*piece.groups()[:3]), _seconds(*piece.groups()[3:6])))

    spans = []
    for days, times in shifts:
        for begins, ends in times or [(0, DAY)]:
            # A night shift ends the next day, but "9-5" is more likely meant to end at 17:00.
            if ends < begins < DAY / 2:
                raise ValueError("has a shift that ends before it begins; use the 24-hour clock")
            length = ends - begins + DAY * (ends < begins)
            spans += [(day * DAY + begins, day * DAY + begins + length) for day in days if length]
    if not spans:
        raise ValueError("is never open; give it some hours, or exclude the provider")
    return Hours(within_a_week(spans), tuple(sorted({begins // DAY % 7 for begins, _ in spans})))


def within_a_week(spans: list[tuple[int, int]], origin: int = 0) -> list[tuple[int, int]]:
    """The spans counted from a moment of the week, wrapped round its end, and merged."""
    pieces = []
    for begins, ends in spans:
        first = (begins - origin) % WEEK
        last = first + ends - begins
        pieces += [(first, min(last, WEEK)), *[(0, last - WEEK)] * (last > WEEK)]
    merged: list[tuple[int, int]] = []
    for begins, ends in sorted(pieces):
        if merged and begins <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(ends, merged[-1][1]))
        else:
            merged.append((begins, ends))
    return merged


def _days(first: str, last: str | None) -> list[int]:
    if first in _GROUPS and last is None:
        return list(_GROUPS[first])
    begins, ends = _day(first), _day(last or first)
    return [(begins + later) % 7 for later in range((ends - begins) % 7 + 1)]


def _day(word: str) -> int:
    fitting = [number for number, name in enumerate(_NAMES) if name.startswith(word)]
    if len(fitting) != 1:
        raise ValueError(f'has {word!r}, which is no day; write as in "Mon-Fri 08:00-16:00"')
    return fitting[0]


def _seconds(hours: str, minutes: str | None, half: str | None) -> int:
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    seconds = 3600 * hour + 60 * int(minutes or 0)
    if seconds > DAY or int(minutes or 0) > 59:
        raise ValueError(f"has {hours}:{minutes or '00'}, which is no time of day")
    return seconds
