//! The designs of Li and Lu (2014), section 7.

use panel_core::numeric::add_scaled;
use panel_core::{Choice, Matrix, Panel, Result};
use serde::{Deserialize, Serialize};

use crate::range::check_range;
use crate::{Dgp, Draw, Size, Stream, Truth};

panel_core::choice! {
    /// How the loadings of the outcome and of the regressor are related.
    pub enum MlLoadings {
        /// Independent, with means (2, 1) and (1, 2).
        Shifted = "l1",
        /// Mean zero, and the regressor's are the outcome's plus noise.
        Correlated = "l2",
        /// Independent with mean zero. The paper does not name it, but the first half of Table 8 needs it.
        Independent = "l0",
    }
}

/// `y = α + βᵢx + ψᵢg + φᵢh + ε` and `x = ν + γᵢ'(g, h) + v`, with everything normal: (7.1).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct MlDesign {
    /// Whether `φ` is zero, as in M2.
    pub restricted: bool,
    /// How the loadings of the outcome and of the regressor are related.
    pub loadings: MlLoadings,
    /// Whether the error variances differ across units, as in E2.
    pub heteroskedastic: bool,
    /// The standard deviation of the slopes around 1.
    pub slope_spread: f64,
    /// The first autocorrelation of `ε` and `v`. The paper's is zero.
    pub autocorrelation: f64,
    /// Whether the data have `φ` as a column `phi`, for the model of section 6.
    pub observed_loading: bool,
}

/// `m1-l1-e1`.
impl Default for MlDesign {
    fn default() -> Self {
        Self {
            restricted: false,
            loadings: MlLoadings::Shifted,
            heteroskedastic: false,
            slope_spread: 0.2,
            autocorrelation: 0.0,
            observed_loading: false,
        }
    }
}

impl MlDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        let design = |model: usize, loadings: MlLoadings, errors: usize| {
            let design = Self {
                restricted: model == 2,
                loadings,
                heteroskedastic: errors == 2,
                ..Self::default()
            };
            (format!("m{model}-{}-e{errors}", loadings.name()), design)
        };
        let mut presets = Vec::new();
        for model in [1, 2] {
            for loadings in [MlLoadings::Shifted, MlLoadings::Correlated] {
                presets.extend([1, 2].map(|errors| design(model, loadings, errors)));
            }
        }
        let common = [
            design(1, MlLoadings::Independent, 2),
            design(1, MlLoadings::Correlated, 2),
            design(2, MlLoadings::Correlated, 2),
        ];
        presets.extend(
            common.map(|(name, design)| (name + "-c2", Self { slope_spread: 0.0, ..design })),
        );
        presets
    }

    /// One unit's loadings on (g, h): the outcome's, then the regressor's.
    fn unit_loadings(&self, stream: &mut Stream) -> [[f64; 2]; 2] {
        let means = if self.loadings == MlLoadings::Shifted {
            [[2.0, 1.0], [1.0, 2.0]]
        } else {
            [[0.0; 2]; 2]
        };
        let [mut outcome, mut regressor] =
            means.map(|means| means.map(|mean| mean + stream.normal()));
        if self.restricted {
            outcome[1] = 0.0;
        }
        if self.loadings == MlLoadings::Correlated {
            add_scaled(&mut regressor, 1.0, &outcome);
        }
        [outcome, regressor]
    }

    /// An intercept, the common part and an error.
    fn series(&self, factors: &Matrix, loadings: [f64; 2], stream: &mut Stream) -> Vec<f64> {
        let share = stream.uniform(0.1, 0.9);
        let variance = 0.1 + share / (1.0 - share) * (loadings[0].powi(2) + loadings[1].powi(2));
        let scale = if self.heteroskedastic { variance.sqrt() } else { 1.0 };
        let intercept = stream.normal();
        let mut error = stream.normal();
        let shock_scale = (1.0 - self.autocorrelation.powi(2)).sqrt();
        let mut series = factors.mul_vec(&loadings);
        for value in &mut series {
            error = self.autocorrelation * error + shock_scale * stream.normal();
            *value += intercept + scale * error;
        }
        series
    }
}

impl Dgp for MlDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        check_range("autocorrelation", self.autocorrelation, -0.99..=0.99)?;
        check_range("slope-spread", self.slope_spread, 0.0..=1000.0)?;
        let (units, periods) = (size.plain_units()?, size.periods);
        let factors = Matrix::from_fn(periods, 2, |_, _| stream.normal());
        let (mut y, mut x) = (Matrix::zeros(periods, units), Matrix::zeros(periods, units));
        let mut slopes = Vec::new();
        let mut phi = Vec::new();
        for unit in 0..units {
            let [of_outcome, of_regressor] = self.unit_loadings(stream);
            x.col_mut(unit).copy_from_slice(&self.series(&factors, of_regressor, stream));
            y.col_mut(unit).copy_from_slice(&self.series(&factors, of_outcome, stream));
            let slope = 1.0 + self.slope_spread * stream.normal();
            add_scaled(y.col_mut(unit), slope, x.col(unit));
            slopes.push(slope);
            phi.push(of_outcome[1]);
        }

        let mut truth = Truth::default();
        truth.slopes.insert("x1".into(), 1.0);
        truth.unit_slopes.insert("x1".into(), slopes);
        let in_errors = if self.restricted { 1 } else { 2 };
        let unknown = if self.observed_loading { 1 } else { in_errors };
        for (name, count) in [("total", 2), ("outcome", unknown), ("errors", in_errors)] {
            truth.add_factors(name, factors.block(0..periods, 0..count));
        }
        let mut variables = vec![("y", y), ("x1", x)];
        if self.observed_loading {
            variables.push(("phi", Matrix::from_fn(periods, units, |_, unit| phi[unit])));
        }
        Ok(Draw::new(Panel::from_matrices(variables)?, "y ~ x1", truth))
    }
}
