//! The regression that is run: the error-correction form of a relation in levels, or its distributed lag.
//!
//! Its regressors are the formula's, then any lagged outcome, and then the short run.

use panel_core::inference::UnitSlopes;
use panel_core::{Count, Design, Error, Estimates, Matrix, ModelData, Result, Role, Sample, Term};
use panel_regress::{Averaged, Averages, Averaging, BiasCorrection, Correction};

use crate::options::{Ardl, ArdlMethod};

/// The lags that each variable has in levels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Orders {
    /// It is 0 in a distributed lag.
    pub(crate) outcome: usize,
    pub(crate) regressors: Vec<usize>,
}

impl Orders {
    pub(crate) fn longest(&self) -> usize {
        self.regressors.iter().copied().fold(self.outcome, usize::max)
    }

    /// As the setting `lags` takes them.
    pub(crate) fn written(&self) -> String {
        let are_equal = self.regressors.iter().all(|&lags| lags == self.regressors[0]);
        let regressors = if are_equal { &self.regressors[..1] } else { &self.regressors };
        Vec::from_iter([self.outcome].iter().chain(regressors).map(usize::to_string)).join(",")
    }
}

/// The regression for the `relation` in levels.
pub(crate) fn regression(settings: &Ardl, relation: &Design, orders: &Orders) -> Result<Design> {
    let (mut outcome, mut terms) = (relation.outcome().clone(), relation.regressors().to_vec());
    if orders.outcome > 0 {
        terms.push(outcome.lagged(1));
        outcome = outcome.differenced(1);
        terms.extend((1..orders.outcome).map(|lag| outcome.lagged(lag as i32)));
    }
    for (regressor, &lags) in relation.regressors().iter().zip(&orders.regressors) {
        terms.extend((0..lags).map(|lag| regressor.differenced(1).lagged(lag as i32)));
    }
    for term in short_run(settings, relation)? {
        if !terms.contains(&term) {
            terms.push(term);
        }
    }
    Ok(relation.with_terms(&outcome, &terms))
}

/// The user's further terms. One in the levels of the relation's variables would change its long run.
fn short_run(settings: &Ardl, relation: &Design) -> Result<Vec<Term>> {
    let Some(written) = &settings.short_run else { return Ok(Vec::new()) };
    let terms = relation.terms(written)?;
    for term in &terms {
        let is_level = |variable: &Term| {
            is_same_variable(term, variable) && term.undifferenced().0 <= variable.undifferenced().0
        };
        if let Some(variable) = relation.variables().into_iter().find(is_level) {
            let problem =
                format!("{term} in ⟨short_run⟩ is a level of {variable}. Give its change, with D.");
            return Err(Error::setting(problem));
        }
        if term.is_lag_of(relation.outcome()) && !settings.has_lagged_outcome() {
            return Err(Error::setting(format!(
                "a distributed lag takes no lag of the outcome, such as {term}"
            )));
        }
    }
    Ok(terms)
}

pub(crate) fn is_same_variable(a: &Term, b: &Term) -> bool {
    a.undifferenced().1.base() == b.undifferenced().1.base()
}

/// Refuses a formula that has dynamics of its own.
pub(crate) fn check_relation(relation: &Design) -> Result<()> {
    let regressors = relation.regressors();
    for (position, term) in regressors.iter().enumerate() {
        if let Some(other) =
            regressors[..position].iter().find(|other| is_same_variable(term, other))
        {
            return Err(Error::unusable(
                format!("{other} and {term} are one variable, which has one long-run effect"),
                "Write it once, and choose the dynamics with ⟨lags⟩",
            ));
        }
    }
    Ok(())
}

pub(crate) fn averaging(settings: &Ardl, orders: &Orders) -> Averaging {
    let mut averaging = Averaging {
        sets: settings.averages.clone(),
        averaged: Averaged::Variables,
        average_type: settings.type_of_averages(),
        lags: settings.average_lags,
        regressor_lags: Count::Auto,
        is_sparing: settings.unit_rules().small_sample && settings.method != ArdlMethod::Pooled,
        is_halved: settings.bias_correct == Some(BiasCorrection::Jackknife),
    };
    if !settings.has_lagged_outcome() {
        averaging.regressor_lags = settings.average_lags.fixed().unwrap_or(orders.longest()).into();
        averaging.lags = 0.into();
    }
    averaging
}

