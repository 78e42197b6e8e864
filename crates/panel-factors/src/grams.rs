use panel_core::Matrix;
use panel_core::numeric::{Cholesky, add_scaled, parallel};

use crate::spells::{Spells, levels, running_totals};

/// Keeps a regression with too few observations solvable.
const RIDGE: f64 = 1e-10;

/// How many of the leading series also count in the gaps, and with what weight.
type InGaps = (usize, f64);
pub(crate) const OBSERVED_ONLY: InGaps = (0, 0.0);

/// The moments of some series over the observed cells of each unit, or of each period.
#[derive(Clone, Debug)]
pub struct Grams {
    complete: Cholesky,
    partial: Vec<Option<Cholesky>>,
}

impl Grams {
    /// `series` is periods × r. The first `in_gaps.0` of them also count in the gaps, with weight `in_gaps.1`.
    pub fn by_unit(series: &Matrix, spells: &Spells, in_gaps: InGaps) -> Self {
        let totals = running_totals(&outer_products(series, spells));
        let of_unit = |unit: usize| {
            (!spells.of(unit).is_empty()).then(|| {
                let mut moments = vec![0.0; totals.rows()];
                spells.gather(unit, &totals, &mut moments);
                moments
            })
        };
        Self::new(series, in_gaps, spells.units(), of_unit)
    }

    /// The same, where `series` is units × r.
    pub fn by_period(series: &Matrix, spells: &Spells, in_gaps: InGaps) -> Self {
        let products = outer_products(series, spells);
        let mut steps = Matrix::zeros(products.rows(), spells.periods() + 1);
        for (unit, own) in products.columns().enumerate() {
            add_scaled(steps.col_mut(0), f64::from(spells.of(unit).is_empty()), own);
            spells.scatter(unit, own, &mut steps);
        }
        let moments = levels(steps);
        Self::new(series, in_gaps, spells.periods(), |period| Some(moments.col(period).to_vec()))
    }

    fn new(
        series: &Matrix,
        (leading, weight): InGaps,
        groups: usize,
        observed: impl Fn(usize) -> Option<Vec<f64>> + Sync,
    ) -> Self {
        let (size, total) = (series.cols(), series.t_mul(series));
        let factorise = |mut moments: Matrix| {
            Cholesky::new(&moments).unwrap_or_else(|_| {
                (0..size)
                    .for_each(|k| moments[(k, k)] += RIDGE * total[(k, k)] + f64::MIN_POSITIVE);
                Cholesky::new(&moments).unwrap_or_else(|_| Cholesky::identity(size))
            })
        };
        let partial = parallel::map(groups, 50 * size, |group| {
            let mut moments = Matrix::from_vec(size, size, observed(group)?);
            for (j, k) in (0..leading).flat_map(|j| (0..leading).map(move |k| (j, k))) {
                moments[(j, k)] += weight * (total[(j, k)] - moments[(j, k)]);
            }
            Some(factorise(moments))
        });
        Self { complete: factorise(total.clone()), partial }
    }

    /// The moments of one unit or period.
    pub fn of(&self, group: usize) -> &Cholesky {
        self.partial.get(group).and_then(Option::as_ref).unwrap_or(&self.complete)
    }
}

/// Each row times its transpose, as a column. A balanced panel needs none.
fn outer_products(series: &Matrix, spells: &Spells) -> Matrix {
    let (size, rows) = (series.cols(), if spells.units() == 0 { 0 } else { series.rows() });
    let by_row = series.block(0..rows, 0..size).transpose();
    let mut products = Matrix::zeros(size, size * rows);
    for (products, row) in
        products.as_mut_slice().chunks_mut((size * size).max(1)).zip(by_row.columns())
    {
        products
            .chunks_mut(size)
            .zip(row)
            .for_each(|(column, &entry)| add_scaled(column, entry, row));
    }
    Matrix::from_vec(size * size, rows, products.into_vec())
}
