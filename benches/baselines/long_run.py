"""Long-run estimators and the augmented mean group, on periods x units arrays with NaN in the gaps."""

from collections.abc import Sequence

import numpy as np

Array = np.ndarray


def lag(series: Array, order: int = 1) -> Array:
    shifted = np.full(series.shape, np.nan)
    shifted[order:] = series[: len(series) - order]
    return shifted


def diff(series: Array) -> Array:
    return series - lag(series)


def observed(*series: Array) -> Array:
    return np.all([np.isfinite(one) for one in series], axis=0)


def columns(series: Sequence[Array], rows: Array, unit: int) -> Array:
    """One unit's rows of several variables, side by side."""
    return np.array([one[rows, unit] for one in series]).T


def ols(design: Array, target: Array) -> Array:
    return np.linalg.lstsq(design, target, rcond=None)[0]


def residuals(design: Array, target: Array) -> Array:
    return target - design @ ols(design, target)


def averages(averaged: Sequence[tuple[Array, int]]) -> list[Array]:
    """Each variable's period means, with so many lags."""
    means = [(np.broadcast_to(np.nanmean(series, axis=1)[:, None], series.shape), lags) for series, lags in averaged]
    return [lag(held, order) for held, lags in means for order in range(lags + 1)]


def project(outcome: Array, terms: Sequence[Array], proxies: Sequence[Array]) -> list[tuple[Array, Array]]:
    """Each unit's outcome and regressors, with its constant and the proxies projected out."""
    common = [np.ones(outcome.shape), *proxies]
    rows = observed(outcome, *terms, *common)

    def clean(series: Sequence[Array]) -> list[Array]:
        return [residuals(columns(common, kept, unit), columns(series, kept, unit)) for unit, kept in enumerate(rows.T)]

    return list(zip([one[:, 0] for one in clean([outcome])], clean(terms)))


def error_correction(y: Array, x: Sequence[Array], lags: int) -> list[tuple[Array, Array]]:
    """The regressors are the levels, the lagged outcome and the changes."""
    return project(diff(y), [*x, lag(y), *map(diff, x)], averages([(one, lags) for one in (y, *x)]))


def mean_group(y: Array, x: Sequence[Array], lags: int) -> Array:
    slopes = np.array([ols(design, change) for change, design in error_correction(y, x, lags)])
    return (-slopes[:, : len(x)] / slopes[:, [len(x)]]).mean(axis=0)


def pooled(y: Array, x: Sequence[Array], lags: int) -> Array:
    changes, designs = zip(*error_correction(y, x, lags))
    slopes = ols(np.vstack(designs), np.concatenate(changes))
    return -slopes[: len(x)] / slopes[len(x)]


def distributed_lag(y: Array, x: Sequence[Array], lags: int) -> Array:
    terms = [*x, *(lag(diff(one), order) for one in x for order in range(lags))]
    units = project(y, terms, averages([(y, 0), *((one, lags) for one in x)]))
    return np.array([ols(design, outcome) for outcome, design in units]).mean(axis=0)[: len(x)]


def pooled_mean_group(y: Array, x: Sequence[Array], lags: int) -> Array:
    """Maximum likelihood by back-substitution."""
    proxies = [*map(diff, x), *averages([(one, lags) for one in (y, *x)])]
    units = project(diff(y), [lag(y), *x], proxies)
    stacked = np.vstack([block for _, block in units])
    long_run = ols(stacked[:, 1:], stacked[:, 0])
    for _ in range(10_000):
        designs, targets = [], []
        for change, block in units:
            gap = block[:, 0] - block[:, 1:] @ long_run
            speed = gap @ change / (gap @ gap)
            scale = np.sqrt(np.mean((change - speed * gap) ** 2))
            designs.append(speed * block[:, 1:] / scale)
            targets.append((speed * block[:, 0] - change) / scale)
        previous, long_run = long_run, ols(np.vstack(designs), np.concatenate(targets))
        if np.abs(long_run - previous).max() < 1e-9:
            break
    return long_run


def augmented_mean_group(y: Array, x: Sequence[Array], _lags: int) -> Array:
    changes = [diff(series) for series in (y, *x)]
    rows = observed(*changes)
    means = np.array([np.where(rows, series, 0).sum(axis=1) / np.maximum(rows.sum(axis=1), 1) for series in changes])
    centred = np.column_stack([(series - mean[:, None])[rows] for series, mean in zip(changes, means)])
    steps = means[0] - ols(centred[:, 1:], centred[:, 0]) @ means[1:]
    terms = [*x, np.broadcast_to(steps.cumsum()[:, None], y.shape), np.ones(y.shape)]
    slopes = [ols(columns(terms, kept, unit), y[kept, unit]) for unit, kept in enumerate(observed(y, *x).T)]
    return np.array(slopes).mean(axis=0)[: len(x)]
