//! The pooled mean group's likelihood (Pesaran, Shin and Smith 1999), with all but the long run concentrated out.
//!
//! It is `−Σ (nᵢ/2) ln SSRᵢ(θ)`, where `SSRᵢ` is from the regression of `Δy` on `ξ = y₋₁ − θ'x` and the short run.

use panel_core::numeric::{Cholesky, add_scaled, dot, parallel, quantiles, series_moments};
use panel_core::{Convergence, Matrix, Result};

use crate::mean_group::{least_df, too_short};
use crate::model::Model;
use crate::options::Ardl;

const MOST_STEPS: usize = 500;
/// A step that is shorter than the root of this, in standard errors, is the last.
const SETTLED: f64 = 1e-14;

/// A long run that makes `θ'x` vary so many times as much as the outcome has left the data behind.
const DIVERGED: f64 = 1e8;

/// One unit's part in the likelihood.
pub(crate) struct Unit {
    /// The products of `x`, `y₋₁` and `Δy`, in that order, with the short run partialled out.
    moments: Matrix,
    /// `nᵢ`, times the unit's weight.
    count: f64,
}

/// A unit's regression at one long run.
pub(crate) struct Profile {
    pub(crate) speed: f64,
    pub(crate) squares: f64,
    /// `nᵢ/SSRᵢ`.
    pub(crate) precision: f64,
    /// `ξ'ξ`, `x'ξ` and `x'û`.
    gap_squares: f64,
    with_gap: Vec<f64>,
    with_residuals: Vec<f64>,
}

/// Which second derivative of the log-likelihood, with its sign changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Curvature {
    Observed,
    /// Its expectation, which is the information.
    Expected,
    /// With each speed and variance held. Its step is the paper's back-substitution, and always climbs.
    Held,
}

impl Unit {
    fn effects(&self) -> usize {
        self.moments.rows() - 2
    }

    pub(crate) fn at(&self, long_run: &[f64]) -> Profile {
        let effects = self.effects();
        let with_gap_of =
            |j: usize| self.moments[(effects, j)] - dot(&self.moments.col(j)[..effects], long_run);
        let with_gap = Vec::from_iter((0..effects).map(with_gap_of));
        let gap_squares = with_gap_of(effects) - dot(&with_gap, long_run);
        let (with_change, change) = (with_gap_of(effects + 1), self.moments.col(effects + 1));
        let speed = with_change / gap_squares;
        let squares = change[effects + 1] - speed * with_change;
        let with_residuals =
            Vec::from_iter(change.iter().zip(&with_gap).map(|(change, gap)| change - speed * gap));
        Profile {
            speed,
            squares,
            precision: self.count / squares,
            gap_squares,
            with_gap,
            with_residuals,
        }
    }

    pub(crate) fn add_curvature(&self, total: &mut Matrix, at: &Profile, kind: Curvature) {
        let (speed, gap, errors) = (at.speed, &at.with_gap, &at.with_residuals);
        for k in 0..total.cols() {
            for (j, entry) in total.col_mut(k).iter_mut().enumerate() {
                let lost = match kind {
                    Curvature::Held => 0.0,
                    Curvature::Expected => speed * speed * gap[j] * gap[k] / at.gap_squares,
                    Curvature::Observed => {
                        (speed * gap[j] - errors[j]) * (speed * gap[k] - errors[k]) / at.gap_squares
                            + 2.0 * speed * speed * errors[j] * errors[k] / at.squares
                    }
                };
                *entry += at.precision * (speed * speed * self.moments[(j, k)] - lost);
            }
        }
    }

    /// Its own long run, and the size of the t ratio of its adjustment.
    fn alone(&self) -> Option<(Vec<f64>, f64)> {
        let effects = self.effects();
        let root = Cholesky::new(&self.moments).ok()?;
        let last = root.lower().row(effects + 1);
        let strength = (last[effects] / last[effects + 1]).abs() * self.count.sqrt();
        Some((long_run_of(&self.moments)?, strength))
    }
}

impl Profile {
    pub(crate) fn score(&self) -> Vec<f64> {
        self.with_residuals.iter().map(|product| -self.precision * self.speed * product).collect()
    }
}

/// Least squares of the variable at `outcome` on all before it.
fn regress(moments: &Matrix, outcome: usize) -> Option<Vec<f64>> {
    let root = Cholesky::new(&moments.block(0..outcome, 0..outcome)).ok()?;
    Some(root.solve_vec(&moments.col(outcome)[..outcome]))
}

fn long_run_of(moments: &Matrix) -> Option<Vec<f64>> {
    let mut slopes = regress(moments, moments.rows() - 1)?;
    let speed = slopes.pop()?;
    Some(slopes.iter().map(|slope| -slope / speed).collect())
}

/// Where a climb ended.
pub(crate) struct Maximum {
    pub(crate) long_run: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) convergence: Convergence,
}

pub(crate) struct Likelihood {
    /// For each unit of the sample, its part or the reason why it has none.
    pub(crate) units: Vec<Result<Unit, String>>,
    effects: usize,
}

