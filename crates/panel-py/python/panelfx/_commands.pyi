# `cargo xtask generate` writes this file from the commands' settings.
# ruff: noqa: E501
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Literal, overload

import pandas as pd
from distributed import Client

from ._fit import Fit
from ._reports import Calibration, Comparison, Description, Diagnosis, Factors, Replication, Shard, Study
from ._request import Data, Estimator, Mask, Path, Weights

__all__ = ["iv", "ml", "lasso", "three_d", "fe", "cce", "ife", "ardl", "diagnose", "unit_root", "cointegration", "dependence", "breaks", "granger", "calibrate", "compare", "table", "factors", "describe", "convert", "simulate", "mc", "mc_merge", "replicate", "example"]

def iv(
    data: Data,
    formula: str,
    *,
    method: Literal["two-stage", "first-stage", "mean-group"] | None = None,
    as_published: bool = False,
    iv: str | Sequence[str] | None = None,
    factors: int | Literal["auto"] | None = None,
    max_factors: int | None = None,
    criterion: Literal["eigenvalue-ratio", "eigenvalue-ratio-zero", "growth-ratio", "growth-ratio-zero", "ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "edge"] | None = None,
    scaling: Literal["unit-free", "published"] | None = None,
    bound_weights: bool | None = None,
    error_factors: int | Literal["auto"] | None = None,
    max_error_factors: int | None = None,
    standardize: bool = False,
    weighting: Literal["optimal", "2sls"] | None = None,
    small_sample: bool | None = None,
    weak_instruments: Literal["anderson-rubin", "warn"] | None = None,
    hansen_at: Literal["minimum", "estimate"] | None = None,
    double_defactor: bool | None = None,
    constant_regressors: Literal["by-slope", "zero", "leave-out"] | None = None,
    bias_correct: bool | Literal["none", "analytic"] | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    project_averages: bool | None = None,
    count_from_unlagged: bool | None = None,
    vcov: Literal["cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    bandwidth: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Defactored instrumental variables, for static and dynamic panels.

    The instruments are exogenous variables with their common factors projected out. The regressors may include lags
    and spatial lags of the outcome, and other endogenous variables.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: Whether the slopes are common, in two stages or one, or each unit has its own. The default is
            two-stage.
        as_published: Give every rule that is not set the value that Stata's xtivdfreg has.
        iv: A set of instruments, written `TERMS[, lags=N][, factors=N][, max-factors=N][, from=TERMS]`. List the
            exogenous regressors too, since those left out are treated as endogenous. The default is the exogenous
            regressors, with further lags in a dynamic model. Give a list for more.
        factors: The number of factors in each set of instruments that does not give its own. The default is auto.
        max_factors: The most factors that any search tries. 0 means none. The default is 8 with the edge rule, or
            fewer in a small panel, and 4 with any other.
        criterion: The rule that chooses the numbers of factors. The default is edge. As published: eigenvalue-ratio.
        scaling: Whether the variables are put on one scale before their factors are taken. The default is unit-free.
            As published: published.
        bound_weights: Whether a series far noisier than the others is weighted down when factors are taken. The
            default is yes. As published: no.
        error_factors: The number of factors in the first-stage residuals. The default is auto.
        max_error_factors: The most factors to try in the first-stage residuals. The default is `max_factors`.
        standardize: Take the instruments' factors from variables that are standardised across units in each period.
        weighting: The weight matrix of the second stage. The default is 2sls. As published: optimal.
        small_sample: Use t tests, and for common slopes the variance from leaving out each unit. The default is yes.
            As published: no.
        weak_instruments: What is done about weak instruments. The default is anderson-rubin. As published: warn.
        hansen_at: Where Hansen's J is taken under weighting="2sls". The default is minimum. As published: estimate.
            With `weights` it is always the minimum.
        double_defactor: Whether to project the joint factors of all the sets out of every instrument as well. The
            default is to do so for the mean group only.
        constant_regressors: What the mean group does with a unit in which a regressor does not vary. The default is
            by-slope. As published: zero.
        bias_correct: How the mean group corrects the bias that a lagged outcome brings to each unit's slopes. The
            default is analytic. As published: none.
        mean: How the mean group averages the units' slopes. The default is plain.
        unit_vcov: The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
        project_averages: Whether the cross-section average of a dummy is projected out in place of its principal
            components. The mean group then also projects out that of any variable which the factors leave with a
            common movement. The default is yes. As published: no.
        count_from_unlagged: Whether a set's number of factors is chosen from its unlagged variables alone, as Norkutė,
            Sarafidis, Yamagata and Cui (2019) do, or is the largest that any lag chooses. The default is yes. As
            published: no.
        vcov: The variance, in place of the estimator's own.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def ml(
    data: Data,
    formula: str,
    *,
    method: Literal["ilv", "lv", "cv", "pooled-lv", "pooled-cv", "pooled-ml"] | None = None,
    as_published: bool = False,
    factors: int | Literal["auto"] | None = None,
    max_factors: int | None = None,
    criterion: Literal["eigenvalue-ratio", "eigenvalue-ratio-zero", "growth-ratio", "growth-ratio-zero", "ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "edge"] | None = None,
    outcome_factors: int | Literal["auto"] | None = None,
    outcome_rule: Literal["test", "criterion", "all"] | None = None,
    time_invariant: str | Sequence[str] | None = None,
    vcov: Literal["calibrated", "corrected", "hac", "published", "cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    small_sample: bool | None = None,
    bound_weights: bool | None = None,
    quasi_difference: bool | None = None,
    error_root: float | None = None,
    bias_correct: bool | Literal["none", "analytic"] | None = None,
    scaling: Literal["unit-free", "published"] | None = None,
    equal_weights: bool = False,
    passes: int | None = None,
    tolerance: float | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    bandwidth: int | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """A slope for every unit, by maximum-likelihood factor analysis.

    The outcome and the regressors share factors. A factor analysis of them all gives each unit's error covariance and
    loadings, and the slopes are read from those. The method is Li and Lu's (2014). It is for static models, and needs
    many units and many periods.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: The estimator. cv uses each unit's error covariance. lv and ilv also use the factors that only the
            regressors have. The pooled methods have common slopes. The default is ilv.
        as_published: Give every rule that is not set the value that it has in Li and Lu's paper.
        factors: The number of factors in all. The default is auto.
        max_factors: The most factors that the search tries. The default is 5.
        criterion: The rule that chooses the number of factors. The default is Li and Lu's criterion, on the
            likelihood.
        outcome_factors: How many of the factors are in the outcome's error, with unknown loadings. Too few bias the
            slopes. The default is auto.
        outcome_rule: How `outcome_factors` is chosen from the data: by a test that errs on the safe side, or as the
            paper does. The default is test, or all in a dynamic model. As published: criterion.
        time_invariant: Regressors that are constant within each unit, with effects that vary over time. The LV methods
            take them as known loadings. Their mean effects come from a second step.
        vcov: The variance of each unit's slopes, or of common slopes. The default is calibrated. As published:
            published.
        mean: How the units' slopes are averaged. The default is precision, or plain in a dynamic model. As published:
            plain.
        small_sample: Use t tests for the mean. The default is yes. As published: no.
        bound_weights: Whether each unit's weight in the factors is bounded, so that no factor closes in on it. The
            default is yes. As published: no.
        quasi_difference: Whether a static model whose errors are serially correlated is quasi-differenced. The default
            is yes. As published: no.
        error_root: The multiple of its lag to take from each variable. The default is the errors' estimated
            autocorrelation.
        bias_correct: How the bias that a lagged outcome brings is corrected. The default is analytic. As published:
            none.
        scaling: LV depends on the rotation of the loadings. scaling="published" takes the one behind the paper's
            tables, which depends on the data's units. The default is unit-free, which needs no rotation. As published:
            published.
        equal_weights: Fit the restriction on the loadings with the same weight on every unit, and not by each unit's
            precision. scaling="published" implies it.
        passes: Stop LV after this many passes. The paper's iterated LV makes about 5. The default is 1 with
            method="lv", and otherwise as many as it takes to settle.
        tolerance: The factor analysis stops when a step lowers its objective, for each observed value, by less than
            this. The default is 1e-12.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def lasso(
    data: Data,
    formula: str,
    *,
    method: Literal["gls", "cup", "post-bc", "post-fm", "c-lasso", "stationary"] | None = None,
    as_published: bool = False,
    classification: Literal["mixture", "lasso"] | None = None,
    groups: int | Literal["auto"] | None = None,
    max_groups: int | None = None,
    known_groups: str | None = None,
    group_rule: Literal["mixture", "minimum", "majority", "fewest"] | None = None,
    i1_factors: int | Literal["auto"] | None = None,
    max_i1_factors: int | None = None,
    i0_factors: int | Literal["auto"] | None = None,
    max_i0_factors: int | None = None,
    criterion: Literal["edge", "ic1", "ic2"] | None = None,
    unit_slopes: str | Sequence[str] | None = None,
    penalty: float | Sequence[float] | None = None,
    bias_correct: bool | None = None,
    kernel: Literal["bartlett", "parzen", "quadratic-spectral"] | None = None,
    bandwidth: int | None = None,
    pooling: Literal["all", "group", "unit"] | None = None,
    bias_terms: Literal["exact", "published"] | None = None,
    vcov: Literal["leave-one-out", "published", "cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    scaling: Literal["unit-free", "published"] | None = None,
    standardize: bool = False,
    distance: Literal["absolute", "relative"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Latent groups with common slopes, by a finite mixture or the classifier Lasso.

    The units fall into a few unknown groups, each with its own slopes. The model is Huang, Jin, Phillips and Su's
    (2020) for cointegrated panels with I(1) and I(0) factors, and it has a form for stationary panels.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: The estimator. method="stationary" is for I(0) regressors, and the others are for I(1) regressors. The
            default is gls, and cup with the Lasso or with an option of the kernel. As published: cup.
        as_published: Give every rule that is not set the value that it has in the paper.
        classification: How the units are put in groups. The default is mixture, and lasso if one of its options is
            given. As published: lasso.
        groups: The number of groups. The default is auto.
        max_groups: The most groups that the search tries. The default is 6.
        known_groups: Take the groups from this column, in place of estimating them.
        group_rule: How the number of groups is chosen. The default is mixture. As published: minimum.
        i1_factors: The number of I(1) factors. The default is auto.
        max_i1_factors: The most I(1) factors that the search tries. The default is 4.
        i0_factors: The number of I(0) factors. The default is auto.
        max_i0_factors: The most I(0) factors that the search tries. The default is 8, and 4 with method="stationary".
        criterion: The rule for the numbers of factors. The default is edge. As published: ic1.
        unit_slopes: Stationary regressors with a slope for each unit. They may stand in the formula too.
        penalty: The grid of constants c in the Lasso's penalty, which is c T^(-3/4), or c var(y) T^(-1/3) in a
            stationary model without factors. The default is 0.05, 0.1, 0.2 and 0.4, and in that model ten values from
            0.2 to 2.
        bias_correct: Correct the bias that a lagged outcome brings to method="stationary". The default is yes if the
            model has one. As published: no.
        kernel: The kernel of the long-run covariances. The default is bartlett.
        bandwidth: The kernel's bandwidth. Bartlett's and Parzen's give weight to the lags below it. The default is
            floor(4 (T/100)^(2/9)), and one more with method="stationary".
        pooling: The units over which the long-run covariances are averaged. The default is all.
        bias_terms: The bias terms of cup, post-bc and post-fm. The default is exact. As published: published.
        vcov: The variance of the groups' slopes. The default is leave-one-out. As published: published.
        unit_vcov: The variance of each unit's slopes on I(0) regressors. The default is calibrated. As published:
            newey-west.
        scaling: Whether the data are rescaled first. The published penalty depends on their units. The default is
            unit-free. As published: published.
        standardize: Divide each variable by its standard deviation within each unit. The slopes are then in those
            units.
        distance: The distance by which a unit joins a group of the Lasso. The default is absolute.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def three_d(
    data: Data,
    formula: str,
    *,
    method: Literal["joint", "pooled", "published"] | None = None,
    as_published: bool = False,
    undirected: bool | None = None,
    global_factors: int | Literal["auto"] | None = None,
    row_factors: int | Sequence[int] | str | None = None,
    column_factors: int | Sequence[int] | str | None = None,
    max_global_factors: int | None = None,
    max_row_factors: int | None = None,
    max_column_factors: int | None = None,
    bootstrap: int | None = None,
    quantile_intervals: bool = False,
    bandwidth: int | None = None,
    quasi_difference: bool | None = None,
    error_root: float | None = None,
    constant_regressors: Literal["by-slope", "zero", "leave-out"] | None = None,
    bias_correct: bool = False,
    period_jackknife: bool | None = None,
    shrinkage: float | None = None,
    equal_weights: bool = False,
    scaling: Literal["unit-free", "published"] | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    vcov: Literal["cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Three-dimensional panels, with global, row and column factors and a slope for every cell.

    The first column of `unit` gives the rows, and the second the columns. Cells may be absent, and may have gaps in
    time.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: How the factors and their numbers are found. The default is joint. As published: published.
        as_published: Give every rule that is not set the value that it has in the paper.
        undirected: Take the cells as pairs with no order, so that an id has one set of factors on either side. The
            rows' options then serve every id. The default is yes if the rows and columns are one set of ids, and each
            pair comes once or with one outcome. As published: no.
        global_factors: The number of factors that all cells share. The default is auto.
        row_factors: The number of factors that only the cells of one row share. A list gives one number for each row,
            in the order of their ids. The default is auto.
        column_factors: The number of factors that only the cells of one column share. A list gives one number for each
            column, in the order of their ids. The default is auto.
        max_global_factors: The most global factors that the search tries. The default is 5, or fewer in a short panel.
        max_row_factors: The most factors that the search tries in each row. The default is 5, or fewer in a short
            panel.
        max_column_factors: The most factors that the search tries in each column. The default is 5, or fewer in a
            short panel.
        bootstrap: Take the standard errors from this many draws of the dependent wild bootstrap. The default is the
            closed form that the draws tend to.
        quantile_intervals: Take the intervals from the quantiles of the draws of `bootstrap`, and not from their
            deviation.
        bandwidth: Errors this many periods apart count as uncorrelated. The default is 1.75 T^(1/3), rounded down.
        quasi_difference: Whether to quasi-difference a static model whose errors are serially correlated. The default
            is yes. As published: no.
        error_root: The multiple of its lag to take from each variable. The default is the errors' estimated
            autocorrelation.
        constant_regressors: What a mean does with a cell in which a regressor does not vary. The default is by-slope.
            As published: leave-out.
        bias_correct: Correct the mean slopes of the rows, the columns and the whole panel by the paper's jackknife.
        period_jackknife: Whether to correct the mean or pooled slopes by a jackknife over the periods, if gaps leave
            the median cell under 20 of them. The default is yes. As published: no.
        shrinkage: The weight, from 0 to 1, of the joint fit's penalty on weak factors. By default there is one only
            where plain least squares does not settle.
        equal_weights: Give every cell the same weight when the joint fit estimates the factors. Otherwise noisy cells
            count for less.
        scaling: Whether the published method's ratio rule and tolerance are freed of the units of the data. The
            default is unit-free. As published: published.
        tolerance: The change in the slopes at which the iteration stops. The default is a largest change of 1e-4
            standard errors, or for the published method a root mean square of 0.01.
        max_iterations: The most iterations. The default is 2000, or 25 for the published method.
        vcov: The variance, in place of the estimator's own.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def fe(
    data: Data,
    formula: str,
    *,
    method: Literal["pooled", "mean-group"] | None = None,
    as_published: bool = False,
    bias_correct: bool | Literal["none", "analytic", "jackknife"] | None = None,
    vcov: Literal["cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bandwidth: int | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    constant_regressors: Literal["by-slope", "zero", "leave-out"] | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    small_sample: bool | None = None,
    bootstrap: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """The within estimator and the mean group, with no factors.

    Both assume that any common factors in the errors are uncorrelated with the regressors.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: Whether the slopes are common, or each unit has its own. The default is pooled.
        as_published: Give every rule that is not set the value that the method has in Stata and plm.
        bias_correct: How the bias that a lagged outcome brings is corrected. The default is analytic for the mean
            group, and none for the within estimator. As published: none.
        vcov: The variance of the coefficients. The default is cluster.
        cluster: The column to cluster by, or two of them. The default is the unit.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        mean: How a mean group averages the units' slopes. The default is plain.
        constant_regressors: What a mean group does with a unit in which a regressor does not vary. The default is
            by-slope. As published: leave-out.
        unit_vcov: The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
        small_sample: Use t tests for a mean group, and placebos for the variance of a common slope that rests on very
            few clusters. The default is yes. As published: no.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def cce(
    data: Data,
    formula: str,
    *,
    method: Literal["mean-group", "pooled", "augmented"] | None = None,
    as_published: bool = False,
    vcov: Literal["nonparametric", "cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    small_sample: bool | None = None,
    averages: str | Sequence[str] | None = None,
    pooled: str | Sequence[str] | None = None,
    iv: str | Sequence[str] | None = None,
    impose: bool = False,
    statistics: bool = False,
    average_lags: int | Literal["auto"] | None = None,
    regressor_average_lags: int | Literal["auto"] | None = None,
    averaged: Literal["variables", "terms"] | None = None,
    average_type: Literal["period-effects", "means"] | None = None,
    bias_correct: bool | Literal["none", "analytic", "jackknife"] | None = None,
    halves: Literal["by-unit", "by-date"] | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    constant_regressors: Literal["by-slope", "zero", "leave-out"] | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    weak_instruments: Literal["anderson-rubin", "warn"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    bandwidth: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Common correlated effects: cross-section averages stand in for the factors.

    Each unit has its own coefficients on the averages of the outcome and the regressors. The averages must span the
    factors, whose number need not be known.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: Whether each unit has its own slopes, or they are common. The default is mean-group.
        as_published: Give every rule that is not set the value that it has in the papers, in Stata's xtdcce2 and in
            plm.
        vcov: The variance. A mean group has the same under cluster and nonparametric. The default is cluster. As
            published: nonparametric.
        small_sample: Use t tests, and for clustered errors the variance from leaving out each unit. With `pooled`, the
            mean slopes' variance also allows for the error in the pooled ones. The default is yes. As published: no.
        averages: What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's
            averages. The default is every variable of the model. Give a list for more.
        pooled: The regressors whose slopes all units share, in a mean group.
        iv: Instruments, as TERMS[, lags=N]. List the exogenous regressors too. Give a list for more.
        impose: In the augmented mean group, give the common process a coefficient of one in every unit.
        statistics: Also report the mean coefficients on the averages, any trend and the constant, and xtdcce2's
            statistics of the fit. With averages within groups or shared effects there are only the statistics.
        average_lags: The number of lags of the averages. With auto it is 0 in a static model. In a dynamic one it is
            floor(T^(1/3)), or fewer if the units are too short for so many, but no fewer than the model has. With the
            jackknife it is just those that the model has. The default is auto.
        regressor_average_lags: The number of lags of the regressors' averages alone. With auto it follows
            `average_lags`, or the lags that the model has if that is static or jackknifed. The default is auto.
        averaged: What is averaged. The default is variables. As published: terms.
        average_type: How the averages are taken on ragged data. The default is period-effects. As published: means.
        bias_correct: How the bias that a lagged outcome brings is corrected. The default is analytic. As published:
            none.
        halves: Where the jackknife splits the periods. The default is by-unit. As published: by-date.
        mean: How a mean group averages the units' slopes. The default is plain.
        constant_regressors: What a mean group does with a unit in which a regressor does not vary. The default is
            by-slope. As published: zero.
        unit_vcov: The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
        weak_instruments: What is done if the instruments of `iv` are weak. A mean group's intervals then span those of
            common slopes. The default is anderson-rubin. As published: warn.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def ife(
    data: Data,
    formula: str,
    *,
    method: Literal["pooled", "mean-group", "pc-pooled", "pc-mean-group"] | None = None,
    as_published: bool = False,
    factors: int | Literal["auto"] | None = None,
    max_factors: int | None = None,
    criterion: Literal["eigenvalue-ratio", "eigenvalue-ratio-zero", "growth-ratio", "growth-ratio-zero", "ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "edge"] | None = None,
    regressor_factors: int | Literal["auto"] | None = None,
    vcov: Literal["cluster", "robust", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    small_sample: bool | None = None,
    bias_correct: bool | Literal["none", "analytic", "jackknife"] | None = None,
    feedback: Literal["model", "kernel"] | None = None,
    bandwidth: int | None = None,
    joint_variables: Literal["residuals", "terms"] | None = None,
    scaling: Literal["unit-free", "published"] | None = None,
    bound_weights: bool | None = None,
    quasi_difference: bool | None = None,
    error_root: float | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    constant_regressors: Literal["by-slope", "zero", "leave-out"] | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    single_start: bool = False,
    ignore_effects_bias: bool = False,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Interactive effects: least squares with principal components.

    The iterated methods minimise the sum of squares over the slopes, the factors and the loadings together. The pc-
    methods take the factors once, from all the variables jointly.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: Whether the slopes are common, and whether the factors are iterated or taken once. The default is
            pooled.
        as_published: Give every rule that is not set the value that it has in the method's paper.
        factors: The number of factors. The default is auto.
        max_factors: The most factors that the search tries. The default is 8 with the edge rule, or fewer in a small
            panel, and 5 with any other.
        criterion: The rule that chooses the number of factors. The default is ic2. For the pc- methods it is edge, and
            as published eigenvalue-ratio.
        regressor_factors: How many factors of the regressors the iterated methods also put in the model, since a
            factor that is weak in the errors goes unfound there. With auto they are added if they cost little
            precision, or clearly change the slopes. The default is auto, or 0 if `factors` is given. As published: 0.
        vcov: The variance of Bai's estimator. The default is cluster.
        small_sample: Use t tests, for clustered errors the variance from leaving out each unit, and for Song's mean
            one that allows for the error in the factors. The default is yes. As published: no.
        bias_correct: How the bias of the slopes is corrected. The default is analytic. As published: none.
        feedback: How the analytic correction of method="pooled" finds the dynamics. The default is model, unless
            `bandwidth` is given or a lag of the outcome is not linear. As published: kernel.
        bandwidth: The correction uses the lags below this. The default is 1 + floor(4 (T/100)^(2/9)) if the model is
            dynamic, and otherwise 1, which corrects for heteroskedasticity alone.
        joint_variables: What the pc- methods take their factors from, and the iterated ones a start. The default is
            residuals in a model with lags, unless `scaling` is given, and otherwise terms. As published: terms.
        scaling: Whether the pc- methods first put the terms on one scale. The default is unit-free. As published:
            published.
        bound_weights: Whether the iterated methods weight down a unit whose errors are far noisier than the others',
            or on which a factor closes in. The default is yes. As published: no.
        quasi_difference: Whether the iterated methods quasi-difference a static model whose errors are serially
            correlated. The default is yes. As published: no.
        error_root: The multiple of its lag to take from each variable. The default is the errors' estimated
            autocorrelation.
        mean: How a mean group averages the units' slopes. The default is plain.
        constant_regressors: What a mean group does with a unit in which a regressor does not vary. The default is
            by-slope. As published: leave-out.
        unit_vcov: The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
        single_start: Start the iteration from the within estimate alone, as published simulations do. Otherwise it
            tries two more starts, and keeps the least sum of squares.
        ignore_effects_bias: Leave the unit effects' own dynamic bias out of Moon and Weidner's correction, as happens
            when their program is given demeaned data.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def ardl(
    data: Data,
    formula: str,
    *,
    method: Literal["mean-group", "pooled-mean-group", "pooled", "distributed-lag"] | None = None,
    as_published: bool = False,
    lags: int | str | Sequence[int | str] | None = None,
    short_run: str | Sequence[str] | None = None,
    averages: str | Sequence[str] | None = None,
    average_lags: int | Literal["auto"] | None = None,
    average_type: Literal["period-effects", "means"] | None = None,
    long_run_mean: Literal["ratio-of-means", "mean-of-ratios"] | None = None,
    mean: Literal["plain", "precision", "robust"] | None = None,
    bias_correct: bool | Literal["none", "analytic", "jackknife"] | None = None,
    vcov: Literal["cluster", "classical", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    small_sample: bool | None = None,
    unit_vcov: Literal["calibrated", "newey-west"] | None = None,
    starts: int | None = None,
    constant: bool | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    bandwidth: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    save: Path | None = None,
    save_format: Literal["csv", "dta"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Fit:
    """Long-run effects from a relation in levels: CS-ARDL, CS-DL and the pooled mean group.

    It adds lags of the outcome and the regressors, and cross-section averages for the factors. It reports the long-run
    effects, the speed of adjustment, the half-life and the short run.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        method: What the units share. The default is mean-group.
        as_published: Give every rule that is not set the value that it has in the papers, and in Stata's xtdcce2 and
            xtpmg.
        lags: The lags of the outcome and of the regressors, as P,Q. One number serves for both, and there may be a Q
            for each regressor. The default is auto, which tests down from the largest model that suits the panel. As
            published: 1,1, or floor(T^(1/3)) for a distributed lag.
        short_run: Further terms for the short run, such as the change of another variable. They get no lags and no
            long run.
        averages: What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's
            averages. The default is every variable of the model. Give a list for more.
        average_lags: The number of lags of the averages. With auto it is floor(T^(1/3)), or fewer if the units are too
            short for so many, but no fewer than the model has. In a distributed lag only the regressors' averages have
            lags. The default is auto.
        average_type: How the averages are taken on ragged data. The default is period-effects. As published: means.
        long_run_mean: How the mean group forms its long run. The default is ratio-of-means. As published:
            mean-of-ratios.
        mean: How the units' coefficients are averaged. The default is plain. The others average the units' long runs.
        bias_correct: How the bias that the lagged outcome brings is corrected. The default is analytic. As published:
            none.
        vcov: The variance. A mean group's is the spread of its units. The default is cluster. As published: classical
            for the pooled mean group.
        small_sample: Use t tests and the variance from leaving out each unit, and allow for each unit's degrees of
            freedom. The default is yes. As published: no.
        unit_vcov: The variance of each unit's own coefficients. The default is calibrated. As published: newey-west.
        starts: The number of points from which the pooled mean group climbs its likelihood. The default is 12. As
            published: 1.
        constant: Report the constant, where the model has no averages, trend or other effects. The default is no. As
            published: yes.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        save: Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this
            folder.
        save_format: The kind of those tables. The default is csv.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def diagnose(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    lags: int | Literal["auto"] | None = None,
    factors: int | Literal["auto"] | None = None,
    max_factors: int | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests of dependence, unit roots, cointegration, breaks and equal slopes, and which estimators suit the data.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        lags: The lagged differences in the unit-root tests. With auto, PANIC tests them down and CIPS has one. The
            default is auto.
        factors: The number of factors that CD* removes. auto follows the eigenvalue ratio. The default is auto.
        max_factors: The most factors that a criterion may pick. The default is 8.
        seed: The seed of the random signs and of the simulated p-values. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def unit_root(
    data: Data,
    terms: str | Sequence[str],
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    trend: bool = False,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    lags: int | Literal["auto"] | None = None,
    factors: int | Literal["auto"] | None = None,
    as_published: bool = False,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests for unit roots in some variables and their changes, allowing for common factors.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        terms: The variables, such as 'D.log(a) + b'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        trend: Give each unit an intercept and a linear trend.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        lags: The lagged differences. With auto they are tested down, for each term. As published: 1. The default is
            auto.
        factors: The number of factors in PANIC. With auto it follows Onatski's edge rule. The default is auto.
        as_published: Lead with CIPS, and take its averages as plain means of the units that are there, as plm does.
        seed: The seed of the simulated p-values. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def cointegration(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    trend: bool = False,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    lags: int | Literal["auto"] | None = None,
    factors: int | Literal["auto"] | None = None,
    leads: int | None = None,
    max_lags: int | None = None,
    max_leads: int | None = None,
    window: int | None = None,
    original: bool = False,
    bootstrap: int | None = None,
    as_published: bool = False,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests of whether a relation in levels is cointegrated, allowing for common factors.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        trend: Give each unit an intercept and a linear trend.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        lags: The lagged differences. With auto they are tested down. As published: 1. The default is auto.
        factors: The number of factors in PANIC. With auto it follows Onatski's edge rule. The default is auto.
        leads: The leads of the regressors' changes in Westerlund's tests. The default is 0.
        max_lags: Let each unit in Westerlund's tests choose its lags by Akaike's criterion, from `lags` up to this, as
            xtwest does.
        max_leads: The same for the leads.
        window: The lags in Westerlund's long-run variances. The default is 4(T/100)^(2/9), rounded. As published: 2.
        original: Follow the table in Westerlund's paper, as xtwest's option westerlund does.
        bootstrap: The draws for Westerlund's tests. With 0 their p-values are for independent units. The default is
            399. As published: 0.
        as_published: Lead with Westerlund's tests, under xtwest's rules.
        seed: The seed of the simulated p-values. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def dependence(
    data: Data,
    terms: str | Sequence[str],
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    factors: int | Literal["auto"] | None = None,
    as_published: bool = False,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests of correlation between units, in some variables or in a saved fit's residuals.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        terms: The variables, such as 'D.log(a) + b'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        factors: The number of factors that CD* removes. With auto it follows Onatski's edge rule. As published: 4. The
            default is auto.
        as_published: Lead with Pesaran's CD, and on balanced data take CD* as xtcd2 does.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def breaks(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    breaks: int | Literal["auto"] | None = None,
    max_breaks: int | None = None,
    trim: float | None = None,
    averages: str | Sequence[str] | None = None,
    vcov: Literal["classical", "robust", "cluster"] | None = None,
    as_published: bool = False,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests for breaks in the slopes, with their dates and each regime's slopes.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        breaks: The number of breaks to date. With auto, one is added for as long as a test at 5% calls for it. The
            default is auto.
        max_breaks: The most breaks to test for. The default is 5.
        trim: The least share of the periods that a regime has. The default is 0.15.
        averages: What to average, as TERMS[, lags=N], or none. The default is every variable of the model. As
            published: none. Give a list for more.
        vcov: Use xtbreak's Wald tests with this variance, in place of the bootstrap. As published: classical.
        as_published: Follow xtbreak in every rule that is not set.
        seed: The seed of the simulated p-values. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def granger(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    trend: bool = False,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    lags: int | Literal["auto"] | None = None,
    common_factors: bool | None = None,
    equal_scales: bool | None = None,
    bootstrap: int | None = None,
    as_published: bool = False,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Diagnosis:
    """Tests of whether the regressors' past helps to predict the outcome.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        trend: Give each unit an intercept and a linear trend.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        lags: The lags of the outcome and of each regressor. With auto they follow the Bayesian criterion. As
            published: 1. The default is auto.
        common_factors: Allow for common factors, by the cross-section averages and their lags. The default is yes. As
            published: no.
        equal_scales: Put each unit's variables on one scale in the averages and the pooled test, so that no large unit
            decides them. The default is yes. As published: no.
        bootstrap: The draws for the p-values. With 0 they are for a long panel of independent units. The default is
            399. As published: 0.
        as_published: Follow plm and xtgcause in every rule that is not set.
        seed: The seed of the bootstrap. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

@overload
def calibrate(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    estimator: Estimator | Sequence[Estimator] | None = None,
    reps: int | None = None,
    seed: int | None = None,
    checkpoint: Path | None = None,
    shard: None = None,
    merge: Path | Sequence[Path] | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> Calibration:
    """Which estimators can be trusted on these data: their bias and coverage on simulated panels like them.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        estimator: An estimator's command with its options, such as 'cce --method pooled'. The default is every
            estimator that takes the model, in its pooled and its mean-group form. Give a list for more.
        reps: The replications of all the worlds together. The default is 600.
        seed: The seed of the draws. The default is 1.
        checkpoint: Keep each replication in this file as it ends. The same command then resumes from it.
        shard: Run part I of N, from 1, and give its replications in place of a table, to be merged with the other
            parts.
        merge: A shard's output or checkpoint. The result then comes from these files, and no replication is run. Give
            a list for more.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.
        client: A Dask client. Its workers then run the replications, with the same result.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

@overload
def calibrate(
    data: Data,
    formula: str,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    estimator: Estimator | Sequence[Estimator] | None = None,
    reps: int | None = None,
    seed: int | None = None,
    checkpoint: Path | None = None,
    shard: str,
    merge: Path | Sequence[Path] | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> Shard:
    """Which estimators can be trusted on these data: their bias and coverage on simulated panels like them.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x) + L(0/2).z + D.w + x1:x2 + I(a/b) + i.region:x + W.y'.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        estimator: An estimator's command with its options, such as 'cce --method pooled'. The default is every
            estimator that takes the model, in its pooled and its mean-group form. Give a list for more.
        reps: The replications of all the worlds together. The default is 600.
        seed: The seed of the draws. The default is 1.
        checkpoint: Keep each replication in this file as it ends. The same command then resumes from it.
        shard: Run part I of N, from 1, and give its replications in place of a table, to be merged with the other
            parts.
        merge: A shard's output or checkpoint. The result then comes from these files, and no replication is run. Give
            a list for more.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.
        client: A Dask client. Its workers then run the replications, with the same result.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def compare(
    data: Data,
    formula: str | Sequence[str],
    *,
    estimator: Estimator | Sequence[Estimator],
    subsample: str | Sequence[str] | None = None,
    own_samples: bool = False,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    weights: str | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    vcov: Literal["cluster", "driscoll-kraay", "jackknife", "bootstrap", "wild-bootstrap"] | None = None,
    cluster: int | Sequence[int] | str | None = None,
    bootstrap: int | None = None,
    bandwidth: int | None = None,
    time_invariant: str | Sequence[str] | None = None,
    test: str | Sequence[str] | None = None,
    estimate: str | Sequence[str] | None = None,
    long_run: bool = False,
    hausman: bool = False,
    sensitivity: bool = False,
    level: float | None = None,
    seed: int | None = None,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    column_group: str | Sequence[str] | Mapping[str, object] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Comparison:
    """Several estimators, formulas and subsamples in one table, on a common sample.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        formula: The model, such as 'y ~ L.y + log(x)', or several. Each estimator fits each.
        estimator: An estimator's command with its options, such as 'cce --method pooled'. Give a list for more.
        subsample: Fit all of them on the rows where this holds, such as 'year < 1990'. Each subsample gets its own
            columns. Give a list for more.
        own_samples: Give each fit all the rows that it can use, in place of those that all can.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        weights: Analytic weights, such as population.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        vcov: The variance, in place of the estimator's own.
        cluster: The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
        bootstrap: The number of draws. The default is 499, or 9999 for the wild bootstrap.
        bandwidth: Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
        time_invariant: Regressors that do not vary in time, such as distance. Their coefficients come from a second
            step.
        test: A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. Give a list for more.
        estimate: A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. Give a list for
            more.
        long_run: Long-run effects, or in a spatial model the direct, indirect and total impacts.
        hausman: Test the pooled method against the mean group. It fits each up to 100 more times.
        sensitivity: Fit again with other numbers of factors and groups, and without each unit in turn.
        level: The level of the confidence intervals, in per cent. The default is 95.
        seed: The seed of whatever is drawn at random. The default is 1.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        column_group: A heading over neighbouring fits, as in 'Pooled=1-3'. Give a list for more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def table(
    fits: Fit | Comparison | Path | Sequence[Fit | Comparison | Path] | Mapping[str, Fit | Path],
    *,
    label: str | Sequence[str] | Mapping[str, object] | None = None,
    heading: str | Sequence[str] | None = None,
    column_group: str | Sequence[str] | Mapping[str, object] | None = None,
    keep: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    order: str | Sequence[str] | None = None,
    show: str | Sequence[str] | None = None,
    row: str | Sequence[str] | Mapping[str, object] | None = None,
    below: Literal["std-error", "statistic", "p-value", "interval", "none"] | None = None,
    digits: int | None = None,
    stars: bool = False,
    caption: str | None = None,
    table_id: str | None = None,
    note: str | Sequence[str] | None = None,
    standard_notes: bool | None = None,
    math: bool = False,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Comparison:
    """Saved fits side by side.

    Args:
        fits: Fits, comparisons, their JSON files, or folders that `save` wrote. The keys of a dictionary head the
            columns.
        label: Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label
            share a row. Give a list for more.
        heading: The heading of a column. Give one for each fit. The default is (1), (2) and so on. Give a list for
            more.
        column_group: A heading over neighbouring fits, as in 'Pooled=1-3'. Give a list for more.
        keep: Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. Give a list for more.
        drop: Leave out these rows, of any kind. Give a list for more.
        order: Put these coefficients first. Give a list for more.
        show: The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span,
            units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
        row: Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. Give a list for more.
        below: What stands below each estimate. The default is std-error.
        digits: The decimals of the estimates. The default is 3.
        stars: Mark significance at 10%, 5% and 1%.
        caption: The table's caption. In LaTeX it makes a floating table.
        table_id: The name by which LaTeX refers to a table that has a caption, such as tab:main.
        note: Add a note below the table. Give a list for more.
        standard_notes: Whether to give the notes that explain the table. The default is yes.
        math: Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def factors(
    data: Data,
    terms: str | Sequence[str],
    *,
    method: Literal["pca", "ml"] | None = None,
    factors: int | Literal["auto"] | None = None,
    max_factors: int | None = None,
    criterion: Literal["eigenvalue-ratio", "eigenvalue-ratio-zero", "growth-ratio", "growth-ratio-zero", "ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "edge"] | None = None,
    scaling: Literal["unit-free", "published"] | None = None,
    bound_weights: bool | None = None,
    standardize: bool = False,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    effects: Literal["unit", "time", "both", "none"] | None = None,
    absorb: str | Sequence[str] | None = None,
    trend: bool = False,
    observed_factors: str | Sequence[str] | None = None,
    where: str | Mask | None = None,
    balance: bool = False,
    spatial_weights: Weights | None = None,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Factors:
    """The number of factors in some variables by every criterion, with factors and loadings.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        terms: The variables, such as 'D.log(a) + b'.
        method: Principal components, or maximum likelihood. The default is pca.
        factors: The number of factors to extract. The default is auto.
        max_factors: The most factors that a criterion may pick. The default is 8.
        criterion: The criterion that factors="auto" follows. The default is edge, as in iv.
        scaling: Whether several variables are put on one scale before their principal components are taken. The
            default is unit-free.
        bound_weights: Whether to weight noisy units down, so that none gets a principal component of its own. The
            default is yes.
        standardize: Centre and scale each variable across units in each period first.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        effects: The additive effects to remove. The default is unit.
        absorb: Further fixed effects, such as 'region:year + industry'.
        trend: Give each unit an intercept and a linear trend.
        observed_factors: Series that are the same for all units, such as an oil price. Each unit has its own
            coefficients on them.
        where: The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. True or False
            for each row of a frame serves too.
        balance: Keep only the units observed in every period of the sample.
        spatial_weights: The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or
            a file.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def describe(
    data: Data,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    where: str | Mask | None = None,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Description:
    """What a file holds, and how it was read.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        where: The rows to keep, such as 'FREQUENCY == "Q" & year >= 1970'. True or False for each row of a frame
            serves too.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def convert(
    data: Data,
    *,
    unit: str | Sequence[str] | None = None,
    time: str | None = None,
    join: Data | Sequence[Data] | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: int | str | None = None,
    frequency: Literal["numbered", "yearly", "half-yearly", "quarterly", "monthly", "weekly", "iso-weekly", "business-daily", "daily"] | None = None,
    date_order: Literal["auto", "day-first", "month-first"] | None = None,
    decimal: Literal["auto", "point", "comma"] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    where: str | Mask | None = None,
    out: Path | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """The data as a tidy panel, with a row for each unit and period.

    Args:
        data: A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.
        unit: The column that identifies units, or several that do so jointly.
        time: The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give
            them.
        join: Add the variables of this frame or file, matched on unit and period. Give a list for more.
        missing: Further codes for a missing value, such as -99 or C.
        sheet: The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one
            with the data.
        frequency: The frequency of the periods, in place of the inferred one.
        date_order: How to read a date such as 01/02/2024. The default is auto.
        decimal: The decimal mark of a text file. The default is auto.
        delimiter: The character between the cells of a text file, in place of the inferred one.
        encoding: The encoding of the file's text, such as windows-1250, in place of the inferred one.
        where: The rows to keep, such as 'FREQUENCY == "Q" & year >= 1970'. True or False for each row of a frame
            serves too.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def simulate(
    design: str,
    *,
    units: int | str,
    periods: int,
    seed: int | None = None,
    out: Path | None = None,
    truth: Path | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """One data set drawn from a simulation design.

    Designs: x3u2-pi75-hom, x3u2-pi75-het, x3u2-pi25-hom, x3u2-pi25-het, x2u3-pi75-hom, x2u3-pi75-het, x2u3-pi25-hom,
    x2u3-pi25-het, indep-hom, indep-het, corr-hom, corr-het, rho80-hom, rho80-het, beta2zero-hom, beta2zero-het,
    pi25-hom, pi25-het, zeromean-hom, zeromean-het, corr-endog, m1-l1-e1, m1-l1-e2, m1-l2-e1, m1-l2-e2, m2-l1-e1,
    m2-l1-e2, m2-l2-e1, m2-l2-e2, m1-l0-e2-c2, m1-l2-e2-c2, m2-l2-e2-c2, dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, dgp7,
    dgp8, main, ordinary, no-factors, dominant-factor, mixed-units, policy, dynamic, late-entry, persistent,
    quiet-unit, hidden-factor, neighbours, weak-instruments, firms, regions, reform, adjustment, habits, clubs,
    one-club, types, one-type, dynamic-types, sectors, pairs.

    Args:
        design: A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.
        units: The number of units.
        periods: The number of periods.
        seed: The seed. The data are those of the first replication of a study with this seed. The default is 1.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        truth: Write the true slopes, factors and counts to this file, as JSON.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

@overload
def mc(
    design: str,
    *,
    estimator: Estimator | Sequence[Estimator],
    units: int | str | Sequence[int | str],
    periods: int | Sequence[int],
    reps: int | None = None,
    seed: int | None = None,
    power_shift: float | None = None,
    checkpoint: Path | None = None,
    shard: None = None,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> Study:
    """A Monte Carlo study of estimators on a design.

    Designs: x3u2-pi75-hom, x3u2-pi75-het, x3u2-pi25-hom, x3u2-pi25-het, x2u3-pi75-hom, x2u3-pi75-het, x2u3-pi25-hom,
    x2u3-pi25-het, indep-hom, indep-het, corr-hom, corr-het, rho80-hom, rho80-het, beta2zero-hom, beta2zero-het,
    pi25-hom, pi25-het, zeromean-hom, zeromean-het, corr-endog, m1-l1-e1, m1-l1-e2, m1-l2-e1, m1-l2-e2, m2-l1-e1,
    m2-l1-e2, m2-l2-e1, m2-l2-e2, m1-l0-e2-c2, m1-l2-e2-c2, m2-l2-e2-c2, dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, dgp7,
    dgp8, main, ordinary, no-factors, dominant-factor, mixed-units, policy, dynamic, late-entry, persistent,
    quiet-unit, hidden-factor, neighbours, weak-instruments, firms, regions, reform, adjustment, habits, clubs,
    one-club, types, one-type, dynamic-types, sectors, pairs.

    Args:
        design: A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.
        estimator: An estimator's command with its options, such as 'cce --method pooled'. Give a list for more.
        units: The numbers of units.
        periods: The numbers of periods. Each is crossed with each number of units.
        reps: The replications at each size. The default is 1000.
        seed: The seed of the draws. The default is 1.
        power_shift: Power is against the null that a slope is its true value plus this. The default is -0.1.
        checkpoint: Keep each replication in this file as it ends. The same command then resumes from it.
        shard: Run part I of N, from 1, and give its replications in place of a table, to be merged with the other
            parts.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.
        client: A Dask client. Its workers then run the replications, with the same result.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

@overload
def mc(
    design: str,
    *,
    estimator: Estimator | Sequence[Estimator],
    units: int | str | Sequence[int | str],
    periods: int | Sequence[int],
    reps: int | None = None,
    seed: int | None = None,
    power_shift: float | None = None,
    checkpoint: Path | None = None,
    shard: str,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> Shard:
    """A Monte Carlo study of estimators on a design.

    Designs: x3u2-pi75-hom, x3u2-pi75-het, x3u2-pi25-hom, x3u2-pi25-het, x2u3-pi75-hom, x2u3-pi75-het, x2u3-pi25-hom,
    x2u3-pi25-het, indep-hom, indep-het, corr-hom, corr-het, rho80-hom, rho80-het, beta2zero-hom, beta2zero-het,
    pi25-hom, pi25-het, zeromean-hom, zeromean-het, corr-endog, m1-l1-e1, m1-l1-e2, m1-l2-e1, m1-l2-e2, m2-l1-e1,
    m2-l1-e2, m2-l2-e1, m2-l2-e2, m1-l0-e2-c2, m1-l2-e2-c2, m2-l2-e2-c2, dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, dgp7,
    dgp8, main, ordinary, no-factors, dominant-factor, mixed-units, policy, dynamic, late-entry, persistent,
    quiet-unit, hidden-factor, neighbours, weak-instruments, firms, regions, reform, adjustment, habits, clubs,
    one-club, types, one-type, dynamic-types, sectors, pairs.

    Args:
        design: A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.
        estimator: An estimator's command with its options, such as 'cce --method pooled'. Give a list for more.
        units: The numbers of units.
        periods: The numbers of periods. Each is crossed with each number of units.
        reps: The replications at each size. The default is 1000.
        seed: The seed of the draws. The default is 1.
        power_shift: Power is against the null that a slope is its true value plus this. The default is -0.1.
        checkpoint: Keep each replication in this file as it ends. The same command then resumes from it.
        shard: Run part I of N, from 1, and give its replications in place of a table, to be merged with the other
            parts.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.
        client: A Dask client. Its workers then run the replications, with the same result.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def mc_merge(
    files: Shard | Path | Sequence[Shard | Path],
    *,
    reps: int | None = None,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
) -> Study:
    """Shards of a study, put together into the result of a single run.

    Args:
        files: The shards, their files, or checkpoints.
        reps: Use only the first R replications of each size.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def replicate(
    paper: Literal["iv-static", "iv-dynamic", "ml", "lasso", "three-d"],
    *,
    table: int | str | Sequence[int | str],
    units: int | str | Sequence[int | str] | None = None,
    periods: int | Sequence[int] | None = None,
    estimator: str | Sequence[str] | None = None,
    design: str | Sequence[str] | None = None,
    reps: int | None = None,
    seed: int | None = None,
    checkpoint: Path | None = None,
    format: Literal["text", "json", "csv", "markdown", "latex", "html", "rtf"] | None = None,
    out: Path | None = None,
    report: Path | None = None,
    plots: Path | None = None,
    plot_format: Literal["svg", "pdf", "png"] | None = None,
    quiet: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> Replication:
    """A paper's printed simulation results beside ours.

    Args:
        paper: The paper.
        table: The tables, as the paper numbers them.
        units: Only these numbers of units.
        periods: Only these numbers of periods.
        estimator: Only these estimators, by the names in the result.
        design: Only these designs, by the names in the result.
        reps: The replications of each cell. The default is the paper's number.
        seed: The seed of the draws. The default is 1.
        checkpoint: Keep each replication in this folder as it ends, with a file for each design and size. The same
            command then resumes from it.
        format: The form of the result. text and json have all of it, and the others its main table. The default
            follows the ending .json, .csv, .md, .tex, .html or .rtf of `out`, and is otherwise text.
        out: Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.
        report: Also write one self-contained web page with the tables, plots and warnings.
        plots: Also write each plot to this folder.
        plot_format: The kind of those files. The default is svg.
        quiet: Show no progress and no warnings beside the result, which still holds its warnings.
        threads: The number of threads, on which no result depends. The default is one for each core.
        client: A Dask client. Its workers then run the replications, with the same result.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """

def example(
    name: Literal["pwt"],
) -> pd.DataFrame:
    """A data set that ships with panelfx.

    Args:
        name: The data set.

    Raises:
        UsageError: The call is at fault.
        DataError: The data or the model is.
        FileError: A file cannot be opened or written.
    """
