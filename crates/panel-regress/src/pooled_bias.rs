//! Pooled least squares with a lagged outcome, without Nickell's bias.
//!
//! Projecting a constant, averages or factors out of a unit correlates its lagged outcome with its errors:
//! `E xₖ'Mu = −σ² tr(PCₖ)`. The corrected slopes solve the normal equations with that expectation taken off,
//! as in Bun and Carree (2005), Breitung, Kripfganz and Hayakawa (2022), and De Vos and Everaert (2021).

use panel_core::numeric::{Cholesky, add_scaled, dot, parallel, sum_of_squares};
use panel_core::{Error, Matrix, ModelData, Projection, Result, Sample};

use crate::feedback::Feedback;
use crate::moments::UnitMoments;
use crate::pooled::PooledRegression;
use crate::space::UnitSpace;

const MOST_STEPS: usize = 2_000;
/// Equations with less than this share of the slope of least squares' own are far from linear.
const NEARLY_FLAT: f64 = 0.25;

/// Corrected pooled slopes, with what their variance needs.
pub(crate) struct CorrectedSlopes {
    /// The slopes, as one column.
    pub(crate) slopes: Matrix,
    /// `y − Xb` at those slopes.
    pub(crate) residuals: Matrix,
    /// The regressors plus the correction's share of each residual. Their products with the residuals are the
    /// scores of the corrected equations.
    pub(crate) instruments: Vec<Matrix>,
    /// The slopes' error is this matrix times `(X'X)⁻¹` times the sum of those scores.
    pub(crate) amplification: Matrix,
}

/// The corrected normal equations, `Σᵢ Xᵢ'uᵢ + σᵢ² τᵢ = 0`.
struct Equations<'a> {
    feedback: &'a Feedback,
    moments: UnitMoments,
    /// The sums of the diagonals of `P` below the main one, over the degrees of freedom: lags × units. A
    /// balanced panel has one column.
    diagonals: Matrix,
}

impl Feedback {
    /// Corrects `regression`, which is of `data` with `projection` already removed.
    pub(crate) fn corrected_pooled(
        &self,
        sample: &Sample,
        data: &ModelData,
        projection: &Projection<'_>,
        regression: &PooledRegression,
    ) -> Result<CorrectedSlopes> {
        let equations = Equations {
            feedback: self,
            moments: UnitMoments::new(&data.variables()),
            diagonals: diagonals(sample, projection),
        };
        let slopes = Matrix::column_vector(equations.solve(regression));
        let residuals = data.residuals(&slopes);
        let amplification =
            equations.amplification(regression, slopes.as_slice(), &residuals, sample)?;

        let mut instruments = data.regressors.clone();
        for (k, traces) in equations.traces(slopes.as_slice()) {
            for (unit, series) in instruments[k].columns_mut().enumerate() {
                add_scaled(series, traces[unit.min(traces.len() - 1)], residuals.col(unit));
            }
        }
        Ok(CorrectedSlopes { slopes, residuals, instruments, amplification })
    }
}

fn diagonals(sample: &Sample, projection: &Projection<'_>) -> Matrix {
    let positions = sample.period_positions();
    let span = positions[positions.len() - 1] - positions[0] + 1;
    let distinct = if projection.is_uniform() { 1 } else { sample.units() };
    let of_unit = |unit: usize| {
        let space = UnitSpace::new(sample, unit, projection, &[]);
        let (basis, rank) = (space.on_calendar(&space.basis).into_vec(), space.basis.rows());
        let df = space.periods().saturating_sub(rank).max(1) as f64;
        let mut sums = vec![0.0; span];
        for (lag, sum) in sums.iter_mut().enumerate().take(space.span()) {
            *sum = dot(&basis[lag * rank..], &basis[..basis.len() - lag * rank]) / df;
        }
        sums
    };
    Matrix::from_columns(span, parallel::map(distinct, span * span * projection.rank(), of_unit))
}

