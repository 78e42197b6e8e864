//! Simulated panels in error-correction form, in which the mean long run is one.

use panel_ardl::{Design, Matrix, Panel};
use panel_core::numeric::Stream;

const BURN_IN: usize = 50;

#[derive(Clone, Copy, Debug)]
pub(crate) struct World {
    pub(crate) units: usize,
    pub(crate) periods: usize,
    /// The range of the share of the distance that is closed in a period.
    pub(crate) speeds: (f64, f64),
    /// The standard deviation of the units' long runs.
    pub(crate) spread: f64,
    /// The root of the regressor.
    pub(crate) root: f64,
    /// The coefficient of the outcome's last change.
    pub(crate) momentum: f64,
    /// That of the last error, in the regressor.
    pub(crate) feedback: f64,
    pub(crate) is_ragged: bool,
}

pub(crate) const USUAL: World = World {
    units: 50,
    periods: 45,
    speeds: (0.2, 0.6),
    spread: 0.0,
    root: 1.0,
    momentum: 0.0,
    feedback: 0.0,
    is_ragged: false,
};

impl World {
    /// The outcome and the regressor. One factor moves both, with correlated loadings. The errors are skewed, and their
    /// scales differ.
    pub(crate) fn draw(self, seed: u64) -> (Matrix, Matrix) {
        let (mut stream, length) = (Stream::new(seed, 0), BURN_IN + self.periods);
        let mut factor = vec![0.0; length];
        for t in 1..length {
            factor[t] = 0.6 * factor[t - 1] + 0.8 * stream.normal();
        }
        let (mut outcomes, mut regressors) =
            (Matrix::zeros(self.periods, 0), Matrix::zeros(self.periods, 0));
        for _ in 0..self.units {
            let (speed, long_run) =
                (stream.uniform(self.speeds.0, self.speeds.1), 1.0 + self.spread * stream.normal());
            let (level, scale, impact) =
                (5.0 * stream.normal(), (0.3 * stream.normal()).exp(), 0.2 + 0.2 * stream.normal());
            let shared = stream.normal();
            let loadings = [shared, stream.correlated(shared, 0.5)].map(|draw| 0.7 + 0.5 * draw);
            let (mut y, mut x, mut error) = (vec![level; length], vec![0.0; length], 0.0);
            for t in 2..length {
                x[t] = self.root * x[t - 1]
                    + loadings[0] * factor[t]
                    + self.feedback * error
                    + stream.normal();
                error = scale * (0.6 * (stream.exponential() - 1.0) + 0.8 * stream.normal());
                let short_run = impact * (x[t] - x[t - 1]) + self.momentum * (y[t - 1] - y[t - 2]);
                y[t] = y[t - 1] - speed * (y[t - 1] - level - long_run * x[t])
                    + short_run
                    + loadings[1] * factor[t]
                    + error;
            }
            if self.is_ragged {
                y[..BURN_IN + stream.index(self.periods / 3)].fill(f64::NAN);
                y[length - stream.index(self.periods / 8)..].fill(f64::NAN);
                y[stream.index(length)] = f64::NAN;
            }
            outcomes.push_column(&y[BURN_IN..]);
            regressors.push_column(&x[BURN_IN..]);
        }
        (outcomes, regressors)
    }

    pub(crate) fn design(self, seed: u64) -> Design {
        let (y, x) = self.draw(seed);
        design(y, x)
    }
}

pub(crate) fn design(y: Matrix, x: Matrix) -> Design {
    Panel::from_matrices([("y", y), ("x", x)]).unwrap().design("y ~ x").unwrap()
}
