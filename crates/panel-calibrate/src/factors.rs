//! The factors of a world: their path in the data, and new paths like it.

use panel_core::Matrix;
use panel_core::numeric::{Stream, dot, mean, sum_of_squares};

const BURN_IN: usize = 20;
const LARGEST_ROOT: f64 = 0.95;

/// Each factor is an AR(1) series, in levels or in changes. Their shocks are drawn a period at a time from those of the data.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    /// The sample's periods × r.
    pub(crate) path: Matrix,
    is_in_changes: bool,
    means: Vec<f64>,
    roots: Vec<f64>,
    /// Periods × r.
    shocks: Matrix,
}

impl Factors {
    pub(crate) fn of(path: &Matrix, is_in_changes: bool) -> Self {
        let (mut means, mut roots, mut shocks) = (Vec::new(), Vec::new(), Vec::new());
        for levels in path.columns() {
            let changes = || levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
            let mut series: Vec<f64> = if is_in_changes { changes() } else { levels.into() };
            let (centre, periods) = (mean(&series), series.len());
            for value in &mut series {
                *value -= centre;
            }
            let squares = sum_of_squares(&series).max(f64::MIN_POSITIVE);
            let sample_root = dot(&series[1..], &series[..periods - 1]) / squares;
            // Marriott and Pope's (1954) bias of a sample autocorrelation.
            let root = sample_root + (1.0 + 4.0 * sample_root) / periods as f64;
            let root = root.clamp(-LARGEST_ROOT, LARGEST_ROOT);
            let residuals = Vec::from_iter(series.windows(2).map(|pair| pair[1] - root * pair[0]));
            let level = mean(&residuals);
            shocks.push(Vec::from_iter(residuals.iter().map(|residual| residual - level)));
            means.push(centre);
            roots.push(root);
        }
        let shocks = Matrix::from_columns(shocks.first().map_or(1, Vec::len), shocks);
        Self { path: path.clone(), is_in_changes, means, roots, shocks }
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Matrix {
        let periods = self.path.rows();
        let rows = Vec::from_iter((0..BURN_IN + periods).map(|_| stream.index(self.shocks.rows())));
        let mut path = Matrix::zeros(periods, self.path.cols());
        for (k, series) in path.columns_mut().enumerate() {
            let (mut value, mut level) = (0.0, 0.0);
            for (period, &row) in rows.iter().enumerate() {
                value = self.roots[k] * value + self.shocks[(row, k)];
                if period >= BURN_IN {
                    level = self.means[k] + value + if self.is_in_changes { level } else { 0.0 };
                    series[period - BURN_IN] = level;
                }
            }
        }
        path
    }
}
