"""From a function's keywords to a request."""

import json
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from . import _native
from ._errors import UsageError
from ._frames import Frame, encode, encode_distinct
from ._reports import Shard
from ._result import Result
from ._values import is_path, items

if TYPE_CHECKING:
    import polars
    from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "pd.DataFrame | polars.DataFrame | polars.LazyFrame | Path"
Weights: TypeAlias = "pd.DataFrame | ArrayLike | Path"
Estimator: TypeAlias = str | Mapping[str, object] | Callable[..., object]
Mask: TypeAlias = "pd.Series | polars.Series | ArrayLike"


def request(command: str, settings: Mapping[str, object], files: Mapping[str, Any]) -> _native.Request:
    """`settings` are plain values. `files` are paths, or the objects that stand for them."""
    made = _native.Request(json.dumps({"command": command, **settings}))
    for name, value in files.items():
        if name == "spatial_weights" and not all(map(is_path, items(value))):
            made.attach_matrix(name, *_weights(value))
            continue
        for item in items(value):
            _attach(made, name, item)
    return made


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
