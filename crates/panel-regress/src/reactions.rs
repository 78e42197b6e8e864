//! How the regressors' own variables react to earlier errors, as investment does to output.
//!
//! That biases the slopes as a lagged outcome does, and by more where the variables have unit roots. Each variable's change is
//! regressed on the lags of the residuals, pooled over the units.

use panel_core::inference::f_tail;
use panel_core::numeric::{
    Cholesky, cross_moments, dot, mean, own_moments, residuals, unit_products,
};
use panel_core::{Design, Matrix, ModelData, Projection, Result, Sample, Term};

use crate::averaged_terms::AverageLags;
use crate::by_unit::ByUnit;
use crate::common_slopes::CommonSlopes;
use crate::correction::Correction;
use crate::feedback::{Feedback, Reactions, add_polynomial};
use crate::moments::UnitMoments;
use crate::rules::UnitRules;

/// A reaction counts if it is significant at this level.
const SIZE: f64 = 0.01;

/// The residuals have the slopes' bias in them, so the reactions are estimated again at corrected slopes.
const PASSES: usize = 3;
/// A reaction is followed for so many periods, and what is then left of it is taken to last.
const LONGEST: usize = 40;

impl Correction {
    /// Makes an analytic correction allow for the regressors' variables that react to earlier errors. `data` has had
    /// `projection` removed, and is to get common slopes if it `is_pooled`.
    pub fn with_reactions(
        self,
        sample: &Sample,
        data: &ModelData,
        projection: &Projection<'_>,
        is_pooled: bool,
    ) -> Result<Self> {
        let Self::Analytic(mut feedback) = self else { return Ok(self) };
        let mut moments = UnitMoments::new(&data.variables());
        if is_pooled {
            moments = moments.weighted_sum(&vec![1.0; sample.units()]);
        }
        let mut slopes = Matrix::zeros(data.regressors.len(), moments.units());
        moments.fit_identified(0, &mut slopes);
        let lags_at = |slopes: &Matrix| {
            let (errors, count) = (data.residuals(slopes), AverageLags::usual(sample.periods()));
            let mut lags = Vec::from_iter((1..=count).map(|lag| lagged(&errors, sample, lag)));
            projection.remove_from_each(&mut lags);
            lags
        };
        let (lags, date, mut reacting) = (lags_at(&slopes), feedback.moved.lag(), Vec::new());
        for variable in other_variables(sample.design(), &feedback.moved) {
            let values =
                |term: Term| filled(&term, sample).map(|values| projection.residual(&values));
            let changes = values(variable.lagged(date).differenced(1))?;
            if are_significant(&changes, &Vec::from_iter(&lags)) {
                let earlier = values(variable.lagged(date + 1))?;
                reacting.push((variable, changes, earlier));
            }
        }
        for pass in 0..if reacting.is_empty() { 0 } else { PASSES } {
            let correction = Self::Analytic(feedback.clone());
            if pass > 0 && is_pooled {
                slopes = CommonSlopes::new(sample, data, projection, &correction)?.slopes;
            } else if pass > 0 {
                let by_unit =
                    ByUnit::new(sample, data, projection, UnitRules::new(false).without_variance());
                for (unit, estimate) in by_unit.corrected(&correction).least_squares().estimated() {
                    slopes.col_mut(unit).copy_from_slice(&estimate.slopes);
                }
            }
            let lags = lags_at(&slopes);
            feedback.reactions = Reactions::default();
            for (variable, changes, earlier) in &reacting {
                let regression = ModelData::new(
                    changes.clone(),
                    [std::slice::from_ref(earlier), &lags].concat(),
                );
                if let Some(response) = response(variable, sample, &regression, projection) {
                    feedback.reactions.add(sample.design(), (variable, date), &response);
                }
            }
        }
        Ok(Self::Analytic(feedback))
    }
}

/// The path of a variable's change from one period after an error. `regression` is of that change on the variable's last
/// level, which says how fast a reaction fades, and on the lags of the errors.
fn response(
    variable: &Term,
    sample: &Sample,
    regression: &ModelData,
    projection: &Projection<'_>,
) -> Option<Vec<f64>> {
    Cholesky::new(&own_moments(&regression.regressors())).ok()?;
    let correction =
        Correction::Analytic(Feedback::among(&variable.differenced(1), &[variable.lagged(1)])?);
    let slopes =
        CommonSlopes::new(sample, regression, projection, &correction).ok()?.slopes.into_vec();
    let (fading, pushes) = (slopes[0].clamp(-1.0, 0.0), &slopes[1..]);
    let (mut path, mut level) = (Vec::new(), 0.0);
    for period in 0..if fading < 0.0 { sample.periods().min(LONGEST) } else { pushes.len() } {
        path.push(fading * level + pushes.get(period).unwrap_or(&0.0));
        level += path[period];
    }
    Some(path)
}

