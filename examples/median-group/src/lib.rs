//! The median of the units' own least-squares slopes, which a few wild units cannot move.

use panel_core::numeric::{mean, quantile};
use panel_core::{
    Design, Distribution, Error, Estimates, Estimator, Fit, Matrix, Method, Result, Sample,
    Support, Within,
};
use panel_regress::{ByUnit, ConstantRegressors, UnitRules, clustered_covariance};

/// The estimator. It has no settings.
pub struct MedianGroup;

impl Estimator for MedianGroup {
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true).ignores_factors(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        design.sample().fewest_periods(design.regressors().len() + 2).select()
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        let sample = self.sample(design)?;
        Error::unless_enough("units", 10, sample.units(), "A median needs many")?;
        let within = Within::new(&sample);
        let data = within.model_data()?;

        let rules =
            UnitRules::new(false).given(None, None, Some(ConstantRegressors::LeaveOut), None);
        let by_unit =
            ByUnit::new(&sample, &data, within.by_unit(), rules.without_variance()).least_squares();
        let mut slopes = Matrix::zeros(data.regressors.len(), 0);
        for (unit, estimate) in by_unit.units().iter().enumerate() {
            match estimate {
                Ok(estimate) => slopes.push_column(&estimate.slopes),
                Err(reason) => {
                    let name = sample.unit_name(unit);
                    let problem = format!("unit {name} has no slopes, because {reason}");
                    return Err(Error::unusable(problem, "Leave it out with ⟨where⟩"));
                }
            }
        }

        let (medians, influence): (Vec<f64>, Vec<Vec<f64>>) =
            slopes.transpose().columns().map(median).unzip();
        let influence = Matrix::from_columns(sample.units(), influence).transpose();
        let covariance = clustered_covariance(&influence)?;
        let residuals = data.residuals(&Matrix::column_vector(medians.clone()));
        let estimates =
            Estimates::new(design.regressor_names(), medians, covariance, Distribution::Normal)
                .with_influence(influence);
        let method = Method::new("median", "group", "Median group");
        Fit::builder(method, &sample, estimates, &data.outcome, residuals)
            .vcov("quantile", "from the density of the units' slopes at their median")
            .warnings(design.dynamic_bias("Consider `iv`"))
            .finish()
    }
}

/// The median, and each value's influence on it: `sign / (2 N f)`, with the density `f` taken from the quartiles.
fn median(values: &[f64]) -> (f64, Vec<f64>) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let [lower, middle, upper] =
        [0.25, 0.5, 0.75].map(|probability| quantile(&sorted, probability));
    let signs = Vec::from_iter(values.iter().map(|value| (value - middle).signum()));
    let (centre, scale) = (mean(&signs), (upper - lower) / values.len() as f64);
    (middle, signs.iter().map(|sign| (sign - centre) * scale).collect())
}
