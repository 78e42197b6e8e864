"""A fitted model."""

import json
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd

from . import _native
from ._errors import ColumnError, DataError, PanelWarning, UsageError
from ._frames import Frame, encode
from ._progress import Progress
from ._result import Result
from ._tables import frame, without_empty
from ._values import is_path, plain

if TYPE_CHECKING:
    from ._request import Data

OF_VARIANCE = ("vcov", "cluster", "bootstrap")
OUTPUTS = ("out", "report", "plots", "plot_format", "save", "save_format")
PREDICTIONS = ("fitted", "xb", "effects", "common")
NOTHING_FURTHER = {"test": [], "estimate": [], "long_run": False, "hausman": False, "sensitivity": False}
SLOPE_COLUMNS = ("term", "estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high")
# A lag, a difference or a spatial lag in a formula. A model with none has no long run apart from its slopes.
OPERATOR = re.compile(r"\b[LDW]\d*\.")


class WaldTest(NamedTuple):
    """A Wald test. Where the fit has t tests, the p-value is from the F distribution."""

    restrictions: str
    statistic: float
    df: int
    p_value: float


class Call(NamedTuple):
    """The call that made a fit from a frame."""

    run: Callable[[Mapping[str, object]], "Fit"]
    values: Mapping[str, object]

    def with_settings(self, settings: Mapping[str, object]) -> "Call":
        replaced: list[str] = []
        if any(name in settings for name in OF_VARIANCE):
            replaced.extend(OF_VARIANCE)
            # An estimator's bandwidth may be for something else than its variance.
            if self.values.get("vcov") == "driscoll-kraay":
                replaced.append("bandwidth")
        kept = {name: value for name, value in self.values.items() if name not in replaced}
        return Call(self.run, {**kept, **settings})

    def fit(self) -> "Fit":
        return self.run({**{name: value for name, value in self.values.items() if name not in OUTPUTS}, "quiet": True})


