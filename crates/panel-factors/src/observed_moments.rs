//! The moments of factors over each unit's observed periods, and of loadings over each period's observed units.

use panel_core::numeric::{Cholesky, add_scaled, parallel};
use panel_core::{Error, Matrix, Result};

use crate::spells::{Spells, levels, running_totals};

/// As a share of a series's sum of squares over all the rows.
const RIDGE: f64 = 1e-10;

/// How many of the leading series also count in the gaps, and with what weight.
type InGaps = (usize, f64);
/// The moments of the observed cells alone.
pub const OBSERVED_ONLY: InGaps = (0, 0.0);

/// The factorised moments `Σ ff'` of some series over the observed cells of each unit, or of each period. They
/// are what each unit's regression on the factors needs, or each period's on the loadings.
///
/// Where the moments are singular, as for a unit with fewer periods than factors, they get a tiny ridge. A
/// regression then has the fitted values of least squares, and of all the coefficients that give those, the
/// smallest. Moments that are not finite are an error.
#[derive(Clone, Debug)]
pub struct Grams {
    /// Over all the rows, for the units or periods that have no gaps.
    complete: Cholesky,
    partial: Vec<Option<Cholesky>>,
}

impl Grams {
    /// `series` is periods × r. The first `in_gaps.0` of them also count in the gaps, with weight `in_gaps.1`.
    pub fn by_unit(series: &Matrix, spells: &Spells, in_gaps: InGaps) -> Result<Self> {
        Self::of_some_units(series, spells, in_gaps, |_| true)
    }

    /// The same for the units that are `wanted`. The others get the moments over all the periods.
    pub fn of_some_units(
        series: &Matrix,
        spells: &Spells,
        in_gaps: InGaps,
        wanted: impl Fn(usize) -> bool + Sync,
    ) -> Result<Self> {
        let totals = running_totals(&outer_products(series, spells));
        let of_unit = |unit: usize, moments: &mut [f64]| {
            if spells.of(unit).is_empty() || !wanted(unit) {
                return false;
            }
            moments.fill(0.0);
            spells.gather(unit, &totals, moments);
            true
        };
        Self::new(&series.t_mul(series), in_gaps, spells.units(), of_unit)
    }

    /// As [`Grams::by_unit`], for each period. `series` is units × r.
    pub fn by_period(series: &Matrix, spells: &Spells, in_gaps: InGaps) -> Result<Self> {
        PeriodMoments::new(&series.transpose(), spells).factorise(in_gaps)
    }

    /// `observed` writes a group's moments over its observed cells, and says whether it has gaps.
    fn new(
        total: &Matrix,
        (leading, weight): InGaps,
        groups: usize,
        observed: impl Fn(usize, &mut [f64]) -> bool + Sync,
    ) -> Result<Self> {
        let size = total.rows();
        let complete = factorise(&mut total.clone(), total).ok_or_else(not_finite)?;
        let pieces = parallel::map_ranges(groups, 100 * size, |groups| {
            let (mut moments, mut roots) =
                (Matrix::zeros(size, size), Vec::with_capacity(groups.len()));
            for group in groups {
                if !observed(group, moments.as_mut_slice()) {
                    roots.push(None);
                    continue;
                }
                for j in 0..if weight > 0.0 { leading } else { 0 } {
                    for k in 0..leading {
                        moments[(k, j)] += weight * (total[(k, j)] - moments[(k, j)]);
                    }
                }
                roots.push(Some(factorise(&mut moments, total)?));
            }
            Some(roots)
        });
        let mut partial = Vec::with_capacity(groups);
        for piece in pieces {
            partial.extend(piece.ok_or_else(not_finite)?);
        }
        Ok(Self { complete, partial })
    }

    /// The moments of one unit or period.
    pub fn of(&self, group: usize) -> &Cholesky {
        self.partial.get(group).and_then(Option::as_ref).unwrap_or(&self.complete)
    }

    /// Solves each unit's or period's regression, from its column of `products`.
    pub fn solve_each(&self, mut products: Matrix) -> Matrix {
        for (group, products) in products.columns_mut().enumerate() {
            self.of(group).solve_in_place(products);
        }
        products
    }
}

/// The moments `Σ λλ'` of some loadings over the units that are observed in each period.
#[derive(Clone, Debug)]
pub struct PeriodMoments {
    /// Over all the units.
    total: Matrix,
    /// r² × periods, or with no columns if there are no gaps.
    observed: Matrix,
}

