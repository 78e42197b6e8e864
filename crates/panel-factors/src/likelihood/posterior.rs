//! The distribution of the factors given the data. It is the whole state of the EM.

use panel_core::numeric::{Cholesky, add_scaled};
use panel_core::{Mask, Matrix};

use crate::spells::{Spells, running_totals};

/// The factors' means and variances given the data, scaled so that their second moment over all
/// the periods is the identity.
#[derive(Clone, Debug)]
pub struct Posterior {
    /// r × periods.
    pub(super) means: Matrix,
    /// r² × periods. Empty in a balanced panel, where the scaling alone fixes all that is needed.
    pub(super) variances: Matrix,
}

impl Posterior {
    /// Factors (periods × r) taken as all but known. Where units do not overlap, a factor can be zero over all
    /// the periods of one, and the small variance then keeps its regression solvable.
    pub(super) fn certain(factors: &Matrix, mask: &Mask) -> Self {
        let periods = if mask.is_balanced() { 0 } else { mask.periods() };
        let variance = Matrix::identity(factors.cols()).scaled(1e-9);
        Self {
            means: factors.transpose(),
            variances: Matrix::from_columns(
                variance.as_slice().len(),
                vec![variance.as_slice(); periods],
            ),
        }
    }

    /// The number of factors, r.
    pub fn count(&self) -> usize {
        self.means.rows()
    }

    /// The means, periods × r.
    pub fn factors(&self) -> Matrix {
        self.means.transpose()
    }

    /// The posterior of the factors `Q'f`, for an r × r matrix `Q`.
    pub fn rotated(&self, rotation: &Matrix) -> Self {
        let count = self.count();
        let rotate = |variance: &[f64]| {
            rotation.t_mul(&(&Matrix::from_vec(count, count, variance) * rotation)).into_vec()
        };
        let variances = Matrix::from_columns(count * count, self.variances.columns().map(rotate));
        Self { means: rotation.t_mul(&self.means), variances }
    }

    /// For each unit with gaps, the factors' second moment over its periods, about their mean if `centred`.
    /// A unit with no gaps has `None`, since its moment is the identity.
    pub fn moments_by_unit(&self, mask: &Mask, centred: bool) -> Vec<Option<Matrix>> {
        let spells = Spells::new(mask);
        let totals = self.running_moments();
        let count = self.count();
        let mut unit_moments = UnitFactorMoments::new(count, centred);
        let of_unit = |unit: usize| {
            mask.pattern(unit)?;
            unit_moments.gather(&spells, unit, &totals);
            Some(Matrix::from_vec(count, count, unit_moments.moments()))
        };
        (0..mask.units()).map(of_unit).collect()
    }

    /// The running totals of `E ff'`, `E f` and 1, in a panel with gaps.
    pub(super) fn running_moments(&self) -> Matrix {
        let count = self.count();
        let entry = |row: usize, period: usize| {
            let factors = self.means.col(period);
            match row.checked_sub(count * count) {
                None => self.variances[(row, period)] + factors[row % count] * factors[row / count],
                Some(k) => factors.get(k).copied().unwrap_or(1.0),
            }
        };
        running_totals(&Matrix::from_fn(count * count + count + 1, self.variances.cols(), entry))
    }

    /// The parameter expansion: moves the factors' own mean and covariance into the loadings. The
    /// lower-triangular root keeps zeros in the later loadings. `variances` has one column or T.
    pub(super) fn standardised(
        mut means: Matrix,
        variances: Matrix,
        centred: bool,
    ) -> Option<Self> {
        let (count, periods) = (means.rows(), means.cols() as f64);
        let centre = means.mul_vec(&vec![f64::from(centred) / periods; means.cols()]);
        for factors in means.columns_mut() {
            add_scaled(factors, -1.0, &centre);
        }
        let variance = variances.mul_vec(&vec![1.0 / variances.cols() as f64; variances.cols()]);
        let moments =
            means.mul_t(&means).scaled(1.0 / periods) + &Matrix::from_vec(count, count, variance);
        let inverse_root = Cholesky::new(&moments).ok()?.whiten(&Matrix::identity(count));
        let variances =
            if variances.cols() > 1 { variances } else { Matrix::zeros(count * count, 0) };
        Some(Self { means, variances }.rotated(&inverse_root.transpose()))
    }

    pub(super) fn to_vec(&self) -> Vec<f64> {
        [self.means.as_slice(), self.variances.as_slice()].concat()
    }

    pub(super) fn assign(&mut self, values: &[f64]) {
        let (means, variances) = values.split_at(self.means.as_slice().len());
        self.means.as_mut_slice().copy_from_slice(means);
        self.variances.as_mut_slice().copy_from_slice(variances);
    }
}

/// The factors' moments over the periods of one unit with gaps.
pub(super) struct UnitFactorMoments {
    /// The second moments, the means and the number of periods.
    values: Vec<f64>,
    count: usize,
    centred: bool,
}

impl UnitFactorMoments {
    pub(super) fn new(count: usize, centred: bool) -> Self {
        Self { values: vec![0.0; count * count + count + 1], count, centred }
    }

    /// Takes them from [`Posterior::running_moments`].
    pub(super) fn gather(&mut self, spells: &Spells, unit: usize, totals: &Matrix) {
        self.values.fill(0.0);
        spells.gather(unit, totals, &mut self.values);
        let (moments, rest) = self.values.split_at_mut(self.count * self.count);
        let (mean, periods) = rest.split_at_mut(self.count);
        let share = periods[0].recip();
        for value in mean.iter_mut() {
            *value *= f64::from(self.centred) * share;
        }
        for (column, column_mean) in moments.chunks_exact_mut(self.count.max(1)).zip(&*mean) {
            for (moment, row_mean) in column.iter_mut().zip(&*mean) {
                *moment = *moment * share - column_mean * row_mean;
            }
        }
    }

    /// About the mean, column by column.
    pub(super) fn moments(&self) -> &[f64] {
        &self.values[..self.count * self.count]
    }

    /// Zero unless the units have intercepts.
    pub(super) fn mean(&self) -> &[f64] {
        &self.values[self.count * self.count..][..self.count]
    }
}