/// A method's estimates.
pub(crate) struct Found {
    pub(crate) estimates: Estimates,
    pub(crate) units: Option<UnitSlopes>,
    /// The regression's slopes, with a column for each unit or one for all.
    pub(crate) slopes: Matrix,
    pub(crate) residuals: Matrix,
    /// The name and the description of the variance.
    pub(crate) vcov: (&'static str, String),
    /// The speed of adjustment before any correction of its bias.
    pub(crate) uncorrected_speed: Option<f64>,
}

/// A regression on its sample, with the effects and the averages projected out.
pub(crate) struct Model {
    pub(crate) averages: Averages,
    pub(crate) data: ModelData,
    pub(crate) correction: Correction,
    /// The number of long-run effects, which is also the position of any lagged outcome.
    pub(crate) effects: usize,
    pub(crate) has_lagged_outcome: bool,
}

impl Model {
    pub(crate) fn new(settings: &Ardl, relation: &Design, orders: &Orders) -> Result<Self> {
        let design = regression(settings, relation, orders)?;
        let averages = averaging(settings, orders).of(&design, &[])?;
        let remedy = "A long run is averaged or pooled over units";
        Error::unless_enough("units", 3, averages.sample.units(), remedy)?;
        let within = averages.within();
        let data = within.model_data().map_err(|error| with_way_out(error, relation));
        if settings.averages.is_empty() && !matches!(data, Err(Error::Absorbed { .. })) {
            panel_regress::refuse_averaged_patterns(relation.regressors(), &averages.sample)?;
        }
        let data = data?;
        let correction = Correction::choose(settings.bias_correct, settings.as_published, &design)?
            .with_reactions(
                &averages.sample,
                &data,
                within.by_unit(),
                settings.method == ArdlMethod::Pooled,
            )?;
        if settings.method == ArdlMethod::PooledMeanGroup && correction == Correction::Jackknife {
            return Err(Error::unusable(
                "the pooled mean group has no bias correction for a nonlinear lag of the outcome",
                "Use ⟨method=mean-group⟩, or ⟨bias_correct=none⟩",
            ));
        }
        Ok(Self {
            averages,
            data,
            correction,
            effects: orders.regressors.len(),
            has_lagged_outcome: orders.outcome > 0,
        })
    }

    pub(crate) fn sample(&self) -> &Sample {
        &self.averages.sample
    }

    pub(crate) fn terms(&self) -> &[Term] {
        self.sample().design().regressors()
    }

    /// One unit's series of every regressor.
    pub(crate) fn series(&self, unit: usize) -> Vec<&[f64]> {
        self.data.regressors.iter().map(|x| x.col(unit)).collect()
    }

    /// The names under which the regressors' coefficients are reported.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = self.sample().design().regressor_names();
        if self.has_lagged_outcome {
            names[self.effects] = Estimates::ADJUSTMENT.into();
        }
        names
    }

    /// The role of the coefficient at a position. A constant follows the regressors.
    pub(crate) fn role(&self, position: usize) -> Role {
        match position {
            k if k < self.effects => Role::LongRun,
            k if k == self.effects && self.has_lagged_outcome => Role::Adjustment,
            k if k == self.terms().len() => Role::Intercept,
            _ => Role::Slope,
        }
    }

    /// The regression's slopes, from reported coefficients: `β = −φθ`.
    pub(crate) fn slopes(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut slopes = coefficients[..self.terms().len()].to_vec();
        if self.has_lagged_outcome {
            for slope in &mut slopes[..self.effects] {
                *slope *= -coefficients[self.effects];
            }
        }
        slopes
    }
}

/// The usual remedies for a term of which nothing is left do not suit one that the user never wrote, or a common series.
fn with_way_out(mut error: Error, relation: &Design) -> Error {
    if let Error::Absorbed { term, by, remedy, .. } = &mut error {
        if !relation.variables().iter().any(|variable| variable.to_string() == *term) {
            *remedy =
                "Give its variable no lags, as in ⟨lags=1,1,0⟩, or use ⟨trend⟩ for a trend".into();
        } else if by.contains("averages") {
            *remedy = "Put a series that all units share in ⟨observed_factors⟩, or leave it out of ⟨averages⟩".into();
        }
    }
    error
}
