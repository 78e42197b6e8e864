//! How well the instruments explain a regressor that is not its own instrument.

use panel_core::inference::chi_squared_tail;
use panel_core::numeric::{
    Cholesky, add_combination, dot, for_each_product, mean, parallel, series_moments,
    sum_of_squares, symmetric_eigen,
};
use panel_core::text::{list, roughly};
use panel_core::{Error, Matrix, ModelData, Result, Term, Warning};
use panel_regress::{Gmm, biases_the_mean};

use crate::WeakInstruments;
use crate::defactor::{Defactored, Moments};
use crate::problem::Problem;

/// The code of the warning.
pub(crate) const WEAK_INSTRUMENTS: &str = "weak-instruments";
/// Staiger and Stock's rule of thumb: instruments are weak if the first-stage F is below this.
const WEAK: f64 = 10.0;
/// The level of the test that the instruments identify the model.
const SIGNIFICANCE: f64 = 0.05;
/// A unit's 2SLS has about 1/F of the bias of least squares. At these values that is a half, and four fifths.
const WEAK_IN_UNITS: f64 = 2.0;
const VERY_WEAK_IN_UNITS: f64 = 1.25;
/// In standard errors: the distance between two estimates that chance gives.
const BY_CHANCE: f64 = 2.0;

/// How well the instruments explain the regressors.
#[derive(Default)]
pub(crate) struct Strength {
    /// The positions of the regressors that are not instruments themselves.
    pub(crate) instrumented: Vec<usize>,
    /// Those that have a first-stage F, by name, each with it.
    pub(crate) statistics: Vec<(String, f64)>,
    /// For a mean group, the F that a typical unit has in its own first stage.
    pub(crate) in_units: Option<f64>,
    pub(crate) warning: Option<Warning>,
}

impl Strength {
    fn new(problem: &Problem<'_>, instruments: &Defactored, moments: &Moments) -> Self {
        let terms = problem.sample.design().regressors();
        let instrumented = instrumented(problem, instruments);
        let statistic = |&k: &usize| {
            Some((terms[k].to_string(), conditional_f(&problem.data, instruments, moments, k)?))
        };
        Self {
            statistics: instrumented.iter().filter_map(statistic).collect(),
            instrumented,
            ..Self::default()
        }
    }

    pub(crate) fn is_weak(&self) -> bool {
        self.statistics.iter().any(|&(_, f)| f < WEAK)
    }

    /// The terms whose F passes `is_low`, as a phrase.
    fn named(&self, is_low: impl Fn(f64) -> bool) -> String {
        let low = self.statistics.iter().filter(|&&(_, f)| is_low(f));
        list(&Vec::from_iter(low.map(|(term, f)| format!("{term} (F = {})", roughly(*f)))))
    }
}

/// The strength for common slopes. Unless the rule is only to warn, it is an error if Sanderson and Windmeijer's
/// test does not find the model identified.
pub(crate) fn pooled(
    problem: &Problem<'_>,
    instruments: &Defactored,
    moments: &Moments,
) -> Result<Strength> {
    let mut strength = Strength::new(problem, instruments, moments);
    if !strength.is_weak() {
        return Ok(strength);
    }
    let mut consequence = "so the estimates may be biased and the tests wrong";
    if problem.rules.weak_instruments == WeakInstruments::AndersonRubin {
        let df = instruments.columns.len() + 1 - problem.data.regressors.len();
        let unidentified = strength.named(|f| chi_squared_tail(f * df as f64, df) > SIGNIFICANCE);
        if !unidentified.is_empty() {
            return Err(not_identified(problem, instruments, &unidentified));
        }
        consequence = "so the estimates may be biased. The intervals and p-values are Anderson and Rubin's, \
                       which allow for that. An interval with no bound is left blank. Stronger instruments \
                       would shorten them";
    }
    let message =
        format!("The instruments are weak for {}, {consequence}.", strength.named(|f| f < WEAK));
    // Warning `weak-instruments`: The instruments are weak, in the panel or within its units, so the slopes lean
    // towards those of least squares. Find stronger ones, or use common slopes in place of a mean group; the message
    // says if the intervals allow for it.
    strength.warning = Some(Warning::new(WEAK_INSTRUMENTS, message));
    Ok(strength)
}

