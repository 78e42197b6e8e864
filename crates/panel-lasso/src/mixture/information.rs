//! The curvature of the likelihood in the groups' slopes and shares, and each unit's influence on them.
//!
//! It is the observed curvature, so a unit whose group is in doubt adds less, or takes some away (Louis 1982). The
//! factors and the leads and lags are the *common* parameters. They are estimated too, and are partialled out.

use panel_core::numeric::{Cholesky, add_scaled, dot, parallel};
use panel_core::{Matrix, Result, interrupt};

use super::likelihood::{Likelihood, Standing};
use super::model::{Point, SHARE_PRIOR};
use super::steps::Steps;
use super::unit::{Split, Unit};
use crate::inference::GroupSlopes;

/// Leaving a unit out moves the slopes by at most this many times its influence.
const MOST_GROWTH: f64 = 4.0;
const MOST_STEPS: usize = 100;
/// The share of its first squared residual at which a system counts as solved.
const TOLERANCE: f64 = 1e-8;

/// The parameters here are `vec(α)`, and then the logits of all the shares but the first, unless the groups are known.
pub(super) struct Information<'a> {
    units: Vec<Curvature<'a>>,
    point: &'a Point,
    /// For each parameter, how the common ones move against it: the solution of `H_cc X = H_cθ`.
    responses: Matrix,
    total: Matrix,
    root: Cholesky,
}

/// One unit's second derivatives. A shift is a change in its outcome, as a common parameter makes.
struct Curvature<'a> {
    unit: &'a Unit<'a>,
    standing: &'a Standing,
    loadings: Vec<f64>,
    shares: Vec<f64>,
    /// The gradient of each group's log density in the coordinates `Rα`, as columns.
    pulls: Matrix,
    /// Between each parameter and a shift in the unit's coordinates: parameters × rank.
    cross: Matrix,
    /// Between two shifts in its coordinates.
    inside: Matrix,
}

impl<'a> Information<'a> {
    /// `None` if the point is no strict maximum, as when two groups have the same slopes.
    pub(super) fn new(
        likelihood: Likelihood<'a>,
        point: &'a Point,
        standings: &'a [Standing],
    ) -> Result<Option<Self>> {
        let model = likelihood.model;
        let mut shares = Vec::from_iter(point.log_shares().iter().skip(1).map(|log| log.exp()));
        if likelihood.known_groups.is_some() {
            shares.clear();
        }
        let units = parallel::map(standings.len(), model.work(), |unit| {
            Curvature::new(&model.units[unit], &standings[unit], shares.clone())
        });
        let responses = responses(&units, point, &likelihood.steps(standings, point)?)?;
        let mut total = sum_over(&units, |unit| unit.partialled(&responses, point).1);
        let prior = SHARE_PRIOR * point.groups() as f64;
        add_share_curvature(&mut total, &shares, prior);
        let Ok(root) = Cholesky::new(&total) else { return Ok(None) };
        Ok(Some(Self { units, point, responses, total, root }))
    }

    pub(super) fn slopes(&self) -> GroupSlopes {
        self.slopes_from(&self.total, &self.root, |unit| {
            self.units[unit].partialled(&self.responses, self.point)
        })
    }

    /// The slopes after one Newton step towards the maximum under the user's `weights`. `None` if that has none.
    pub(super) fn weighted_slopes(&self, weights: &[f64]) -> Option<GroupSlopes> {
        let parts = Vec::from_iter(
            self.units.iter().map(|unit| unit.partialled(&self.responses, self.point)),
        );
        let (mut total, mut gradient) = (self.total.clone(), vec![0.0; self.total.rows()]);
        for ((score, curvature), weight) in parts.iter().zip(weights) {
            add_scaled(total.as_mut_slice(), weight - 1.0, curvature.as_slice());
            add_scaled(&mut gradient, weight - 1.0, score);
        }
        let root = Cholesky::new(&total).ok()?;
        let step = root.solve_vec(&gradient);
        let mut slopes = self.slopes_from(&total, &root, |unit| {
            let (score, curvature) = &parts[unit];
            let moved = score
                .iter()
                .zip(curvature.mul_vec(&step))
                .map(|(score, fall)| weights[unit] * (score - fall));
            (moved.collect(), curvature.clone().scaled(weights[unit]))
        });
        let count = slopes.values.len();
        add_scaled(&mut slopes.values, 1.0, &step[..count]);
        Some(slopes)
    }

