"""Plots that show in a notebook and can be saved."""

import os
import pathlib
from typing import NamedTuple

from . import _native
from ._errors import FileError, UsageError

ENDINGS = ("svg", "pdf", "png")


class Plot(NamedTuple):
    """One plot."""

    title: str
    svg: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as SVG, PDF or PNG, by the ending of the name."""
        ending = pathlib.Path(path).suffix[1:].lower()
        if ending not in ENDINGS:
            raise UsageError(f"the name of a plot's file must end in one of {', '.join(ENDINGS)}")
        content = _native.plot_bytes(self.svg, ending)
        try:
            pathlib.Path(path).write_bytes(content)
        except OSError as error:
            raise FileError(f"cannot write {os.fsdecode(path)}: {error.strerror}") from None

    def __repr__(self) -> str:
        return f"<Plot: {self.title}>"

    def _repr_svg_(self) -> str:
        return self.svg


class Plots(list[Plot]):
    """A result's plots, which a notebook shows one below the other."""

    def titled(self, words: str) -> Plot:
        """The plot with this title, or else the first whose title has these words."""
        found = [plot for plot in self if plot.title == words] or [
            plot for plot in self if words.lower() in plot.title.lower()
        ]
        if not found:
            raise UsageError(f"no plot has `{words}` in its title. There are: {'; '.join(p.title for p in self)}")
        return found[0]

    def _repr_html_(self) -> str:
        return "".join(f"<div>{plot.svg}</div>" for plot in self)
