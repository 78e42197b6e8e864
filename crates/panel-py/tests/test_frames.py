"""However a frame holds the data, the fit is the same, and comes back under the frame's own ids."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import panelfx

MODEL = "y ~ L.y + x1 + x2"
QUARTERS = pd.period_range("1999Q3", periods=24, freq="Q")
UNITS = {
    "text": [f"firm {k:02}" for k in range(30)],
    "codes": [f"{k:03}" for k in range(30)],
    "awkward text": ["NA", "=1+1", " padded ", "a,b", "Côte d'Ivoire", *(f"u{k}" for k in range(25))],
    "categories": pd.Categorical([f"c{k}" for k in range(30)], categories=[f"c{k}" for k in range(40, -1, -1)]),
    "categories of numbers": pd.Categorical(range(100, 130)),
    "nullable": pd.array(range(30), dtype="Int16"),
    "beyond floats": np.arange(30) + 2**60,
    "timestamps": pd.date_range("2000-01-01", periods=30),
    "fractions": np.arange(30) / 10,
}
TIMES = {
    "quarters": QUARTERS,
    "fiscal quarters": pd.period_range("1999Q3", periods=24, freq="Q-MAR"),
    "months": pd.period_range("1999-11", periods=24, freq="M"),
    "years": pd.period_range("1999", periods=24, freq="Y"),
    "weeks": pd.period_range("1999-11-01", periods=24, freq="W"),
    "quarter ends": QUARTERS.to_timestamp(how="end"),
    "business days": pd.bdate_range("2020-01-01", periods=24),
    "local midnights": pd.date_range("2020-01-01", periods=24, freq="MS", tz="Asia/Tokyo"),
    "dates": [datetime.date(1950 + 5 * k, 7, 1) for k in range(24)],
    "text": QUARTERS.astype(str),
    "categories": pd.Categorical(QUARTERS),
    "packed months": [100 * (1999 + k // 12) + k % 12 + 1 for k in range(24)],
}


def assert_same_fit(frame, plain, **ids):
    fit, expected = panelfx.cce(frame, MODEL, **ids), panelfx.cce(plain, MODEL, unit="unit", time="time")
    np.testing.assert_allclose(fit.params, expected.params, rtol=1e-10)
    assert fit.nobs == expected.nobs
    return fit, expected


@pytest.mark.parametrize(
    ("column", "values"),
    [pytest.param("unit", own, id=f"unit: {name}") for name, own in UNITS.items()]
    + [pytest.param("time", own, id=f"time: {name}") for name, own in TIMES.items()],
)
def test_ids_of_any_type(data, column, values):
    plain = data.drop(index=[5, 100, 101]).sample(frac=1, random_state=1).reset_index(drop=True)
    frame = plain.assign(**{column: pd.Series(values).take(plain[column] - 1).reset_index(drop=True)})
    fit, expected = assert_same_fit(frame, plain, unit="unit", time="time")
    ours, theirs = (rows.join(result.resid, on=["unit", "time"]) for rows, result in [(frame, fit), (plain, expected)])
    assert ours["resid"].count() == fit.nobs
    np.testing.assert_allclose(ours["resid"], theirs["resid"], atol=1e-9)
    assert fit.resid.index.get_level_values(column).dtype == frame[column].dtype


def test_an_index_gives_the_ids(data):
    indexed = data.set_index(["unit", "time"])
    fit, _ = assert_same_fit(indexed, data)
    np.testing.assert_allclose((indexed["y"] - fit.fittedvalues - fit.resid).dropna().abs().max(), 0, atol=1e-12)
    assert_same_fit(indexed.rename_axis([None, None]), data)
    assert_same_fit(indexed.swaplevel(), data, time="time")
    assert_same_fit(indexed.swaplevel(), data, unit="unit")
    assert_same_fit(indexed.assign(year=data["time"].to_numpy()), data, time="year")
    with pytest.raises(panelfx.UsageError, match="Give time="):
        panelfx.fe(indexed.swaplevel(), MODEL)
    assert_same_fit(data.set_index("time"), data, unit="unit", time="time")
    assert_same_fit(data.set_index(["unit", "time"], drop=False), data)


def test_missing_values_of_any_kind(data):
    plain = data.assign(x1=data["x1"].mask(data.index % 41 == 0), x2=(data["x2"] > data["x2"].shift()).astype(float))
    plain.loc[7, "x2"] = np.nan
    for types in (["Float64", "boolean"], [object, "Int8"], ["category", "category"], ["string", object]):
        assert_same_fit(plain.astype(dict(zip(["x1", "x2"], types))), plain, unit="unit", time="time")


def test_columns_that_the_model_does_not_use_can_hold_anything(data):
    frame = data.assign(x=[[1, 2]] * len(data), other=1j, wait=pd.Timedelta(days=1), nothing=None)
    frame[7] = {"a": 1}.get
    assert_same_fit(frame, data, unit="unit", time="time")
    with pytest.raises(panelfx.DataError, match=r"column `x` has the text \"\[1, 2\]\" in row 1"):
        panelfx.fe(frame, "y ~ x", unit="unit", time="time")
    with pytest.raises(panelfx.DataError, match="`other`"):
        panelfx.fe(frame, "y ~ othr", unit="unit", time="time")


def test_categories_make_indicators(data):
    frame = data.assign(era=pd.Categorical(np.where(data["time"] > 12, "late", "early"), ["early", "late", "unused"]))
    fit = panelfx.fe(frame, "y ~ x1 + i.era", unit="unit", time="time")
    expected = panelfx.fe(data.assign(late=data["time"] > 12), "y ~ x1 + late", unit="unit", time="time")
    np.testing.assert_allclose(fit.params, expected.params)


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Int32])
@pytest.mark.parametrize("date", [pl.Date, pl.Datetime("ms", "Asia/Tokyo")])
def test_polars(data, kind, date):
    plain = data.assign(x1=data["x1"].round().mask(data.index % 41 == 0))
    frame = pl.DataFrame({name: plain[name].to_numpy() for name in plain}, nan_to_null=True).with_columns(
        pl.col("unit").cast(pl.String).cast(kind),
        pl.date(2000 + pl.col("time"), 1, 1).cast(date).alias("time"),
        pl.col("x1").cast(pl.Int64),
        pl.concat_list("x1", "x2").alias("x"),
    )
    fit, _ = assert_same_fit(frame, plain, unit="unit", time="time")
    assert fit.resid.index[-1][1].year == 2024
    assert_same_fit(frame.lazy(), plain, unit="unit", time="time")


def test_a_later_change_to_the_frame_leaves_the_fit_alone(data):
    data["unit"] += 100
    fit = panelfx.cce(data, MODEL, unit="unit", time="time")
    data.loc[:, "unit"] = 0
    assert fit.units.index.unique().tolist() == list(range(101, 131))


def test_frames_that_cannot_be_a_panel(data):
    for frame, message in [
        (data[:0], "too few rows"),
        (pd.concat([data, data[:1]]), "twice, in row 1 and row 721"),
        (pd.concat([data, data["x1"]], axis=1), "two columns are named `x1`"),
        (data.rename(columns={"unit": "firm"}), "no column `unit`"),
    ]:
        with pytest.raises(panelfx.DataError, match=message):
            panelfx.fe(frame, "y ~ x1", unit="unit", time="time")


def test_arrays_that_came_over_a_network_need_not_be_aligned(data):
    columns = {name: np.frombuffer(b"0" + data[name].to_numpy().tobytes(), data[name].dtype, offset=1) for name in data}
    assert_same_fit(pd.DataFrame(columns, copy=False), data, unit="unit", time="time")


def test_a_date_that_is_not_the_time_is_not_compared_as_a_number(data):
    data["born"] = pd.Timestamp("1980-06-01")
    with pytest.raises(panelfx.UsageError, match="`born` holds dates"):
        panelfx.fe(data, MODEL, unit="unit", time="time", where="born >= 1980-01-01")
