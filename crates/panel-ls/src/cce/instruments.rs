//! Two-stage least squares, once the averages are out of the instruments too.
//!
//! The regressors become their fitted values `X̂`, and the outcome `X̂b + (y − Xb)`. Least squares then gives the slopes, the
//! residuals and the scores of 2SLS, so that every variance and the jackknife apply as they are.

use panel_core::numeric::{
    Cholesky, dot, own_moments, quantiles, series_moments, subtract_fitted, sum_of_squares,
};
use panel_core::text::{list, roughly};
use panel_core::{
    Design, Detail, Error, Estimates, FitBuilder, Matrix, ModelData, Result, Sample, TableSection,
    Term, Warning, Within,
};
use panel_regress::{TermSet, UnitRegression, biases_the_mean, with_anderson_rubin};

/// Staiger and Stock's rule of thumb.
const WEAK: f64 = 10.0;

pub(super) struct FirstStage {
    pub(super) instruments: Vec<Term>,
    /// Their values, without the averages.
    values: Vec<Matrix>,
    strengths: Vec<Strength>,
}

/// How well the instruments explain a regressor that is not one of them.
struct Strength {
    term: Term,
    /// The F of the excluded instruments. By unit it is the median.
    f: f64,
    /// `1/(1 − R²)` of those, likewise.
    gain: f64,
    is_weak: bool,
}

pub(super) fn terms(sets: &[String], design: &Design) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    for text in sets {
        let set = TermSet::read(text, "iv", design)?;
        if set.by.is_some() {
            return Err(Error::setting("⟨iv⟩ takes no by="));
        }
        for term in set.lagged(|_| 0) {
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
    }
    if !sets.is_empty() {
        let remedy = "With ⟨iv⟩, list the exogenous regressors too, or add lags=N";
        Error::unless_enough("instruments", design.regressors().len(), terms.len(), remedy)?;
    }
    Ok(terms)
}