/// The variables that the model's terms are sums of, but for the one that the error moves directly.
fn other_variables(design: &Design, moved: &Term) -> Vec<Term> {
    let mut variables = Vec::new();
    for part in design.variables().iter().flat_map(Term::linear_parts) {
        if part.variable != moved.base()
            && !part.variable.is_spatial()
            && !variables.contains(&part.variable)
        {
            variables.push(part.variable);
        }
    }
    variables
}

impl Reactions {
    /// `response` is that of the variable's change at the outcome's `date`, from one period after the error.
    fn add(&mut self, design: &Design, (variable, date): (&Term, i32), response: &[f64]) {
        self.variables.push(variable.to_string());
        for (position, term) in design.variables().iter().enumerate() {
            let mut reaction = Vec::new();
            for part in term
                .linear_parts()
                .iter()
                .filter(|part| part.variable == *variable && part.lag >= date)
            {
                let delay = vec![0.0; 1 + (part.lag - date) as usize];
                add_polynomial(&mut reaction, part.weight, &[&delay[..], response].concat());
            }
            if position == 0 {
                add_polynomial(&mut self.outcome, 1.0, &reaction);
            } else if !reaction.is_empty() {
                self.regressors.push((position - 1, reaction));
            }
        }
    }
}

/// With zeros where the earlier period is not in the sample.
fn lagged(values: &Matrix, sample: &Sample, lag: usize) -> Matrix {
    let positions = sample.period_positions();
    let earlier = Vec::from_iter(
        positions.iter().map(|position| positions.binary_search(&position.checked_sub(lag)?).ok()),
    );
    let mut lagged = Matrix::zeros(values.rows(), values.cols());
    for (unit, series) in lagged.columns_mut().enumerate() {
        for (value, earlier) in series.iter_mut().zip(&earlier) {
            *value = earlier.map_or(0.0, |period| values[(period, unit)]);
        }
        sample.mask().clear_gaps(unit, series);
    }
    lagged
}

/// A term's values with any weights applied. One that is missing counts as the unit's mean.
fn filled(term: &Term, sample: &Sample) -> Result<Matrix> {
    let mut values =
        sample.design().evaluate(term)?.select(sample.period_positions(), sample.unit_positions());
    for (unit, series) in values.columns_mut().enumerate() {
        let is_known =
            |&period: &usize| sample.mask().is_observed(period, unit) && series[period].is_finite();
        let known = Vec::from_iter((0..series.len()).filter(is_known).map(|period| series[period]));
        let usual = if known.is_empty() { 0.0 } else { mean(&known) };
        for value in series.iter_mut().filter(|value| !value.is_finite()) {
            *value = usual;
        }
        sample.mask().clear_gaps(unit, series);
    }
    if let Some(weights) = sample.weights() {
        weights.apply(&mut values);
    }
    Ok(values)
}

/// Hotelling's test of the slopes of pooled least squares. It must reject with errors clustered by unit and by period, since a
/// common shock is no reaction.
fn are_significant(outcome: &Matrix, regressors: &[&Matrix]) -> bool {
    let Ok(moments) = Cholesky::new(&own_moments(regressors)) else { return false };
    let total = cross_moments(regressors, &[outcome]);
    let errors = residuals(outcome, regressors, &moments.solve(&total));
    let rejects = |scores: Matrix| {
        let (count, clusters, total) = (scores.rows(), scores.cols(), total.as_slice());
        let Ok(covariance) = Cholesky::new(&scores.mul_t(&scores)) else { return false };
        let df = clusters.saturating_sub(count) as f64;
        df > 0.0
            && f_tail(
                dot(total, &covariance.solve_vec(total)) * df / (count * clusters) as f64,
                count,
                df,
            ) < SIZE
    };
    rejects(unit_products(regressors, &errors)) && {
        let by_period = Vec::from_iter(regressors.iter().map(|values| values.transpose()));
        rejects(unit_products(&Vec::from_iter(&by_period), &errors.transpose()))
    }
}
