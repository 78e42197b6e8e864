//! The pooled mean group: one long run, and each unit's own adjustment, short run and variance.

use std::f64::consts::TAU;

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{
    Cholesky, add_scaled, mean, parallel, residuals, series_moments, sum_of_squares,
};
use panel_core::text::{list, roughly};
use panel_core::{Distribution, Error, FitBuilder, Matrix, ModelData, Result, Warning};
use panel_regress::{
    ByUnit, Correction, Feedback, SharedSlopes, UnitRules, clustered_covariance, jackknife_errors,
    shared_on_others, widened_by_test,
};

use crate::constant;
use crate::corrected::{self, Point, Root};
use crate::likelihood::{Curvature, Likelihood, Maximum, Unit};
use crate::model::{Found, Model};
use crate::options::{Ardl, ArdlVariance};

/// A second maximum is named if its log-likelihood is within this of the first's.
const RIVAL: f64 = 3.0;

/// What the search for the maximum met.
pub(crate) struct Search {
    /// The distinct ones, the highest first.
    maxima: Vec<Maximum>,
    /// At the long run that is reported.
    log_likelihood: f64,
    is_flat: bool,
    /// Whether the intervals allow for a flat likelihood.
    is_widened: bool,
}

struct Problem<'a> {
    model: &'a Model,
    likelihood: Likelihood,
}

pub(crate) fn fit(settings: &Ardl, model: &Model) -> Result<(Found, Search)> {
    let (sample, rules, effects) = (model.sample(), settings.unit_rules(), model.effects);
    let problem = Problem { model, likelihood: Likelihood::new(settings, model) };
    let maxima = problem.search(settings.start_count())?;
    let is_classical = settings.variance() == ArdlVariance::Classical;
    let at = |long_run: Vec<f64>| problem.equations(long_run, rules);
    let maximum = at(maxima[0].long_run.clone()).ok_or_else(not_identified)?;
    let Root { point, amplification, is_flat } = corrected::solve(at, maximum);
    let Point { long_run, scores, information } = point;
    let (changes, effective_units) = problem.without_units(&long_run, &information, &scores);
    let (changes, influence) =
        (&amplification * &changes, &amplification * &information.solve(&scores));
    let mut uncorrected_speed = None;
    if model.correction != Correction::None {
        let units = problem.likelihood.units.iter().flatten();
        uncorrected_speed =
            Some(mean(&Vec::from_iter(units.map(|unit| unit.at(&maxima[0].long_run).speed))));
    }
    let log_likelihood = problem.log_likelihood(&long_run);
    let mut search = Search { maxima, log_likelihood, is_flat, is_widened: false };
    let (covariance, mut description) = match (is_classical, rules.small_sample) {
        (true, _) => (information.inverse(), "from the information matrix"),
        (false, true) => (
            clustered_covariance(&jackknife_errors(changes))?,
            "clustered by unit, with each left out in turn",
        ),
        (false, false) => (clustered_covariance(&influence)?, "clustered by unit"),
    };

    let shared =
        SharedSlopes { positions: (0..effects).collect(), values: long_run, influence, covariance };
    let data = problem.held_at(&shared.values);
    let units = problem.unit_slopes(
        &data,
        &shared.values,
        if is_classical { rules.without_variance() } else { rules },
    );
    let joined = |unit: usize, mut estimate: UnitEstimate| {
        let series = problem.series(&data, unit);
        if is_classical && let Ok(moments) = Cholesky::new(&series_moments(&series[effects..])) {
            let profile = problem.likelihood.units[unit].as_ref()?.at(&shared.values);
            let variance = profile.squares / sample.mask().periods_of(unit) as f64;
            estimate = UnitEstimate::with_covariance(
                estimate.slopes,
                moments.inverse().scaled(variance),
                Distribution::Normal,
            );
        }
        let response = shared_on_others(&series, &shared.positions)
            .map(|slopes| slopes.scaled(estimate.slopes[0]));
        Ok(shared.joined(&estimate, response.as_ref()))
    };
    let mut units = units.map(joined).renamed(model.names()).with_shared(&shared.positions);
    let coefficients = units.to_matrix(units.mean_group(None)?.values());
    let slopes = Matrix::from_columns(
        model.terms().len(),
        coefficients.columns().map(|unit| model.slopes(unit)),
    );
    let residuals = sample.unweighted(model.data.residuals(&slopes));
    if let Some(means) = constant::raw_means(settings, model)? {
        units = constant::in_units(units, model, &means, &residuals);
    }
    let mut estimates = shared.estimates(&units, is_classical)?;
    if rules.small_sample && !is_classical {
        let df = (10.0 * (effective_units - 1.0)).round().max(10.0) / 10.0;
        let mut distributions = estimates.distributions().to_vec();
        distributions[..effects].fill(Distribution::StudentT { df });
        estimates = estimates.with_distributions(distributions);
    }
    if rules.small_sample && !is_classical && is_flat {
        let (long_run, covariance) = (&shared.values, &shared.covariance);
        estimates = widened_by_test(estimates, effects, |k, value| {
            // The other long runs move as they do with this one in the estimates.
            let mut moved = long_run.clone();
            add_scaled(&mut moved, (value - long_run[k]) / covariance[(k, k)], covariance.col(k));
            at(moved).map_or(0.0, |point| point.p_value(k))
        });
        search.is_widened = true;
        description = "widened to span the values that a score test accepts";
    }
    let name = if is_classical { "classical" } else { "cluster" };
    let vcov = (
        name,
        format!(
            "of the long run, {description}. The others are from the spread of the units' slopes"
        ),
    );
    Ok((
        Found { estimates, units: Some(units), slopes, residuals, vcov, uncorrected_speed },
        search,
    ))
}

