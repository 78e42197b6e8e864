//! A quick way to the point where the EM of [`crate::gaps`] rests, with no eigenproblem and no fills.
//!
//! With components `Q`, weights `W` and `R = W⁻¹ − I`, each series there has the loadings
//! `c = (Σ qₜqₜ' + R)⁻¹ Σ qₜxₜ`, over its own periods. Each period has `qₜ = (Σ cc' + sW)⁻¹ Σ cxₜ`, over its
//! own series. These two ridge regressions are taken in turn, in one pass over the data.

use std::ops::Range;

use panel_core::numeric::{
    Cholesky, add_scaled, dot, parallel, sum_of_squares, symmetric_eigen, unrolled,
};
use panel_core::{Mask, Matrix};

use crate::anderson::Anderson;
use crate::products::{add_weighted, write_coordinates};
use crate::spells::{Spells, levels, running_totals};

const TOLERANCE: f64 = 3e-11;
/// A step costs a tenth of the EM's, and with many gaps it also gets much further. The EM takes over from here.
const MOST_ITERATIONS: usize = 1_000;
/// The bounds of `1/w − 1`.
const RIDGES: (f64, f64) = (1e-10, 1e10);
/// So many values are still in cache when they are read the second time.
const BATCH: usize = 16_384;
/// Each range of units has sums for every period, which a few units would not pay for.
const LEAST_UNITS: usize = 64;

/// Variables with zeros in their gaps.
pub(crate) struct Observed<'a> {
    pub(crate) variables: &'a [&'a Matrix],
    pub(crate) mask: &'a Mask,
    pub(crate) spells: Spells,
    pub(crate) squares: f64,
}

/// Orthonormal components, with the ridge `R` on their loadings.
pub(crate) struct Shrunken {
    pub(crate) basis: Matrix,
    ridge: Matrix,
    /// The running totals of `qₜqₜ'`.
    running_moments: Matrix,
}

/// What a pass sums over the series.
struct Sums {
    /// `Σ xc'`: periods × r.
    products: Matrix,
    /// `Σ cc'` for each period, as steps, and in one more column over all the series.
    moments: Matrix,
    /// The sum of the squares of the fills.
    fills: f64,
}

impl Sums {
    fn plus(self, other: &Self) -> Self {
        Self {
            products: self.products + &other.products,
            moments: self.moments + &other.moments,
            fills: self.fills + other.fills,
        }
    }
}

/// One pass of the two regressions.
struct Step {
    /// The EM's objective before it.
    objective: f64,
    /// The components and then the noise shares after it.
    image: Vec<f64>,
}

impl Shrunken {
    /// `noise_shares` is `I − W`, which is `s` over the moments of the filled data's coordinates.
    pub(crate) fn new(basis: Matrix, noise_shares: &Matrix) -> Self {
        let count = basis.cols();
        let (shares, axes) = symmetric_eigen(noise_shares);
        let ridge = |k: usize| {
            (shares[k] / (1.0 - shares[k]).max(f64::MIN_POSITIVE)).clamp(RIDGES.0, RIDGES.1)
        };
        let ridge = Matrix::from_fn(count, count, |j, k| axes[(j, k)] * ridge(k)).mul_t(&axes);
        let outer = |entry: usize, t: usize| basis[(t, entry % count)] * basis[(t, entry / count)];
        let running_moments = running_totals(&Matrix::from_fn(count * count, basis.rows(), outer));
        Self { basis, ridge, running_moments }
    }

    /// Factorises `Σ qₜqₜ' + R` over a unit's periods into `root`. `moments` is work space.
    #[inline(always)]
    pub(crate) fn factorise(
        &self,
        spells: &Spells,
        unit: usize,
        moments: &mut [f64],
        root: &mut Cholesky,
    ) -> bool {
        moments.copy_from_slice(self.ridge.as_slice());
        if spells.of(unit).is_empty() {
            add_scaled(moments, 1.0, self.running_moments.col(self.basis.rows()));
        }
        spells.gather(unit, &self.running_moments, moments);
        root.refactor(moments)
    }
}

