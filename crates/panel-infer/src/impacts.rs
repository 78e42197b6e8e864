//! LeSage and Pace's direct, indirect and total impacts in a spatial model.

use faer::MatRef;
use faer::linalg::solvers::DenseSolveCore;
use panel_core::numeric::{dot, sum, sum_of_squares};
use panel_core::{Coefficient, Design, Error, Fit, Matrix, Result};
use serde::{Deserialize, Serialize};

use crate::long_run::Dynamics;

/// The impacts need the inverse of a units × units matrix.
const MOST_UNITS: usize = 5_000;
const POWER_STEPS: usize = 200;

/// The mean effect of a change in one regressor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Impact {
    /// `short-run` or `long-run`.
    pub horizon: String,
    /// `direct`: on the unit where it changes. `indirect`: on all the others. `total`: both.
    pub effect: String,
    /// The regressor, and the estimate with its inference.
    #[serde(flatten)]
    pub coefficient: Coefficient,
}

/// The mean of the diagonal and the mean row sum of `(a − ψW)⁻¹(β + θW)`, with intervals at `level` per
/// cent by the delta method. There are none for a model with no `W.` term, and a static one has a short run only.
pub fn impacts(fit: &Fit, design: &Design, level: f64) -> Result<Vec<Impact>> {
    let mut impacts = Vec::new();
    for dynamics in Dynamics::of(fit, design)?.iter().filter(|dynamics| dynamics.is_spatial()) {
        let units = design.panel().units().len();
        if units > MOST_UNITS {
            let (what, remedy) =
                ("the number of units for spatial impacts".into(), "Leave out --long-run".into());
            return Err(Error::TooLarge {
                what,
                found: units as u64,
                limit: MOST_UNITS as u64,
                remedy,
            });
        }
        let Some(weights) = design.panel().spatial_weights() else { continue };
        let has_lags = design
            .regressors()
            .iter()
            .any(|term| term.lag() != design.outcome().lag() || term.undifferenced().0 > 0);
        for (horizon, is_long_run) in
            [("short-run", false), ("long-run", true)].into_iter().take(1 + usize::from(has_lags))
        {
            let [own, spatial] = dynamics.outcome_side(is_long_run);
            let system =
                Matrix::identity(units).scaled(own.value) - &weights.clone().scaled(spatial.value);
            let inverse = Matrix::from(&MatRef::from(&system).partial_piv_lu().inverse());
            let powers = [&inverse * &weights, inverse];
            let [direct, total] = [Means::of_diagonal(&powers), Means::of_rows(&powers)];
            for (term, [beta, theta]) in dynamics.variables(is_long_run) {
                let [direct, total] =
                    [&direct, &total].map(|Means { single: [gw, g], double: [ggww, ggw, gg] }| {
                        let by_slopes =
                            beta.combined(&theta, g * beta.value + gw * theta.value, [*g, *gw]);
                        let slopes = [
                            -gg * beta.value - ggw * theta.value,
                            ggw * beta.value + ggww * theta.value,
                        ];
                        by_slopes.plus(1.0, &own.combined(&spatial, 0.0, slopes))
                    });
                for (effect, value) in [
                    ("direct", &direct),
                    ("indirect", &total.plus(-1.0, &direct)),
                    ("total", &total),
                ] {
                    let coefficient = dynamics.row(&term, value, level);
                    impacts.push(Impact {
                        horizon: horizon.into(),
                        effect: effect.into(),
                        coefficient,
                    });
                }
            }
        }
    }
    impacts.retain(|impact| impact.coefficient.estimate.is_finite());
    Ok(impacts)
}

/// A mean over units of `GW` and `G`, and of their products in pairs, where `G = (a − ψW)⁻¹`.
struct Means {
    single: [f64; 2],
    double: [f64; 3],
}

impl Means {
    fn new(
        powers: &[Matrix; 2],
        single: impl Fn(&Matrix) -> f64,
        double: impl Fn(&Matrix, &Matrix) -> f64,
    ) -> Self {
        let units = powers[0].rows() as f64;
        Self {
            single: powers.each_ref().map(|own| single(own) / units),
            double: [(0, 0), (0, 1), (1, 1)].map(|(j, k)| double(&powers[j], &powers[k]) / units),
        }
    }

    fn of_diagonal(powers: &[Matrix; 2]) -> Self {
        Self::new(
            powers,
            |own| sum(&own.diagonal()),
            |a, b| dot(a.transpose().as_slice(), b.as_slice()),
        )
    }

    fn of_rows(powers: &[Matrix; 2]) -> Self {
        let ones = vec![1.0; powers[0].rows()];
        Self::new(
            powers,
            |own| sum(own.as_slice()),
            |a, b| dot(&a.t_mul_vec(&ones), &b.mul_vec(&ones)),
        )
    }
}

/// The smallest and the largest, by the power method on `W − cI` and `W + cI`, in which each is the dominant one.
pub(crate) fn extreme_eigenvalues(weights: &Matrix) -> [f64; 2] {
    let shift = sum(weights.as_slice()).abs() / weights.rows() as f64;
    [-1.0, 1.0].map(|sign| {
        // A constant start is itself an eigenvector where the rows add up to one.
        let start = (0..weights.rows()).map(|k| 1.0 + ((k * k) as f64).sin());
        let (mut vector, mut growth) = (Vec::from_iter(start), 0.0);
        for _ in 0..POWER_STEPS {
            let mut image = weights.mul_vec(&vector);
            panel_core::numeric::add_scaled(&mut image, sign * shift, &vector);
            growth =
                (sum_of_squares(&image) / sum_of_squares(&vector)).sqrt().max(f64::MIN_POSITIVE);
            vector = image.iter().map(|value| value / growth).collect();
        }
        sign * (growth - shift)
    })
}
