//! The sums over units behind the statistic. A sum over pairs of units is the square of a sum over units, less
//! the terms with i = j, so the cost is linear in their number.

use std::ops::Range;

use panel_core::Matrix;
use panel_core::numeric::{add_scaled, dot, extend_basis, parallel, sum, sum_of_squares};

use super::whitening::{Whitened, Whitening};

/// Only pairs of periods within one block count, so that the cost is linear in the periods too.
const LONGEST_BLOCK: usize = 100;
/// The longest lag at which any autocorrelation that the whitening leaves is fitted.
const MOST_LAGS: usize = 12;
/// The units whose series are multiplied at one time.
const BATCH: usize = 64;
/// Each piece has sums of its own, as large as the series of 300 units.
const MOST_PIECES: usize = 16;

pub(super) struct Sums {
    blocks: Vec<Block>,
    /// For each period, the sum of the squared residuals, and of their expectations.
    squares: Vec<f64>,
    expected_squares: Vec<f64>,
    units: usize,
}

/// The sums for the pairs of periods in one block.
struct Block {
    periods: Range<usize>,
    /// `Σᵢ Dᵢ`. Its diagonal means nothing.
    departures: Matrix,
    /// `Σᵢ wᵢwᵢ'`, where `wᵢ` are the squared residuals, weighted for the variance.
    weights: Matrix,
    /// The number of units in each pair.
    overlaps: Matrix,
    /// The terms with i = j in the squares of the first two.
    own_departures: f64,
    own_weights: f64,
}

impl Sums {
    pub(super) fn new(whitening: &Whitening<'_>, residuals: &Matrix, units: &[usize]) -> Self {
        let periods = residuals.rows();
        let work = periods * periods.min(LONGEST_BLOCK);
        let pieces = parallel::map_long_ranges(
            units.len(),
            work,
            BATCH.max(units.len() / MOST_PIECES),
            |range| {
                let mut sums = Self::zeros(periods);
                for batch in units[range].chunks(BATCH) {
                    let whitened = Vec::from_iter(
                        batch.iter().map(|&unit| whitening.unit(unit, residuals.col(unit))),
                    );
                    sums.add_units(whitening, batch, &whitened);
                }
                sums
            },
        );
        pieces.into_iter().reduce(Self::plus).unwrap_or(Self::zeros(periods))
    }

    fn zeros(periods: usize) -> Self {
        let count = periods.div_ceil(LONGEST_BLOCK);
        let block = |k: usize| {
            let periods = k * periods / count..(k + 1) * periods / count;
            let [departures, weights, overlaps] =
                [(); 3].map(|()| Matrix::zeros(periods.len(), periods.len()));
            Block { periods, departures, weights, overlaps, own_departures: 0.0, own_weights: 0.0 }
        };
        Self {
            blocks: (0..count).map(block).collect(),
            squares: vec![0.0; periods],
            expected_squares: vec![0.0; periods],
            units: 0,
        }
    }

    fn plus(mut self, other: Self) -> Self {
        for (block, other) in self.blocks.iter_mut().zip(&other.blocks) {
            add_scaled(block.departures.as_mut_slice(), 1.0, other.departures.as_slice());
            add_scaled(block.weights.as_mut_slice(), 1.0, other.weights.as_slice());
            add_scaled(block.overlaps.as_mut_slice(), 1.0, other.overlaps.as_slice());
            block.own_departures += other.own_departures;
            block.own_weights += other.own_weights;
        }
        add_scaled(&mut self.squares, 1.0, &other.squares);
        add_scaled(&mut self.expected_squares, 1.0, &other.expected_squares);
        self.units += other.units;
        self
    }

