"""A setting's value in the types that JSON has."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import UsageError


def plain(name: str, value: object) -> object:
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
    if is_list(value):
        return [plain(name, item) for item in items(value)]
    raise UsageError(f"{name} cannot be of the type {type(value).__name__}")


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> bool:
    """A frame or a dict is not a list of its keys."""
    is_frame = hasattr(type(value), "columns")
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and not is_frame


def items(value: Any) -> list[object]:  # noqa: ANN401
    return list(value) if is_list(value) else [value]
