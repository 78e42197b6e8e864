"""From a pandas or polars frame to typed columns."""

import datetime
import decimal
import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ._errors import UsageError
from ._native import Column

# Whole numbers beyond this are not exact as floats, so as ids they would run together.
LARGEST_EXACT = 2**53
TIME_NAMES = {"time", "t", "date", "period", "year", "quarter", "month", "week", "day", "wave"}


class Frame:
    """The columns of a frame and the named levels of its index, each fetched only when it is wanted."""

    def __init__(self, data: object) -> None:
        self.columns: list[tuple[str, Callable[[], pd.Series]]] = []
        self.levels: list[str] = []
        self._dated: set[str] = set()
        polars = sys.modules.get("polars")
        if isinstance(data, pd.DataFrame):
            self._add_pandas(data)
        elif polars and isinstance(data, polars.DataFrame | polars.LazyFrame):
            self._add_polars(data.lazy().collect())
        else:
            raise UsageError(f"the data must be a pandas or polars frame or a path, not {type(data).__name__}")

    def _add_pandas(self, data: pd.DataFrame) -> None:
        def level(position: int) -> Callable[[], pd.Series]:
            return lambda: pd.Series(data.index.get_level_values(position), copy=False)

        def column(position: int) -> Callable[[], pd.Series]:
            return lambda: data.iloc[:, position]

        names, depth = [str(name) for name in data.columns], data.index.nlevels
        for position, given in enumerate(data.index.names):
            if given is None and depth == 1:
                continue
            usual = "time" if position == depth - 1 else "unit" if position == 0 else f"unit{position + 1}"
            name = str(given) if given is not None else usual if usual not in names else f"level_{position}"
            self.levels.append(name)
            values = data.index.levels[position] if isinstance(data.index, pd.MultiIndex) else data.index
            if name.lower() in TIME_NAMES or isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
                self._dated.add(name)
            if name not in names:
                self.columns.append((name, level(position)))
        self.columns += [(name, column(position)) for position, name in enumerate(names)]

    def _add_polars(self, data: Any) -> None:  # noqa: ANN401
        def column(name: str) -> Callable[[], pd.Series]:
            return lambda: _from_polars(data[name])

        self.columns += [(name, column(name)) for name in data.columns]

    def name_ids(self, options: dict[str, Any]) -> None:
        """Takes from a MultiIndex whichever of `unit` and `time` is not given."""
        if len(self.levels) < 2:
            return
        if "time" not in options:
            unit = options.get("unit", [])
            rest = [level for level in self.levels if level not in ([unit] if isinstance(unit, str) else unit)]
            if len(rest) > 1 and rest[-1] not in self._dated and self._dated.intersection(rest):
                raise UsageError(f"the last level of the index, `{rest[-1]}`, does not look like the time. Give time=")
            if rest:
                options["time"] = rest[-1]
        time = options.get("time") if options.get("time") in self.levels else self.levels[-1]
        options.setdefault("unit", [level for level in self.levels if level != time])

    def fetch(self, is_wanted: Callable[[str], bool]) -> list[tuple[str, pd.Series]]:
        return [(name, fetch()) for name, fetch in self.columns if is_wanted(name)]


def _from_polars(series: Any) -> pd.Series:  # noqa: ANN401
    """Polars' own conversion would need pyarrow."""
    import polars as pl

    kind = series.dtype
    if kind in (pl.String, pl.Categorical, pl.Enum) or "Int128" in str(kind) and kind.is_integer():
        text = series.cast(pl.String)
        labels = text.drop_nulls().unique(maintain_order=True)
        codes = text.cast(pl.Enum(labels)).to_physical().cast(pl.Int64).fill_null(-1)
        return pd.Series(pd.Categorical.from_codes(codes.to_numpy(), labels.to_list()))
    if kind.is_integer() and series.null_count() > 0:
        values = pd.arrays.IntegerArray(series.fill_null(0).to_numpy(), series.is_null().to_numpy())
        return pd.Series(values)
    if kind == pl.Datetime and kind.time_zone:
        return pd.Series(series.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
    if kind.is_nested():
        return pd.Series([str(cell) for cell in series.to_list()])
    return pd.Series(series.to_numpy(), copy=False)


def encode(series: pd.Series) -> Column:
    """Numbers stay numbers. Anything else is converted once for each distinct value."""
    kind = series.dtype.kind
    if kind in "iu" and not _is_exact(series):
        return _by_distinct_value(series)
    if kind == "i" and isinstance(series.dtype, np.dtype):
        return Column.integers(np.require(series.to_numpy(), np.int64, ["C", "A"]))
    if kind in "fiub":
        plain = (
            series.to_numpy() if isinstance(series.dtype, np.dtype) else series.to_numpy(np.float64, na_value=np.nan)
        )
        return Column.floats(np.require(plain, np.float64, ["C", "A"]))
    return _by_distinct_value(series)


def _is_exact(whole: pd.Series) -> bool:
    least, most = whole.min(), whole.max()
    return pd.isna(least) or max(-int(least), int(most)) <= LARGEST_EXACT


def _by_distinct_value(series: pd.Series) -> Column:
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):
        # Lists and the like. As text they get the usual error, should the model use them.
        codes, distinct = series.map(str).factorize()
    return encode_distinct(distinct.tolist()).select(codes.astype(np.int64, copy=False))


def encode_distinct(values: list[Any]) -> Column:
    """Values that are not missing."""
    if all(_is_number(value) for value in values):
        return Column.floats(np.array([float(value) for value in values]))
    if all(isinstance(value, datetime.date | np.datetime64) for value in values):
        return Column.days(np.array([_day(value) for value in values]))
    return Column.text([_label(value) for value in values])


def _is_number(value: object) -> bool:
    if isinstance(value, numbers.Integral):
        return abs(int(value)) <= LARGEST_EXACT
    if isinstance(value, decimal.Decimal):
        return not value.is_finite() or abs(value) <= LARGEST_EXACT
    return isinstance(value, numbers.Real | np.bool_)


def _day(value: datetime.date | np.datetime64) -> float:
    """Days from 1970, by the local calendar."""
    if isinstance(value, np.datetime64):
        return float(value.astype("datetime64[D]").astype(np.int64))
    return float(value.toordinal() - datetime.date(1970, 1, 1).toordinal())


def _label(value: object) -> str:
    if isinstance(value, pd.Period):
        match value.freqstr.split("-")[0]:
            case "Y" | "YE" | "A":
                return str(value.year)
            case "Q" | "QE":
                return f"{value.qyear}q{value.quarter}"
            case "M" | "ME":
                return f"{value.year}m{value.month}"
        return value.start_time.date().isoformat()
    # A lone surrogate is a byte that was not decoded, and UTF-8 has no form for it.
    return str(value).encode(errors="backslashreplace").decode()
