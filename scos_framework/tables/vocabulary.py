"""The words that buyers' sheets use, as keys. Earlier groups are the likelier meanings."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from scos_framework import defaults
from scos_framework.tables.cells import Cell
from scos_framework.tables.dimensions import dimension_of, stem_and_basis
from scos_framework.tables.headers import fold, key_of, split_header
from scos_framework.tables.units import is_money, is_time, known_unit


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _named(text: str) -> tuple[str, ...]:
    return tuple(key for word in text.split() for key in (word, f"{word}_name", f"{word}s"))


PROVIDERS = (
    _named(
        "provider supplier vendor bidder tenderer lieferant anbieter bieter fournisseur proveedor"
    ),
    _named("contractor subcontractor company firm carrier shop manufacturer"),
)
ALL_PROVIDERS = (*PROVIDERS[0], *PROVIDERS[1])
# The name of a way of working, which is no firm and so has no limit on its work.
WAY_OF_WORKING = re.compile(
    r"(?:mode|method|alternative|option) ?\d+|normal|crash(?:ed)?|standard|express|accelerated",
    re.IGNORECASE,
)
MODES = _words("mode method alternative option")  # which stand in for providers, if there are none
# So do these. Beside a supplier, they say only what it would use.
MACHINES = _words(
    "machine machine_name machine_id machine_no work_centre work_center workcentre workcenter "
    "workstation resource maschine arbeitsplatz"
)
PROVIDERS_OR_MACHINES = (*ALL_PROVIDERS, *MACHINES)
ITEMS = _named("item line_item bid_item pay_item part product material package lot job artikel")
TASKS = (
    *_named("task operation activity process step stage service work_package trade vorgang"),
    *_words("description item_description task_description activity_description desc"),
    *_words("work_description description_of_work bezeichnung beschreibung scope work"),
    *ITEMS,
)
STEPS = _named("operation step stage activity")  # which usually follow, and are no rival ways
TASK_IDS = _words(
    "id unique_id task_id activity_id no nr number item_no item_number item_code item_id line "
    "line_no pos position ref code wbs op op_no part_no part_number sku"
)
PREDECESSORS = _words(
    "predecessors predecessor immediate_predecessors immediate_predecessor predecessor_s pred "
    "preds depends_on dependencies dependency dependent_on preceded_by preceding_activities "
    "preceding_activity preceding_tasks prerequisites prerequisite follows after vorgänger"
)
SUCCESSORS = _words(
    "successors successor immediate_successors immediate_successor successor_s followed_by "
    "precedes nachfolger"
)
TOTALS = _words(
    "total total_price total_cost total_amount total_bid line_total extended_price extended_cost "
    "extended_amount extended ext_price ext_cost extension amount bid_amount bid_total lump_sum "
    "net_total item_total gesamtpreis gesamt betrag"
)
PRICES = _words("price quoted_price bid_price net_price quote quotation bid fee preis prix precio")
PRICE_PER_MEASURE = (
    "price_per_measure"  # stands for any header such as `Price per 100` or `Cost/kg`
)
UNIT_PRICES = _words(
    "unit_price unit_cost unit_rate unit_bid price_each cost_each each price_per_unit "
    "cost_per_unit price_unit piece_price price_per_piece price_ea rate einzelpreis stückpreis "
    + PRICE_PER_MEASURE
)
QUANTITIES = _words(
    "qty quantity quantities estimated_quantity est_qty est_quantity estimated_qty approx_qty "
    "approx_quantity order_qty order_quantity bid_quantity quan qnty menge eau no_off"
)
PRICE_BASES = _words("price_basis per price_per basis price_unit price_uom preiseinheit")
SET_UPS = _words(
    "setup set_up setup_cost set_up_cost setup_charge set_up_charge setup_fee set_up_fee "
    "setup_price rüstkosten"
)
LEAD_TIMES = _words(
    "lead_time leadtime lead delivery_time delivery_lead_time delivery duration turnaround "
    "turnaround_time completion_time lieferzeit dauer"
)
BARE_TIMES = _words("weeks days working_days business_days calendar_days months wks")
MONEY = frozenset([defaults.COST, *TOTALS, *PRICES, *UNIT_PRICES, *SET_UPS])
FIGURES = frozenset([*MONEY, *LEAD_TIMES, *BARE_TIMES, *defaults.OBJECTIVES])
_PRICE_STEMS = (defaults.COST, *PRICES, "rate", "unit_price", "unit_cost")
REMARKS = _words("note notes comment comments remark remarks")
MEASURES = _words("unit units uom u_m um unit_of_measure einheit")

_QUANTITY = (
    r"(?:(?:annual|yearly|monthly|total|est|estimated|approx|required|req|forecast|order|rfq)_)*"
    r"(?:qty|quantity|(?<=_)(?:volume|usage|demand|units))(?:_(?:required|reqd?|needed|ordered))?"
)
_FREIGHT = (
    r"(?:freight|shipping|carriage|delivery)(?: (?:charges?|costs?|fees?|(?:and|&) handling))?"
)
_CURRENCY_COLUMNS = _words("currency currency_code currencies ccy curr cur währung devise moneda")
_NO_BID = (
    r"[-–—]+|n ?/ ?[abq]|n\.?[ab]\.?|(?:no|not|did not|unable to|cannot|can't|declined? to) ?-?"
    r"(?:bid|bids|bidding|quote|quoted|offer|offered|response|provided|available|submitted)"
    r"|declined?|withdrawn|regret(?:s|ted)?|kein angebot"
)
_ESTIMATE = (
    r"(?:(?:engineer|owner|architect|consultant|eng|qs|our|cost|budget|internal|pre-tender|city)"
    r"\W?s?\W* )?(?:estimate|est\.?|opinion of (?:probable )?cost)s?(?: of .*)?|should.cost"
)
_STATISTIC = (
    r"(?:lowest|low|highest|high|average|avg\.?|mean|median|min(?:imum)?|max(?:imum)?|best)"
    r"(?: (?:bids?|prices?|quotes?|offer|of bids|bidder))?"
    r"|(?:%|percent)? ?(?:diff(?:erence)?|variance)\b.*"
    r"|savings?|spread|rank(?:ing)?|award(?:ed)?(?: to)?|winner"
)
_SUM_WORDS = r"(?:sub[ -]?)?totals?|(?:gesamt|zwischen)?summe|gesamt|合计|总计|小计"
_FILLER = (
    r"grand|net|gross|overall|base|bid|bids|amount|price|cost|costs|of|for|the|all|items|tender|"
    r"sum|project|contract|quote|order|value|excl|incl|ex|inc|vat|tax|as|read|schedule|section|"
    r"part|lot|\w|\d+"
)
_SUMMARY = rf"(?:(?:{_FILLER}) )*(?:{_SUM_WORDS})(?: (?:{_FILLER}))*"
_LIKE_A_SUMMARY = re.compile(rf"\b(?:{_SUM_WORDS}|sum|average|carried forward)\b")
_TERMS = (
    r"(?:[\d.,]+ ?% )?(?:vat|gst|(?:sales )?tax|contingency|discount|mwst|"
    r"payment terms|terms|warranty|validity|"
    r"lead time|delivery time|moq|rank(?:ing)?|bid bond|addend(?:um|a)|notes?|comments?|remarks?|"
    r"difference|variance|incoterms?|minimum order|(?:\w+ )?(?:score|rating|certified))"
    r"(?:\W+\d.*|\W*\(.*|\W*)"
)


@lru_cache(maxsize=1024)
def role_key(header: str) -> tuple[str, str]:
    """Like `split_header`, but it also knows `Price EUR`, `Annual Qty` and `Total excl. VAT`."""
    key, unit = split_header(header)
    key = re.sub(r"_(?:ex|excl|excluding)_(?:vat|tax)$", "", key)
    stem, basis = stem_and_basis(header)
    if basis and key not in FIGURES and not dimension_of(header, unit).per:  # as in "per order"
        key = key_of(stem)
    elif basis and key not in FIGURES and key_of(stem) in _PRICE_STEMS:
        return PRICE_PER_MEASURE, unit
    elif is_time(basis) and key_of(stem) in (*QUANTITIES, "units", "pieces"):  # as in "Qty/year"
        return QUANTITIES[0], unit
    first, _, last = key.rpartition("_")
    if key in BARE_TIMES:
        return key, unit or key.replace("_", " ")
    if key not in QUANTITIES and re.fullmatch(_QUANTITY, key):
        return QUANTITIES[0], unit
    if first in FIGURES and key not in FIGURES and known_unit(last) and last != "min":
        return first, header.replace("_", " ").split()[-1]
    return key, unit


def stem_of(header: str) -> str:
    """The name of the amount that a figure per unit gives: `Unit price` gives the cost."""
    if role_key(header)[0] in MONEY:
        return defaults.COST
    return split_header(stem_and_basis(header)[0])[0]


def is_no_bid(cell: Cell) -> bool:
    """Whether a price says that there is no quote."""
    return isinstance(cell, str) and bool(re.fullmatch(_NO_BID, fold(cell)))


def is_estimate(name: str) -> bool:
    """Whether a provider's name can only be the buyer's own figure. Budget may be a firm."""
    return bool(re.fullmatch(_ESTIMATE, fold(name)))


def is_statistic(name: str) -> bool:
    """Whether a provider's name is something worked out from the bids, such as the lowest."""
    return bool(re.fullmatch(_STATISTIC, fold(name)))


