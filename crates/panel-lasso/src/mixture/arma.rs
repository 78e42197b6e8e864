//! The filter that turns ARMA(1, 1) errors into white noise, over any pattern of gaps.

use panel_core::numeric::{add_scaled, dot, sum_of_squares};

const NEAR_UNIT_ROOT: f64 = 0.95;

/// The errors `eₜ = ρeₜ₋₁ + εₜ + θεₜ₋₁`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Arma {
    /// `ρ`.
    pub(crate) root: f64,
    /// `θ`.
    pub(crate) moving_average: f64,
}

/// What the data say of one unit's root.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnitRoot {
    pub(super) root: f64,
    /// The degrees of freedom that leave its long-run variance as uncertain as its root does.
    pub(super) df: f64,
}

/// A linear filter with one state, whose coefficients change from one observation to the next.
#[derive(Clone, Debug)]
pub(super) struct Filter {
    steps: Vec<Step>,
    /// A last step `I − dd'` that weighs down a random effect. It is empty if there is none.
    damper: Vec<f64>,
}

/// From a `value` and the `state`, the result is `direct·value + from_state·state`, and the next state is
/// `to_state·value + kept·state`.
#[derive(Clone, Copy, Debug)]
struct Step {
    direct: f64,
    from_state: f64,
    to_state: f64,
    kept: f64,
}

impl Arma {
    /// Whether the errors can hardly be told from random walks.
    pub(crate) fn is_random_walk(self) -> bool {
        self.first_autocorrelation() > NEAR_UNIT_ROOT
    }

    /// `T(1 − ρ)`: about how often the errors return to their mean in so many periods.
    pub(crate) fn returns_in(self, periods: usize) -> f64 {
        periods as f64 * (1.0 - self.first_autocorrelation())
    }

    /// The correlation of an error with the one before. Each later one is `ρ` times the last.
    pub(super) fn first_autocorrelation(self) -> f64 {
        let (rho, theta) = (self.root, self.moving_average);
        (1.0 + rho * theta) * (rho + theta) / (1.0 + 2.0 * rho * theta + theta * theta)
    }

    /// Kalman's filter for observations at these places on the calendar. It gives each error less its forecast,
    /// scaled to have the variance of the errors, and over the root of its `volatility`.
    pub(super) fn filter(self, positions: &[usize], volatility: &[f64]) -> Filter {
        let (root, first) = (self.root, self.first_autocorrelation());
        // The share of an error's variance that its forecast explains.
        let mut explained = 0.0;
        let mut steps = Vec::with_capacity(positions.len());
        for (t, position) in positions.iter().enumerate() {
            let surprise: f64 = 1.0 - explained;
            let gain = (first - root * explained) / surprise;
            let decay = match positions.get(t + 1).map_or(0, |next| next - position - 1) {
                0 => 1.0,
                skipped => root.powi(skipped as i32),
            };
            let scale = (surprise * volatility[t]).sqrt().recip();
            steps.push(Step {
                direct: scale,
                from_state: -scale,
                to_state: decay * gain,
                kept: decay * (root - gain),
            });
            explained = decay * decay * (root * root * explained + gain * gain * surprise);
        }
        Filter { steps, damper: Vec::new() }
    }
}

impl Filter {
    /// The filter for errors that also have this series in them, times a coefficient with their variance.
    pub(super) fn with_random_effect(self, mut series: Vec<f64>) -> Self {
        self.apply(&mut series);
        // (I + zz')^(−1/2) = I − zz'/(s + s²), where s² = 1 + z'z.
        let squares = 1.0 + sum_of_squares(&series);
        let scale = (squares.sqrt() + squares).sqrt().recip();
        Self { damper: series.iter().map(|value| scale * value).collect(), ..self }
    }

    fn damp(&self, series: &mut [f64]) {
        if !self.damper.is_empty() {
            add_scaled(series, -dot(&self.damper, series), &self.damper);
        }
    }

