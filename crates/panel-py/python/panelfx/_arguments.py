"""Python's own ways to give a setting, turned into those that every front end has."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import UsageError
from ._values import is_list, is_path


def in_common_form(given: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: value for name, value in given.items() if value is not None or name == "data"}
    if isinstance(values.get("fits"), Mapping):
        values.setdefault("heading", [str(heading) for heading in values["fits"]])
        values["fits"] = list(values["fits"].values())
    if "estimator" in values:
        estimators = values["estimator"]
        values["estimator"] = [_estimator(each) for each in (estimators if is_list(estimators) else [estimators])]
    if is_list(values.get("where")):
        values["data"], values["where"] = _with_mask(values["data"], values["where"])
    return values


def _estimator(value: object) -> object:
    """One of the package's functions, with any keywords that `functools.partial` has given it."""
    function, keywords = (value.func, value.keywords) if isinstance(value, functools.partial) else (value, {})
    command = getattr(function, "command", None)
    return {"estimator": command, **keywords} if callable(function) and command else value


def _with_mask(data: Any, mask: Any) -> tuple[object, str]:  # noqa: ANN401
    """The data with the mask as a column, and the condition on that. A missing value does not select its row."""
    if is_path(data):
        raise UsageError("a mask for `where` needs the data as a frame. With a file, give a condition as text")
    is_pandas = isinstance(data, pd.DataFrame)
    data = data if is_pandas else data.lazy().collect()
    if is_pandas and isinstance(mask, pd.Series) and not mask.index.equals(data.index):
        if not mask.index.is_unique or not data.index.isin(mask.index).all():
            raise UsageError("the index of the mask for `where` is not that of the data")
        mask = mask.reindex(data.index)
    flags = pd.Series(mask if isinstance(mask, pd.Series | np.ndarray) and mask.ndim == 1 else list(mask))
    if pd.api.types.infer_dtype(flags) != "boolean" or len(flags) != len(data):
        raise UsageError(f"`where` takes a condition as text, or True or False for each of the {len(data)} rows")
    name = "mask"
    while name in {str(column).lower() for column in data.columns}:
        name += "_"
    column = flags.astype("boolean").to_numpy(float, na_value=0)
    return (data.assign(**{name: column}) if is_pandas else data.with_columns(**{name: column})), f"{name} == 1"
