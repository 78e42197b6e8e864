//! The pooled mean group: one long run, and each unit's own adjustment, short run and variance.

use std::f64::consts::TAU;

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, parallel, residuals, series_moments, sum, sum_of_squares};
use panel_core::text::{list, roughly};
use panel_core::{Distribution, Error, FitBuilder, Matrix, ModelData, Result, Warning};
use panel_regress::{
    ByUnit, Correction, Feedback, SharedSlopes, UnitRules, clustered_covariance, jackknife_errors,
    shared_on_others,
};

use crate::constant;
use crate::corrected::{self, Root};
use crate::likelihood::{Curvature, Likelihood, Maximum, Unit};
use crate::model::Model;
use crate::options::{Ardl, ArdlVariance};
use crate::report::Found;

/// A second maximum is named if its log-likelihood is within this of the first's.
const RIVAL: f64 = 3.0;

/// What the search for the maximum met.
pub(crate) struct Search {
    /// The distinct ones, the highest first.
    maxima: Vec<Maximum>,
    log_likelihood: f64,
}

struct Problem<'a> {
    model: &'a Model,
    likelihood: Likelihood,
}

pub(crate) fn fit(settings: &Ardl, model: &Model) -> Result<(Found, Search)> {
    let (sample, rules, effects) = (model.sample(), settings.unit_rules(), model.effects);
    let problem = Problem { model, likelihood: Likelihood::new(settings, model) };
    let search = problem.search(settings.start_count())?;
    let mut long_run = search.maxima[0].long_run.clone();
    let is_classical = settings.variance() == ArdlVariance::Classical;

    let curvature = problem.curvature(&long_run, Curvature::Observed)?;
    let (mut scores, mut amplification) = (problem.scores(&long_run), Matrix::identity(effects));
    if let Correction::Analytic(feedback) = &model.correction {
        let corrected_scores = |long_run: &[f64]| {
            problem.scores(long_run) - &problem.score_biases(feedback, long_run, rules)
        };
        Root { long_run, scores, amplification } =
            corrected::solve(corrected_scores, long_run, &curvature);
    }
    let changes = &amplification
        * &problem.changes_without_units(&search.maxima[0].long_run, &curvature, &scores);
    let influence = &amplification * &curvature.solve(&scores);
    let (covariance, description) = match (is_classical, rules.small_sample) {
        (true, _) => (
            problem.curvature(&long_run, Curvature::Expected)?.inverse(),
            "from the information matrix",
        ),
        (false, true) => (
            clustered_covariance(&jackknife_errors(changes))?,
            "clustered by unit, with each left out in turn",
        ),
        (false, false) => (clustered_covariance(&influence)?, "clustered by unit"),
    };

    let shared =
        SharedSlopes { positions: (0..effects).collect(), values: long_run, influence, covariance };
    let data = problem.held_at(&shared.values);
    let units =
        problem.unit_slopes(&data, if is_classical { rules.without_variance() } else { rules });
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
        let mut distributions = estimates.distributions().to_vec();
        distributions[..effects]
            .fill(Distribution::StudentT { df: problem.effective_units(&shared.values)? - 1.0 });
        estimates = estimates.with_distributions(distributions);
    }
    let name = if is_classical { "classical" } else { "cluster" };
    let vcov = (
        name,
        format!(
            "of the long run, {description}. The others are from the spread of the units' slopes"
        ),
    );
    Ok((Found { estimates, units: Some(units), slopes, residuals, vcov }, search))
}

impl Problem<'_> {
    fn search(&self, starts: usize) -> Result<Search> {
        let (sample, units) = (self.model.sample(), &self.likelihood.units);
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
        let curvature = self.curvature(&maxima[0].long_run, Curvature::Held)?;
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
        let mut log_likelihood = 0.0;
        for (position, unit) in units.iter().enumerate() {
            let Ok(unit) = unit else { continue };
            let weight = sample.weights().map_or(1.0, |weights| weights.by_unit()[position]);
            let periods = sample.mask().periods_of(position) as f64;
            let variance = unit.at(&maxima[0].long_run).squares / (weight * periods);
            log_likelihood -= 0.5 * weight * periods * ((TAU * variance).ln() + 1.0);
        }
        Ok(Search { maxima, log_likelihood })
    }

    /// The observed curvature is not positive where a climb has stopped short, and the expected one then stands in.
    fn curvature(&self, long_run: &[f64], kind: Curvature) -> Result<Cholesky> {
        let of_kind = |kind| Cholesky::new(&self.likelihood.derivatives(long_run, kind).1);
        of_kind(kind).or_else(|_| of_kind(Curvature::Expected)).map_err(|_| not_identified())
    }

    /// Long runs × units.
    fn scores(&self, long_run: &[f64]) -> Matrix {
        let of_unit = |unit: &Result<Unit, _>| match unit {
            Ok(unit) => unit.at(long_run).score(),
            Err(_) => vec![0.0; long_run.len()],
        };
        Matrix::from_columns(long_run.len(), self.likelihood.units.iter().map(of_unit))
    }

    /// What the lagged outcome adds to each unit's score on average.
    fn score_biases(&self, feedback: &Feedback, long_run: &[f64], rules: UnitRules) -> Matrix {
        let (sample, within, effects) =
            (self.model.sample(), self.model.averages.within(), self.model.effects);
        let (data, shared) = (self.held_at(long_run), Vec::from_iter(0..effects));
        let slopes = self.unit_slopes(&data, rules.without_variance());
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

    /// Newton's step for leaving out each unit, with the curvatures of the `maximum`.
    fn changes_without_units(
        &self,
        maximum: &[f64],
        curvature: &Cholesky,
        scores: &Matrix,
    ) -> Matrix {
        let (total, effects) = (curvature.lower().mul_t(curvature.lower()), maximum.len());
        let mut changes = Matrix::zeros(effects, 0);
        for (unit, score) in self.likelihood.units.iter().zip(scores.columns()) {
            let Ok(unit) = unit else { continue };
            let mut of_unit = Matrix::zeros(effects, effects);
            unit.add_curvature(&mut of_unit, &unit.at(maximum), Curvature::Observed);
            let rest = Cholesky::new(&(total.clone() - &of_unit));
            changes.push_column(&rest.as_ref().unwrap_or(curvature).solve_vec(score));
        }
        changes
    }

    /// The number of equal units that would be as evenly informative as these, and at least two.
    fn effective_units(&self, long_run: &[f64]) -> Result<f64> {
        let (total, effects) = (self.curvature(long_run, Curvature::Expected)?, long_run.len());
        let share = |unit: &Unit| {
            let mut information = Matrix::zeros(effects, effects);
            unit.add_curvature(&mut information, &unit.at(long_run), Curvature::Expected);
            sum(&total.solve(&information).diagonal()) / effects as f64
        };
        Ok(sum_of_squares(&Vec::from_iter(self.likelihood.units.iter().flatten().map(share)))
            .recip()
            .max(2.0))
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

    fn unit_slopes(&self, held: &ModelData, rules: UnitRules) -> UnitSlopes {
        let (model, within) = (self.model, self.model.averages.within());
        let correction =
            model.correction.of_some(&Vec::from_iter(model.effects..model.terms().len()));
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
        "Drop a regressor that the others or the averages explain",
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
            Warning::new("several-maxima", message)
        });
        fit.detail("log_likelihood", "Log-likelihood", self.log_likelihood)
            .detail("maxima", "Maxima found", self.maxima.len())
            .iteration(
                "The climb of the likelihood",
                best.convergence,
                "Use more ⟨starts⟩, or ⟨method=mean-group⟩",
            )
            .warnings(rival)
    }
}