    /// `of_unit` gives a unit's score and curvature, and `root` is that of their `total`.
    fn slopes_from(
        &self,
        total: &Matrix,
        root: &Cholesky,
        of_unit: impl Fn(usize) -> (Vec<f64>, Matrix) + Sync,
    ) -> GroupSlopes {
        let count = self.point.centres.as_slice().len();
        let columns = parallel::map(self.units.len(), 10 * total.rows().pow(3) + 5000, |unit| {
            let (score, curvature) = of_unit(unit);
            let influence = root.solve_vec(&score);
            // Without a group's only unit there is no such group. That unit counts with its plain influence.
            let mut change = match Cholesky::new(&(total.clone() - &curvature)) {
                Ok(others) => others.solve_vec(&score),
                Err(_) => influence.clone(),
            };
            // Where the others' curvature is nearly flat, the quadratic would carry the slopes anywhere.
            let growth = (dot(&change, &total.mul_vec(&change)) / dot(&influence, &score)).sqrt();
            if growth > MOST_GROWTH {
                change = Matrix::column_vector(change).scaled(MOST_GROWTH / growth).into_vec();
            }
            (influence, change, root.sandwich(&curvature).diagonal())
        });
        // A unit that decides a group's slopes has no residual there. So no variance is less than what
        // one unit adds to it in the model.
        let mut changes = Matrix::from_columns(count, columns.iter().map(|unit| &unit.1[..count]));
        let clustered = changes.mul_t(&changes).diagonal();
        let largest = |k: usize| columns.iter().map(|unit| unit.2[k]).fold(0.0, f64::max);
        let least = Vec::from_iter((0..count).map(largest));
        for change in changes.columns_mut() {
            for (k, entry) in change.iter_mut().enumerate().filter(|&(k, _)| clustered[k] > 0.0) {
                *entry *= (least[k] / clustered[k]).max(1.0).sqrt();
            }
        }
        GroupSlopes {
            values: self.point.centres.as_slice().into(),
            influence: Matrix::from_columns(count, columns.iter().map(|unit| &unit.0[..count])),
            changes,
        }
    }

    /// How far `vec(α)` moves when each unit's estimates move by its column of `shifts`.
    pub(super) fn response_to(&self, shifts: &Matrix) -> Vec<f64> {
        let mut scores = vec![0.0; self.total.rows()];
        for (curvature, shift) in self.units.iter().zip(shifts.columns()) {
            let coordinates = curvature.unit.triangle.mul_vec(shift);
            add_scaled(&mut scores, 1.0, &curvature.cross.mul_vec(&coordinates));
        }
        self.root.solve_in_place(&mut scores);
        scores.truncate(self.point.centres.as_slice().len());
        scores
    }
}

impl<'a> Curvature<'a> {
    fn new(unit: &'a Unit<'a>, standing: &'a Standing, shares: Vec<f64>) -> Self {
        let (rank, probabilities) = (unit.rank(), &standing.membership.probabilities);
        let pulls = Matrix::from_fn(rank, probabilities.len(), |k, group| {
            unit.weight * tail_weight(unit, standing, group) * standing.misfits[group].gap[k]
        });
        let mean_pull = pulls.mul_vec(probabilities);
        let precision = unit.coordinate_precision(&standing.fit);
        let (mut inside, mut cross) = (Matrix::zeros(rank, rank), Matrix::zeros(rank, 0));
        for (group, (pull, probability)) in pulls.columns().zip(probabilities).enumerate() {
            let weight = tail_weight(unit, standing, group);
            let block = Matrix::from_fn(rank, rank, |j, k| {
                let outer = (doubt(unit) * pull[j] - mean_pull[j]) * pull[k];
                probability * (weight * precision[(j, k)] - outer)
            });
            cross = cross.beside(&(&block * &unit.triangle));
            inside = inside + &block;
        }
        for group in 1..=shares.len() {
            let entry = |k: usize| probabilities[group] * (mean_pull[k] - pulls[(k, group)]);
            cross.push_column(&Vec::from_iter((0..rank).map(entry)));
        }
        let loadings = standing.loadings();
        Self { unit, standing, loadings, shares, pulls, cross: cross.transpose(), inside }
    }