def is_summary(label: str) -> bool:
    """Whether a label can mean nothing but a total."""
    return bool(re.fullmatch(_SUMMARY, key_of(label).replace("_", " ")))


def may_be_summary(label: str) -> bool:
    """Whether it would be a total if its figure added up, as `Roofing total` would."""
    return bool(_LIKE_A_SUMMARY.search(label.casefold()))


def is_term(label: str) -> bool:
    """Whether a row under the bidders holds their terms or taxes, and no task."""
    return bool(re.fullmatch(_TERMS, fold(label)))


def is_freight(label: str) -> bool:
    """Whether a row under the bidders may hold what each charges for delivering its own items."""
    return bool(re.fullmatch(_FREIGHT, fold(label)))


def unit_columns(
    key: str, own_key: str | None, unit: str
) -> Iterator[tuple[list[str], Callable[[str], bool]]]:
    """The columns that may give a column's unit row by row, with a test for their cells."""
    stems = dict.fromkeys([key, own_key or key, key.split("_")[-1]])
    endings = ("unit", "units", "uom")
    named = [f"{stem}_{end}" for stem in stems for end in endings]
    yield [x for x in named if x not in UNIT_PRICES], lambda _: True
    if MONEY.intersection([key, *key.split("_")]) or is_money(unit):
        yield [*(f"{stem}_currency" for stem in stems), *_CURRENCY_COLUMNS], lambda _: True
        yield [*MEASURES, "price_unit"], is_money
    if defaults.TIME in key.split("_") or key in LEAD_TIMES:
        yield [*MEASURES, "period"], is_time
