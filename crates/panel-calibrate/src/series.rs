//! Which series of a model a world draws again, and which it takes from the data.

use std::collections::HashSet;

use panel_core::{Design, Error, Matrix, ModelData, Result, Sample, Term, Within};

/// A regressor with so few values is a policy or a category, which no autoregression imitates.
const FEW_VALUES: usize = 10;

/// The series behind a model's terms. `L.x`, `D.x` and `x:z` all follow from `x`.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// The outcome with no more differences than its own lags have: `y` in `D.y ~ L.y`.
    pub(crate) outcome: Term,
    /// The outcome as a lag polynomial in that series.
    pub(crate) outcome_polynomial: Vec<f64>,
    /// The same for each regressor. It is empty unless the regressor is a lag of the outcome.
    pub(crate) own_lags: Vec<Vec<f64>>,
    /// The series of the other regressors and of any instruments, which are drawn again.
    pub(crate) drawn: Vec<Term>,
    /// Those that seldom change, or are the same for all units. They stay as they are in the data.
    pub(crate) held: Vec<Term>,
}

impl Series {
    /// `further` are the terms that estimators add to the model's, such as instruments.
    pub(crate) fn of(design: &Design, further: &[Term]) -> Result<Self> {
        let (outcome, sample) = (design.outcome(), design.sample().select()?);
        let is_own = |term: &&Term| root(term) == root(outcome);
        for term in design.regressors() {
            check_linear(term, outcome)?;
        }
        let own = design.regressors().iter().chain(further).filter(is_own).chain([outcome]);
        let outcome_series = least_shifted(own);
        let polynomial = |term: &Term| polynomial(term, &outcome_series);

        let terms = design.regressors().iter().chain(further);
        let parts = Vec::from_iter(terms.flat_map(Term::parts).filter(|part| !is_own(&part)));
        let (mut drawn, mut held) = (Vec::new(), Vec::new());
        for part in &parts {
            let series = least_shifted(parts.iter().filter(|other| root(other) == root(part)));
            let is_derived = parts.iter().any(|other| root(part).contains(&root(other)));
            if is_derived || drawn.contains(&series) || held.contains(&series) {
                continue;
            }
            if is_continuous(&design.evaluate(&series)?, &sample) {
                drawn.push(series);
            } else {
                held.push(series);
            }
        }
        let own_lag = |term| if is_own(&term) { polynomial(term) } else { Vec::new() };
        Ok(Self {
            outcome_polynomial: polynomial(outcome),
            own_lags: design.regressors().iter().map(own_lag).collect(),
            outcome: outcome_series,
            drawn,
            held,
        })
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        self.own_lags.iter().any(|lags| !lags.is_empty())
    }

    /// The outcome less its own lags at these `slopes`, as a lag polynomial.
    pub(crate) fn dynamics(&self, slopes: &[f64]) -> Vec<f64> {
        let mut total = self.outcome_polynomial.clone();
        for (lags, slope) in self.own_lags.iter().zip(slopes) {
            total.resize(total.len().max(lags.len()), 0.0);
            for (coefficient, weight) in total.iter_mut().zip(lags) {
                *coefficient -= slope * weight;
            }
        }
        total
    }

    /// The rows that have all the series.
    pub(crate) fn sample(&self, design: &Design) -> Result<Sample> {
        design.sample().requiring(self.drawn.iter().chain(&self.held).cloned()).select()
    }

    /// The model's variables and the drawn series, without their effects.
    pub(crate) fn within(&self, sample: &Sample) -> Result<(ModelData, Vec<Matrix>)> {
        let within = Within::new(sample);
        let drawn = self.drawn.iter().map(|term| within.varying(term)).collect::<Result<_>>()?;
        Ok((within.model_data()?, drawn))
    }
}

fn root(term: &Term) -> Term {
    term.without_operators().1
}

/// The series of which all these terms are lags and differences.
fn least_shifted<'a>(terms: impl Iterator<Item = &'a Term>) -> Term {
    let terms = Vec::from_iter(terms);
    let lag = terms.iter().map(|term| term.lag()).min().unwrap_or(0);
    let differences = terms.iter().map(|term| term.undifferenced().0).min().unwrap_or(0);
    root(terms[0]).lagged(lag).differenced(differences)
}

/// `Lᵃ(1 − L)ᵈ`, which turns `series` into `term`.
fn polynomial(term: &Term, series: &Term) -> Vec<f64> {
    let mut coefficients = vec![0.0; (term.lag() - series.lag()) as usize];
    coefficients.push(1.0);
    for _ in series.undifferenced().0..term.undifferenced().0 {
        coefficients.push(0.0);
        for power in (1..coefficients.len()).rev() {
            coefficients[power] -= coefficients[power - 1];
        }
    }
    coefficients
}

/// A world makes the outcome period by period, so a regressor may depend on it only as a plain lag does.
fn check_linear(term: &Term, outcome: &Term) -> Result<()> {
    let is_plain_lag =
        root(term) == root(outcome) && term.lag() > outcome.lag() && !term.is_spatial();
    let is_made_of_it = root(term) == root(outcome)
        || term.contains(&root(outcome))
        || term.is_lag_of(outcome) && term.shared_sources(outcome).len() == term.sources().len();
    if is_plain_lag || !is_made_of_it {
        return Ok(());
    }
    Err(Error::unusable(
        format!("{term} is made of the outcome, and is not a plain lag of {}", root(outcome)),
        "A world can have lags and differences of the outcome, written with L. and D., but no other function of it",
    ))
}

/// Whether a series has many values, changes in most periods, and differs between units. `values` has the panel's grid.
fn is_continuous(values: &Matrix, sample: &Sample) -> bool {
    let mut distinct = HashSet::new();
    let (mut steps, mut changes) = (0, 0);
    let mut first_steps = vec![f64::NAN; values.rows()];
    let mut units_differ = false;
    for &unit in sample.unit_positions() {
        for pair in sample.period_positions().windows(2) {
            let step = values[(pair[1], unit)] - values[(pair[0], unit)];
            if step.is_nan() {
                continue;
            }
            if distinct.len() <= FEW_VALUES {
                distinct.insert(values[(pair[1], unit)].to_bits());
            }
            steps += 1;
            changes += usize::from(step != 0.0);
            if first_steps[pair[1]].is_nan() {
                first_steps[pair[1]] = step;
            }
            units_differ |= (step - first_steps[pair[1]]).abs() > 1e-6 * step.abs();
        }
    }
    distinct.len() > FEW_VALUES && 2 * changes > steps && units_differ
}