impl PeriodMoments {
    /// `loadings` is r × units.
    pub fn new(loadings: &Matrix, spells: &Spells) -> Self {
        let (size, periods) = (loadings.rows(), spells.periods());
        let no_steps = || Matrix::zeros(size * size, periods + 1);
        let pieces =
            parallel::map_long_ranges(spells.units(), 10 * size * size, periods, |units| {
                let (mut steps, mut product) = (no_steps(), vec![0.0; size * size]);
                for unit in units {
                    write_outer_product(loadings.col(unit), &mut product);
                    if spells.of(unit).is_empty() {
                        add_scaled(steps.col_mut(0), 1.0, &product);
                    } else {
                        spells.scatter(unit, &product, &mut steps);
                    }
                }
                steps
            });
        let mut observed = levels(pieces.iter().fold(no_steps(), |total, piece| total + piece));
        observed.truncate(periods);
        Self { total: loadings.mul_t(loadings), observed }
    }

    /// For each period, `Σ λλ'fₜ` over the units that are missing in it. `factors` has a column for each
    /// period, and may have fewer rows than the loadings, whose leading ones are then used.
    pub fn times_in_gaps(&self, factors: &Matrix) -> Matrix {
        let (size, count) = (self.total.rows(), factors.rows());
        let mut products = Matrix::zeros(count, factors.cols());
        for (period, observed) in self.observed.columns().enumerate() {
            for (k, &factor) in factors.col(period).iter().enumerate() {
                add_scaled(products.col_mut(period), factor, &self.total.col(k)[..count]);
                add_scaled(products.col_mut(period), -factor, &observed[k * size..][..count]);
            }
        }
        products
    }

    /// What each period's regression on the loadings needs. `in_gaps` is as in [`Grams::by_unit`].
    pub fn factorise(&self, in_gaps: InGaps) -> Result<Grams> {
        Grams::new(&self.total, in_gaps, self.observed.cols(), |period, moments| {
            moments.copy_from_slice(self.observed.col(period));
            true
        })
    }
}

/// The ridge is far above the rounding error of the moments, so this fails only if they are not finite.
fn factorise(moments: &mut Matrix, total: &Matrix) -> Option<Cholesky> {
    let mut root = Cholesky::identity(total.rows());
    if root.refactor(moments.as_slice()) {
        return Some(root);
    }
    for k in 0..moments.rows() {
        moments[(k, k)] += RIDGE * total[(k, k)] + f64::MIN_POSITIVE;
    }
    root.refactor(moments.as_slice()).then_some(root)
}

fn not_finite() -> Error {
    Error::unusable(
        "the moments of the factors or loadings are not finite numbers",
        "Look for extreme values, or rescale the variables",
    )
}

/// Each row times its transpose, as a column. A balanced panel needs none.
fn outer_products(series: &Matrix, spells: &Spells) -> Matrix {
    let size = series.cols();
    let rows = if spells.units() == 0 { 0 } else { series.rows() };
    let by_row = series.block(0..rows, 0..size).transpose();
    let mut products = Matrix::zeros(size * size, rows);
    for (product, row) in products.columns_mut().zip(by_row.columns()) {
        write_outer_product(row, product);
    }
    products
}

#[inline]
fn write_outer_product(vector: &[f64], product: &mut [f64]) {
    for (j, left) in vector.iter().enumerate() {
        for (entry, right) in product[j * vector.len()..].iter_mut().zip(vector) {
            *entry = left * right;
        }
    }
}

#[cfg(test)]
mod tests {
    use panel_core::Mask;

    use super::*;

    /// Three periods, of which the second unit has only the first.
    fn spells() -> Spells {
        Spells::new(&Mask::from_cells(3, vec![true, true, true, true, false, false]))
    }

    #[test]
    fn a_unit_with_fewer_periods_than_factors_gets_the_smallest_exact_fit() {
        // Both factors have length 5, so the ridge treats them alike.
        let factors = Matrix::from_vec(3, 2, [3.0, 4.0, 0.0, 4.0, 0.0, 3.0]);
        let grams = Grams::by_unit(&factors, &spells(), OBSERVED_ONLY).unwrap();
        // The shortest solution of 3a + 4b = 50 is (6, 8).
        let loadings = grams.of(1).solve_vec(&factors.t_mul_vec(&[50.0, 0.0, 0.0]));
        assert!(
            (loadings[0] - 6.0).abs() < 1e-4 && (loadings[1] - 8.0).abs() < 1e-4,
            "{loadings:?}"
        );
    }

    #[test]
    fn moments_that_are_not_finite_are_an_error() {
        for extreme in [1e160, f64::NAN] {
            let factors = Matrix::column_vector([1.0, extreme, 2.0]);
            let loadings = Matrix::column_vector([1.0, extreme]);
            assert_eq!(
                Grams::by_unit(&factors, &spells(), OBSERVED_ONLY).unwrap_err(),
                not_finite()
            );
            assert_eq!(
                Grams::by_period(&loadings, &spells(), OBSERVED_ONLY).unwrap_err(),
                not_finite()
            );
        }
    }
}
