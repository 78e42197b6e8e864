"""From a function's keywords to a request."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from . import _native
from ._errors import UsageError
from ._frames import Frame, encode, encode_distinct
from ._reports import Shard
from ._result import Result

if TYPE_CHECKING:
    import polars
    from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "pd.DataFrame | polars.DataFrame | polars.LazyFrame | Path"
Weights: TypeAlias = "pd.DataFrame | ArrayLike | Path"
Estimator: TypeAlias = str | Mapping[str, object]


def plain(name: str, value: object) -> object:
    """A setting's value in the types that JSON has."""
    if isinstance(value, np.generic):
        # The shortest decimal of a float32 is the number that was meant.
        value = float(str(value)) if isinstance(value, np.floating) else value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(key): plain(name, item) for key, item in value.items()}
    if _is_list(value):
        return [plain(name, item) for item in _items(value)]
    raise UsageError(f"{name} cannot be of the type {type(value).__name__}")


def request(command: str, settings: Mapping[str, object], files: Mapping[str, Any]) -> _native.Request:
    """`settings` are plain values. `files` are paths, or the objects that stand for them."""
    made = _native.Request(json.dumps({"command": command, **settings}))
    for name, value in files.items():
        if name == "spatial_weights" and not all(map(is_path, _items(value))):
            made.attach_matrix(name, *_weights(value))
            continue
        for item in _items(value):
            _attach(made, name, item)
    return made


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _attach(made: _native.Request, name: str, item: Any) -> None:  # noqa: ANN401
    if is_path(item):
        made.attach_path(name, item)
    elif isinstance(item, Result):
        made.attach_text(name, item.render("json"))
    elif isinstance(item, Shard):
        made.attach_text(name, item.text)
    elif name in ("data", "join"):
        made.attach_columns(name, [(column, encode(series)) for column, series in Frame(item).fetch(lambda _: True)])
    else:
        raise UsageError(f"{name} cannot be of the type {type(item).__name__}")


def _weights(value: object) -> tuple[np.ndarray[Any, np.dtype[np.float64]], list[str] | None]:
    """A frame's labels are ids, unless they are only pandas' numbers of its rows and columns."""
    ids = None
    if isinstance(value, pd.DataFrame):
        axes = [axis for axis in value.axes if not (isinstance(axis, pd.RangeIndex) and axis.start == 0)]
        labels = [[label or "" for label in encode_distinct(axis.tolist()).labels()] for axis in axes]
        ids = labels[0] if labels else None
        if len(labels) == 2:
            if sorted(labels[0]) != sorted(labels[1]):
                raise UsageError("the rows and the columns of spatial_weights must have the same ids")
            places = {label: place for place, label in enumerate(labels[1])}
            value = value.iloc[:, [places[label] for label in labels[0]]]
    try:
        matrix = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"spatial_weights must be a matrix of numbers: {error}") from None
    if matrix.ndim != 2:
        raise UsageError("spatial_weights must be a matrix, with a row and a column for each unit")
    return matrix, ids


def _is_list(value: object) -> bool:
    """A frame or a dict is not a list of its keys."""
    is_frame = hasattr(type(value), "columns")
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and not is_frame


def _items(value: Any) -> list[object]:  # noqa: ANN401
    return list(value) if _is_list(value) else [value]
