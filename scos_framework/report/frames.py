"""A result's tables as pandas DataFrames. pandas is imported only when one is asked for."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from scos_framework.errors import InputError, missing_extra
from scos_framework.report.figures import Figures
from scos_framework.report.listings import order_lines
from scos_framework.report.orders import orders_of
from scos_framework.result.result import Result, front_of

if TYPE_CHECKING:
    from pandas import DataFrame


def data_frame(content: Any, **options: Any) -> "DataFrame":
    """pandas's constructor, or an error that says how to install it."""
    if not find_spec("pandas"):
        raise missing_extra("to_pandas", "notebook")
    import pandas as pd

    return pd.DataFrame(content, **options)


def frame_of(result: Result, table: str) -> "DataFrame":
    if table not in ("front", "orders"):
        raise InputError(f"table: should be 'front' or 'orders' (found {table!r})")
    return _front(result) if table == "front" else _orders(result)


def _front(result: Result) -> "DataFrame":
    front, names = front_of(result), [objective.name for objective in result.objectives]
    columns = dict(zip(names, front.values.reshape(-1, len(names)).T, strict=True))
    for task, providers, genes in front.by_task() if len(front) else ():
        # A task may be called "time", and a header must not appear twice.
        columns[f"task {task}" if task in names else task] = np.array(providers, object)[genes]
    if front.starts is not None:
        heads = (f"start {task}" for task in front.encoding.choices.tasks)
        columns |= dict(zip(heads, front.starts.T, strict=True))
    return data_frame(columns, index=range(1, len(front) + 1)).rename_axis("rank")


def _orders(result: Result) -> "DataFrame":
    orders = orders_of(result)
    uses, names = ("label", "term", "detail"), list(orders[0].figures)
    columns = order_lines(result, orders, Figures(result), uses, names)
    return data_frame({x.quantity or x.head: x.values for x in columns}).set_index("task")
