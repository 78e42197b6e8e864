//! A mean group in which some slopes are shared: one least-squares problem, with the units' own slopes concentrated out.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::{
    Cholesky, add_scaled, own_moments, parallel, series_moments, sum_of_squares,
};
use panel_core::{Design, Error, Fit, FitBuilder, Matrix, Method, ModelData, Result};
use panel_regress::{
    ByUnit, CommonSlopes, Correction, Feedback, SharedSlopes, UnitRules, shared_on_others,
};

use super::augmented::Augmented;
use super::options::{Cce, CceVariance};
use crate::estimates::unit_covariance;

/// Each takes the bias at the slopes that the last one gave.
const PASSES: usize = 3;

/// The positions among the regressors of the terms that are `written`, and those of the others.
pub(super) fn positions(written: &str, design: &Design) -> Result<(Vec<usize>, Vec<usize>)> {
    let (terms, regressors) = (design.terms(written)?, design.regressors());
    if let Some(term) = terms.iter().find(|term| !regressors.contains(term)) {
        return Err(Error::setting(format!("⟨pooled⟩ names {term}, which is not a regressor")));
    }
    let (shared, others): (Vec<usize>, Vec<usize>) =
        (0..regressors.len()).partition(|&k| terms.contains(&regressors[k]));
    if others.is_empty() {
        return Err(Error::setting("⟨pooled⟩ names every regressor. Use ⟨method=pooled⟩"));
    }
    Ok((shared, others))
}

struct Problem<'a> {
    whole: &'a Augmented,
    shared: &'a [usize],
    others: &'a [usize],
    correction: &'a Correction,
}

pub(super) fn fit(
    settings: &Cce,
    written: &str,
    method: Method,
    whole: &Augmented,
    correction: &Correction,
) -> Result<FitBuilder> {
    let (sample, rules) = (whole.sample(), settings.unit_rules());
    let (shared, others) = positions(written, sample.design())?;
    let problem = Problem { whole, shared: &shared, others: &others, correction };
    let projection =
        whole.averages.within().by_unit().with_unit_series(problem.regressors(&others));
    let concentrated = ModelData::new(whole.data.outcome.clone(), problem.regressors(&shared))
        .without(&projection);
    if Cholesky::new(&own_moments(&concentrated.regressors())).is_err() {
        return Err(Error::unusable(
            "the units' own slopes leave nothing of the pooled regressors",
            "Use fewer terms or ⟨average_lags⟩",
        ));
    }

    let has_own_lags = matches!(correction.of_some(&others), Correction::Analytic(_));
    let in_place = if has_own_lags { Correction::None } else { correction.of_some(&shared) };
    let common = CommonSlopes::new(sample, &concentrated, &projection, &in_place)?;
    let (mut values, influence) = (common.slopes.as_slice().to_vec(), common.influence());
    if let (Correction::Analytic(feedback), true) = (correction, has_own_lags) {
        for _ in 0..PASSES {
            let bias = common.errors_from(&problem.score_bias(feedback, &values, rules));
            values = (common.slopes.clone() - &bias).into_vec();
        }
    }
    let (covariance, description) = match settings.variance() {
        CceVariance::Cluster => {
            unit_covariance(&influence, || common.changes_without_units(), rules.small_sample)?
        }
        CceVariance::Nonparametric => {
            (problem.nonparametric_covariance(rules)?, "Pesaran's nonparametric")
        }
    };

    let slopes = problem.unit_slopes(&values, rules);
    let pooled = SharedSlopes { positions: shared.clone(), values, influence, covariance };
    let joined = |unit, estimate| {
        let response =
            shared_on_others(&problem.series(unit), &shared).map(|slopes| slopes.scaled(-1.0));
        Ok(pooled.joined(&estimate, response.as_ref()))
    };
    let slopes = slopes.map(joined).renamed(sample.design().regressor_names()).with_shared(&shared);
    let estimates = pooled.estimates(&slopes, !rules.small_sample)?;
    let data = whole.data.unweighted(sample);
    let residuals = data.residuals(&slopes.to_matrix(estimates.values()));
    let names = Vec::from_iter(shared.iter().map(|&k| slopes.terms()[k].as_str())).join(" + ");
    Ok(Fit::builder(method, sample, estimates, &data.outcome, residuals)
        .vcov(
            "mean-group",
            format!("from the spread of the units' slopes. For the pooled ones, {description}"),
        )
        // Detail `pooled`: The regressors whose slopes all units share, while the other slopes differ by unit.
        .detail("pooled", "Pooled slopes", names.as_str())
        .table_row(panel_core::TableSection::Method, "Pooled slopes", names)
        .unit_slopes(slopes))
}

