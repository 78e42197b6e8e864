//! The factors of a world: their path in the data, and new paths like it.

use panel_core::Matrix;
use panel_core::numeric::{Stream, dot, mean, sum_of_squares, symmetric_eigen};

use crate::equation::ridged;

const BURN_IN: usize = 20;
/// A series with a higher root is taken for a random walk with a drift, if the data are persistent at all.
const LARGEST_ROOT: f64 = 0.92;

/// The factors are combinations of series that differ most in their persistence (Switzer and Green's maximum
/// autocorrelation factors), so that a trend and a cycle each get their own dynamics.
#[derive(Clone, Debug)]
pub(crate) struct Factors {
    /// The sample's periods × r, with means of zero.
    pub(crate) path: Matrix,
    components: Vec<Autoregression>,
    /// The components times this are the factors.
    mixing: Matrix,
}

/// An AR(1) series, in levels or in changes.
#[derive(Clone, Debug)]
struct Autoregression {
    is_in_changes: bool,
    mean: f64,
    root: f64,
    /// One for each period from the third.
    shocks: Vec<f64>,
}

impl Factors {
    pub(crate) fn of(path: &Matrix, may_have_trends: bool) -> Self {
        let moments = ridged(path.t_mul(path), 1e-9);
        let whitened = moments.whiten(&path.transpose()).transpose();
        let changes = Matrix::from_fn(path.rows() - 1, path.cols(), |t, k| {
            whitened[(t + 1, k)] - whitened[(t, k)]
        });
        let (_, rotation) = symmetric_eigen(&changes.t_mul(&changes));
        let component = |levels: &[f64]| {
            let in_levels = Autoregression::of(levels, false);
            if may_have_trends && in_levels.root >= LARGEST_ROOT {
                Autoregression::of(levels, true)
            } else {
                in_levels
            }
        };
        Self {
            path: path.clone(),
            components: (&whitened * &rotation).columns().map(component).collect(),
            mixing: (moments.lower() * &rotation).transpose(),
        }
    }

    /// The shocks of a period are drawn together from those of the data, so a crisis hits all the factors at once.
    pub(crate) fn draw(&self, stream: &mut Stream) -> Matrix {
        let periods = self.path.rows();
        let choices = self.components.first().map_or(1, |first| first.shocks.len());
        let rows = Vec::from_iter((0..BURN_IN + periods).map(|_| stream.index(choices)));
        &Matrix::from_columns(periods, self.components.iter().map(|it| it.series(&rows)))
            * &self.mixing
    }
}

impl Autoregression {
    fn of(levels: &[f64], is_in_changes: bool) -> Self {
        let change = |pair: &[f64]| pair[1] - if is_in_changes { pair[0] } else { 0.0 };
        let values = Vec::from_iter(levels.windows(2).map(change));
        let centre = mean(&values);
        let series = Vec::from_iter(values.iter().map(|value| value - centre));
        let (before, after) = (&series[..series.len() - 1], &series[1..]);
        let sample_root = dot(before, after) / sum_of_squares(before).max(f64::MIN_POSITIVE);
        // Kendall's (1954) bias of a least-squares root.
        let root = sample_root + (1.0 + 3.0 * sample_root) / series.len() as f64;
        let root = root.clamp(-LARGEST_ROOT, LARGEST_ROOT);
        let residuals =
            Vec::from_iter(before.iter().zip(after).map(|(before, after)| after - root * before));
        let level = mean(&residuals);
        Self {
            is_in_changes,
            mean: centre,
            root,
            shocks: residuals.iter().map(|residual| residual - level).collect(),
        }
    }

    fn series(&self, rows: &[usize]) -> Vec<f64> {
        let (mut value, mut level, mut series) = (0.0, 0.0, Vec::new());
        for (period, &row) in rows.iter().enumerate() {
            value = self.root * value + self.shocks[row];
            if period >= BURN_IN {
                level = self.mean + value + if self.is_in_changes { level } else { 0.0 };
                series.push(level);
            }
        }
        series
    }
}