impl Problem<'_> {
    fn search(&self, starts: usize) -> Result<Vec<Maximum>> {
        let units = &self.likelihood.units;
        let reason = units.iter().find_map(|unit| unit.as_ref().err());
        let remedy = reason.map_or("Use more units".into(), |reason| {
            format!("Units are left out because {reason}")
        });
        Error::unless_enough(
            "units in the likelihood",
            self.model.effects + 2,
            units.iter().flatten().count(),
            &remedy,
        )?;
        let mut ends = self.likelihood.maxima(starts)?.into_iter();
        let mut maxima = vec![ends.next().ok_or_else(not_identified)?];
        let curvature =
            Cholesky::new(&self.likelihood.derivatives(&maxima[0].long_run, Curvature::Held).1)
                .map_err(|_| not_identified())?;
        for end in ends.filter(|end| end.convergence.converged) {
            let is_same = |other: &Maximum| {
                let distance =
                    Vec::from_iter(end.long_run.iter().zip(&other.long_run).map(|(a, b)| a - b));
                sum_of_squares(&curvature.lower().t_mul_vec(&distance)) < 1e-4
            };
            if !maxima.iter().any(is_same) {
                maxima.push(end);
            }
        }
        Ok(maxima)
    }

    fn log_likelihood(&self, long_run: &[f64]) -> f64 {
        let (sample, mut total) = (self.model.sample(), 0.0);
        for (position, unit) in self.likelihood.units.iter().enumerate() {
            let Ok(unit) = unit else { continue };
            let weight = sample.weights().map_or(1.0, |weights| weights.by_unit()[position]);
            let count = weight * sample.mask().periods_of(position) as f64;
            total -= 0.5 * count * ((TAU * unit.at(long_run).squares / count).ln() + 1.0);
        }
        total
    }

    fn equations(&self, long_run: Vec<f64>, rules: UnitRules) -> Option<Point> {
        let information =
            Cholesky::new(&self.likelihood.derivatives(&long_run, Curvature::Expected).1).ok()?;
        let of_unit = |unit: &Result<Unit, _>| match unit {
            Ok(unit) => unit.at(&long_run).score(),
            Err(_) => vec![0.0; long_run.len()],
        };
        let mut scores =
            Matrix::from_columns(long_run.len(), self.likelihood.units.iter().map(of_unit));
        if let Correction::Analytic(feedback) = &self.correction(&long_run) {
            scores = scores - &self.score_biases(feedback, &long_run, rules);
        }
        Some(Point { long_run, scores, information })
    }

    /// What the lagged outcome adds to each unit's score on average.
    fn score_biases(&self, feedback: &Feedback, long_run: &[f64], rules: UnitRules) -> Matrix {
        let (sample, within, effects) =
            (self.model.sample(), self.model.averages.within(), self.model.effects);
        let (data, shared) = (self.held_at(long_run), Vec::from_iter(0..effects));
        let slopes = self.unit_slopes(&data, long_run, rules.without_variance());
        let of_unit = |unit: usize| {
            let (Ok(part), Ok(estimate)) = (&self.likelihood.units[unit], &slopes.units()[unit])
            else {
                return vec![0.0; effects];
            };
            let (profile, slopes) =
                (part.at(long_run), [vec![0.0; effects], estimate.slopes.clone()].concat());
            let place = (sample, within.by_unit(), unit);
            let biases = feedback.score_bias(
                place,
                (&self.series(&data, unit), &slopes),
                &shared,
                profile.squares,
            );
            biases.iter().map(|bias| -profile.precision * profile.speed * bias).collect()
        };
        Matrix::from_columns(
            effects,
            parallel::map(sample.units(), 100 * sample.periods(), of_unit),
        )
    }

    /// The step for leaving out each unit, and the number of equal units that would share the `information` as evenly.
    fn without_units(
        &self,
        long_run: &[f64],
        information: &Cholesky,
        scores: &Matrix,
    ) -> (Matrix, f64) {
        let (total, effects) = (information.lower().mul_t(information.lower()), long_run.len());
        let (mut changes, mut shares) = (Matrix::zeros(effects, 0), Vec::new());
        for (unit, score) in self.likelihood.units.iter().zip(scores.columns()) {
            let Ok(unit) = unit else { continue };
            let mut of_unit = Matrix::zeros(effects, effects);
            unit.add_curvature(&mut of_unit, &unit.at(long_run), Curvature::Expected);
            let rest = Cholesky::new(&(total.clone() - &of_unit));
            changes.push_column(&rest.as_ref().unwrap_or(information).solve_vec(score));
            shares.push(mean(&information.solve(&of_unit).diagonal()));
        }
        (changes, sum_of_squares(&shares).recip())
    }

    /// The regression of `Δy` on `ξ` and the short run.
    fn held_at(&self, long_run: &[f64]) -> ModelData {
        let (data, effects) = (&self.model.data, self.model.effects);
        let gap = residuals(
            &data.regressors[effects],
            &data.regressors()[..effects],
            &Matrix::column_vector(long_run),
        );
        let regressors = std::iter::once(gap).chain(data.regressors[effects + 1..].iter().cloned());
        ModelData::new(data.outcome.clone(), regressors.collect())
    }

    /// A unit's `x`, and then its regressors in `held`.
    fn series<'s>(&'s self, held: &'s ModelData, unit: usize) -> Vec<&'s [f64]> {
        self.model.data.regressors[..self.model.effects]
            .iter()
            .chain(&held.regressors)
            .map(|x| x.col(unit))
            .collect()
    }

    /// The model's correction, with `ξ` in place of the lagged outcome.
    fn correction(&self, long_run: &[f64]) -> Correction {
        match &self.model.correction {
            Correction::Analytic(feedback) => {
                Correction::Analytic(feedback.with_subtracted(self.model.effects, long_run))
            }
            other => other.clone(),
        }
    }

    fn unit_slopes(&self, held: &ModelData, long_run: &[f64], rules: UnitRules) -> UnitSlopes {
        let (model, within) = (self.model, self.model.averages.within());
        let correction =
            self.correction(long_run).of_some(&Vec::from_iter(model.effects..model.terms().len()));
        ByUnit::new(model.sample(), held, within.by_unit(), rules)
            .with_terms(&model.terms()[model.effects..])
            .corrected(&correction)
            .least_squares()
            .leaving_out(|unit| self.likelihood.units[unit].as_ref().err().cloned())
    }
}