impl Problem<'_> {
    fn regressors(&self, positions: &[usize]) -> Vec<Matrix> {
        positions.iter().map(|&k| self.whole.data.regressors[k].clone()).collect()
    }

    fn series(&self, unit: usize) -> Vec<&[f64]> {
        self.whole.data.regressors.iter().map(|x| x.col(unit)).collect()
    }

    /// The outcome less what the shared slopes explain, and the other regressors.
    fn held_at(&self, values: &[f64]) -> ModelData {
        let pooled = ModelData::new(self.whole.data.outcome.clone(), self.regressors(self.shared));
        ModelData::new(
            pooled.residuals(&Matrix::column_vector(values)),
            self.regressors(self.others),
        )
    }

    fn unit_slopes(&self, values: &[f64], rules: UnitRules) -> UnitSlopes {
        let (sample, within) = (self.whole.sample(), self.whole.averages.within());
        let terms =
            Vec::from_iter(self.others.iter().map(|&k| sample.design().regressors()[k].clone()));
        let (data, correction) = (self.held_at(values), self.correction.of_some(self.others));
        ByUnit::new(sample, &data, within.by_unit(), rules)
            .with_terms(&terms)
            .corrected(&correction)
            .least_squares()
    }

    /// The sum over the units of what the lagged outcome adds to the scores of the shared slopes.
    fn score_bias(&self, feedback: &Feedback, values: &[f64], rules: UnitRules) -> Matrix {
        let (sample, within) = (self.whole.sample(), self.whole.averages.within());
        let slopes =
            self.unit_slopes(values, rules.without_variance())
                .to_matrix(&vec![0.0; self.others.len()]);
        let residuals = within
            .by_unit()
            .with_unit_series(self.regressors(self.others))
            .residual(&self.held_at(values).outcome);
        let biases = parallel::map(sample.units(), 100 * sample.periods(), |unit| {
            let mut all = vec![0.0; self.whole.data.regressors.len()];
            for (&k, &slope) in
                self.shared.iter().chain(self.others).zip(values.iter().chain(slopes.col(unit)))
            {
                all[k] = slope;
            }
            let squares = sum_of_squares(residuals.col(unit));
            feedback.score_bias(
                (sample, within.by_unit(), unit),
                (&self.series(unit), &all),
                self.shared,
                squares,
            )
        });
        let mut total = vec![0.0; self.shared.len()];
        for bias in biases {
            add_scaled(&mut total, 1.0, &bias);
        }
        Matrix::column_vector(total)
    }

    /// Pesaran's (2006), from the spread of the units' slopes in a fit that pools none, as in xtdcce2.
    fn nonparametric_covariance(&self, rules: UnitRules) -> Result<Matrix> {
        let free = self.whole.plain_slopes(rules);
        let (mean, count) = (free.mean_group(None)?, self.shared.len());
        let (mut total, mut scores) = (Matrix::zeros(count, count), Matrix::zeros(count, 0));
        for (unit, estimate) in free.estimated() {
            let periods = self.whole.sample().mask().periods_of(unit) as f64;
            let moments = series_moments(&self.series(unit))
                .select(self.shared, self.shared)
                .scaled(periods.recip());
            scores.push_column(&moments.mul_vec(&Vec::from_iter(
                self.shared.iter().map(|&k| estimate.slopes[k] - mean.values()[k]),
            )));
            total = total + &moments;
        }
        let total = Cholesky::new(&total).map_err(|_| {
            Error::unusable("too few units identify the pooled slopes", "Use ⟨vcov=cluster⟩")
        })?;
        let units = scores.cols() as f64;
        Ok(total.sandwich(&scores.mul_t(&scores)).scaled(units / (units - 1.0)))
    }
}
