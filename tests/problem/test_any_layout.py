"""One known problem, written in many layouts. Each gives the answer, or a refusal that leads to it."""

import random
from typing import NamedTuple

import pytest

import scos_framework as scos
from tests.sheets import advice_in, write_csv, write_ods, write_xlsx

LAYOUTS = 240
ITEMS = ("Bracket", "Hinge pin", "Cover plate", "Total station mount", "Gasket", "Shaft", "Bush")
FIRMS = ("Alder Ltd", "Birch", "Cedar & Sons", "Budget Castings", "Elm GmbH")
REFERENCES = ("Last year", "Last paid", "LY", "FY25", "Budget", "Benchmark", "Current", "2025")
FACTS = ("MOQ", "Weight (kg)", "Stock on hand")


class Known(NamedTuple):
    quantities: dict
    prices: dict  # per piece, by item and firm; None for a no-bid
    paid: dict

    @classmethod
    def drawn(cls, rng):
        items, firms = rng.sample(ITEMS, rng.randint(4, 7)), rng.sample(FIRMS, rng.randint(2, 5))
        usual = {item: rng.randint(200, 9000) for item in items}

        def near(item):
            return round(usual[item] * rng.uniform(0.8, 1.25)) / 100

        prices = {(item, firm): near(item) for item in items for firm in firms}
        prices[rng.choice(items), rng.choice(firms)] = None
        quantities = {item: float(50 * rng.randint(2, 90)) for item in items}
        return cls(quantities, prices, {item: near(item) for item in items})

    @property
    def firms(self):
        return list(dict.fromkeys(firm for _, firm in self.prices))

    def total(self, item, firm):
        price = self.prices[item, firm]
        return price and round(price * self.quantities[item], 2)

    @property
    def least_cost(self):
        totals = ([self.total(item, firm) for firm in self.firms] for item in self.quantities)
        return sum(min(filter(None, own)) for own in totals)