fn not_identified() -> Error {
    Error::unusable(
        "the likelihood does not identify the long run",
        "It may grow without bound. Drop a regressor, or use ⟨method=mean-group⟩",
    )
}

impl Search {
    pub(crate) fn describe(&self, fit: FitBuilder) -> FitBuilder {
        let best = &self.maxima[0];
        let rival = self.maxima.get(1).filter(|rival| best.value - rival.value < RIVAL).map(|rival| {
            let message = format!(
                "The likelihood has a second maximum that is nearly as high, at a long run of {}. The units may not share \
                 one long run, which ⟨method=mean-group⟩ allows for.",
                list(&Vec::from_iter(rival.long_run.iter().map(|&effect| roughly(effect))))
            );
            // Warning `several-maxima`: The pooled mean group's likelihood has a second maximum, nearly as high, at
            // another long run. The units may not share one long run, which ⟨method=mean-group⟩ allows for.
            Warning::new("several-maxima", message)
        });
        let mut flat = None;
        if self.is_flat && rival.is_none() {
            let consequence = if self.is_widened {
                "its interval has all the values that a score test accepts, and is left blank where it has no bound"
            } else {
                "it is less certain than its interval says"
            };
            let message = format!(
                "The likelihood is nearly flat in the long run, so {consequence}. The units may not share one, which \
                 ⟨method=mean-group⟩ allows for."
            );
            // Warning `flat-likelihood`: The pooled mean group's likelihood is nearly flat, so the data say little of the long
            // run. By default its interval is widened. Compare with ⟨method=mean-group⟩.
            flat = Some(Warning::new("flat-likelihood", message));
        }
        // Detail `log_likelihood`: The pooled mean group's log-likelihood at the reported long run.
        fit.detail("log_likelihood", "Log-likelihood", self.log_likelihood)
            // Detail `maxima`: The number of distinct maxima of the likelihood that the search found.
            .detail("maxima", "Maxima found", self.maxima.len())
            .iteration(
                "The climb of the likelihood",
                best.convergence,
                "Use more ⟨starts⟩, or ⟨method=mean-group⟩",
            )
            .warnings(rival.or(flat))
    }
}
