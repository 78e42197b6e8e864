//! Small estimators written on the public API, and data to fit them on.

use panel_core::inference::{LongRun, PooledInfluence, RawMeans, UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, Stream, own_and_cross_moments, series_moments, unit_products};
use panel_core::{
    Column, Design, Distribution, Effects, Estimates, Estimator, Fit, FitBuilder, Matrix, Method,
    ModelData, Panel, Result, Support, Table, Within,
};

/// Least squares with common slopes, clustered by unit with no small-sample factor.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pooled {
    /// Whether each unit has a linear trend, which stands in for an estimated factor.
    pub(crate) trends: bool,
    pub(crate) support: Support,
}

impl Estimator for Pooled {
    fn support(&self) -> Support {
        self.support
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        let sample = self.sample(design)?;
        let mut within = Within::new(&sample).with_common_intercept();
        if self.trends {
            let trend = Matrix::from_fn(sample.periods(), 1, |t, _| t as f64);
            within = within.with_common_series(&trend, "trends");
        }
        let data = within.model_data()?;
        let (xx, xy) = own_and_cross_moments(&data.regressors(), &[&data.outcome]);
        let xx = Cholesky::new(&xx).unwrap();
        let slopes = xx.solve(&xy);
        let residuals = data.residuals(&slopes);
        let influence = xx.solve(&unit_products(&data.regressors(), &residuals));

        let terms = design.regressor_names();
        let estimates = if design.effects() == Effects::None && design.has_intercept() {
            let slopes = slopes.as_slice();
            let influence =
                PooledInfluence { slopes, reported: &influence, at_estimate: &influence };
            RawMeans::new(&sample)?.pooled_estimates(terms, influence, Distribution::Normal)
        } else {
            let covariance = influence.mul_t(&influence);
            Estimates::new(terms, slopes.into_vec(), covariance, Distribution::Normal)
                .with_influence(influence)
        };
        Fit::builder(method(), &sample, estimates, &data.outcome, residuals)
            .vcov("cluster", "clustered by unit")
            .finish()
    }
}

pub(crate) fn pooled(design: &Design) -> Fit {
    Pooled::default().estimate(design).unwrap()
}

/// The mean of each unit's least-squares slopes, and of their intercepts.
pub(crate) fn mean_group(design: &Design) -> FitBuilder {
    let sample = design.sample().select().unwrap();
    let data = Within::new(&sample).model_data().unwrap();
    let kernel = LongRun::newey_west(sample.period_positions());
    let units = (0..sample.units()).map(|unit| unit_estimate(&data, unit, &kernel));
    let slopes = UnitSlopes::new(design.regressor_names(), units.collect());
    Fit::mean_group(method(), &sample, slopes, &data, true).unwrap()
}

fn unit_estimate(data: &ModelData, unit: usize, kernel: &LongRun) -> Result<UnitEstimate, String> {
    let series = Vec::from_iter(data.regressors.iter().map(|x| x.col(unit)));
    let xx = Cholesky::new(&series_moments(&series)).map_err(|_| "a regressor is constant")?;
    let (x, y) = (Matrix::from_columns(data.outcome.rows(), &series), data.outcome.col(unit));
    let slopes = xx.solve_vec(&x.t_mul_vec(y));
    let residuals = Vec::from_iter(y.iter().zip(x.mul_vec(&slopes)).map(|(y, fitted)| y - fitted));
    let covariance = kernel.sandwich(&xx.inverse(), &series, &residuals, 1.0);
    Ok(UnitEstimate::with_covariance(slopes, covariance, Distribution::Normal))
}

/// Starts a fit of `design` with given estimates, and with its outcome for residuals.
pub(crate) fn fit_with(design: &Design, estimates: Estimates) -> FitBuilder {
    let sample = design.sample().select().unwrap();
    let outcome = sample.values(design.outcome()).unwrap();
    Fit::builder(method(), &sample, estimates, &outcome, outcome.clone())
}

fn method() -> Method {
    Method::new("toy", "least-squares", "Least squares")
}

pub(crate) fn normals(periods: usize, units: usize, seed: u64) -> Matrix {
    let mut stream = Stream::new(seed, 0);
    Matrix::from_fn(periods, units, |_, _| stream.normal())
}

/// One row of a file.
#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) firm: String,
    pub(crate) year: f64,
    pub(crate) region: &'static str,
    pub(crate) y: f64,
    pub(crate) x: f64,
}

/// Firms a to f over 2000-2011. Firm b enters late, c leaves early, e has no row for 2006, and f has
/// no x in 2008. Each moves between regions.
pub(crate) fn ragged_rows() -> Vec<Row> {
    let mut stream = Stream::new(1, 0);
    let mut rows = Vec::new();
    for (unit, firm) in ["a", "b", "c", "d", "e", "f"].into_iter().enumerate() {
        for year in 2000..2012 {
            if matches!((firm, year), ("b", ..2003) | ("c", 2010..) | ("e", 2006)) {
                continue;
            }
            let x = stream.normal();
            rows.push(Row {
                firm: firm.into(),
                year: year as f64,
                region: ["north", "south", "west"][(unit + year) % 3],
                y: 5.0 + unit as f64 + (year as f64).sin() + 2.0 * x + stream.normal(),
                x: if (firm, year) == ("f", 2008) { f64::NAN } else { x },
            });
        }
    }
    rows
}

pub(crate) fn panel_of(rows: &[Row]) -> Panel {
    let numbers = |value: fn(&Row) -> f64| Column::numbers(Vec::from_iter(rows.iter().map(value)));
    let table = table([
        ("firm", Column::text(rows.iter().map(|row| &row.firm))),
        ("year", numbers(|row| row.year)),
        ("region", Column::text(rows.iter().map(|row| row.region))),
        ("y", numbers(|row| row.y)),
        ("x", numbers(|row| row.x)),
    ]);
    table.into_panel("firm", "year").unwrap()
}

pub(crate) fn ragged(formula: &str) -> Design {
    panel_of(&ragged_rows()).design(formula).unwrap()
}

pub(crate) fn table<const N: usize>(columns: [(&str, Column); N]) -> Table {
    let mut table = Table::new();
    for (name, column) in columns {
        table = table.with(name, column).unwrap();
    }
    table
}

/// The values here are of order one, so this allows for rounding and no more.
#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (position, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() < 1e-10, "at {position}: {found} against {expected}");
    }
}