impl Equations<'_> {
    /// For each lag regressor, its position and each unit's `tr(PCₖ)` over its degrees of freedom.
    fn traces(&self, slopes: &[f64]) -> Vec<(usize, Vec<f64>)> {
        let responses = self.feedback.responses(slopes, self.diagonals.rows()).into_iter();
        responses.map(|(k, response)| (k, self.diagonals.t_mul_vec(&response))).collect()
    }

    /// The left sides at these slopes.
    fn at(&self, slopes: &[f64]) -> Vec<f64> {
        let units = self.moments.units();
        let mut sums = self.moments.weighted_sum(&vec![1.0; units]).scores(0, slopes);
        for (k, traces) in self.traces(slopes) {
            let traces = Vec::from_iter(traces.into_iter().cycle().take(units));
            sums[k] += self.moments.weighted_sum(&traces).residual_squares(0, slopes);
        }
        sums
    }

    /// The root nearest to least squares. Near a unit root there may be none, and the slopes are then those at
    /// which the equations come closest to holding (Dhaene and Jochmans 2016).
    fn solve(&self, regression: &PooledRegression) -> Vec<f64> {
        let mut slopes = regression.slopes.as_slice().to_vec();
        let (mut first_distance, mut last_distance) = (None, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let sums = self.at(&slopes);
            let step = regression.moments.solve_vec(&sums);
            let distance = dot(&sums, &step);
            if distance >= last_distance
                || distance <= 1e-24 * *first_distance.get_or_insert(distance)
            {
                break;
            }
            add_scaled(&mut slopes, 1.0, &step);
            last_distance = distance;
        }
        slopes
    }

    /// `J⁻¹X'X`, where `−J` is the derivative of the equations. The work is in coordinates in which `X'X = I`.
    fn amplification(
        &self,
        regression: &PooledRegression,
        slopes: &[f64],
        residuals: &Matrix,
        sample: &Sample,
    ) -> Result<Matrix> {
        let (root, count) = (&regression.moments, slopes.len());
        // The change in the equations, for each unit of a step back along `direction`.
        let secant = |direction: &[f64], ahead: f64, back: f64| {
            let mut direction = direction.to_vec();
            root.unwhiten_in_place(&mut direction);
            let at = |length: f64| {
                let mut moved = slopes.to_vec();
                add_scaled(&mut moved, length, &direction);
                Matrix::column_vector(self.at(&moved))
            };
            root.whiten(&(at(-back) - &at(ahead))).scaled(1.0 / (ahead + back))
        };
        let size = sum_of_squares(residuals.as_slice()).sqrt();
        if size == 0.0 {
            return Ok(Matrix::identity(count));
        }
        let axes = Matrix::identity(count);
        let columns = axes.columns().map(|axis| secant(axis, 1e-5 * size, 1e-5 * size).into_vec());
        let mut jacobian = Matrix::from_columns(count, columns);

        // Where the equations are nearly flat, the tangent would give an interval with no useful bound. The
        // secant over the interval's own length takes its place, along the correction.
        let correction = root.lower().t_mul(&(Matrix::column_vector(slopes) - &regression.slopes));
        let length = sum_of_squares(correction.as_slice()).sqrt();
        let direction = correction.scaled(length.recip());
        let tangent = &jacobian * &direction;
        let steepness = dot(direction.as_slice(), tangent.as_slice());
        if steepness < NEARLY_FLAT {
            let std_error = size / (sample.observations() as f64).sqrt() / steepness.max(1e-9);
            let chord = secant(direction.as_slice(), 0.0, length.min(2.0 * std_error));
            jacobian = jacobian + &(chord - &tangent).mul_t(&direction);
        }
        let normal = Cholesky::new(&jacobian.t_mul(&jacobian)).map_err(|_| {
            let remedy = "Take differences, or use ⟨bias_correct=jackknife⟩";
            Error::unusable("the bias correction does not identify the slopes", remedy)
        })?;
        let mut amplification = &normal.solve(&jacobian.transpose()) * &root.lower().transpose();
        for column in amplification.columns_mut() {
            root.unwhiten_in_place(column);
        }
        Ok(amplification)
    }
}
