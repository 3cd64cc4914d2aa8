"""The keys of a problem file."""

import math
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scos_framework.errors import InputError
from scos_framework.model.routes import DEMANDER
from scos_framework.registry.options import Config, Options, validated
from scos_framework.tables.headers import fold
from scos_framework.tables.units import is_single_money


def _as_list(given: object) -> object:
    """One name may stand alone, and a name such as 2025 may come as a number."""
    items = given if isinstance(given, list | tuple) else [given]
    return [str(item) if type(item) in (int, float) else item for item in items]


NameList = Annotated[list[str], BeforeValidator(_as_list)]


class Join(Options):
    file: str
    on: NameList = []  # by default, the headers that it shares with the quotes


class DataSettings(Options):
    candidates: str | None = None
    transport: str | dict[str, str] | None = None  # a table, or a matrix for each column
    sites: str | None = None
    providers: str | None = None
    pairs: str | None = None
    machines: str | None = None
    operations: str | None = None
    jobs: str | None = None
    closed: str | None = None
    progress: str | None = None
    tables: dict[str, str] = {}
    missing_routes: Literal["error", "forbid", "free"] = "error"
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str | list[str]] = {}  # our name = the user's
    demander: str = Field(default=DEMANDER, min_length=1)
    outbound: bool = True
    rates: dict[str, Annotated[float, Field(gt=0)]] = {}
    derive: dict[str, str] = {}
    bidders: NameList = []
    join: Annotated[list[str | Join], BeforeValidator(_as_list)] = []
    hours_per_day: float | None = Field(default=None, gt=0, le=24)
    skip: NameList = []  # rows by a label or a status, and sheets, that are left out
    keep: NameList = []  # rows by a label or a status, and columns, that count as they stand

    @property
    def joins(self) -> list[Join]:
        return [Join(file=each) if isinstance(each, str) else each for each in self.join]

    def skips(self, name: str) -> bool:
        return fold(name) in map(fold, self.skip)

    def keeps(self, name: str) -> bool:
        return fold(name) in map(fold, self.keep)

    @field_validator("rates")
    @classmethod
    def _of_currencies(cls, rates: dict[str, float]) -> dict[str, float]:
        if unknown := [name for name in rates if not is_single_money(name)]:
            raise ValueError(
                f"{unknown[0]!r} is no currency that scos knows; use a code such as USD"
            )
        return rates


def _plain(given: object) -> object:
    """Text that is a bare number is that number. A date becomes text, as JSON can store that."""
    if isinstance(given, timedelta):
        return f"{given / timedelta(hours=1):.15g} h"
    if isinstance(given, datetime):
        if given.tzinfo:
            raise ValueError("should be a local date and time, with no zone")
        return given.isoformat()
    if isinstance(given, date):
        return given.isoformat()
    with suppress(ValueError):
        given = float(given) if isinstance(given, str) else given
    if isinstance(given, float) and not math.isfinite(given):
        raise ValueError("should be a finite number")
    return given


def _share(given: object) -> object:
    with suppress(ValueError):
        return float(given[:-1]) / 100 if isinstance(given, str) and given[-1:] == "%" else given
    return given


class Bounds(Options):
    min: Annotated[float | str | None, BeforeValidator(_plain)] = None
    max: Annotated[float | str | None, BeforeValidator(_plain)] = None
    confidence: Annotated[float | None, BeforeValidator(_share)] = Field(default=None, gt=0, le=1)

    @model_validator(mode="after")
    def _some_room(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        return self


class PercentileSettings(Options):
    of: str
    percentile: float = Field(ge=1, le=100)  # from 1, since 0.9 is most likely meant as 90


class ScheduleSettings(Options):
    slots: Annotated[int, Field(ge=1)] | Literal["unlimited"] = 1
    start: Annotated[str | None, BeforeValidator(_plain)] = None  # time 0
    working: str | None = None
    now: Annotated[float | str | None, BeforeValidator(_plain)] = None
    step: Annotated[float | str | None, BeforeValidator(_plain)] = None
    horizon: Annotated[float | str | None, BeforeValidator(_plain)] = None


class Freight(Options):
    speed: float | None = Field(None, gt=0)  # km/h
    cost_per_km: float | None = Field(None, ge=0)
    load: float | None = Field(None, gt=0)  # tonnes
    emissions: float | None = Field(None, ge=0)  # kg CO2e per tonne-km
    detour: float = Field(1.0, ge=1)

    @model_validator(mode="after")
    def _carbon_needs_both(self) -> Self:
        if (self.load is None) != (self.emissions is None):
            raise ValueError("give both load (tonnes) and emissions (kg CO2e per tonne-km)")
        return self


class Settings(Options):
    name: str = ""
    optimise: list[str] | None = Field(default=None, min_length=1)
    workflow: object = None
    plugins: list[str] = []
    data: DataSettings = Field(default_factory=DataSettings)
    freight: Freight | None = None
    schedule: ScheduleSettings | None = None
    objectives: dict[str, Config] = {}
    limits: dict[str, Bounds] = {}
    rules: list[Config] = []
    pin: dict[str, str] = {}
    exclude: list[str] = []
    baseline: str | dict[str, str] | None = None  # a file, until it is read
    algorithm: Config = {}
    decision: Config = {}

    @property
    def percentiles(self) -> dict[str, PercentileSettings]:
        """The entries of `objectives` that are percentiles of other quantities."""
        return {
            name: validated(PercentileSettings, options, f"objectives.{name}")
            for name, options in self.objectives.items()
            if {"of", "percentile"} <= options.keys()
        }

    def without_percentiles(self) -> Self:
        """The settings for reading the data: each percentile gives way to its quantity."""
        percentiles = self.percentiles
        if not percentiles:
            return self
        for name, wanted in percentiles.items():
            if wanted.of in percentiles:
                raise InputError(f"objectives.{name}.of: {wanted.of!r} is a percentile itself")
            if name in self.limits:
                raise InputError(f"limits.{name}: limit {wanted.of} instead, with a confidence")
        objectives = {key: x for key, x in self.objectives.items() if key not in percentiles}
        names = [percentiles[x].of if x in percentiles else x for x in self.optimise or ()]
        optimise = list(dict.fromkeys(names)) or None
        return self.model_copy(update={"objectives": objectives, "optimise": optimise})