    pub(super) fn apply(&self, series: &mut [f64]) {
        let mut state = 0.0;
        for (value, step) in series.iter_mut().zip(&self.steps) {
            let given = *value;
            *value = step.direct * given + step.from_state * state;
            state = step.to_state * given + step.kept * state;
        }
        self.damp(series);
    }

    /// Multiplies by the transpose of the filter's matrix.
    pub(super) fn apply_transposed(&self, series: &mut [f64]) {
        self.damp(series);
        let mut state = 0.0;
        for (value, step) in series.iter_mut().zip(&self.steps).rev() {
            let given = *value;
            *value = step.direct * given + step.to_state * state;
            state = step.from_state * given + step.kept * state;
        }
    }

    /// For a filter with no random effect, as is [`Filter::log_determinant`].
    pub(super) fn inverse(&self) -> Self {
        let inverse = |step: &Step| Step {
            direct: step.direct.recip(),
            from_state: -step.from_state / step.direct,
            to_state: step.to_state / step.direct,
            kept: step.kept - step.to_state * step.from_state / step.direct,
        };
        Self { steps: self.steps.iter().map(inverse).collect(), damper: Vec::new() }
    }

    pub(super) fn log_determinant(&self) -> f64 {
        // A product of this many factors cannot overflow, and saves most of the logarithms.
        let product = |steps: &[Step]| steps.iter().map(|step| step.direct).product::<f64>().ln();
        self.steps.chunks(32).map(product).sum()
    }
}

#[cfg(test)]
mod tests {
    use panel_core::Matrix;
    use panel_core::numeric::{Cholesky, total_squares};

    use super::*;

    fn matrix_of(size: usize, apply: impl Fn(&mut [f64])) -> Matrix {
        let mut matrix = Matrix::identity(size);
        for column in matrix.columns_mut() {
            apply(column);
        }
        matrix
    }

    #[test]
    fn the_filter_is_the_inverse_root_of_the_errors_correlations() {
        let positions = [2usize, 3, 4, 7, 8, 10, 11, 12];
        for (root, moving_average) in [(0.6, 0.0), (0.9, -0.6), (-0.4, 0.7), (0.0, 0.5)] {
            let arma = Arma { root, moving_average };
            let covariance = |lag: usize| {
                let weight = |j: usize| match j {
                    0 => 1.0,
                    _ => (root + moving_average) * root.powi(j as i32 - 1),
                };
                (0..500).map(|j| weight(j) * weight(j + lag)).sum::<f64>()
            };
            let correlations = Matrix::from_fn(8, 8, |t, s| {
                covariance(positions[t].abs_diff(positions[s])) / covariance(0)
            });
            let expected = Cholesky::new(&correlations).unwrap();
            let filter = arma.filter(&positions, &[1.0; 8]);
            let matrix = matrix_of(8, |series| filter.apply(series));
            let transposed = matrix_of(8, |series| filter.apply_transposed(series));
            let inverse = matrix_of(8, |series| filter.inverse().apply(series));
            assert!(total_squares(&(transposed - &matrix.transpose())) < 1e-24);
            assert!(total_squares(&(inverse - expected.lower())) < 1e-24);
            assert!(total_squares(&(matrix - &expected.whiten(&Matrix::identity(8)))) < 1e-24);
            let effect = Matrix::from_fn(8, 1, |t, _| (t as f64).sin());
            let damped = filter.clone().with_random_effect(effect.as_slice().into());
            let whitening = matrix_of(8, |series| damped.apply(series));
            let whitened =
                (&whitening * &(effect.mul_t(&effect) + &correlations)).mul_t(&whitening);
            assert!(total_squares(&(whitened - &Matrix::identity(8))) < 1e-24);
            assert!((2.0 * filter.log_determinant() + expected.log_determinant()).abs() < 1e-12);
        }
    }
}