impl Observed<'_> {
    /// The eigenvalues beyond the first `count`, whose mean is `s`.
    pub(crate) fn remaining(&self, count: usize) -> f64 {
        let series = self.variables.len() * self.mask.units();
        self.mask.periods().min(series).saturating_sub(count).max(1) as f64
    }

    /// The best point reached from a start, with the iterations taken. There is none if the components are
    /// not of full rank.
    pub(crate) fn alternate(
        &self,
        basis: &Matrix,
        noise_shares: &Matrix,
    ) -> Option<(Shrunken, usize)> {
        let (periods, count) = (basis.rows(), basis.cols());
        let mut point = [basis.as_slice(), noise_shares.as_slice()].concat();
        let mut accelerator = Anderson::default();
        let mut best = None;
        for iteration in 1..=MOST_ITERATIONS {
            if panel_core::interrupt::is_requested() {
                break;
            }
            let (basis, shares) = point.split_at(periods * count);
            let step = orthonormal(Matrix::from_vec(periods, count, basis)).and_then(|basis| {
                let here = Shrunken::new(basis, &Matrix::from_vec(count, count, shares));
                Some((self.step(&here)?, here))
            });
            let objective = step.as_ref().map_or(f64::INFINITY, |(step, _)| step.objective);
            if let Some(plain_step) = accelerator.reject(objective) {
                point = plain_step;
                continue;
            }
            let Some((Step { image, .. }, here)) = step else { break };
            point[..periods * count].copy_from_slice(here.basis.as_slice());
            best = Some((here, iteration));
            let change: f64 = image.iter().zip(&point).map(|(new, old)| (new - old).powi(2)).sum();
            if change <= TOLERANCE * TOLERANCE {
                break;
            }
            point = accelerator.propose(&point, &image);
        }
        best
    }

    /// `None` if a regression is singular.
    fn step(&self, here: &Shrunken) -> Option<Step> {
        let (periods, count) = (here.basis.rows(), here.basis.cols());
        let work = self.variables.len() * count * (periods / 2 + 20);
        let pieces = parallel::map_long_ranges(self.mask.units(), work, LEAST_UNITS, |units| {
            self.sums(here, units)
        });
        let pieces: Vec<Sums> = pieces.into_iter().collect::<Option<_>>()?;
        let sums = pieces.into_iter().reduce(|total, piece| total.plus(&piece))?;
        let square = |entries: &[f64]| Matrix::from_vec(count, count, entries);
        let inverse_weights = Matrix::identity(count) + &here.ridge;
        // The moments of the filled data's coordinates, whose eigenvalues are the leading `λₖ`.
        let explained =
            &(&inverse_weights * &square(sums.moments.col(periods + 1))) * &inverse_weights;
        let unexplained = self.squares + sums.fills - explained.diagonal().iter().sum::<f64>();
        let noise = unexplained.max(1e-14 * self.squares) / self.remaining(count);
        let explained = Cholesky::new(&explained).ok()?;

        let ridge = Cholesky::new(&inverse_weights).ok()?.inverse().scaled(noise);
        let mut by_period = sums.products.transpose();
        let mut root = Cholesky::identity(count);
        for (factors, moments) in by_period.columns_mut().zip(levels(sums.moments).columns_mut()) {
            add_scaled(moments, 1.0, ridge.as_slice());
            if !root.refactor(moments) {
                return None;
            }
            root.solve_in_place(factors);
        }
        let image = [
            orthonormal(by_period.transpose())?.as_slice(),
            explained.inverse().scaled(noise).as_slice(),
        ]
        .concat();
        let objective = noise.ln() + explained.log_determinant() / self.remaining(count);
        objective.is_finite().then_some(Step { objective, image })
    }

    fn sums(&self, here: &Shrunken, units: Range<usize>) -> Option<Sums> {
        let (periods, count) = (here.basis.rows(), here.basis.cols());
        let mut sums = Sums {
            products: Matrix::zeros(periods, count),
            moments: Matrix::zeros(count * count, periods + 2),
            fills: 0.0,
        };
        let batch = (BATCH / (periods * self.variables.len())).max(4);
        for first in units.clone().step_by(batch) {
            let mut loadings =
                Matrix::zeros(count * batch.min(units.end - first), self.variables.len());
            let series =
                || self.variables.iter().map(|variable| &variable.as_slice()[first * periods..]);
            for (series, of_variable) in series().zip(loadings.columns_mut()) {
                write_coordinates(&here.basis, series, of_variable);
            }
            unrolled(
                count,
                #[inline(always)]
                |count| self.regress(here, first, count, &mut loadings, &mut sums),
            )?;
            for (series, of_variable) in series().zip(loadings.columns()) {
                add_weighted(&mut sums.products, series, of_variable);
            }
        }
        Some(sums)
    }

    /// Turns the coordinates of the units from `first` on into loadings, and adds their moments to `sums`.
    #[inline(always)]
    fn regress(
        &self,
        here: &Shrunken,
        first: usize,
        count: usize,
        loadings: &mut Matrix,
        sums: &mut Sums,
    ) -> Option<()> {
        let mut root = Cholesky::identity(count);
        let mut space = vec![0.0; 3 * count * count + count];
        let (moments, space) = space.split_at_mut(count * count);
        let (of_all_units, space) = space.split_at_mut(count * count);
        let (of_complete_units, coordinates) = space.split_at_mut(count * count);
        for (unit, offset) in (first..).zip((0..loadings.rows()).step_by(count)) {
            if !here.factorise(&self.spells, unit, moments, &mut root) {
                return None;
            }
            moments.fill(0.0);
            for variable in 0..loadings.cols() {
                let of_series = &mut loadings.col_mut(variable)[offset..][..count];
                coordinates.copy_from_slice(of_series);
                root.solve_in_place(of_series);
                // The fills' squares are |Qc|² less its observed part, which is c'Q'x − c'Rc. The sum of the
                // last term is added after the loop.
                sums.fills += sum_of_squares(of_series) - dot(of_series, coordinates);
                for entry in 0..count * count {
                    moments[entry] += of_series[entry % count] * of_series[entry / count];
                }
            }
            add_scaled(of_all_units, 1.0, moments);
            add_scaled(of_complete_units, f64::from(self.spells.of(unit).is_empty()), moments);
            self.spells.scatter(unit, moments, &mut sums.moments);
        }
        sums.fills += dot(of_all_units, here.ridge.as_slice());
        add_scaled(sums.moments.col_mut(0), 1.0, of_complete_units);
        add_scaled(sums.moments.col_mut(here.basis.rows() + 1), 1.0, of_all_units);
        Some(())
    }
}

/// Makes columns orthonormal by a triangular change, which moves nearly orthonormal ones little.
fn orthonormal(columns: Matrix) -> Option<Matrix> {
    let root = Cholesky::new(&columns.t_mul(&columns)).ok()?;
    Some(columns.mul_t(&root.whiten(&Matrix::identity(columns.cols()))))
}
