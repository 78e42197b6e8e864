"""The results of the commands that do not fit one model."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ._errors import UsageError
from ._result import Result
from ._tables import without_empty


class Comparison(Result):
    """Fits side by side. `render("latex")` gives the table for a paper."""

    _KIND = "comparison"

    def tidy(self) -> pd.DataFrame:
        """A row for each coefficient of each fit. The fits are numbered from 1."""
        return without_empty(self._table("coefficients"), ["group"])


class Diagnosis(Result):
    """Specification tests, with advice on the choice of an estimator."""

    _KIND = "diagnosis"

    def tidy(self, table: Literal["tests", "breaks", "regimes"] = "tests") -> pd.DataFrame:
        """A row for each test. `breaks` also has a table of the breaks, and one of the slopes in each regime."""
        if table not in self._table_names:
            raise UsageError(f"this result has no table `{table}`. It has {', '.join(self._table_names)}")
        rows = self._table(table)
        return rows.astype({"df": "Int64"}) if table == "tests" else rows


class Description(Result):
    """What a file or a frame holds."""

    _KIND = "description"

    def tidy(self) -> pd.DataFrame:
        """A row for each column."""
        return self._table("columns")


class Factors(Result):
    """The factors of some variables, and their number by every criterion."""

    _KIND = "factors"

    @property
    def count(self) -> int:
        """The number of factors that were extracted."""
        return int(self._fields["count"])

    @property
    def criteria(self) -> pd.Series:
        """The count by each criterion. It is missing where the panel is too small for one."""
        return self._table("criteria").set_index("criterion")["count"].astype("Int64").rename_axis(None)

    @property
    def factors(self) -> pd.DataFrame:
        """The factors by period."""
        return self._table("factors")

    @property
    def loadings(self) -> pd.DataFrame:
        """The loadings by unit and variable."""
        return self._table("loadings").set_index("term", append=True)


class Study(Result):
    """The figures of a Monte Carlo study."""

    _KIND = "study"

    def tidy(self) -> pd.DataFrame:
        """A row for each size, estimator, parameter and statistic, with its Monte Carlo error."""
        return self._table("figures")


class Calibration(Result):
    """How estimators do on simulated panels like the user's."""

    _KIND = "calibration"

    @property
    def recommended(self) -> list[str]:
        """The estimators whose intervals hold in every world, the most precise first.

        If there is none, it has the one that comes closest, or is empty if none comes close. The intervals of that
        one do not hold, and `warnings` then has `no-estimator-covers`.
        """
        return list(self._fields["recommended"])

    @property
    def paragraph(self) -> str:
        """A description of the exercise and its result, for an appendix."""
        return str(self._fields["paragraph"])

    @property
    def worlds(self) -> pd.DataFrame:
        """A row for each estimator, term and world."""
        return self._table("worlds")

    @property
    def resemblance(self) -> pd.DataFrame:
        """Eigenvalues, autocorrelations and tails, in the data and in the fitted world."""
        return self._table("resemblance")

    def tidy(self) -> pd.DataFrame:
        """A row for each estimator and term."""
        return self._table("coefficients")


class Replication(Result):
    """A paper's printed figures beside ours."""

    _KIND = "replication"

    def tidy(self) -> pd.DataFrame:
        """A row for each printed figure."""
        return self._table("figures")


@dataclass(frozen=True)
class Shard:
    """The replications of one part of a study, for `mc_merge`.

    Attributes:
        text: What `panelfx mc --shard` writes.
    """

    text: str = field(repr=False)