    fn add_units(&mut self, whitening: &Whitening<'_>, units: &[usize], whitened: &[Whitened]) {
        let mask = whitening.sample.mask();
        self.units += units.len();
        for block in &mut self.blocks {
            let (rows, length) = (block.periods.clone(), block.periods.len());
            // Off the diagonal, Dᵢ is the sum of the outer products of uᵢ and of the columns of its basis.
            let [mut columns, mut weights, mut patterns] =
                [(); 3].map(|()| Matrix::zeros(length, 0));
            let mut complete = 0.0_f64;
            for (&unit, whitened) in units.iter().zip(whitened) {
                let residuals = &whitened.residuals[rows.clone()];
                let basis =
                    Vec::from_iter(whitened.basis.columns().map(|column| &column[rows.clone()]));
                columns.push_column(residuals);
                for column in
                    basis.iter().skip(if whitened.is_shared { whitened.common } else { 0 })
                {
                    columns.push_column(column);
                }
                match mask.pattern(unit) {
                    Some(seen) => patterns.push_column(&Vec::from_iter(
                        seen[rows.clone()].iter().map(|&seen| f64::from(seen)),
                    )),
                    None => complete += 1.0,
                }

                let (of_common, of_all) =
                    (leverages(&basis[..whitened.common], length), leverages(&basis, length));
                let mut weighted = vec![0.0; length];
                let mut diagonal = 0.0;
                for t in (0..length).filter(|&t| mask.is_observed(rows.start + t, unit)) {
                    let square = residuals[t] * residuals[t];
                    self.squares[rows.start + t] += square;
                    self.expected_squares[rows.start + t] += 1.0 - of_all[t];
                    diagonal += (square + of_all[t]).powi(2);
                    // With this weight, Σₜ wᵢₜwⱼₜ has about the mean tr(MᵢMⱼ).
                    weighted[t] = square / (1.0 - of_common[t]).max(1e-6).sqrt();
                }
                block.own_departures +=
                    squared_products(residuals, &basis, length == mask.periods()) - diagonal;
                block.own_weights += sum_of_squares(&weighted).powi(2)
                    - weighted.iter().map(|w| w.powi(4)).sum::<f64>();
                weights.push_column(&weighted);
            }
            for column in whitening.shared_basis.columns() {
                columns.push_column(&Vec::from_iter(
                    column[rows.clone()].iter().map(|value| value * complete.sqrt()),
                ));
            }
            patterns.push_column(&vec![complete.sqrt(); length]);
            for (total, columns) in [
                (&mut block.departures, columns),
                (&mut block.weights, weights),
                (&mut block.overlaps, patterns),
            ] {
                add_scaled(total.as_mut_slice(), 1.0, columns.mul_t(&columns).as_slice());
            }
        }
    }

    /// Each period's error variance, shrunk towards one by the share of its spread that is only noise. `None` if
    /// that is most of it.
    pub(super) fn volatility(&self) -> Option<Vec<f64>> {
        let pairs = || {
            self.squares.iter().zip(&self.expected_squares).filter(|(_, expected)| **expected > 0.0)
        };
        let chi_squared: f64 = pairs()
            .map(|(squares, expected)| (squares - expected).powi(2) / (2.0 * expected))
            .sum();
        let signal = 1.0 - pairs().count() as f64 / chi_squared;
        let variance = |(squares, expected): (&f64, &f64)| {
            1.0 + signal * (squares - expected) / (expected + 1.0)
        };
        (signal > 0.5)
            .then(|| self.squares.iter().zip(&self.expected_squares).map(variance).collect())
    }

    /// `Σᵢ≠ⱼ tr(DᵢDⱼ)`, less what is explained by autocorrelation that the units have in common.
    pub(super) fn products(&self, whitening: &Whitening<'_>) -> f64 {
        let mut total = 0.0;
        for block in &self.blocks {
            let departures = off_diagonal(block.departures.clone());
            let directions = block.serial_directions(whitening);
            let explained = sum_of_squares(&directions.t_mul_vec(&departures));
            let df = sum(&self.expected_squares[block.periods.clone()]) / self.units.max(1) as f64;
            let by_chance = (directions.cols() as f64 / (df * (df - 1.0) / 2.0).max(1.0)).min(1.0);
            total +=
                sum_of_squares(&departures) - explained - block.own_departures * (1.0 - by_chance);
        }
        total
    }