impl Likelihood {
    pub(crate) fn new(settings: &Ardl, model: &Model) -> Self {
        let (sample, effects, count) = (model.sample(), model.effects, model.terms().len());
        let rank = model.averages.within().unit_rank();
        let of_unit = |unit: usize| {
            let (periods, needed) =
                (sample.mask().periods_of(unit), rank + count + least_df(settings));
            if periods < needed {
                return Err(too_short(needed));
            }
            let mut series = model.series(unit);
            series.push(model.data.outcome.col(unit));
            let moments = partialled(&series_moments(&series), effects);
            // A unit that some long run fits exactly would make the likelihood infinite there.
            if !Cholesky::independent_columns(&moments).ends_with(&[effects, effects + 1]) {
                return Err("the model fits the unit exactly".into());
            }
            let spent = if settings.unit_rules().small_sample { rank + count - effects } else { 0 };
            let weight = sample.weights().map_or(1.0, |weights| weights.by_unit()[unit]);
            Ok(Unit { moments, count: weight * (periods - spent) as f64 })
        };
        Self {
            units: parallel::map(sample.units(), sample.periods() * count * count, of_unit),
            effects,
        }
    }

    fn value(&self, long_run: &[f64]) -> f64 {
        self.units
            .iter()
            .flatten()
            .map(|unit| -0.5 * unit.count * unit.at(long_run).squares.ln())
            .sum()
    }

    /// The sums of the scores and of the curvatures.
    pub(crate) fn derivatives(&self, long_run: &[f64], kind: Curvature) -> (Vec<f64>, Matrix) {
        let (mut score, mut curvature) =
            (vec![0.0; self.effects], Matrix::zeros(self.effects, self.effects));
        for unit in self.units.iter().flatten() {
            let profile = unit.at(long_run);
            add_scaled(&mut score, 1.0, &profile.score());
            unit.add_curvature(&mut curvature, &profile, kind);
        }
        (score, curvature)
    }

    /// The ends of the climbs from up to so many starts, the highest first.
    pub(crate) fn maxima(&self, starts: usize) -> Result<Vec<Maximum>> {
        let climbs = parallel::map_tasks(self.starts(starts), |start| self.climb(start));
        panel_core::interrupt::check()?;
        let mut maxima = Vec::from_iter(
            climbs
                .into_iter()
                .filter(|end| end.value.is_finite() && !self.has_diverged(&end.long_run)),
        );
        maxima.sort_by(|a, b| {
            b.convergence.converged.cmp(&a.convergence.converged).then(b.value.total_cmp(&a.value))
        });
        Ok(maxima)
    }

    /// Whether the lagged outcome has ceased to count in some unit's `ξ`.
    fn has_diverged(&self, long_run: &[f64]) -> bool {
        let of_lag = (self.effects, self.effects);
        self.units
            .iter()
            .flatten()
            .any(|unit| unit.at(long_run).gap_squares > DIVERGED * unit.moments[of_lag])
    }

    /// The static regression, pooled least squares, the units' median, and then the long runs of the units that adjust most clearly.
    fn starts(&self, count: usize) -> Vec<Vec<f64>> {
        let size = self.effects + 2;
        let mut total = Matrix::zeros(size, size);
        for unit in self.units.iter().flatten() {
            add_scaled(total.as_mut_slice(), 1.0, unit.moments.as_slice());
        }
        let mut starts = Vec::from_iter(regress(&total, self.effects));
        if count > 1 {
            starts.extend(long_run_of(&total));
            let mut alone = Vec::from_iter(self.units.iter().flatten().filter_map(Unit::alone));
            alone.sort_by(|a, b| b.1.total_cmp(&a.1));
            if !alone.is_empty() {
                let median =
                    |k: usize| quantiles(alone.iter().map(|(long_run, _)| long_run[k]), [0.5])[0];
                starts.push((0..self.effects).map(median).collect());
            }
            starts.extend(alone.into_iter().map(|(long_run, _)| long_run));
        }
        starts.truncate(count);
        starts
    }

    /// Takes Newton's step where that climbs, and otherwise the safest step that does.
    fn climb(&self, mut long_run: Vec<f64>) -> Maximum {
        let mut value = self.value(&long_run);
        for step in 1..=MOST_STEPS {
            for kind in [Curvature::Observed, Curvature::Expected, Curvature::Held] {
                let (score, curvature) = self.derivatives(&long_run, kind);
                let Ok(curvature) = Cholesky::new(&curvature) else { continue };
                let (direction, mut next) = (curvature.solve_vec(&score), long_run.clone());
                add_scaled(&mut next, 1.0, &direction);
                let (length, there) = (dot(&direction, &score), self.value(&next));
                if kind == Curvature::Observed && length < SETTLED {
                    return Maximum {
                        long_run: next,
                        value: there,
                        convergence: Convergence::new(true, step),
                    };
                }
                // Close to the top, rounding hides the gain.
                if there > value || kind == Curvature::Observed && length < 1e-6 {
                    (long_run, value) = (next, there);
                    break;
                }
            }
        }
        Maximum { long_run, value, convergence: Convergence::new(false, MOST_STEPS) }
    }
}

/// From the products of all the regressors and then the outcome, those of `x`, `y₋₁` and `Δy` given the short run.
fn partialled(moments: &Matrix, effects: usize) -> Matrix {
    let last = moments.rows() - 1;
    let (kept, short_run) =
        (Vec::from_iter((0..=effects).chain([last])), Vec::from_iter(effects + 1..last));
    let independent = Cholesky::independent_columns(&moments.select(&short_run, &short_run));
    let short_run = Vec::from_iter(independent.into_iter().map(|k| short_run[k]));
    match Cholesky::new(&moments.select(&short_run, &short_run)) {
        Ok(root) if !short_run.is_empty() => {
            let explained = root.whiten(&moments.select(&short_run, &kept));
            moments.select(&kept, &kept) - &explained.t_mul(&explained)
        }
        _ => moments.select(&kept, &kept),
    }
}
