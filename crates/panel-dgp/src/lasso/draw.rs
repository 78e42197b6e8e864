//! One data set from a design with latent groups.

use panel_core::numeric::{Cholesky, add_scaled, mean, symmetric_eigen};
use panel_core::{Effects, Error, Fit, Matrix, Panel, Result};

use super::LassoDesign;
use super::groups::{check_groups, measures, unit_groups};
use crate::range::check_range;
use crate::{Dgp, Draw, Measure, Size, Stream, Truth};

/// The length of the moving average that gives serial correlation.
const LAGS: usize = 20;
/// The mean of the units' slopes on the stationary regressor.
const STATIONARY_SLOPE: f64 = 0.5;
const MEAN_LOADING: f64 = 0.1;
/// The weight of the I(0) factors in the outcome.
const I0_WEIGHT: f64 = 0.5;

/// The principal root `[A X; 0 C]` of `Ω`, which turns independent shocks into the innovations of a unit's
/// `u` and regressors, and of the factors. `Ω` is not symmetric: its zero block keeps the factors common.
struct InnovationRoot {
    /// `A`.
    unit: Matrix,
    /// `X`, which solves `AX + XC = Ω₁₂`.
    between: Matrix,
    /// `C`.
    common: Matrix,
}

impl Dgp for LassoDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let (units, periods) = (size.plain_units()?, size.periods);
        let root = self.innovation_root()?;
        let loading_covariance = self.loading_covariance(units)?;
        let length = if self.serial { periods + LAGS - 1 } else { periods };

        let common_shocks = Matrix::from_fn(length, self.factor_count(), |_, _| stream.normal());
        let mut factors = moving_average(&common_shocks.mul_t(&root.common), periods);
        for factor in factors.columns_mut().take(self.i1_factors) {
            cumulate(factor, self.deterministic_term(stream));
        }
        let common_innovations = common_shocks.mul_t(&root.between);

        let groups = unit_groups(&self.shares, units);
        let regressors = self.grouped_regressors() + usize::from(self.stationary_regressor);
        let mut variables = vec![Matrix::zeros(periods, 0); 1 + regressors];
        let mut stationary_slopes = Vec::new();
        for &group in &groups {
            // The first column is `u`, which becomes the outcome, and the others are the regressors.
            let shocks = Matrix::from_fn(length, root.unit.rows(), |_, _| stream.normal());
            let innovations = shocks.mul_t(&root.unit) + &common_innovations;
            let mut series = moving_average(&innovations, periods);
            for regressor in series.columns_mut().skip(1) {
                cumulate(regressor, self.deterministic_term(stream));
            }
            let mut weights = [&[1.0], &self.slopes[group][..]].concat();
            if self.stationary_regressor {
                series.push_column(&Vec::from_iter((0..periods).map(|_| stream.normal())));
                let slope = STATIONARY_SLOPE + stream.normal();
                weights.push(slope);
                stationary_slopes.push(slope);
            }
            let common = factors.mul_vec(&self.unit_loadings(&loading_covariance, stream));
            let intercept = self.deterministic_term(stream);
            let trend = self.deterministic_term(stream);
            let mut outcome = series.mul_vec(&weights);
            for ((y, common), t) in outcome.iter_mut().zip(common).zip(1..) {
                *y += common + (intercept + trend * f64::from(t));
            }
            series.col_mut(0).copy_from_slice(&outcome);
            for (variable, values) in variables.iter_mut().zip(series.columns()) {
                variable.push_column(values);
            }
        }

        let terms = Vec::from_iter((1..=regressors).map(|k| format!("x{k}")));
        let truth = self.truth(&terms, &groups, stationary_slopes, &factors);
        let formula = format!("y ~ {}{}", terms.join(" + "), if self.trend { "" } else { " - 1" });
        let panel = Panel::from_matrices(["y".into()].into_iter().chain(terms).zip(variables))?;
        let effects = if self.trend { Effects::Unit } else { Effects::None };
        Ok(Draw { effects, ..Draw::new(panel, formula, truth) })
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        measures(truth, fit)
    }
}

impl LassoDesign {
    fn grouped_regressors(&self) -> usize {
        self.slopes.first().map_or(0, Vec::len)
    }

    fn factor_count(&self) -> usize {
        self.i1_factors + self.i0_factors
    }

    fn check(&self) -> Result<()> {
        check_groups(&self.slopes, &self.shares)?;
        // The sum is of floats, which cannot overflow.
        let factors = self.i1_factors as f64 + self.i0_factors as f64;
        check_range("the number of factors", factors, 0.0..=20.0)
    }

    /// The symmetric matrix that has the blocks of `Ω`, in the order: `u`, the regressors, the factors.
    fn omega(&self) -> Matrix {
        let first_factor = 1 + self.grouped_regressors();
        let entry = |j: usize, k: usize| match (j.min(k), j.max(k)) {
            (0, 0) => 0.25,
            (j, k) if j == k => 1.0,
            (0, k) if k < first_factor => self.endogeneity,
            (0, k) if k < first_factor + self.i1_factors => self.error_factor_covariance,
            (0, _) => 0.0,
            _ => self.covariance,
        };
        let size = first_factor + self.factor_count();
        Matrix::from_fn(size, size, entry)
    }

