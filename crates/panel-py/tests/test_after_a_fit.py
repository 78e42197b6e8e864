"""What is asked of a fit once it is made gives what the call would have given."""

import functools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import panelfx

DYNAMIC = "y ~ L.y + x1 + x2"


@pytest.fixture
def panel():
    data = panelfx.simulate("dynamic", units=40, periods=25)
    return data.assign(region=data["unit"] % 20, size=(data["unit"] + data["time"]) % 3).set_index(["unit", "time"])


@pytest.mark.parametrize("estimator", [panelfx.fe, panelfx.cce, panelfx.iv])
@pytest.mark.filterwarnings("ignore::panelfx.PanelWarning")
def test_tests_and_functions_equal_those_of_the_call(panel, estimator):
    fit, function = estimator(panel, DYNAMIC), "ratio = x1/x2"
    asked = estimator(panel, DYNAMIC, test="x1 = 1, x2 = 0.5", estimate=function, long_run=True)
    test, expected = fit.wald_test(["x1 = 1", "x2 = 0.5"]), asked.tests.iloc[-1]
    assert (test.statistic, test.df, test.p_value) == (expected["statistic"], 2, expected["p_value"])
    pd.testing.assert_frame_equal(fit.estimate({"ratio": "x1/x2"}), asked.derived)
    pd.testing.assert_frame_equal(fit.long_run, asked.long_run)
    assert len(fit.long_run) == 2


@pytest.mark.parametrize("estimator", [panelfx.fe, panelfx.cce, panelfx.ife])
@pytest.mark.parametrize(
    "variance",
    [{"cluster": "region"}, {"cluster": ["unit", "time"]}, {"vcov": "driscoll-kraay"}, {"bootstrap": 50, "seed": 3}],
)
@pytest.mark.filterwarnings("ignore::panelfx.PanelWarning")
def test_another_variance_equals_that_of_the_call(panel, estimator, variance):
    expected = estimator(panel, "y ~ x1 + x2", level=90, **variance).to_dict()
    for first in ({}, {"vcov": "jackknife"}):
        assert estimator(panel, "y ~ x1 + x2", **first).with_inference(level=90, **variance).to_dict() == expected


@pytest.mark.parametrize("estimator", [panelfx.fe, panelfx.cce, panelfx.ife, panelfx.ardl, panelfx.lasso])
@pytest.mark.filterwarnings("ignore::panelfx.PanelWarning")
def test_predictions_for_the_same_data_are_the_fitted_values(panel, estimator):
    fit = estimator(panel, "y ~ x1 + x2")
    for data in (None, panel.sample(frac=1, random_state=1)):
        pd.testing.assert_series_equal(fit.predict(data), fit.fittedvalues, check_names=False, atol=1e-10)


def test_predictions_for_other_data(panel):
    fit = panelfx.fe(panel, "y ~ x1 + log(x2^2) + i.size", where="time <= 20", quiet=True)
    changed = panel.assign(x1=panel["x1"] + 2).drop(columns="y").query("size > 0")
    with pytest.warns(panelfx.PanelWarning, match="no effects or factors"):
        gain = fit.predict(changed) - fit.fittedvalues
    assert np.allclose(gain.dropna(), 2 * fit.params["x1"])
    assert gain.count() == len(changed.query("time <= 20"))
    by_hand = changed["x1"] * fit.params["x1"] + np.log(changed["x2"] ** 2) * fit.params.iloc[1]
    by_hand += changed["size"].map({size: fit.params[f"size[{size}]"] for size in (1, 2)})
    assert np.allclose(fit.predict(changed, "xb"), by_hand)


def test_a_pickled_fit_says_what_it_cannot_do(panel):
    fit = pickle.loads(pickle.dumps(panelfx.fe(panel, "y ~ x1", quiet=True)))
    with pytest.raises(panelfx.UsageError, match="pickled"):
        fit.wald_test("x1 = 0")
    assert fit.render("rtf").startswith(r"{\rtf1")


def test_plots_show_and_are_saved(panel, tmp_path):
    fit = panelfx.cce(panel, "y ~ x1", label={"x1": "Capital"}, quiet=True)
    plot = fit.plot("slopes on capital")
    assert plot._repr_svg_().startswith("<svg")
    assert len(repr(fit.plots)) < 200
    for ending, start in {"svg": b"<svg", "pdf": b"%PDF", "png": b"\x89PNG"}.items():
        plot.save(tmp_path / f"plot.{ending}")
        assert (tmp_path / f"plot.{ending}").read_bytes().startswith(start)


def test_a_mask_selects_rows_as_a_condition_does(panel):
    fit = functools.partial(panelfx.fe, formula=DYNAMIC, unit="unit", time="time", quiet=True)
    expected, mask = fit(panel, where="x1 > 0").params, panel["x1"] > 0
    frame = pl.DataFrame({name: values.to_numpy() for name, values in panel.reset_index().items()})
    for data, where in [(panel, mask), (panel, mask[::-1]), (panel, mask.to_numpy()), (frame, frame["x1"] > 0)]:
        pd.testing.assert_series_equal(fit(data, where=where).params, expected)
    with pytest.raises(panelfx.UsageError, match="True or False for each"):
        fit(panel, where=panel["x1"])


def test_functions_serve_as_estimators_and_a_dictionary_heads_a_table(panel):
    estimators = [panelfx.fe, functools.partial(panelfx.cce, method="pooled")]
    compare = functools.partial(panelfx.compare, panel, "y ~ x1", quiet=True)
    assert compare(estimator=estimators).to_dict() == compare(estimator=["fe", "cce --method pooled"]).to_dict()
    fits = {"Within": panelfx.fe(panel, "y ~ x1", quiet=True), "Averages": panelfx.cce(panel, "y ~ x1", quiet=True)}
    table = panelfx.table(fits, row={"Mine": ["a|b", 1.0]}, column_group={"Both": [1, 2]}, quiet=True).render("csv")
    assert table.startswith(",Both Within,Both Averages\n")
    assert "\nMine,a|b,1.0\n" in table


