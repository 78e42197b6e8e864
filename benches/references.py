"""Writes fixtures/reference: small simulated panels, and what the NumPy baselines make of them.

python benches/references.py
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baselines import defactored_iv as stata
from baselines import iv, lasso, least_squares, ml, three_d

Array = np.ndarray
Case = dict[str, object]
FOLDER = Path(__file__).resolve().parent.parent / "fixtures" / "reference"


def save(name: str, **variables: Array) -> dict[str, Array]:
    """Writes a long CSV, and returns the values as they were rounded in it."""
    rounded = {key: values.round(4) for key, values in variables.items()}
    keys = ["unit", "time"] if rounded["y"].ndim == 2 else ["unit", "unit2", "time"]
    index = np.indices(rounded["y"].shape).reshape(len(keys), -1) + 1
    table = np.column_stack([*index, *(values.ravel() for values in rounded.values())])
    np.savetxt(
        FOLDER / name,
        table[~np.isnan(table[:, len(keys)])],
        "%.10g",
        ",",
        header=",".join([*keys, *rounded]),
        comments="",
    )
    return rounded


def case(origin: str, data: str, formula: str, estimator: str, values: Array, errors: Array, **more: object) -> Case:
    # The baseline of 3d has our departures from the paper too, and its calls give each rule.
    if not estimator.startswith("3d"):
        estimator = f"{estimator.rstrip()} --as-published"
    call = {"origin": origin, "data": data, "formula": formula, "estimator": estimator}
    return {**call, "estimates": np.ravel(values).tolist(), "std_errors": np.ravel(errors).tolist(), **more}


def paper_case(origin: str, data: str, formula: str, estimator: str, fit: iv.Fit, **more: object) -> Case:
    if fit.j_df:
        more["hansen"] = fit.j_stat
    return case(f"iv.{origin}", data, formula, estimator, fit.coef, np.sqrt(np.diag(fit.cov)), **more)


def static_cases() -> Iterator[Case]:
    formula = "y ~ x1 + x2"
    for data, units, periods in [("static-wide.csv", 40, 20), ("static-long.csv", 12, 60)]:
        raw_y, raw_x = iv.simulate(iv.DESIGNS["x3u2-pi75-het"], units, periods, np.random.default_rng(1))
        saved = save(data, y=raw_y, x1=raw_x[..., 0], x2=raw_x[..., 1])
        raw_y, raw_x = saved["y"], np.dstack([saved["x1"], saved["x2"]])
        for effects in ("unit", "both"):
            y, x = iv.demean(raw_y, effects == "both"), iv.demean(raw_x, effects == "both")
            fixed = "iv --weighting 2sls --factors 3 --error-factors 2"
            for origin, estimator, fit in [
                ("two_stage_iv", "iv --weighting 2sls", iv.two_stage_iv(y, x)),
                ("two_stage_iv", fixed, iv.two_stage_iv(y, x, 3, 2)),
                ("one_stage_iv", "iv --method first-stage", iv.one_stage_iv(y, x)),
                ("mgiv", "iv --method mean-group --max-factors 6", iv.mgiv(y, x, kmax=6)),
                ("pc", "ife --method pc-pooled --scaling published", iv.pc(y, x, kmax=5)),
                ("pc", "ife --method pc-mean-group --scaling published", iv.pc(y, x, kmax=5, group=True)),
                ("ipc", "ife --factors 2", iv.ipc(y, x, 2, iv.pooled_iv(y, x, x).coef, tol=1e-13)),
            ]:
                yield paper_case(origin, data, formula, estimator, fit, effects=effects)
        yield paper_case("ca", data, formula, "cce --method pooled --vcov cluster", iv.ca(raw_y, raw_x), effects="unit")
        yield paper_case("ca", data, formula, "cce", iv.ca(raw_y, raw_x, group=True), effects="unit")
        fit = iv.two_stage_iv(raw_y, raw_x)
        yield paper_case("two_stage_iv", data, f"{formula} - 1", "iv --weighting 2sls", fit, effects="none")


def dynamic_cases(v: Mapping[str, Array]) -> Iterator[Case]:
    for lags, effects in [(1, "unit"), (2, "unit"), (2, "both")]:
        panel = iv.dynamic_panel(v["y"], np.dstack([v["x1"], v["x2"]]), lags, 2, two_way=effects == "both")
        for origin, options, fit in [
            ("iv2", "--weighting 2sls", iv.iv2(panel)),
            ("iv2", "--error-factors 3", iv.iv2(panel, 3, optimal=True)),
            ("ivmg", "--method mean-group", iv.ivmg(panel)),
        ]:
            estimator = f"iv --iv 'x1 + x2, lags={lags}' --factors 2 {options}"
            yield paper_case(origin, "dynamic.csv", "y ~ L.y + x1 + x2", estimator, fit, effects=effects)


def stata_cases(v: Mapping[str, Array]) -> Iterator[Case]:
    y, x1, x2, z, lag, group = v["y"], v["x1"], v["x2"], v["z"], stata.lag, stata.InstrumentSet
    two_sets = "--iv 'x1, lags=2' --iv 'z, lags=1, from=z + x2'"
    models = [
        ("y ~ x1 + x2", [x1, x2], "", [group([x1, x2])], 0),
        ("y ~ L.y + x1 + x2", [lag(y), x1, x2], "", [group([x1, x2], 2)], 2),
        ("y ~ L(1/2).y + L(0/1).x1 + x2", [lag(y), lag(y, 2), x1, lag(x1), x2], "", [group([x1, x2], 3)], 3),
        ("y ~ L.y + x1 + x2", [lag(y), x1, x2], two_sets, [group([x1], 2), group([z], 1, [z, x2])], 2),
    ]
    settings: list[tuple[str, dict[str, Any]]] = [
        ("", {}),
        ("--standardize", {"standardise": True, "two_way": True}),
        ("--max-factors 0", {"most": 0}),
        ("--method mean-group --standardize --max-factors 2", {"mean_group": True, "standardise": True, "most": 2}),
        ("--method mean-group", {"mean_group": True, "two_way": True}),
    ]
    for formula, regressors, instruments, sets, start in models:
        for options, keywords in settings:
            fit = stata.fit(y, regressors, sets, start, **keywords)
            values, errors = np.append(fit["b"], fit["constant"][0]), np.append(fit["se"], fit["constant"][1])
            more = {"effects": "both" if keywords.get("two_way") else "unit"}
            more |= {"hansen": fit["j"]} if fit.get("df") else {}
            yield case(
                "defactored_iv.fit", "dynamic.csv", formula, f"iv {instruments} {options}", values, errors, **more
            )


def dense_case(origin: str, call: tuple[str, str, str], effects: str, fit: tuple[Array, Array]) -> Case:
    return case(f"least_squares.{origin}", *call, fit[0], np.sqrt(np.diag(fit[1])), effects=effects)


def dynamic_least_squares_cases(v: Mapping[str, Array]) -> Iterator[Case]:
    y, x, model = v["y"], np.dstack([v["x1"], v["x2"]]), ("dynamic.csv", "y ~ L.y + x1 + x2")
    yield paper_case("ccemg", *model, "cce", iv.ccemg(y, x, lag_x=True), effects="unit")
    yield paper_case("ccemg", *model, "cce --regressor-average-lags 0", iv.ccemg(y, x), effects="unit")
    y, x = iv.demean(y[:, 1:]), iv.demean(np.dstack([y[:, :-1], x[:, 1:]]))
    fit = least_squares.moon_weidner(y, x, iv.ipc(y, x, 2, iv.pooled_iv(y, x, x).coef, tol=1e-13).coef, 2, lags=3)
    yield dense_case(
        "moon_weidner", (*model, "ife --factors 2 --bias-correct --bandwidth 4 --vcov robust"), "unit", fit
    )


def unbalanced_cases() -> Iterator[Case]:
    rng, model = np.random.default_rng(3), ("unbalanced.csv", "y ~ x1 + x2")
    y, x = iv.simulate(iv.DESIGNS["x3u2-pi25-hom"], 30, 20, rng)
    saved = save(model[0], y=np.where(rng.random(y.shape) < 0.15, np.nan, y), x1=x[..., 0], x2=x[..., 1])
    y, x = saved["y"], np.dstack([saved["x1"], saved["x2"]])
    variances = [("fe", "unit", 1), ("fe --cluster time", "time", 1), ("fe --vcov driscoll-kraay", "time", 3)]
    for effects in ("none", "unit", "both"):
        for estimator, by, bandwidth in variances:
            yield dense_case("within", (*model, estimator), effects, least_squares.within(y, x, effects, by, bandwidth))
    for effects in ("unit", "time", "both"):
        yield dense_case(
            "interactive", (*model, "ife --factors 2"), effects, least_squares.interactive(y, x, effects, 2)
        )


def ml_case(origin: str, options: str, fit: ml.Estimate) -> Case:
    """For unit slopes, the estimates are those of each unit in turn."""
    call = ("ml.csv", "y ~ x1 + x2", f"ml --factors 3 --tolerance 1e-15 --vcov published {options}")
    errors = np.sqrt(np.diagonal(fit.cov, axis1=-1, axis2=-2))
    return case(f"ml.{origin}", *call, fit.beta, errors, effects="unit", by_unit=fit.beta.ndim == 2, tolerance=1e-6)


def ml_cases() -> Iterator[Case]:
    """Two regressors and three factors, of which the error has one, and one more with the known loading phi."""
    rng, (units, periods) = np.random.default_rng(4), (30, 40)
    factors, phi = rng.standard_normal((periods, 3)), rng.standard_normal((units, 1)).round(4)
    x = factors @ rng.standard_normal((units, 3, 2)) + rng.standard_normal((units, periods, 2))
    y = (x * rng.normal(1, 0.2, (units, 1, 2))).sum(2) + rng.standard_normal((units, periods))
    y += np.hstack([rng.normal(1, 1, (units, 1)), phi]) @ factors[:, :2].T
    saved = save("ml.csv", y=y, x1=x[..., 0], x2=x[..., 1], phi=np.repeat(phi, periods, 1))
    y, x = saved["y"], np.dstack([saved["x1"], saved["x2"]])
    fit = ml.principal_axes(ml.factor_ml(ml.stack(y, x), 3, tol=0))
    yield ml_case("cv", "--method cv", ml.cv(fit))
    yield ml_case("cv", "--method pooled-cv", ml.cv(fit, pooled=True))
    yield ml_case("bai_li", "--method pooled-ml --outcome-factors 2", ml.bai_li(y, x, fit, 2, tol=0))
    for rotation, free in [("--equal-weights --scaling unit-free", True), ("--scaling published", False)]:
        for options, r1, steps, pooled, known in [
            ("", 2, 500, False, None),
            ("--method lv", 2, 1, False, None),
            ("--passes 5", 0, 5, False, None),
            ("--method pooled-lv", 2, 500, True, None),
            ("--time-invariant phi", 1, 500, False, phi),
        ]:
            estimate = ml.lv(fit, r1, steps, pooled, known, free, tol=1e-12)
            yield ml_case("lv", f"{options} {rotation} --outcome-factors {r1}", estimate)


def lasso_cases() -> Iterator[Case]:
    """Groups are in the order of their first slopes, each with all its terms."""
    for name, effects, trend in [("dgp1", "none", ""), ("dgp4", "unit", ""), ("dgp6", "unit", "--trend")]:
        design, data = lasso.DESIGNS[name], f"lasso-{name}.csv"
        y, x, _ = lasso.simulate(design, 30, 40, np.random.default_rng(5))
        saved = save(data, y=y, x1=x[..., 0], x2=x[..., 1])
        terms = lasso.deterministic(40, (effects == "unit") + bool(trend))
        y, x = lasso.purge(terms, saved["y"], np.dstack([saved["x1"], saved["x2"]]))
        given = f"lasso --groups 3 --penalty 0.1 --bandwidth 3 {trend}"
        given += f" --i1-factors {design.r1} --i0-factors {design.r2}"
        for scaling, free in [("--scaling unit-free", True), ("", False)]:
            fits = lasso.estimate(y, x, 2, 3, design.r1, design.r2, unit_free=free, sweeps=200)
            for method, fit in fits.items():
                order = fit.alpha[:, 0].argsort()
                call = (data, "y ~ x1 + x2", f"{given} {scaling} --method {method}")
                yield case("lasso.estimate", *call, fit.alpha[order], fit.se[order], effects=effects, tolerance=1e-6)


def three_d_cases() -> Iterator[Case]:
    """The iteration is run to its fixed point, which does not depend on the random start."""
    rng = np.random.default_rng(6)
    drawn = three_d.design(12, 14, 30, rng)
    drawn.y[[1, 4, 9], [2, 2, 13]] = np.nan
    saved = save("three-d.csv", y=drawn.y, x1=drawn.X[..., 0], x2=drawn.X[..., 1])
    y, x, counts = saved["y"], np.stack([saved["x1"], saved["x2"]], -1), drawn.counts
    given = f"3d --global-factors 2 --row-factors {','.join(map(str, counts.row))}"
    given += f" --column-factors {','.join(map(str, counts.col))} --tolerance 1e-9 --max-iterations 5000"
    fit = three_d.fit(y, x, counts, rng, 1e-10, 5000, "joint")
    call = ("three-d.csv", "y ~ x1 + x2", given + " --equal-weights --quasi-difference no")
    seen = three_d.present(y)
    errors = three_d.bootstrap_sd(three_d.joint_scores(y, x, fit, counts)[seen])
    yield case("three_d.fit", *call, fit.slopes[seen], errors, effects="none", by_unit=True, tolerance=1e-6)


def all_cases() -> Iterator[Case]:
    yield from static_cases()
    rng = np.random.default_rng(2)
    y, x = iv.simulate(iv.DESIGNS["corr-hom"], 45, 24, rng)
    dynamic = save("dynamic.csv", y=y, x1=x[..., 0], x2=x[..., 1], z=x[..., 1] + rng.standard_normal(y.shape))
    yield from dynamic_cases(dynamic)
    yield from stata_cases(dynamic)
    yield from dynamic_least_squares_cases(dynamic)
    yield from unbalanced_cases()
    yield from ml_cases()
    yield from lasso_cases()
    yield from three_d_cases()


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / "expected.jsonl").write_text("".join(json.dumps(each) + "\n" for each in all_cases()))
