"""What every command's result can do."""

import html
import json
from collections.abc import Callable, Iterable
from functools import cached_property
from operator import methodcaller
from typing import Any, ClassVar, Literal

import pandas as pd

from ._errors import ConvergenceWarning, DataError, PanelWarning, UsageError
from ._ids import Ids
from ._native import Response
from ._plots import Plot, Plots
from ._stored import from_format_1
from ._tables import frame

PICKLE_FORMAT = 2
# How to get each part of a result but its tables.
PARTS: dict[str, Callable[[Response], object]] = {
    **{name: methodcaller("render", name) for name in ("text", "json", "csv", "markdown", "latex", "rtf")},
    "html": Response.page,
    "title": Response.title,
    "table": Response.html_table,
    "plots": Response.plots,
}
FORMATS = ("text", "json", "csv", "markdown", "latex", "rtf", "html", "html-table")


class Text(str):
    """Text that shows as it is, with no quotes."""

    def __repr__(self) -> str:
        return str(self)


class Result:
    """The result of a command. It prints as the program prints it, shows in a notebook, and pickles."""

    # The library's name for this kind of result.
    _KIND: ClassVar[str]

    def __init__(self, response: Response, ids: Ids) -> None:
        # Each part and table is fetched when it is first wanted, and a pickle holds them all.
        self._response, self._ids = response, ids
        self._parts: dict[str, Any] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        self._table_names = response.table_names()

    def _live(self, wanted: str) -> Response:
        if not hasattr(self, "_response"):
            raise UsageError(f"{wanted} is not in a result that was pickled, which holds no data. Run it again")
        return self._response

    def _part(self, name: str) -> Any:  # noqa: ANN401
        if name not in self._parts:
            self._parts[name] = PARTS[name](self._live(f"`{name}`"))
        return self._parts[name]

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = self._fetch_table(name)
        return self._tables[name].copy()

    def _fetch_table(self, name: str) -> pd.DataFrame:
        return frame(self._response.table(name), self._ids)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def __getstate__(self) -> dict[str, Any]:
        parts = {name: self._part(name) for name in PARTS} if hasattr(self, "_response") else self._parts
        tables = {name: self._table(name) for name in self._table_names}
        return {"format": PICKLE_FORMAT, "parts": parts, "tables": tables}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > PICKLE_FORMAT:
            raise DataError("the result was pickled by a later version of panelfx. Upgrade")
        if state["format"] == 1:
            self._parts, self._tables = from_format_1(self._KIND, state["parts"])
        else:
            self._parts, self._tables = dict(state["parts"]), dict(state["tables"])
        self._table_names = list(self._tables)

    def summary(self) -> str:
        """The whole result as text."""
        return Text(self._part("text"))

    def render(self, format: Literal["text", "json", "csv", "markdown", "latex", "rtf", "html", "html-table"]) -> str:
        """The result in one of the program's formats. `html` is the page that `report=` writes."""
        if format not in FORMATS:
            raise UsageError(f"`{format}` is not one of {', '.join(FORMATS)}")
        return str(self._part("table" if format == "html-table" else format))

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON result."""
        return dict(json.loads(self._part("json")))

    @property
    def plots(self) -> Plots:
        """Its plots, each a title and an SVG."""
        return Plots(Plot(*plot) for plot in self._part("plots"))

    def plot(self, title: str = "") -> Plot:
        """The first plot whose title has these words. It shows in a notebook, and has `save`."""
        return self.plots.titled(title)

    @property
    def warnings(self) -> list[PanelWarning]:
        """What a reader of the result should know."""
        return as_warnings((warning["code"], warning["message"]) for warning in self._fields["warnings"])

    def __repr__(self) -> str:
        return str(self._part("text"))

    def _repr_html_(self) -> str:
        notes = "".join(f"<p><b>Warning:</b> {html.escape(str(warning))}</p>" for warning in self.warnings)
        plots = self.plots._repr_html_()
        text = f"<details><summary>Full result</summary><pre>{html.escape(self._part('text'))}</pre></details>"
        heading = f"<h4>{html.escape(self._part('title'))}</h4>"
        # The classes keep a dollar sign in a name from starting a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{notes}{self._part("table")}{text}{plots}</div>'


def as_warnings(pairs: Iterable[tuple[str, str]]) -> list[PanelWarning]:
    return [(ConvergenceWarning if code == "not-converged" else PanelWarning)(text, code) for code, text in pairs]