    /// The unit's score and curvature in the parameters, with the common ones held.
    fn direct(&self) -> (Vec<f64>, Matrix) {
        let (unit, probabilities) = (self.unit, &self.standing.membership.probabilities);
        let (pulls, precision) =
            (unit.triangle.t_mul(&self.pulls), unit.precision(&self.standing.fit));
        let (slopes, count) = (pulls.rows(), pulls.as_slice().len());
        let mut score = Vec::from_iter(pulls.as_slice().iter().copied());
        for (score, probability) in score.chunks_exact_mut(slopes).zip(probabilities) {
            for entry in score {
                *entry *= probability;
            }
        }
        score.extend(&probabilities[1..=self.shares.len()]);

        // Minus the variance over the groups of the score that the unit would have as a known member.
        let mut curvature = Matrix::from_fn(score.len(), score.len(), |j, k| score[j] * score[k]);
        for (group, (pull, probability)) in pulls.columns().zip(probabilities).enumerate() {
            let (first, weight) = (group * slopes, tail_weight(unit, self.standing, group));
            for j in 0..slopes {
                for k in 0..slopes {
                    let within = weight * precision[(j, k)] - doubt(unit) * pull[j] * pull[k];
                    curvature[(first + j, first + k)] += probability * within;
                }
            }
            if (1..=self.shares.len()).contains(&group) {
                let logit = count + group - 1;
                curvature[(logit, logit)] -= probability;
                for (j, pull) in pull.iter().enumerate() {
                    curvature[(first + j, logit)] -= probability * pull;
                    curvature[(logit, first + j)] -= probability * pull;
                }
            }
        }
        add_share_curvature(&mut curvature, &self.shares, 1.0);
        add_scaled(&mut score[count..], -1.0, &self.shares);
        (score, curvature)
    }

    /// The same along directions in which the common parameters follow.
    fn partialled(&self, responses: &Matrix, point: &Point) -> (Vec<f64>, Matrix) {
        let (mut score, curvature) = self.direct();
        let Split { inside, outside } = self.shifts(responses, point);
        let mean_pull = self.pulls.mul_vec(&self.standing.membership.probabilities);
        add_scaled(&mut score, -1.0, &inside.t_mul_vec(&mean_pull));
        add_scaled(&mut score, -self.unit.weight, &outside.t_mul_vec(&self.standing.fit.residuals));
        let cross = &self.cross * &inside;
        let of_shifts = outside.t_mul(&outside).scaled(self.unit.weight)
            + &inside.t_mul(&(&self.inside * &inside));
        (score, curvature - &cross - &cross.transpose() + &of_shifts)
    }

    /// The shift that each column of common parameters makes, net of the unit's controls and loadings.
    fn shifts(&self, common: &Matrix, point: &Point) -> Split {
        let (shared, periods) = (point.leads_and_lags.len(), point.factors.rows());
        let rows = &self.unit.series.rows;
        let mut levels = Matrix::zeros(rows.len(), common.cols());
        for (levels, common) in levels.columns_mut().zip(common.columns()) {
            for (factor, loading) in common[shared..].chunks_exact(periods).zip(&self.loadings) {
                for (level, &row) in levels.iter_mut().zip(rows) {
                    *level += loading * factor[row];
                }
            }
        }
        let (of_factors, of_leads) = (self.unit.split(levels), &self.unit.leads_and_lags);
        let coefficients = common.block(0..shared, 0..common.cols());
        self.standing.fit.without_factors(Split {
            inside: of_factors.inside + &(&of_leads.inside * &coefficients),
            outside: of_factors.outside + &(&of_leads.outside * &coefficients),
        })
    }

    /// The transpose of [`Curvature::shifts`].
    fn on_common(&self, Split { inside, outside }: Split, point: &Point) -> Matrix {
        let (fit, of_leads) = (&self.standing.fit, &self.unit.leads_and_lags);
        let loadings = fit.net_moments.solve(&fit.factors.inside.t_mul(&inside));
        let outside = outside - &(&fit.factors.outside * &loadings);
        let shared = of_leads.outside.t_mul(&outside) + &of_leads.inside.t_mul(&inside);
        let levels = self.unit.in_levels(Split { inside, outside });
        let size = shared.rows() + point.factors.as_slice().len();
        let mut common = Matrix::zeros(size, levels.cols());
        for (k, common) in common.columns_mut().enumerate() {
            let (head, factors) = common.split_at_mut(shared.rows());
            head.copy_from_slice(shared.col(k));
            for (factor, loading) in
                factors.chunks_exact_mut(point.factors.rows()).zip(&self.loadings)
            {
                for (level, &row) in levels.col(k).iter().zip(&self.unit.series.rows) {
                    factor[row] = loading * level;
                }
            }
        }
        common
    }
}

