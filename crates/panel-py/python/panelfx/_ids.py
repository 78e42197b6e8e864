"""From the labels that the library gives units and periods back to the user's own values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from . import _native
from ._frames import encode_distinct

WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Ids:
    """The id columns of the frame that was fitted. For a file there are none."""

    def __init__(self, columns: Mapping[str, pd.Series], options: Mapping[str, Any]) -> None:
        # From pandas 3 on, a change to the frame leaves a series that was taken from it alone.
        is_shared = int(pd.__version__.split(".")[0]) < 3
        self._columns = {name: series.copy() if is_shared else series for name, series in columns.items()}
        self._calendar = (options.get("frequency"), options.get("date_order"))

    def with_columns(self, columns: Mapping[str, pd.Series], frequency: str) -> "Ids":
        """The ids of another frame, whose dates are read in the same order as these."""
        return Ids(columns, {"frequency": frequency, "date_order": self._calendar[1]})

    def units(self, column: str, labels: Sequence[str]) -> pd.Index:
        distinct = self._distinct(column)
        return _restore(column, labels, encode_distinct(distinct.tolist()).labels(), distinct)

    def periods(self, column: str, labels: Sequence[str]) -> pd.Index:
        distinct = self._distinct(column)
        known = _native.period_labels(encode_distinct(distinct.tolist()), *self._calendar) if len(distinct) else []
        return _restore(column, labels, known, distinct)

    def _distinct(self, column: str) -> pd.Index:
        series = self._columns.get(column)
        return pd.Index([]) if series is None else pd.Index(series.dropna().unique())


def _restore(column: str, labels: Sequence[str], known: Sequence[str | None], distinct: pd.Index) -> pd.Index:
    """`known` has the label of each distinct value. Where several share one, the first stands for them."""
    places = {label: place for place, label in reversed(list(enumerate(known)))}
    if all(label in places for label in labels):
        return distinct.take([places[label] for label in labels]).rename(column)
    are_whole = all(WHOLE_NUMBER.fullmatch(label) for label in labels)
    return pd.Index([int(label) for label in labels] if are_whole else labels, name=column)


def joined(levels: Sequence[pd.Index]) -> pd.Index:
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