/// The strength for a mean group, whose `data` have lost `absorbed` dimensions in each unit. `distances` gives
/// how many standard errors each of its slopes is from that of least squares.
pub(crate) fn of_units(
    problem: &Problem<'_>,
    instruments: &Defactored,
    moments: &Moments,
    (data, absorbed): (&ModelData, usize),
    distances: impl FnOnce() -> Result<Vec<f64>>,
) -> Result<Strength> {
    let instrumented = instrumented(problem, instruments);
    if instrumented.is_empty() {
        return Ok(Strength::default());
    }
    let Some(f) = typical_f(problem, instruments, data, absorbed) else {
        return Ok(Strength { instrumented, ..Strength::default() });
    };
    let df = instruments.columns.len() + 1 - data.regressors.len();
    let distances = distances()?;
    let design = problem.sample.design();
    let is_biased = |&k: &usize| {
        // Corrected least squares may have no bias at all in a lag of the outcome.
        let by_chance =
            if design.regressors()[k].is_lag_of(design.outcome()) { BY_CHANCE } else { 0.0 };
        biases_the_mean(f, df, distances[k] - by_chance)
    };
    let mut warning = None;
    if f < VERY_WEAK_IN_UNITS
        || instrumented.iter().any(is_biased)
        || (f < WEAK_IN_UNITS && Strength::new(problem, instruments, moments).is_weak())
    {
        let consequence = match problem.rules.weak_instruments {
            WeakInstruments::AndersonRubin => {
                " The intervals are widened to span those of common slopes."
            }
            _ => "",
        };
        let message = format!(
            "The instruments are weak within the units (F = {}), so the mean keeps some of the bias of least \
             squares.{consequence} ⟨method=two-stage⟩ pools their strength.",
            roughly(f)
        );
        warning = Some(Warning::new(WEAK_INSTRUMENTS, message));
    }
    Ok(Strength { instrumented, statistics: Vec::new(), in_units: Some(f), warning })
}

fn not_identified(problem: &Problem<'_>, instruments: &Defactored, terms: &str) -> Error {
    let mut remedy = String::from("Give instruments that explain it with ⟨iv⟩");
    if instruments.factor_sets.iter().any(|set| set.factors.cols() > 0) {
        remedy += ", or try fewer ⟨factors⟩";
    }
    if problem.sample.design().is_dynamic() {
        remedy += ". If only lags of the outcome are endogenous, `cce` and `ife` correct their bias with no instruments";
    }
    Error::unusable(format!("the instruments do not identify the slope of {terms}"), remedy)
}

fn instrumented(problem: &Problem<'_>, instruments: &Defactored) -> Vec<usize> {
    let terms = problem.sample.design().regressors();
    (0..terms.len()).filter(|&k| !is_spanned(&terms[k], &instruments.names)).collect()
}

/// Whether a term is an instrument, or a difference of instruments.
fn is_spanned(term: &Term, instruments: &[String]) -> bool {
    if instruments.iter().any(|name| name == term.name()) {
        return true;
    }
    let (order, level) = term.undifferenced();
    (0..order).any(|lower| {
        let is_instrument = |lag: usize| {
            instruments.contains(&level.differenced(lower).lagged(lag as i32).to_string())
        };
        (0..=order - lower).all(is_instrument)
    })
}

