"""Units of time, mass, distance and money, as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

ANY_CURRENCY = "¤"
DAY = 86400  # seconds

_WORKING_DAYS = (
    "workingday workingdays workday workdays wkgdays businessday businessdays busdays wd bd "
    "werktag werktage arbeitstag arbeitstage 工作日"
)
_MONTHS = "mo mos mon mons mth mths month months monat monate mois"
_CONVENTIONS = {
    _WORKING_DAYS: "Five working days are taken as a week.",
    _MONTHS: "A month is taken as 365.25 ÷ 12 days.",
}

_SCALES: dict[str, dict[str, float]] = {
    "time": {
        "ms msec millisecond milliseconds": 1e-3,
        "s sec secs second seconds 秒": 1,
        "min mins minute minutes minuten 分钟": 60,
        "h hr hrs hour hours std stunde stunden heure heures 小时": 3600,
        "d dy dys day days calendarday calendardays caldays eday edays": DAY,
        "tag tage kalendertage jour jours día días dias 天 日": DAY,
        _WORKING_DAYS: DAY * 7 / 5,
        "wk wks week weeks woche wochen semaine semaines semana semanas 周": 7 * DAY,
        "workingweek workingweeks calendarweeks": 7 * DAY,
        "fortnight fortnights": 14 * DAY,
        _MONTHS: 365.25 / 12 * DAY,
        "yr yrs year years": 365.25 * DAY,
    },
    "mass": {
        "g gram grams": 1e-3,
        "kg kilogram kilograms 千克": 1,
        "t tonne tonnes 吨": 1e3,
        "kt": 1e6,
        "lb lbs": 0.45359237,
    },
    "distance": {"m metres meters": 1, "km kilometres kilometers": 1e3, "mi mile miles": 1609.344},
    "power": {"w": 1, "kw": 1e3},
    "volume": {"ml": 1, "l litre litres liter liters": 1e3, "m3": 1e6},
}
_PHYSICAL = {
    name: (dimension, float(scale))
    for dimension, scales in _SCALES.items()
    for names, scale in scales.items()
    for name in names.split()
}
_CODES = (
    "aed ars aud bgn brl cad chf clp cny cop czk dkk egp eur gbp hkd huf idr ils inr isk jpy krw "
    "mxn myr ngn nok nzd php pkr pln ron rub sar sek sgd thb try twd uah usd vnd zar"
)
_SIGNS = {
    "€ euro euros": "eur",
    "£": "gbp",
    "$ dollar dollars": "usd ars aud cad clp cop hkd mxn nzd sgd twd",
    "us$": "usd",
    "c$ ca$": "cad",
    "a$ au$": "aud",
    "r$": "brl",
    "¥": "cny jpy",
    "rmb yuan 元": "cny",
    "円 yen": "jpy",
    "₹": "inr",
    "₩": "krw",
    "₽": "rub",
    "₺": "try",
    "zł": "pln",
    "kč": "czk",
    "kr": "dkk isk nok sek",
    "fr sfr": "chf",
    ANY_CURRENCY: _CODES,
}
_CURRENCIES = {code: frozenset([code]) for code in _CODES.split()} | {
    sign: frozenset(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()
}
_MULTIPLES = {"": 1.0, "k": 1e3, "t": 1e3, "thousand": 1e3, "万": 1e4, "m": 1e6, "million": 1e6}
_MONEY = {
    spelling: (codes, scale)
    for multiple, scale in reversed(_MULTIPLES.items())
    for sign, codes in _CURRENCIES.items()
    for spelling in (multiple + sign, sign + multiple)
}


@dataclass(frozen=True)
class Unit:
    kinds: frozenset[str]  # a dimension, or each currency that the sign may stand for
    scale: float

    @property
    def is_money(self) -> bool:
        return not self.kinds & _SCALES.keys()


@lru_cache(maxsize=1024)
def known_unit(text: str) -> Unit | None:
    plain = _plain(text)
    if plain in _PHYSICAL:
        dimension, scale = _PHYSICAL[plain]
        return Unit(frozenset([dimension]), scale)
    return Unit(*_MONEY[plain]) if plain in _MONEY else None


def _plain(text: str) -> str:
    plain = re.sub(r"[\s.]|\(s\)", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"(?<=.)co2-?(e|eq)?$", "", plain)


def is_time(text: str) -> bool:
    """Whether it is a unit of time."""
    return bool((unit := known_unit(text)) and "time" in unit.kinds)


def is_working_days(text: str) -> bool:
    """Whether it counts only the five working days of a week."""
    return _plain(text) in _WORKING_DAYS.split()


def is_open_days(text: str) -> bool:
    """Whether it is days that do not say if they are calendar or working days."""
    return _plain(text) in ("d", "dy", "dys", "day", "days", "tag", "tage", "jour", "jours")


def is_under_a_day(text: str) -> bool:
    """Whether it is a unit of time such as hours or minutes."""
    unit = known_unit(text)
    return bool(unit and is_time(text) and unit.scale < DAY)


def is_money(text: str) -> bool:
    """Whether it is a currency, with or without a multiple."""
    return bool((unit := known_unit(text)) and unit.is_money)


def is_narrower(one: str, other: str) -> bool:
    """Whether a currency says more than a sign that may stand for it, as MXN does beside $."""
    first, second = known_unit(one), known_unit(other)
    return bool(first and second and first.kinds < second.kinds and first.scale == second.scale)


def convention_for(text: str) -> str | None:
    """What has to be assumed to convert a unit that has no fixed length."""
    return next((x for names, x in _CONVENTIONS.items() if _plain(text) in names.split()), None)


def clash_among(units: Iterable[str]) -> tuple[str, str] | None:
    """Two currencies that differ, though each may fit a third such as $."""
    known = [(text, unit) for text in dict.fromkeys(units) if (unit := known_unit(text))]
    pairs = combinations([(text, unit) for text, unit in known if unit.is_money], 2)
    return next(((a, b) for (a, one), (b, other) in pairs if not one.kinds & other.kinds), None)


def rate_for(text: str, rates: Mapping[str, float]) -> float | None:
    """What one of a currency, or of its multiple, is worth in the result's currency.

    A bare $ is the US dollar. Any other sign must fit just one of the rates.
    """
    unit = known_unit(text)
    if not (unit and unit.is_money and rates) or text == ANY_CURRENCY:
        return None
    kinds = {"usd"} if "usd" in unit.kinds else unit.kinds
    fitting = [x for name, x in rates.items() if (own := known_unit(name)) and own.kinds & kinds]
    return fitting[0] * unit.scale if len(fitting) == 1 and fitting != [1] else None


def is_single_money(text: str) -> bool:
    """Whether it is a currency with no multiple: € is, and k€ is not."""
    unit = known_unit(text)
    return bool(unit and unit.is_money and unit.scale == 1)


def ratio(source: str, target: str, hours_per_day: float | None = None) -> tuple[float, float]:
    """What to multiply and divide by to turn one unit into another. Raises ValueError.

    `hours_per_day` is the length of a working day, without which it cannot be compared with hours.
    """
    if not source or not target or source.casefold() == target.casefold():
        return 1.0, 1.0
    old, new = known_unit(source), known_unit(target)
    if old and new and old.kinds & new.kinds:
        if is_time(source) and old.scale < DAY <= new.scale:
            return old.scale, _seconds_in(target, source, hours_per_day)
        if is_time(source) and new.scale < DAY <= old.scale:
            return _seconds_in(source, target, hours_per_day), new.scale
        return (1.0, 1.0) if old.scale == new.scale else (old.scale, new.scale)
    if old and new and old.is_money and new.is_money:
        raise ValueError(
            f"mixed currencies, {source} and {target}; give every price in one, or set data.rates, "
            "as in data.rates.USD = 0.92"
        )
    raise ValueError(f"{source!r} cannot be converted to {target!r}; give both in one unit")


def _seconds_in(span: str, short: str, hours_per_day: float | None) -> float:
    """The length of a day or a longer span, when it is compared with hours or minutes."""
    unit = known_unit(span)
    assert unit is not None
    if hours_per_day is None and is_working_days(span):
        raise ValueError(
            f"{short!r} and {span!r} can be compared only if the length of a working day is "
            "known; set it, as in data.hours_per_day = 8"
        )
    if hours_per_day is None or _plain(span).startswith(("cal", "kal", "eday")):
        return unit.scale
    is_day = unit.scale == DAY or is_working_days(span)
    working_days = 1 if is_day else unit.scale / DAY * 5 / 7
    return working_days * hours_per_day * 3600
