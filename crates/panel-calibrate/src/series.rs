//! Which series of a model a world draws again, and which it takes from the data.

use panel_core::{Design, Error, Matrix, ModelData, Result, Sample, Term, Within};

/// A regressor that changes no more often than this in a unit is a policy, which no autoregression imitates.
const CHANGES_OF_A_POLICY: f64 = 2.0;
/// No draw of a series is expected to reach this many times its largest size in the data.
const FAR_BEYOND_DATA: f64 = 10.0;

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
    /// The positions among those of the instruments that are not in the model.
    pub(crate) instruments: Vec<usize>,
    /// Those that seldom change, are the same for all units, or cannot take every value. They stay as they are in
    /// the data.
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
        if is_in_weights(design, outcome) {
            return Err(Error::unusable(
                format!("the weights are made of the outcome {}", root(outcome)),
                "A world keeps the weights and draws the outcome again, so give other ⟨weights⟩",
            ));
        }
        let own = design.regressors().iter().chain(further).filter(is_own).chain([outcome]);
        let outcome_series = least_shifted(own);
        let polynomial = |term: &Term| polynomial(term, &outcome_series);

        let terms = [design.regressors(), further].concat();
        let parts =
            Vec::from_iter(terms.iter().flat_map(Term::parts).filter(|part| !is_own(&part)));
        // A policy that is kept would lose its ties to its instrument and to the error.
        let in_model = |term: &Term| {
            design.variables().iter().flat_map(Term::parts).any(|other| root(&other) == root(term))
        };
        let is_instrumented = further.iter().flat_map(Term::parts).any(|term| !in_model(&term));
        let most_changes_if_held = if is_instrumented { 0.0 } else { CHANGES_OF_A_POLICY };
        let (mut drawn, mut held) = (Vec::new(), Vec::new());
        for part in &parts {
            let series = least_shifted(parts.iter().filter(|other| root(other) == root(part)));
            let is_derived = parts.iter().any(|other| root(part).contains(&root(other)));
            if is_derived || drawn.contains(&series) || held.contains(&series) {
                continue;
            }
            if changes_in_a_unit(&design.evaluate(&series)?, &sample) <= most_changes_if_held {
                held.push(series);
            } else if !is_in_weights(design, &series) && is_unbounded(&series, &terms, &sample)? {
                drawn.push(series);
            } else if is_instrumented {
                return Err(Error::unusable(
                    format!(
                        "{series} cannot be drawn again, since the weights or another term restrict its values, \
                         and if it is kept it loses its ties to the instruments and the error"
                    ),
                    "Use it in one form only, or try estimators that have no outside instrument",
                ));
            } else {
                held.push(series);
            }
        }
        let own_lag = |term| if is_own(&term) { polynomial(term) } else { Vec::new() };
        Ok(Self {
            outcome_polynomial: polynomial(outcome),
            own_lags: design.regressors().iter().map(own_lag).collect(),
            outcome: outcome_series,
            instruments: (0..drawn.len()).filter(|&k| !in_model(&drawn[k])).collect(),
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

/// The term with no outer lag, difference or spatial lag.
pub(crate) fn root(term: &Term) -> Term {
    term.without_operators().1
}

/// Whether the weights would change with this series.
fn is_in_weights(design: &Design, series: &Term) -> bool {
    let series = root(series);
    design.weights().is_some_and(|weights| root(weights) == series || weights.contains(&series))
}

/// Whether `terms` keep the sample's rows at any values of `series`, as `I(p^2)` does and `log(p)` or `I(1/p)` does
/// not. An autoregression respects no bound.
fn is_unbounded(series: &Term, terms: &[Term], sample: &Sample) -> Result<bool> {
    let design = sample.design();
    let data = design.evaluate(series)?;
    let finite = data.as_slice().iter().filter(|value| value.is_finite());
    let far = FAR_BEYOND_DATA * finite.map(|value| value.abs()).fold(0.0, f64::max);
    for term in terms.iter().filter(|term| term.contains(&root(series))) {
        let in_data = design.evaluate(term)?;
        // A divisor such as `1 - p` is zero at a number that is written in the term.
        let words = term.name().split(|letter: char| !letter.is_ascii_digit() && letter != '.');
        for size in words.filter_map(|word| word.parse().ok()).chain([0.0, far]) {
            for by_parity in [[size, size], [-size, -size], [size, -size]] {
                let values = Matrix::from_fn(data.rows(), data.cols(), |period, unit| {
                    if data[(period, unit)].is_nan() { f64::NAN } else { by_parity[period % 2] }
                });
                let tried = design.with_series([(series.clone(), values)])?.evaluate(term)?;
                if loses_a_row(&in_data, &tried, sample) {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// Whether a row of the sample has a number `before` and none `after`. Both have the panel's grid.
fn loses_a_row(before: &Matrix, after: &Matrix, sample: &Sample) -> bool {
    for (unit, &column) in sample.unit_positions().iter().enumerate() {
        for (period, &row) in sample.period_positions().iter().enumerate() {
            let is_lost = before[(row, column)].is_finite() && !after[(row, column)].is_finite();
            if is_lost && sample.mask().is_observed(period, unit) {
                return true;
            }
        }
    }
    false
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
        coefficients.resize(coefficients.len() + 1, 0.0);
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
        "A world can have no function of the outcome but its lags and differences. Write `L.y + L.x` for `L.I(y - x)`",
    ))
}

/// How often a series changes in the units where it does. It is zero if they all change alike. `values` has the panel's grid.
fn changes_in_a_unit(values: &Matrix, sample: &Sample) -> f64 {
    let (mut changes, mut changing_units) = (0.0, 0.0);
    let mut first_steps = vec![f64::NAN; values.rows()];
    let mut units_differ = false;
    for &unit in sample.unit_positions() {
        let before = changes;
        let known =
            sample.period_positions().iter().filter(|&&period| !values[(period, unit)].is_nan());
        for pair in Vec::from_iter(known.copied()).windows(2) {
            let step = values[(pair[1], unit)] - values[(pair[0], unit)];
            changes += f64::from(step != 0.0);
            if pair[1] > pair[0] + 1 {
                continue;
            }
            if first_steps[pair[1]].is_nan() {
                first_steps[pair[1]] = step;
            }
            units_differ |= (step - first_steps[pair[1]]).abs() > 1e-6 * step.abs();
        }
        changing_units += f64::from(changes > before);
    }
    if units_differ { changes / changing_units } else { 0.0 }
}