/// `(ν + p)/(ν + d)`, by which the t distribution weighs a unit down as its distance from a group grows.
fn tail_weight(unit: &Unit<'_>, standing: &Standing, group: usize) -> f64 {
    (unit.df + unit.rank() as f64) / (unit.df + standing.misfits[group].distance)
}

/// The multiple of a pull's square that the curvature loses: one for the unknown group, and the rest for the tails.
fn doubt(unit: &Unit<'_>) -> f64 {
    1.0 + 2.0 / (unit.df + unit.rank() as f64)
}

/// Adds `count` times the curvature of `ln π` in the logits, which are the last parameters.
fn add_share_curvature(curvature: &mut Matrix, shares: &[f64], count: f64) {
    let first = curvature.rows() - shares.len();
    for (j, share) in shares.iter().enumerate() {
        for (k, other) in shares.iter().enumerate() {
            curvature[(first + j, first + k)] += count * share * (f64::from(j == k) - other);
        }
    }
}

fn sum_over(units: &[Curvature<'_>], term: impl Fn(&Curvature<'_>) -> Matrix + Sync) -> Matrix {
    let work = 5000 + 20 * units[0].cross.rows() * units[0].unit.basis.as_slice().len();
    let sum = |terms: &mut dyn Iterator<Item = Matrix>| {
        terms.reduce(|total, term| total + &term).unwrap_or_default()
    };
    let pieces =
        parallel::map_ranges(units.len(), work, |range| sum(&mut units[range].iter().map(&term)));
    sum(&mut pieces.into_iter())
}

/// Solves `H_cc X = H_cθ` by conjugate gradients, for all the columns at once. `H_cc` is singular, since the factors
/// may be rotated, and any solution will do.
fn responses(units: &[Curvature<'_>], point: &Point, guess: &Steps) -> Result<Matrix> {
    let mut residuals = sum_over(units, |unit| {
        let outside = Matrix::zeros(unit.unit.basis.rows(), unit.cross.rows());
        unit.on_common(Split { inside: unit.cross.transpose(), outside }, point)
    });
    let preconditioned = |residuals: &[f64]| {
        let mut step = residuals.to_vec();
        guess.apply_to_common(&mut step);
        (dot(residuals, &step), step)
    };
    let (mut sizes, steps): (Vec<f64>, Vec<_>) = residuals.columns().map(preconditioned).unzip();
    let targets = Vec::from_iter(sizes.iter().map(|size| TOLERANCE * size));
    let mut directions = Matrix::from_columns(residuals.rows(), steps);
    let mut solution = Matrix::zeros(residuals.rows(), residuals.cols());
    for _ in 0..MOST_STEPS {
        interrupt::check()?;
        let open = Vec::from_iter((0..sizes.len()).filter(|&k| sizes[k] > targets[k]));
        if open.is_empty() {
            break;
        }
        let moving =
            Matrix::from_columns(directions.rows(), open.iter().map(|&k| directions.col(k)));
        let images = sum_over(units, |unit| {
            let Split { inside, outside } = unit.shifts(&moving, point);
            let weighted =
                Split { inside: &unit.inside * &inside, outside: outside.scaled(unit.unit.weight) };
            unit.on_common(weighted, point)
        });
        for (&k, image) in open.iter().zip(images.columns()) {
            let curvature = dot(directions.col(k), image);
            if curvature <= 0.0 {
                sizes[k] = 0.0;
                continue;
            }
            add_scaled(solution.col_mut(k), sizes[k] / curvature, directions.col(k));
            add_scaled(residuals.col_mut(k), -sizes[k] / curvature, image);
            let (size, mut step) = preconditioned(residuals.col(k));
            add_scaled(&mut step, size / sizes[k], directions.col(k));
            directions.col_mut(k).copy_from_slice(&step);
            sizes[k] = size;
        }
    }
    Ok(solution)
}