class Fit(Result):
    """A fitted model, with the attributes that statsmodels gives its results.

    Coefficients are indexed by term, or with latent groups by group and term. With a slope for each unit they
    are the mean slopes, and `units` has the units' own.
    """

    _KIND = "fit"
    _call: "Call | None" = None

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
        """Intervals of level `1 - alpha`, or of the fit's own `level`, in the columns conf_low and conf_high.

        An interval that comes from inverting a test, as Anderson and Rubin's does, is found again at the new level.
        That needs the data, so a pickled fit has it only at its own level.
        """
        if alpha is None or np.isclose(100 * (1 - alpha), self._fields["level"], rtol=1e-12, atol=0):
            return pd.concat([self._by_term(end, end) for end in ("conf_low", "conf_high")], axis=1)
        if not 0 < alpha < 1:
            raise UsageError(f"alpha is {alpha}: give a share between 0 and 1, such as 0.05")
        level, own_level = 100 * (1 - alpha), self._fields["level"]
        tolerance = 1e-6 * self.bse.fillna(0).to_numpy()[:, None]
        if np.isclose(self._wald_intervals(own_level), self.conf_int(), 1e-12, tolerance, equal_nan=True).all():
            return self._wald_intervals(level)
        if not hasattr(self, "_response"):
            raise UsageError(
                "this fit's intervals do not follow from its standard errors, and a result that was pickled holds no "
                f"data. Fit it again with level={level:g}"
            )
        return self._after("conf_int", {**NOTHING_FURTHER, "level": level}).conf_int()

    def _wald_intervals(self, level: float) -> pd.DataFrame:
        params, reference = self.params, self._fields["distribution"]
        distributions = reference if isinstance(reference, list) else [reference] * len(params)
        margin = self.bse * [_native.critical_value(each.get("df"), level) for each in distributions]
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
        """The long-run effects. Spatial impacts also have a horizon and a kind of effect."""
        table, is_long_run = (
            self._table("long_run"),
            [row.get("role") == "long-run" for row in self._fields["coefficients"]],
        )
        if any(is_long_run):
            return self.tidy()[is_long_run]
        # The release that wrote format 1 gave only the effects that were asked for, and its pickles still do.
        is_whole = self._fields["options"].get("long_run") or "from_format_1" in self._parts
        if not is_whole and (hasattr(self, "_response") or OPERATOR.search(self._fields["formula"])):
            table = self._after("long_run", {**NOTHING_FURTHER, "long_run": True})._table("long_run")
        return without_empty(table, ["group", "horizon", "effect"])

    def _after(self, method: str, settings: Mapping[str, object]) -> "Fit":
        try:
            with Progress(quiet=False) as progress:
                fit = Fit(self._live(f"`{method}`").after_fit(json.dumps(settings), progress), self._ids)
            fit._call = self._call and self._call.with_settings(settings)
        except ColumnError:
            # Of a frame, a fit holds only the columns that its call named.
            if self._call is None or "cluster" not in settings:
                raise
            fit = self._call.with_settings(settings).fit()
            if fit.nobs == self.nobs and fit._fields["data_hash"] != self._fields["data_hash"]:
                raise DataError("the frame has been changed since the fit. Fit it again") from None
        known = {str(warning) for warning in self.warnings}
        for warning in fit.warnings:
            if str(warning) not in known:
                warnings.warn(warning, stacklevel=3)
        return fit

    def wald_test(self, restrictions: str | Sequence[str]) -> WaldTest:
        """Tests restrictions such as `x1 + x2 = 1` or `x1 = x2 = 0`. Several are tested jointly."""
        text = restrictions if isinstance(restrictions, str) else ", ".join(restrictions)
        test = self._after("wald_test", {**NOTHING_FURTHER, "test": text})._fields["tests"][-1]
        return WaldTest(test["on"], test["statistic"], test["df"], test["p_value"])

    def estimate(self, functions: str | Sequence[str] | Mapping[str, str]) -> pd.DataFrame:
        """Functions of the coefficients, such as `half_life = log(0.5)/log(L.y)`, with their intervals."""
        if isinstance(functions, Mapping):
            functions = [f"{name} = {function}" for name, function in functions.items()]
        return self._after("estimate", {**NOTHING_FURTHER, "estimate": functions}).derived

    def with_inference(
        self,
        *,
        vcov: str | None = None,
        cluster: str | Sequence[str] | None = None,
        bootstrap: int | None = None,
        bandwidth: int | None = None,
        seed: int | None = None,
        level: float | None = None,
        test: str | Sequence[str] | None = None,
        estimate: str | Sequence[str] | None = None,
        long_run: bool | None = None,
    ) -> "Fit":
        """This fit with another variance or level, or with tests and functions for its table.

        The keywords are those of the fitting functions, and the result is what those would give.
        """
        given = {name: value for name, value in locals().items() if name != "self" and value is not None}
        return self._after("with_inference", {name: plain(name, value) for name, value in given.items()})

    def predict(
        self, data: "Data | None" = None, kind: Literal["fitted", "xb", "effects", "common"] = "fitted"
    ) -> pd.Series:
        """Predictions by unit and period, for the fit's own data or for other data with the same columns.

        `xb` is the regressors times the slopes. `fitted` adds the fit's `effects` and its `common` component, so it
        is only for the units and periods that were fitted: with changed regressors it is a counterfactual.

        Other data are read as the fit's were, with its `missing`, `date_order` and the like.
        """
        if kind not in PREDICTIONS:
            raise UsageError(f"`{kind}` is not one of {', '.join(PREDICTIONS)}")
        response, ids = self._live("`predict`"), self._ids
        if data is None or is_path(data):
            table = response.predictions(data, None)
        else:
            sample, columns = self._fields["sample"], Frame(data).fetch(lambda _: True)
            table = response.predictions(None, [(name, encode(series)) for name, series in columns])
            named = {
                name: series for name, series in columns if name in (*sample["unit_columns"], sample["time_column"])
            }
            ids = ids.with_columns(named, sample["frequency"])
        values = frame(table, ids)[kind]
        if lacking := int(values.isna().sum()):
            message = (
                f"{lacking} of {len(values)} rows are left out, because the fit has no effects or factors for them. "
                'kind="xb" needs none.'
            )
            warnings.warn(PanelWarning(message, "rows-not-predicted"), stacklevel=2)
        return values.dropna()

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
