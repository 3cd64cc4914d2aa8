"""The built-in rules."""

from scos_framework.plugin import Offer, Rule, hookimpl
from scos_plugins.rules.choices import Different, Never, Require, Same
from scos_plugins.rules.totals import Count, Discount, Sum


@hookimpl
def scos_rules() -> Offer[Rule]:
    return {
        "same": Same,
        "different": Different,
        "never": Never,
        "require": Require,
        "count": Count,
        "sum": Sum,
        "discount": Discount,
    }