    fn innovation_root(&self) -> Result<InnovationRoot> {
        let omega = self.omega();
        let unit = 0..1 + self.grouped_regressors();
        let common = unit.end..omega.rows();
        let (unit_values, unit_vectors) = symmetric_eigen(&omega.block(unit.clone(), unit.clone()));
        let (common_values, common_vectors) =
            symmetric_eigen(&omega.block(common.clone(), common.clone()));
        if !unit_values.iter().chain(&common_values).all(|&value| value > 0.0) {
            return Err(Error::setting(
                "in the design, the covariances are not those of any distribution",
            ));
        }
        // In the eigenvectors of A and C, the equation for X is solved entry by entry.
        let rotated = unit_vectors.t_mul(&(&omega.block(unit, common) * &common_vectors));
        let solution = Matrix::from_fn(rotated.rows(), rotated.cols(), |j, k| {
            rotated[(j, k)] / (unit_values[j].sqrt() + common_values[k].sqrt())
        });
        Ok(InnovationRoot {
            unit: symmetric_root(&unit_values, &unit_vectors),
            between: (&unit_vectors * &solution).mul_t(&common_vectors),
            common: symmetric_root(&common_values, &common_vectors),
        })
    }

    /// Each I(1) loading has a covariance of 2/√N with each I(0) loading.
    fn loading_covariance(&self, units: usize) -> Result<Cholesky> {
        let entry = |j: usize, k: usize| {
            if j == k {
                1.0
            } else if (j < self.i1_factors) != (k < self.i1_factors) {
                2.0 / (units as f64).sqrt()
            } else {
                0.0
            }
        };
        Cholesky::new(&Matrix::from_fn(self.factor_count(), self.factor_count(), entry))
            .map_err(|_| Error::setting("this design needs more units"))
    }

    /// One unit's loadings, times the weights of their factors in the outcome.
    fn unit_loadings(&self, covariance: &Cholesky, stream: &mut Stream) -> Vec<f64> {
        let normals = Vec::from_iter((0..self.factor_count()).map(|_| stream.normal()));
        let mut loadings = covariance.lower().mul_vec(&normals);
        for (k, loading) in loadings.iter_mut().enumerate() {
            let weight = if k < self.i1_factors { self.i1_weight } else { I0_WEIGHT };
            *loading = (*loading + MEAN_LOADING) * weight;
        }
        loadings
    }

    /// A drift, an intercept or a trend's slope. It is drawn even where it is zero, so that a design has the
    /// same shocks with and without trends.
    fn deterministic_term(&self, stream: &mut Stream) -> f64 {
        let value = stream.normal();
        if self.trend { value } else { 0.0 }
    }

    fn truth(
        &self,
        terms: &[String],
        groups: &[usize],
        stationary_slopes: Vec<f64>,
        factors: &Matrix,
    ) -> Truth {
        let mut truth =
            Truth { groups: groups.iter().map(|group| group + 1).collect(), ..Truth::default() };
        let (grouped, stationary) = terms.split_at(self.grouped_regressors());
        for (k, term) in grouped.iter().enumerate() {
            let by_group = Vec::from_iter(self.slopes.iter().map(|slopes| slopes[k]));
            // The groups' sizes are not random, so every draw of this size has the same mean over its units.
            let by_unit = Vec::from_iter(groups.iter().map(|&group| by_group[group]));
            truth.slopes.insert(term.clone(), mean(&by_unit));
            truth.group_slopes.insert(term.clone(), by_group);
        }
        if let [term] = stationary {
            // These slopes are drawn, so the target is their population's mean.
            truth.slopes.insert(term.clone(), STATIONARY_SLOPE);
            truth.unit_slopes.insert(term.clone(), stationary_slopes);
        }
        truth.add_factors("i1", factors.block(0..factors.rows(), 0..self.i1_factors));
        truth.add_factors("i0", factors.block(0..factors.rows(), self.i1_factors..factors.cols()));
        truth
    }
}

fn symmetric_root(eigenvalues: &[f64], eigenvectors: &Matrix) -> Matrix {
    let size = eigenvalues.len();
    Matrix::from_fn(size, size, |j, k| eigenvectors[(j, k)] * eigenvalues[k].sqrt())
        .mul_t(eigenvectors)
}

/// The last `periods` values of a moving average with weights `(lag + 1)^−3.5`. The earlier rows of
/// `innovations` supply its lags.
fn moving_average(innovations: &Matrix, periods: usize) -> Matrix {
    let longest_lag = innovations.rows() - periods;
    let mut averages = Matrix::zeros(periods, innovations.cols());
    for lag in 0..=longest_lag {
        let weight = 1.0 / ((lag + 1).pow(7) as f64).sqrt();
        for (average, series) in averages.columns_mut().zip(innovations.columns()) {
            add_scaled(average, weight, &series[longest_lag - lag..][..periods]);
        }
    }
    averages
}

/// Turns innovations into a random walk with this drift.
fn cumulate(series: &mut [f64], drift: f64) {
    let mut level = 0.0;
    for value in series {
        level += *value + drift;
        *value = level;
    }
}