    /// The variance of [`Sums::products`] if the units are independent, whatever their tails and volatility.
    pub(super) fn variance(&self) -> f64 {
        let of_block = |block: &Block| {
            sum_of_squares(&off_diagonal(block.weights.clone())) - block.own_weights
        };
        4.0 * self.blocks.iter().map(of_block).sum::<f64>()
    }

    pub(super) fn own_squares(&self) -> f64 {
        self.blocks.iter().map(|block| block.own_departures).sum()
    }

    pub(super) fn mean_df(&self) -> f64 {
        sum(&self.expected_squares) / self.units as f64
    }

    /// The mean of `value(t, s, overlap)` over the units' pairs of periods. `overlap` is the share of the two
    /// periods' units that are in both.
    pub(super) fn mean_over_pairs(&self, value: impl Fn(usize, usize, f64) -> f64) -> f64 {
        let (mut total, mut pairs) = (0.0, 0.0);
        for Block { periods, overlaps, .. } in &self.blocks {
            for late in 0..periods.len() {
                for early in (0..late).filter(|&early| overlaps[(early, late)] > 0.0) {
                    let both = overlaps[(early, late)];
                    let overlap = both / (overlaps[(early, early)] * overlaps[(late, late)]).sqrt();
                    total += both * value(periods.start + early, periods.start + late, overlap);
                    pairs += both;
                }
            }
        }
        total / pairs
    }
}

impl Block {
    /// Orthonormal forms of `MBM`, times the units in each pair of periods, where `B` marks the pairs at one lag.
    fn serial_directions(&self, whitening: &Whitening<'_>) -> Matrix {
        let (length, positions) =
            (self.periods.len(), &whitening.sample.period_positions()[self.periods.clone()]);
        let basis =
            whitening.shared_basis.block(self.periods.clone(), 0..whitening.shared_basis.cols());
        let off_basis = |matrix: Matrix| {
            let within = &basis * &basis.t_mul(&matrix);
            (matrix - &within).transpose()
        };
        let mut directions = Matrix::zeros(length * length, 0);
        for lag in 1..=MOST_LAGS.min((length - basis.cols().min(length)) / 5) {
            let marks = Matrix::from_fn(length, length, |t, s| {
                f64::from(positions[t].abs_diff(positions[s]) == lag)
            });
            let mut direction = off_diagonal(off_basis(off_basis(marks)));
            for (value, units) in direction.iter_mut().zip(self.overlaps.as_slice()) {
                *value *= units;
            }
            if extend_basis(directions.columns(), &mut direction).is_some() {
                directions.push_column(&direction);
            }
        }
        directions
    }
}

fn leverages(basis: &[&[f64]], length: usize) -> Vec<f64> {
    let mut leverages = vec![0.0; length];
    for column in basis {
        for (leverage, value) in leverages.iter_mut().zip(*column) {
            *leverage += value * value;
        }
    }
    leverages
}

/// The sum of the squared products of all pairs of these series. Over all the periods they are orthogonal.
fn squared_products(residuals: &[f64], basis: &[&[f64]], are_orthogonal: bool) -> f64 {
    let mut total = sum_of_squares(residuals).powi(2);
    if are_orthogonal {
        return total + basis.len() as f64;
    }
    for column in basis {
        total += 2.0 * dot(residuals, column).powi(2);
        total += basis.iter().map(|other| dot(column, other).powi(2)).sum::<f64>();
    }
    total
}

/// A square matrix as one vector, with zeros for its diagonal.
fn off_diagonal(mut matrix: Matrix) -> Vec<f64> {
    for k in 0..matrix.rows() {
        matrix[(k, k)] = 0.0;
    }
    matrix.into_vec()
}
