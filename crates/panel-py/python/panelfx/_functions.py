"""Makes the package's functions from the native module's description of them."""

import inspect
import json
from collections.abc import Callable, Mapping
from typing import Any

from . import _native, _run

DEFAULTS = {"None": None, "False": False, None: inspect.Parameter.empty}


def functions() -> dict[str, Callable[..., object]]:
    return {description["name"]: _function(description) for description in json.loads(_native.functions())}


def _function(description: Mapping[str, Any]) -> Callable[..., object]:
    name, parameters = description["name"], description["parameters"]
    signature = inspect.Signature(list(map(_parameter, parameters)), return_annotation=description["returns"])
    files = {parameter["name"] for parameter in parameters if parameter["is_file"]}

    def function(*arguments: object, **keywords: object) -> object:
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        return _run.run(description["command"], description["gives"], given, files)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "panelfx"
    function.__doc__ = description["doc"]
    function.__dict__.update(__signature__=signature, command=description["command"])
    return function


def _parameter(description: Mapping[str, Any]) -> inspect.Parameter:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD if description["is_positional"] else inspect.Parameter.KEYWORD_ONLY
    default = DEFAULTS[description["default"]]
    return inspect.Parameter(description["name"], kind, default=default, annotation=description["annotation"])
