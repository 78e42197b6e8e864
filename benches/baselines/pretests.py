"""Westerlund's bootstrap with a constant, one lag and no lead, and the search for breaks. Balanced panels."""

from functools import cache

import numpy as np

from baselines.long_run import Array, diff, lag, observed, ols, residuals

WINDOW = 2


def bartlett_variance(series: Array) -> float:
    products = sum((1 - j / (WINDOW + 1)) * series[j:] @ series[:-j] for j in range(1, WINDOW + 1))
    return float(series @ series + 2 * products) / len(series)


def regress(y: Array, x: Array) -> tuple[float, ...]:
    """One unit's speed, its t ratio, two sums of squares, the degrees of freedom and the ratio of long-run scales."""
    change = diff(y)
    core = np.column_stack([lag(y), np.ones(len(y)), lag(x), lag(change)])
    design = np.column_stack([core, diff(x), lag(diff(x))])
    rows = observed(change, *design.T)
    slopes = ols(design[rows], change[rows])
    errors, level = change[rows] - design[rows] @ slopes, residuals(design[rows, 1:], design[rows, 0])
    composite, spare = (change - core @ slopes[: core.shape[1]])[rows], rows.sum() - design.shape[1]
    scale = np.sqrt(bartlett_variance(composite) / bartlett_variance(change[1:]))
    t_ratio = slopes[0] * np.sqrt(level @ level * spare / (errors @ errors))
    return slopes[0], t_ratio, errors @ errors, level @ level, spare, scale


def statistics(y: Array, x: Array) -> Array:
    speed, t_ratio, squares, level, spare, scale = np.array([regress(*unit) for unit in zip(y.T, x.T)]).T
    pooled = np.sum(speed * level / scale) / level.sum()
    error = np.sqrt(np.mean(squares / spare / scale**2) / level.sum())
    return np.array([t_ratio.mean(), np.mean(spare * speed / scale), pooled / error, spare[0] * pooled])


def westerlund(y: Array, x: Array, draws: int) -> float:
    """Gt, once whole periods have been drawn for the p-values."""
    terms = np.stack([lag(diff(y)), diff(x), lag(diff(x))], axis=2)[2:]
    slopes = np.array([ols(terms[:, unit], diff(y)[2:, unit]) for unit in range(y.shape[1])])
    errors, rng = diff(y)[2:] - (terms * slopes).sum(axis=2), np.random.default_rng(1)
    found, below = statistics(y, x), np.zeros(4)
    for _ in range(draws):
        picked = rng.integers(len(errors), size=len(y))
        steps = diff(x)[2:][picked]
        change = errors[picked] + slopes[:, 1] * steps + slopes[:, 2] * np.nan_to_num(lag(steps))
        for t in range(1, len(change)):
            change[t] += slopes[:, 0] * change[t - 1]
        below += statistics(change.cumsum(axis=0), steps.cumsum(axis=0)) <= found
    return float(found[0])


def breaks(y: Array, x: Array, most: int) -> float:
    """The least sum of squares with so many breaks. Each regime has its own unit effects and loadings on x's mean."""
    periods, shortest = len(y), int(0.15 * len(y))
    common = np.column_stack([np.ones(periods), x.mean(axis=1)])

    @cache
    def cost(start: int, end: int) -> float:
        left, right = (residuals(common[start:end], values[start:end]) for values in (y, x))
        return float(np.sum(residuals(right.reshape(-1, 1), left.ravel()) ** 2))

    best = {0: 0.0}
    for count in range(1, most + 2):
        best = {
            end: min(total + cost(start, end) for start, total in best.items() if end - start >= shortest)
            for end in range(count * shortest, periods + 1)
        }
    return best[periods]