/// Changes `data` as above. The first stage is common to all units if it `is_pooled`.
pub(super) fn instrument(
    data: &mut ModelData,
    (sample, within): (&Sample, &Within<'_>),
    terms: &[Term],
    is_pooled: bool,
) -> Result<FirstStage> {
    let instruments: Vec<Matrix> =
        terms.iter().map(|term| within.varying(term)).collect::<Result<_>>()?;
    let (regressors, periods) = (sample.design().regressors(), sample.periods());
    let (blocks, length) =
        if is_pooled { (1, periods * sample.units()) } else { (sample.units(), periods) };
    let cells = |block: usize| block * length..(block + 1) * length;
    let df = |block: usize| {
        let (rows, units) = if is_pooled {
            (sample.observations(), sample.units())
        } else {
            (sample.mask().periods_of(block), 1)
        };
        rows.saturating_sub(units * within.unit_rank() + terms.len()) as f64
    };
    let included = Vec::from_iter((0..terms.len()).filter(|&j| regressors.contains(&terms[j])));

    let (mut fitted, mut strengths) = (data.regressors.clone(), Vec::new());
    for (term, values) in
        regressors.iter().zip(&mut fitted).filter(|(term, _)| !terms.contains(term))
    {
        let (mut statistics, mut gains) = (Vec::new(), Vec::new());
        for block in 0..blocks {
            let z = Vec::from_iter(instruments.iter().map(|z| &z.as_slice()[cells(block)]));
            let x = &mut values.as_mut_slice()[cells(block)];
            let restricted =
                sum_of_squares(&unexplained(x, &Vec::from_iter(included.iter().map(|&j| z[j]))));
            let errors = unexplained(x, &z);
            let squares = sum_of_squares(&errors);
            if df(block) > 0.0 && squares > 0.0 {
                gains.push(restricted / squares);
            }
            statistics.push(
                (restricted - squares)
                    / (terms.len() - included.len()) as f64
                    / (squares / df(block)),
            );
            for (value, error) in x.iter_mut().zip(errors) {
                // With no degree of freedom the fitted values would be the regressor itself.
                *value = if df(block) > 0.0 { *value - error } else { 0.0 };
            }
        }
        statistics.retain(|statistic| *statistic > 0.0);
        Error::unless_enough(
            "units with more periods than instruments and averages",
            1,
            statistics.len(),
            "Use fewer of those",
        )?;
        let [f] = quantiles(statistics, [0.5]);
        let [gain] = if gains.is_empty() { [1.0] } else { quantiles(gains, [0.5]) };
        strengths.push(Strength { term: term.clone(), f, gain, is_weak: f < WEAK });
    }

    let mut slopes = Matrix::zeros(regressors.len(), blocks);
    for (block, slopes) in slopes.columns_mut().enumerate() {
        let x = Vec::from_iter(fitted.iter().map(|x| &x.as_slice()[cells(block)]));
        let (kept, y) = (
            Cholesky::independent_columns(&series_moments(&x)),
            &data.outcome.as_slice()[cells(block)],
        );
        let Ok(moments) = Cholesky::new(&series_moments(&x).select(&kept, &kept)) else { continue };
        for (&k, slope) in
            kept.iter().zip(moments.solve_vec(&Vec::from_iter(kept.iter().map(|&k| dot(x[k], y)))))
        {
            slopes[k] = slope;
        }
    }
    let errors = Vec::from_iter(
        std::mem::take(&mut data.regressors).into_iter().zip(&fitted).map(|(x, fitted)| x - fitted),
    );
    subtract_fitted(&mut data.outcome, &Vec::from_iter(&errors), &slopes);
    data.regressors = fitted;
    Ok(FirstStage { instruments: terms.into(), values: instruments, strengths })
}

/// The residuals of `x` on those of `z` that add anything.
fn unexplained(x: &[f64], z: &[&[f64]]) -> Vec<f64> {
    let kept =
        Vec::from_iter(Cholesky::independent_columns(&series_moments(z)).into_iter().map(|j| z[j]));
    UnitRegression::least_squares(x, &kept).map_or(x.to_vec(), |fit| fit.residuals)
}

/// Whether a lag of the outcome is among the `instruments`, which biases 2SLS as it does least squares.
pub(super) fn has_lag(instruments: &[Term], design: &Design) -> bool {
    instruments.iter().any(|term| term.is_lag_of(design.outcome()))
}

impl FirstStage {
    pub(super) fn is_weak(&self) -> bool {
        self.strengths.iter().any(|strength| strength.is_weak)
    }

    /// Among many units even a small bias in each is large beside the mean's error. So the instruments also count as weak if
    /// they leave one, which is judged from the `means` of 2SLS and of least squares.
    pub(super) fn judge_by_bias(
        &mut self,
        design: &Design,
        [means, least_squares]: [Estimates; 2],
    ) {
        let df = self.instruments.len() + 1 - design.regressors().len();
        for strength in &mut self.strengths {
            let Some(k) = means.position(strength.term.name()) else { continue };
            let distance = (means.values()[k] - least_squares.values()[k]) / means.std_errors()[k];
            // The share is of the bias that least squares would have if the instruments explained nothing.
            strength.is_weak |= biases_the_mean(strength.f, df, strength.gain * distance.abs());
        }
    }

    /// Common slopes with Anderson and Rubin's intervals. `data` are those before the first stage.
    pub(super) fn widened(
        &self,
        estimates: Estimates,
        design: &Design,
        data: &ModelData,
    ) -> Result<Estimates> {
        let values = Vec::from_iter(&self.values);
        let kept = Cholesky::independent_columns(&own_moments(&values));
        let values = Vec::from_iter(kept.into_iter().map(|j| values[j]));
        let is_instrumented = |&k: &usize| !self.instruments.contains(&design.regressors()[k]);
        let instrumented = Vec::from_iter((0..data.regressors.len()).filter(is_instrumented));
        with_anderson_rubin(estimates, data, &values, &instrumented)
    }

    pub(super) fn describe(
        &self,
        fit: FitBuilder,
        is_pooled: bool,
        is_widened: bool,
    ) -> FitBuilder {
        let names = Vec::from_iter(self.instruments.iter().map(Term::name)).join(" + ");
        let row = |Strength { term, f, .. }: &Strength| {
            [("term", term.name().into()), ("f", (*f).into())]
        };
        // Detail `instruments`: The instruments of a `cce` fit with ⟨iv⟩.
        let mut fit = fit.detail("instruments", "Instruments", names).table_row(
            TableSection::Method,
            "Instruments",
            self.instruments.len(),
        );
        if !self.strengths.is_empty() {
            // Detail `first_stage`: The first-stage F statistic of each instrumented regressor, in the columns `term`
            // and `f`. For a mean group it is the median unit's, and under 10 counts as weak.
            fit = fit.detail(
                "first_stage",
                "First stage",
                Detail::table(self.strengths.iter().map(row)),
            );
        }
        let weak = self.strengths.iter().filter(|strength| strength.is_weak);
        let weak = Vec::from_iter(
            weak.map(|Strength { term, f, .. }| format!("{term} (F = {})", roughly(*f))),
        );
        if weak.is_empty() {
            return fit;
        }
        let place = if is_pooled { "" } else { " in the median unit" };
        let remedy = match (is_pooled, is_widened) {
            (true, true) => {
                "The intervals are Anderson and Rubin's, which allow for that. One with no bound is left blank"
            }
            (false, true) => {
                "The intervals are widened to span those of ⟨method=pooled⟩, which needs less of them. One with no bound is left blank"
            }
            (_, false) => "⟨weak_instruments=anderson-rubin⟩ gives intervals that allow for that",
        };
        let message = format!(
            "The instruments are weak{place} for {}, so the slopes lean towards those of least squares. {remedy}.",
            list(&weak)
        );
        fit.warnings([Warning::new("weak-instruments", message)])
    }
}