def test_stata_files_merge_in_pandas(panel, tmp_path):
    data = panel.reset_index().rename(columns={"x2": "long name!"})
    data["unit"] = pd.Categorical("firm " + data["unit"].astype(str))
    data["time"] = pd.to_datetime(pd.DataFrame({"year": 1990 + data["time"], "month": 12, "day": 31}))
    data.drop(columns="long name!").to_stata(tmp_path / "data.dta", convert_dates={"time": "td"}, write_index=False)
    ids = {"unit": "unit", "time": "time"}
    panelfx.ife(tmp_path / "data.dta", "y ~ x1", **ids, save=tmp_path / "fit", save_format="dta", quiet=True)
    for as_labels in (True, False):
        read = functools.partial(pd.read_stata, convert_categoricals=as_labels)
        both = read(tmp_path / "data.dta").merge(read(tmp_path / "fit/observations.dta"), on=["unit", "time"])
        assert len(both) == len(data)
        assert np.allclose(both["fitted"] + both["residual"], both["y"])
    (tmp_path / "wide.csv").write_text("firm,2001,2002,2003\na,1,2,3\nb,4,5,6\n")
    panelfx.convert(tmp_path / "wide.csv", unit="firm", time="year", out=tmp_path / "long.dta")
    assert pd.read_stata(tmp_path / "long.dta")["year"].tolist() == [2001, 2002, 2003] * 2
    panelfx.convert(data, **ids, out=tmp_path / "tidy.dta")
    assert sorted(pd.read_stata(tmp_path / "tidy.dta")["long_name_"]) == sorted(data["long name!"])


def test_an_interval_from_inverting_a_test_is_found_again_at_another_level(panel):
    weak = functools.partial(panelfx.cce, panel, "y ~ x1", method="pooled", iv="noise", quiet=True)
    panel["noise"] = 0.15 * panel["x1"] + np.random.default_rng(1).normal(size=len(panel)) * 2
    fit = weak()
    assert fit.tvalues.isna()["x1"]
    pd.testing.assert_frame_equal(fit.conf_int(0.2), weak(level=80).conf_int())
    stored = pickle.loads(pickle.dumps(fit))
    for either in (fit, stored):
        pd.testing.assert_frame_equal(either.conf_int(0.05), fit.conf_int())
    with pytest.raises(panelfx.UsageError, match="level=80"):
        stored.conf_int(0.2)


def test_a_pickled_fit_rescales_its_wald_intervals(panel):
    stored = pickle.loads(pickle.dumps(panelfx.fe(panel, "y ~ x1", quiet=True)))
    pd.testing.assert_frame_equal(stored.conf_int(0.2), panelfx.fe(panel, "y ~ x1", level=80, quiet=True).conf_int())


def test_a_pickled_fit_has_a_long_run_only_if_it_was_asked_for(panel):
    def stored(formula, **options):
        return pickle.loads(pickle.dumps(panelfx.fe(panel, formula, quiet=True, **options)))

    assert len(stored(DYNAMIC, long_run=True).long_run) == 2
    assert stored("y ~ x1").long_run.empty
    with pytest.raises(panelfx.UsageError, match="`long_run` is not in a result that was pickled"):
        _ = stored(DYNAMIC).long_run


def test_other_data_are_read_as_the_fits_were(panel, tmp_path):
    data = panel.reset_index().query("time <= 12")
    data = data.assign(time=[f"01/{month:02}/2020" for month in data["time"]], x1=data["x1"].mask(data.index == 5, -99))
    reading = {"unit": "unit", "time": "time", "missing": -99, "date_order": "day-first"}
    fit = panelfx.fe(data, "y ~ x1", **reading, quiet=True)
    assert fit.nobs == len(data) - 1
    pd.testing.assert_series_equal(fit.predict(data, "xb"), fit.predict(kind="xb"))

    path = tmp_path / "data.csv"
    data.rename(columns={"x1": "č"}).to_csv(path, sep="!", decimal=",", encoding="windows-1250", index=False)
    fit = panelfx.fe(path, "y ~ č", **reading, delimiter="!", decimal="comma", encoding="windows-1250", quiet=True)
    pd.testing.assert_series_equal(fit.with_inference(level=90).predict(path, "xb"), fit.predict(kind="xb"))


def test_a_bandwidth_goes_with_the_variance_that_it_was_for(panel):
    fe = functools.partial(panelfx.fe, panel, "y ~ x1", quiet=True)
    fit = fe(vcov="driscoll-kraay", bandwidth=3)
    assert fit.with_inference(cluster="region").to_dict() == fe(cluster="region").to_dict()
    assert fit.with_inference(bandwidth=5).to_dict() == fe(vcov="driscoll-kraay", bandwidth=5).to_dict()


def test_the_fits_sheet_is_read_from_any_file_that_has_sheets(root, tmp_path):
    book = root / "fixtures/formats/two-sheets.xlsx"
    fit = panelfx.fe(book, "gdp ~ staff - 1", unit="id", time="date", sheet="New", effects="none", quiet=True)
    pd.testing.assert_series_equal(fit.predict(book), fit.predict())
    (tmp_path / "new.csv").write_text("id,date,staff\na,2010-03-31,1\na,2010-06-30,2\n")
    assert np.allclose(fit.predict(tmp_path / "new.csv", "xb"), fit.params["staff"] * np.array([1, 2]))
