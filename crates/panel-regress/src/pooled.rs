//! Least squares with slopes that all units share, and its covariance clustered by unit.

use panel_core::numeric::{
    Cholesky, add_scaled, own_moments, parallel, series_moments, unit_products,
};
use panel_core::{Error, Matrix, ModelData, Result, Sample};

/// Pooled least squares, `b = A⁻¹ Σᵢ Xᵢ'yᵢ` with `A = Σᵢ Xᵢ'Xᵢ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PooledRegression {
    /// `A`, factorised.
    pub moments: Cholesky,
    /// `b`, as one column.
    pub slopes: Matrix,
}

impl PooledRegression {
    /// Regresses the outcome of `data` on its regressors. It fails as [`factorise_moments`] does.
    pub fn least_squares(sample: &Sample, data: &ModelData) -> Result<Self> {
        Self::from_moments(sample, &own_moments(&data.variables()))
    }

    /// The same from `Σᵢ (yᵢ, Xᵢ)'(yᵢ, Xᵢ)`, in which the outcome comes first.
    pub fn from_moments(sample: &Sample, with_outcome: &Matrix) -> Result<Self> {
        let size = with_outcome.rows();
        let moments = factorise_moments(sample, &with_outcome.block(1..size, 1..size))?;
        Ok(Self { slopes: moments.solve(&with_outcome.block(1..size, 0..1)), moments })
    }
}

/// Factorises `Σᵢ Xᵢ'Xᵢ` of the sample's regressors, once factors are out of them. The error names the
/// first regressor of which the factors and the earlier regressors leave nothing.
pub fn factorise_moments(sample: &Sample, moments: &Matrix) -> Result<Cholesky> {
    Cholesky::new(moments).map_err(|dependent| Error::Absorbed {
        term: sample.design().regressors()[dependent.column].to_string(),
        by: "the factors and the other regressors".into(),
        remedy: "Drop it, or use fewer factors".into(),
    })
}

/// Each unit's influence on pooled slopes, `A⁻¹Xᵢ'uᵢ`, as slopes × units. `moments` is `A`.
pub fn unit_influence(moments: &Cholesky, regressors: &[&Matrix], residuals: &Matrix) -> Matrix {
    moments.solve(&unit_products(regressors, residuals))
}

/// The sum of the outer products of the units' influences, with no small-sample factor. It fails unless
/// there are more units than slopes, since it would be singular.
pub fn clustered_covariance(influence: &Matrix) -> Result<Matrix> {
    let remedy = "Standard errors that are clustered by unit need more units than slopes";
    Error::unless_enough("units", influence.rows() + 1, influence.cols(), remedy)?;
    Ok(influence.mul_t(influence))
}

/// How pooled slopes change when each unit is left out, `(A − Xᵢ'Xᵢ)⁻¹ sᵢ`, as slopes × units. `scores` has
/// each unit's `sᵢ`. A unit without which the slopes are not identified keeps `A⁻¹sᵢ`.
pub(crate) fn changes_without_units(
    moments: &Cholesky,
    regressors: &[&Matrix],
    scores: &Matrix,
) -> Matrix {
    let total = moments.lower().mul_t(moments.lower());
    let mut changes = scores.clone();
    let work = regressors[0].rows() * regressors.len().pow(2);
    parallel::for_each_column(&mut changes, work, |unit, change| {
        let series = Vec::from_iter(regressors.iter().map(|x| x.col(unit)));
        let rest = total.clone() - &series_moments(&series);
        let keeps_variation = (0..rest.rows()).all(|k| rest[(k, k)] > 1e-9 * total[(k, k)]);
        match Cholesky::new(&rest) {
            Ok(rest) if keeps_variation => rest.solve_in_place(change),
            _ => moments.solve_in_place(change),
        }
    });
    changes
}

/// Centres and scales the changes from leaving out each unit, so that their outer products sum to the
/// jackknife covariance, `(N − 1)/N Σᵢ (dᵢ − d̄)(dᵢ − d̄)'`.
pub fn jackknife_errors(mut changes: Matrix) -> Matrix {
    let units = changes.cols() as f64;
    let centre = changes.mul_vec(&vec![1.0 / units; changes.cols()]);
    for change in changes.columns_mut() {
        add_scaled(change, -1.0, &centre);
    }
    changes.scaled(((units - 1.0) / units).sqrt())
}
