"""From the library's tidy tables to frames."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ._ids import Ids, joined

# Each column's name, type and values.
Columns = list[tuple[str, str, Any]]


def frame(columns: Columns, ids: Ids) -> pd.DataFrame:
    """The columns of units and periods make up the index, with the user's own values."""
    levels: list[pd.Index] = []
    values: dict[str, object] = {}
    for name, kind, cells in columns:
        if kind in ("unit", "period"):
            labels, places = cells
            restore = ids.units if kind == "unit" else ids.periods
            levels.append(restore(name, labels).take(places))
        elif kind == "integer" and None in cells:
            values[name] = np.array(cells, dtype=float)
        elif kind == "text" and not cells:
            values[name] = np.array([], dtype=object)
        else:
            values[name] = cells
    return pd.DataFrame(values, index=joined(levels) if levels else None)


def without_empty(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Leaves out those of the columns `names` that hold nothing."""
    return table.drop(columns=[name for name in names if name in table and table[name].isna().all()])
