import gzip
import pickle
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import panelfx

MODEL = "y ~ x1 + x2"
IDS = {"unit": "unit", "time": "time"}
FRAMES = ["params", "bse", "resid", "fittedvalues", "units", "factors", "loadings", "tests", "long_run", "blocks"]


def test_the_within_estimator_against_numpy(data):
    fit = panelfx.fe(data, MODEL, **IDS, level=90)
    within = (data - data.groupby("unit").transform("mean"))[["y", "x1", "x2"]].to_numpy()
    slopes = np.linalg.lstsq(within[:, 1:], within[:, 0], rcond=None)[0]
    np.testing.assert_allclose(fit.params[["x1", "x2"]], slopes)
    np.testing.assert_allclose(fit.resid, within[:, 0] - within[:, 1:] @ slopes, atol=1e-10)
    np.testing.assert_allclose(np.diag(fit.cov_params()), fit.bse**2)
    np.testing.assert_allclose(fit.pvalues, 2 * stats.t(29).sf(abs(fit.tvalues)), rtol=1e-6)
    for interval, share in [(fit.conf_int(), 0.9), (fit.conf_int(0.01), 0.99)]:
        np.testing.assert_allclose(interval.T, stats.t(29, fit.params, fit.bse).interval(share))
    assert (fit.nobs, fit.converged, fit.units["observations"].tolist()) == (720, True, [24] * 30)
    assert fit.factors.shape == (24, 0) and fit.loadings.empty


def test_factors_and_loadings_rebuild_the_outcome(data):
    fit = panelfx.ife(data, MODEL + " - 1", **IDS, factors=2, effects="none", bias_correct=False)
    loadings = fit.loadings.pivot(columns="factor", values="loading")
    frame = data.set_index(["unit", "time"])
    rebuilt = frame[["x1", "x2"]] @ fit.params + (loadings @ fit.factors.T).stack() + fit.resid
    np.testing.assert_allclose(rebuilt, frame["y"], atol=1e-8)


def test_unit_slopes_and_groups(data):
    fit = panelfx.cce(data, MODEL, **IDS)
    np.testing.assert_allclose(fit.units.groupby("term")["estimate"].mean()[["x1", "x2"]], fit.params[["x1", "x2"]])
    grouped = panelfx.lasso(panelfx.simulate("dgp3", units=30, periods=40), MODEL, **IDS, groups=3, effects="none")
    assert grouped.params.index.tolist() == [(group, term) for group in (1, 2, 3) for term in ("x1", "x2")]
    assert set(grouped.units["group"]) == {1, 2, 3} and grouped.conf_int(0.05).shape == (6, 2)
    np.testing.assert_allclose(grouped.conf_int(0.05), grouped.conf_int())


def test_warnings_point_at_the_call(data):
    with pytest.warns(panelfx.PanelWarning, match="order 1/T") as caught:
        fit = panelfx.fe(data, "y ~ L.y + x1", **IDS)
    assert (caught[0].message.code, caught[0].filename) == ("dynamic-bias", __file__)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert panelfx.fe(data, "y ~ L.y + x1", **IDS, quiet=True).summary() == fit.summary()
    assert fit.warnings[0].code == "dynamic-bias"
    cells = panelfx.simulate("main", units="6x5", periods=40)
    with pytest.warns(panelfx.ConvergenceWarning):
        assert not panelfx.three_d(cells, MODEL, unit=["unit", "unit2"], time="time", max_iterations=1).converged


def test_a_notebook_gets_a_table_and_plots_in_which_text_stays_text(data):
    fit = panelfx.iv(data.rename(columns={"x1": "<b>&"}), "y ~ `<b>&` + x2", **IDS)
    page = ElementTree.fromstring(fit._repr_html_())
    tags = [element.tag.split("}")[-1] for element in page.iter()]
    assert "table" in tags and tags.count("svg") == len(fit.plots) > 0
    assert "`<b>&`" in [cell.text for cell in page.iter("td")]


def test_every_result_pickles(data):
    data["time"] = pd.period_range("2000Q1", periods=24, freq="Q")[data["time"] - 1]
    fit = panelfx.iv(data, "y ~ L.y + x1 + x2", **IDS, method="mean-group", long_run=True)
    results = [
        (fit, FRAMES),
        (panelfx.factors(data, "x1", **IDS), ["factors", "loadings", "criteria"]),
        (panelfx.table([fit]), []),
        (panelfx.describe(data), []),
        (panelfx.mc("corr-hom", estimator="fe", units=20, periods=20, reps=3), []),
    ]
    for result, frames in results:
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
        assert (type(copy), copy._repr_html_(), copy.to_dict()) == (
            type(result),
            result._repr_html_(),
            result.to_dict(),
        )
        assert all(getattr(copy, name).equals(getattr(result, name)) for name in frames)
    warning = pickle.loads(pickle.dumps(panelfx.PanelWarning("message", "code")))
    assert (str(warning), warning.code) == ("message", "code")


@pytest.mark.parametrize("number", [1, 2])
def test_a_pickle_of_each_format_opens(number, root):
    fit = pickle.loads((root / f"fixtures/stored/fit-{number}.pickle").read_bytes())
    saved = fit.to_dict()
    assert fit.params.tolist() == [row["estimate"] for row in saved["coefficients"]]
    assert len(fit.resid) == fit.nobs and np.isclose(np.sqrt((fit.resid**2).mean()), saved["rmse"])
    assert all(getattr(fit, name) is not None for name in FRAMES) and "<svg" in fit._repr_html_()


def test_every_kind_of_result_of_format_1_gives_the_frames_that_it_gave(root):
    """The file holds results, each with the frames that the release which pickled it made of it."""
    stored = pickle.loads(gzip.decompress((root / "fixtures/stored/results-1.pickle.gz").read_bytes()))
    assert len({type(result) for result, _ in stored}) == 7
    for result, frames in stored:
        result = pickle.loads(pickle.dumps(result))
        for name, then in frames.items():
            now = result.tidy() if name == "tidy" else getattr(result, name)
            now, then = pd.DataFrame(now), pd.DataFrame(then)
            if name == "loadings" and "factor" in then:
                now, then = (frame.sort_values(["factor", "term"], kind="stable") for frame in (now, then))
            assert now.index.equals(then.index) or then.empty and now.empty, name
            assert [column for column in now if column in then] == list(then), name
            for column in then:
                assert now[column].dropna().tolist() == then[column].dropna().tolist(), (name, column)
