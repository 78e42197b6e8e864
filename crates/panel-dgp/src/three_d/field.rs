//! Standard normals on a grid, with a correlation of `0.2^d` at Euclidean distance d.

use std::f64::consts::TAU;

use panel_core::Matrix;
use panel_core::numeric::add_scaled;

use crate::Stream;

const CORRELATION: f64 = 0.2;
/// The moving average reaches this far, which leaves its correlations right to 1e-4.
const REACH: usize = 5;
const WIDTH: usize = 2 * REACH + 1;
/// The side of the torus on which the square root of the correlations is taken.
const TORUS: usize = 24;

/// A moving average of white noise over the grid.
pub(super) struct SpatialField {
    rows: usize,
    columns: usize,
    weights: Matrix,
}

impl SpatialField {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        // The weights are the inverse Fourier transform of the root of the correlations' transform.
        let wave = |a: usize, b: usize| (TAU * (a * b) as f64 / TORUS as f64).cos();
        let waves = Matrix::from_fn(TORUS, TORUS, wave);
        let transform = |values: &Matrix| &(&waves * values) * &waves;
        let distance = |a: usize| a.min(TORUS - a) as f64;
        let correlations =
            Matrix::from_fn(TORUS, TORUS, |a, b| CORRELATION.powf(distance(a).hypot(distance(b))));
        let mut spectrum = transform(&correlations);
        for value in spectrum.as_mut_slice() {
            *value = value.sqrt();
        }
        let root = transform(&spectrum).scaled(1.0 / (TORUS * TORUS) as f64);
        let weights =
            Matrix::from_fn(WIDTH, WIDTH, |a, b| root[(a.abs_diff(REACH), b.abs_diff(REACH))]);
        Self { rows, columns, weights }
    }

    /// Independent draws for so many periods, with the cells row by row.
    pub(super) fn draw(&self, periods: usize, stream: &mut Stream) -> Matrix {
        let padded = self.columns + 2 * REACH;
        let white =
            Matrix::from_fn(periods, (self.rows + 2 * REACH) * padded, |_, _| stream.normal());
        let mut field = Matrix::zeros(periods, self.rows * self.columns);
        for (row, values) in field.as_mut_slice().chunks_mut(periods * self.columns).enumerate() {
            for down in 0..WIDTH {
                for across in 0..WIDTH {
                    let start = ((row + down) * padded + across) * periods;
                    let shifted = &white.as_slice()[start..][..values.len()];
                    add_scaled(values, self.weights[(down, across)], shifted);
                }
            }
        }
        field
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_give_the_papers_correlations() {
        let weights = SpatialField::new(2, 2).weights;
        for (down, across) in (0..36).map(|pair| (pair / 6, pair % 6)) {
            let pairs = (down..WIDTH).flat_map(|a| (across..WIDTH).map(move |b| (a, b)));
            let found: f64 =
                pairs.map(|(a, b)| weights[(a, b)] * weights[(a - down, b - across)]).sum();
            let expected = 0.2f64.powf((down as f64).hypot(across as f64));
            assert!((found - expected).abs() < 1e-4, "at ({down}, {across}): {found}");
        }
    }
}
