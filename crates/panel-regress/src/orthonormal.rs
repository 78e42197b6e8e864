//! One unit's least squares, in coordinates in which its regressors are orthonormal.

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, extend_basis};

/// One unit's least squares with `X = QR`, where `Q` has orthonormal columns and `R` is upper triangular.
///
/// It has the slopes and residuals of [`UnitRegression::least_squares`](crate::UnitRegression::least_squares).
/// Use it in an iteration that takes the same regressors out of many series: each then costs only `Q'z`, and
/// no step depends on the regressors' units. A regressor that is zero, or a combination of those before it,
/// is passed over and gets a slope of zero.
///
/// ```
/// use panel_regress::OrthonormalRegression;
///
/// let (constant, trend) = ([1.0; 4], [0.0, 1.0, 2.0, 3.0]);
/// let regression = OrthonormalRegression::new(&[1.0, 3.0, 5.0, 7.0], &[&constant, &trend]);
/// assert!((regression.slopes()[1] - 2.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrthonormalRegression {
    /// `Q`, periods × K. The column of a regressor that was passed over is zero.
    pub basis: Matrix,
    /// `R⁻¹`, K × K, which takes the coordinates of `Xb` in the basis to the slopes `b`.
    pub to_slopes: Matrix,
    /// `Q'y`, the outcome's coordinates in the basis.
    pub coordinates: Vec<f64>,
    /// `y − QQ'y`.
    pub residuals: Vec<f64>,
    /// The first regressor that was passed over. If there is one, the slopes are not identified.
    pub dependent: Option<usize>,
}

impl OrthonormalRegression {
    /// Regresses `outcome` on `regressors`, by Gram and Schmidt's method. The series have zeros in the gaps.
    pub fn new(outcome: &[f64], regressors: &[&[f64]]) -> Self {
        let count = regressors.len();
        let mut basis = Matrix::zeros(outcome.len(), 0);
        let mut to_slopes = Matrix::zeros(count, count);
        let mut dependent = None;
        for (k, regressor) in regressors.iter().enumerate() {
            let mut direction = regressor.to_vec();
            let column_of_r = extend_basis(basis.columns(), &mut direction);
            basis.push_column(&direction);
            let Some(column_of_r) = column_of_r else {
                dependent.get_or_insert(k);
                continue;
            };
            let on_earlier = to_slopes.block(0..count, 0..k).mul_vec(&column_of_r[..k]);
            add_scaled(to_slopes.col_mut(k), -1.0 / column_of_r[k], &on_earlier);
            to_slopes[(k, k)] = 1.0 / column_of_r[k];
        }
        let coordinates = basis.t_mul_vec(outcome);
        let mut residuals = outcome.to_vec();
        add_scaled(&mut residuals, -1.0, &basis.mul_vec(&coordinates));
        Self { basis, to_slopes, coordinates, residuals, dependent }
    }

    /// The outcome's slopes, `R⁻¹Q'y`.
    pub fn slopes(&self) -> Vec<f64> {
        self.to_slopes.mul_vec(&self.coordinates)
    }

    /// The slopes (K × p) of other series (periods × p) on the same regressors.
    pub fn slopes_of(&self, series: &Matrix) -> Matrix {
        &self.to_slopes * &self.basis.t_mul(series)
    }
}

#[cfg(test)]
mod tests {
    use panel_core::numeric::Stream;

    use super::*;
    use crate::UnitRegression;

    /// An outcome, and three correlated regressors in very different units.
    fn series() -> [Vec<f64>; 4] {
        let mut stream = Stream::new(1, 0);
        let common = Vec::from_iter((0..30).map(|_| stream.normal()));
        [1.0, 1e-6, 1.0, 1e7]
            .map(|scale| common.iter().map(|shock| scale * (shock + stream.normal())).collect())
    }

    fn assert_close(ours: &[f64], expected: &[f64]) {
        assert_eq!(ours.len(), expected.len());
        for (a, b) in ours.iter().zip(expected) {
            assert!((a - b).abs() <= 1e-10 * b.abs(), "{ours:?} against {expected:?}");
        }
    }

    #[test]
    fn it_equals_the_regression_by_moments() {
        let [y, x1, x2, x3] = series();
        let regression = OrthonormalRegression::new(&y, &[&x1, &x2, &x3]);
        let expected = UnitRegression::least_squares(&y, &[&x1, &x2, &x3]).unwrap();
        assert_eq!(regression.dependent, None);
        assert_close(&regression.slopes(), &expected.slopes);
        assert_close(&regression.residuals, &expected.residuals);
        assert_close(regression.slopes_of(&Matrix::column_vector(y)).as_slice(), &expected.slopes);
    }

    #[test]
    fn a_dependent_regressor_is_named_and_passed_over() {
        let [y, x1, _, x3] = series();
        let multiple = Vec::from_iter(x1.iter().map(|value| 3.0 * value));
        let regressors = [&x1[..], &multiple, &x3];
        let regression = OrthonormalRegression::new(&y, &regressors);
        let refused = UnitRegression::least_squares(&y, &regressors).unwrap_err();
        assert_eq!(regression.dependent, Some(refused.column));

        let expected = UnitRegression::least_squares(&y, &[&x1, &x3]).unwrap();
        assert_close(&regression.slopes(), &[expected.slopes[0], 0.0, expected.slopes[1]]);
        assert_close(&regression.residuals, &expected.residuals);
    }
}
