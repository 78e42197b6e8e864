"""Opens pickles of format 1, which held a result's JSON and series in place of its tables."""

import json
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._ids import Ids, joined
from ._tables import frame

TEXTS = ("text", "json", "csv", "markdown", "latex", "html", "title", "table", "plots")
NUMBERS = ("estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high")
# The tables that the JSON alone gives, for each kind of result.
IN_JSON = {
    "fit": ("coefficients", "derived", "long_run", "tests", "blocks"),
    "comparison": ("coefficients",),
    "diagnosis": ("tests",),
    "description": ("columns",),
    "factors": ("factors", "loadings", "criteria"),
    "study": ("figures",),
    "replication": ("figures",),
}

Parts = dict[str, Any]


def from_format_1(kind: str, parts: Parts) -> tuple[Parts, dict[str, pd.DataFrame]]:
    tables = {name: frame(_native.stored_table(kind, parts["json"], name), Ids({}, {})) for name in IN_JSON[kind]}
    if kind == "factors":
        tables["factors"].index = parts["period_ids"]
        tables["loadings"].index = joined(parts["unit_ids"])
    if kind == "fit":
        fields = json.loads(parts["json"])
        blocks = zip(fields.get("blocks", []), parts["block_ids"])
        tables["blocks"]["id"] = [name for block, name in blocks for _ in block["coefficients"]]
        tables["units"] = _units(parts, fields.get("units"))
        tables["factors"] = _factors(parts)
        tables["loadings"] = _loadings(parts)
        tables["observations"] = _observations(parts)
    # The mark is among the parts so that it lasts when the result is pickled again.
    return {name: parts[name] for name in TEXTS} | {"from_format_1": True}, tables


def _unit_index(parts: Parts, units: list[int]) -> pd.Index:
    return joined([ids.take(units) for ids in parts["unit_ids"]])


def _units(parts: Parts, units: list[dict[str, Any]] | None) -> pd.DataFrame:
    observed = parts["series"]["observed"].reshape(-1, len(parts["period_ids"]))
    places, rows = [], []
    for place, unit in enumerate(units or [{"observations": count} for count in observed.sum(1)]):
        facts = {name: unit[name] for name in ("observations", "group", "left_out") if name in unit}
        for row in unit.get("coefficients") or [{}]:
            places.append(place)
            rows.append(facts | row | unit.get("details", {}))
    table = pd.DataFrame(rows, index=_unit_index(parts, places))
    return table.astype({name: float for name in NUMBERS if name in table})


def _factors(parts: Parts) -> pd.DataFrame:
    sets = parts["factor_sets"]
    columns = {name: values for each in sets for name, values in zip(each["names"], each["factors"])}
    return pd.DataFrame(columns, index=parts["period_ids"])


def _loadings(parts: Parts) -> pd.DataFrame:
    frames = [
        pd.DataFrame({"factor": name, "term": term, "loading": values[:, k]}, index=_unit_index(parts, each["units"]))
        for each in parts["factor_sets"]
        for k, name in enumerate(each["names"])
        for term, values in each["loadings"]
    ]
    empty = pd.DataFrame(columns=["factor", "term", "loading"], index=_unit_index(parts, []))
    return pd.concat(frames) if frames else empty


def _observations(parts: Parts) -> pd.DataFrame:
    series, periods = parts["series"], parts["period_ids"]
    observed = series["observed"]
    units, times = np.divmod(np.flatnonzero(observed), len(periods))
    index = joined([*(ids.take(units) for ids in parts["unit_ids"]), periods.take(times)])
    return pd.DataFrame({"fitted": series["fittedvalues"][observed], "residual": series["resid"][observed]}, index)
