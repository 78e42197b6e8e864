"""A fitted model."""

import pandas as pd

from . import _native
from ._errors import UsageError
from ._result import Result
from ._tables import without_empty

SLOPE_COLUMNS = ("term", "estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high")


class Fit(Result):
    """A fitted model, with the attributes that statsmodels gives its results.

    Coefficients are indexed by term, or with latent groups by group and term. With a slope for each unit they
    are the mean slopes, and `units` has the units' own.
    """

    _KIND = "fit"

    def _fetch_table(self, name: str) -> pd.DataFrame:
        table = super()._fetch_table(name)
        if name == "blocks" and len(table):
            # A row's id is from the first id column, and a column's from the second. The rows come first.
            columns = zip(("row", "column"), self._fields["sample"]["unit_columns"])
            ids = [self._ids.units(column, table["id"][table["kind"] == kind].tolist()) for kind, column in columns]
            table["id"] = [*ids[0], *ids[1]]
        return table

    def tidy(self) -> pd.DataFrame:
        """A row for each coefficient: term, estimate, std_error, statistic, p_value, conf_low, conf_high, any group."""
        return without_empty(self._table("coefficients"), ["group"])

    def _by_term(self, column: str, name: str) -> pd.Series:
        rows = self.tidy()
        return rows.set_index(["group", "term"] if "group" in rows else "term")[column].rename(name)

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return self._by_term("estimate", "params")

    @property
    def bse(self) -> pd.Series:
        """Their standard errors."""
        return self._by_term("std_error", "bse")

    @property
    def tvalues(self) -> pd.Series:
        """Their t or z statistics."""
        return self._by_term("statistic", "tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """Their two-sided p-values."""
        return self._by_term("p_value", "pvalues")

    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Intervals of level `1 - alpha`, or of the fit's own `level`, in the columns conf_low and conf_high."""
        if alpha is None:
            return pd.concat([self._by_term(end, end) for end in ("conf_low", "conf_high")], axis=1)
        if not 0 < alpha < 1:
            raise UsageError(f"alpha is {alpha}: give a share between 0 and 1, such as 0.05")
        params, reference = self.params, self._fields["distribution"]
        distributions = reference if isinstance(reference, list) else [reference] * len(params)
        margin = self.bse * [_native.critical_value(each.get("df"), 100 * (1 - alpha)) for each in distributions]
        return pd.DataFrame({"conf_low": params - margin, "conf_high": params + margin})

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the estimates."""
        terms = self.params.index
        return pd.DataFrame(self._fields["covariance"], index=terms, columns=terms, dtype=float)

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return int(self._fields["sample"]["observations"])

    @property
    def rsquared(self) -> float:
        """The share of the outcome's variation, net of the additive effects, that slopes and factors explain."""
        return float(self._fields["r_squared"])

    @property
    def converged(self) -> bool:
        """Whether every iteration met its tolerance."""
        return bool(self._fields["convergence"]["converged"])

    @property
    def factor_counts(self) -> dict[str, int | list[int]]:
        """The numbers of factors, by what they are in."""
        return dict(self._fields["factors"])

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each specification test, and for each that `test=` or `hausman=True` asked for."""
        return self._table("tests").astype({"df": "Int64"})

    @property
    def derived(self) -> pd.DataFrame:
        """The functions of the coefficients that `estimate=` asked for."""
        return without_empty(self._table("derived"), ["group"])

    @property
    def long_run(self) -> pd.DataFrame:
        """The effects that `long_run=True` asked for. Spatial impacts also have a horizon and a kind of effect."""
        return without_empty(self._table("long_run"), ["group", "horizon", "effect"])

    @property
    def resid(self) -> pd.Series:
        """The residuals, net of effects and factors, by unit and period."""
        return self._table("observations")["residual"].rename("resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The outcome less the residuals, by unit and period."""
        return self._table("observations")["fitted"].rename("fittedvalues")

    @property
    def units(self) -> pd.DataFrame:
        """By unit: its observations, any group, and a row like those of `tidy` for each slope of its own.

        `lasso` gives no standard errors for a unit's own slopes on the terms that have group slopes.
        """
        units = without_empty(self._table("units"), ["group", "left_out"])
        has_slopes = "term" in units and units["term"].notna().any()
        return units if has_slopes else without_empty(units, SLOPE_COLUMNS)

    @property
    def blocks(self) -> pd.DataFrame:
        """In three dimensions, the mean slopes of each row and column of the grid."""
        return self._table("blocks")

    @property
    def factors(self) -> pd.DataFrame:
        """The estimated factors by period, in columns such as `errors_1`."""
        return self._table("factors")

    @property
    def loadings(self) -> pd.DataFrame:
        """By unit: a row for each factor and each variable that loads on it."""
        return self._table("loadings")