class Layout:
    """Draws how the problem is written, and writes it."""

    def __init__(self, rng, known):
        self.rng, self.known = rng, known
        self.is_wide = rng.random() < 0.5
        forms = ["each", "per 100", "total", "both"] * 3 + ["bare"]
        self.form = rng.choice(forms + ["by row"] * 3 * (not self.is_wide))
        self.item = rng.choice(["Item", "Description", "Part"] + ["Component"] * (not self.is_wide))
        self.quantity = rng.choice(["Qty", "Quantity", "Annual Qty"])
        self.is_split = rng.random() < 0.25  # the quantities stand on a sheet of their own
        self.is_told = rng.random() < 0.85  # and the user says so
        self.reference = rng.choice(REFERENCES) if rng.random() < 0.5 else None
        self.fact = rng.choice(FACTS) if rng.random() < 0.3 else None
        self.has_sections = rng.random() < 0.35
        self.subtotal = rng.choice(["Subtotal", "Total for {}", "{} total", "Carried to summary"])
        self.grand_total = rng.choice([None, "Total", "Grand total", "Total bid", "Base bid"])
        self.status = rng.choice(
            ["Expired", "Withdrawn", "Superseded"] * 4 + ["On hold"] + [None] * 20
        )
        self.no_bid = rng.choice(["No bid", "n/a", "-"] + [""] * self.is_wide)

    @property
    def headers(self):
        """Those of one bidder's figures."""
        return {
            "each": ["Unit price"],
            "per 100": ["Price per 100"],
            "total": ["Total"],
            "both": ["Unit price", "Extended price"],
            "bare": ["Price"],
            "by row": ["UOM", "Unit price"],
        }[self.form]

    def figures(self, item, price):
        if price is None:
            return [""] * (len(self.headers) - 1) + [self.no_bid]
        total, hundred = round(price * self.known.quantities[item], 2), round(100 * price, 2)
        by_row = self.rng.choice([["each", price], ["per 100", hundred]])
        forms = {"per 100": [hundred], "total": [total], "both": [price, total], "by row": by_row}
        return forms.get(self.form, [price])

    def shared(self, item=None):
        """The cells that describe an item; or with none, their headers."""
        columns = {self.item: item}
        if not self.is_split:
            columns[self.quantity] = self.known.quantities.get(item)
        if self.fact:
            columns[self.fact] = item and float(len(item))
        if self.reference:
            columns[f"{self.reference} unit price"] = self.known.paid.get(item)
        return list(columns.values() if item else columns)

    def line(self, item):
        """An item's rows."""
        bids = {
            firm: self.figures(item, self.known.prices[item, firm]) for firm in self.known.firms
        }
        if self.is_wide:
            return [self.shared(item) + [cell for own in bids.values() for cell in own]]
        status = ["Submitted"] * bool(self.status)
        rows = [[*self.shared(item), firm, *own, *status] for firm, own in bids.items()]
        if self.status and item == next(iter(self.known.quantities)):
            rows.insert(0, [*self.shared(item), "Fir", *self.figures(item, 0.5), self.status])
        return rows

    def sum_line(self, label, items):
        blanks = [""] * (len(self.shared()) - 1)
        padding = [""] * (len(self.headers) - 1)
        sums = {
            firm: [*padding, round(sum(self.known.total(x, firm) or 0 for x in items), 2)]
            for firm in self.known.firms
        }
        if self.is_wide:
            return [[label, *blanks, *(cell for own in sums.values() for cell in own)]]
        return [[label, *blanks, firm, *own] for firm, own in sums.items()]

    def top(self):
        firms, shared = self.known.firms, self.shared()
        if not self.is_wide:
            return [[*shared, "Supplier", *self.headers, *["Status"] * bool(self.status)]]
        if self.form == "bare":
            return [[*shared, *firms]]
        if self.rng.random() < 0.3:
            return [[*shared, *(f"{firm} - {header}" for firm in firms for header in self.headers)]]
        names = (name for firm in firms for name in [firm, *[""] * (len(self.headers) - 1)])
        return [[*[""] * len(shared), *names], [*shared, *self.headers * len(firms)]]

    def sheets(self):
        items = list(self.known.quantities)
        has_sums = self.form in ("total", "both") or (self.is_wide and not self.is_split)
        has_sums &= self.form != "by row"
        rows = [["Request for quotes 2027"], []] * self.rng.randint(0, 1) + self.top()
        sections = (
            {"Castings": items[:2], "Fixings": items[2:]} if self.has_sections else {"": items}
        )
        for title, own in sections.items():
            rows += [[title]] * bool(title)
            rows += [row for item in own for row in self.line(item)]
            rows += self.sum_line(self.subtotal.format(title), own) if title and has_sums else []
        if self.grand_total and has_sums:
            rows += self.sum_line(self.grand_total, items)
        width = max(map(len, rows))
        sheets = {"Bids": [row + [""] * (width - len(row)) for row in rows]}
        if self.is_split:
            sheets["Demand"] = [
                [self.item, self.quantity],
                *map(list, self.known.quantities.items()),
            ]
        return sheets

    def write(self, folder):
        """The file of quotes, and the settings that the user gives."""
        sheets, kind = self.sheets(), self.rng.choice(["csv", "xlsx", "ods"])
        if kind == "csv":
            paths = [write_csv(folder / f"{name}.csv", rows) for name, rows in sheets.items()]
            return paths[0], {"data.join": ["Demand.csv"]} if self.is_split else {}
        path = {"xlsx": write_xlsx, "ods": write_ods}[kind](folder / f"book.{kind}", sheets)
        return path, {
            "data.join": [f"{path.name}#Demand"]
        } if self.is_split and self.is_told else {}


def read_with_advice(path, settings):
    """The problem, and how many refusals came first. Of their advice, a buyer takes the first."""
    for refusals in range(4):
        try:
            return scos.load(path, settings), refusals
        except scos.InputError as error:
            assert advice_in(str(error)), error
            for fault in error.faults:
                [(key, value)] = advice_in(fault)[0].items()
                earlier = settings.get(key, []) if isinstance(value, list) else None
                settings = settings | {key: value if earlier is None else earlier + value}
    pytest.fail(f"the advice leads nowhere: {settings}")


def test_every_layout_gives_the_answer_or_advice_that_does(tmp_path):
    refused = 0
    for seed in range(LAYOUTS):
        rng = random.Random(seed)
        known = Known.drawn(rng)
        layout = Layout(rng, known)
        problem, refusals = read_with_advice(*layout.write(tmp_path))
        refused += refusals > 0

        model = problem.model
        costs = model.measures["cost"].values.tolist()
        least = [
            min(costs[at : at + size]) for at, size in zip(model.offsets, model.sizes, strict=True)
        ]
        assert sorted(model.tasks) == sorted(known.quantities), seed
        assert set(model.companies) == set(known.firms), seed
        assert sum(least) == pytest.approx(known.least_cost, abs=1e-6), seed
        # A price per piece can be compared only if the quantities were read.
        if layout.reference and (problem.estimate or layout.is_told):
            paid = sum(known.paid[item] * count for item, count in known.quantities.items())
            assert problem.estimate.cost == pytest.approx(paid), seed
    assert refused <= LAYOUTS / 10