/// Cragg and Donald's F at the units' mean of their least squared canonical correlation. The mean of their own
/// F statistics would rest on a few large ones.
fn typical_f(
    problem: &Problem<'_>,
    instruments: &Defactored,
    data: &ModelData,
    absorbed: usize,
) -> Option<f64> {
    let (sample, count) = (problem.sample, instruments.columns.len());
    let of_unit = |unit: usize| {
        let spare = sample
            .mask()
            .periods_of(unit)
            .checked_sub(absorbed + count)
            .filter(|&spare| spare > 0)?;
        let z = Vec::from_iter(instruments.columns.iter().map(|z| z.col(unit)));
        let x = Vec::from_iter(data.regressors.iter().map(|x| x.col(unit)));
        let products = Matrix::from_fn(z.len(), x.len(), |j, k| dot(z[j], x[k]));
        let explained = Cholesky::new(&series_moments(&z)).ok()?.whiten(&products);
        let correlations = Cholesky::new(&series_moments(&x)).ok()?.whiten(&explained.transpose());
        Some((*symmetric_eigen(&correlations.mul_t(&correlations)).0.last()?, spare as f64))
    };
    let by_unit = parallel::map(sample.units(), sample.periods() * count * count, of_unit);
    let (shares, spare): (Vec<f64>, Vec<f64>) = by_unit.into_iter().flatten().unzip();
    let (share, df) = (mean(&shares), (count + 1 - data.regressors.len()) as f64);
    Some(share / df / ((1.0 - share) / mean(&spare))).filter(|f| f.is_finite() && *f > 0.0)
}

/// Sanderson and Windmeijer's (2016) conditional F of regressor `k`, clustered by unit.
///
/// There is none where the clustered covariance of its moments is singular, as when the instruments
/// explain the regressor exactly, or one of them varies in too few units.
fn conditional_f(
    data: &ModelData,
    instruments: &Defactored,
    moments: &Moments,
    k: usize,
) -> Option<f64> {
    let (z, x) = (instruments.columns(), data.regressors());
    let others = Vec::from_iter((0..x.len()).filter(|&other| other != k));
    // `Z'(xₖ, X₋ₖ)`, in which this regressor stands as the outcome. Column 0 of the moments is `Z'y`.
    let columns = Vec::from_iter([k].iter().chain(&others).map(|regressor| regressor + 1));
    let products = moments.with_model.select(&Vec::from_iter(0..z.len()), &columns);

    // The residuals of 2SLS on the other regressors are regressed on the instruments.
    let weight = Cholesky::new(&moments.instruments).ok()?;
    let on_others = Gmm::solve(&products, &weight).ok()?.slopes;
    let on_instruments = weight.solve_vec(&residual_moments(&products, &on_others));
    let terms = Vec::from_iter(others.iter().map(|&other| x[other]).chain(z.iter().copied()));
    let slopes = [on_others.as_slice(), &on_instruments].concat();
    let scores = residual_products(&z, x[k], &terms, &slopes);

    // The statistic is the minimum under the clustered weights, so that the other slopes count as estimated.
    let clustered = Cholesky::new(&scores.mul_t(&scores)).ok()?;
    let on_others = Gmm::solve(&products, &clustered).ok()?.slopes;
    let mut unexplained = residual_moments(&products, &on_others);
    clustered.whiten_in_place(&mut unexplained);
    Some(sum_of_squares(&unexplained) / (z.len() - others.len()) as f64)
}

/// `Z'(y − Xb)` from `Z'(y, X)`.
pub(crate) fn residual_moments(products: &Matrix, slopes: &Matrix) -> Vec<f64> {
    products.mul_vec(&[&[1.0], slopes.clone().scaled(-1.0).as_slice()].concat())
}

/// `Zᵢ'(yᵢ − Xᵢb)` for every unit, without storing the residuals.
fn residual_products(z: &[&Matrix], y: &Matrix, x: &[&Matrix], slopes: &[f64]) -> Matrix {
    let mut products = Matrix::zeros(z.len(), y.cols());
    parallel::map_column_runs(&mut products, x.len() * y.rows(), |first, run| {
        let mut residuals = vec![0.0; y.rows()];
        for (unit, products) in (first..).zip(run.chunks_exact_mut(z.len())) {
            residuals.copy_from_slice(y.col(unit));
            add_combination(
                &mut residuals,
                slopes.iter().zip(x).map(|(slope, x)| (-slope, x.col(unit))),
            );
            let z = z.iter().map(|z| z.col(unit));
            for_each_product(z, [&residuals[..]].into_iter(), |j, _, sum| products[j] = sum);
        }
    });
    products
}
