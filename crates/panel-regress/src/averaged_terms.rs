//! Which terms of a model are averaged, unless the user says.

use panel_core::{Design, Term};

/// How many lags of the cross-section averages a regression has. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AverageLags {
    /// The lags of the outcome's average.
    pub outcome: usize,
    /// The lags of every other variable's average.
    pub regressors: usize,
}

impl AverageLags {
    /// Chudik and Pesaran's (2015) number of lags for a dynamic model, `⌊T^(1/3)⌋`.
    pub fn usual(periods: usize) -> usize {
        ((periods as f64).cbrt() + 1e-9) as usize
    }

    /// The lags that the model itself has of the outcome's variable, and the most that it has of any other. The
    /// averages need as many to span the factors.
    pub fn in_model(design: &Design) -> Self {
        let lags = Vec::from_iter(variables(design, &[]).iter().map(|variable| variable.lags));
        Self { outcome: lags[0], regressors: lags[1..].iter().copied().max().unwrap_or(0) }
    }
}

/// A variable that underlies some of a model's terms.
struct Variable {
    /// Its least differenced form in the model, at its latest date there.
    term: Term,
    /// The further lags of that which the model has.
    lags: usize,
}

/// The outcome's variable, and then the others.
fn variables(design: &Design, further: &[Term]) -> Vec<Variable> {
    // Each use of a variable: its level with no lag, the lag and the order of the difference.
    let mut uses: Vec<(Term, i32, usize)> = Vec::new();
    for term in design.variables().iter().chain(further) {
        let (differences, level) = term.undifferenced();
        let parts = level.linear_parts();
        // An error-correction term such as L.I(y - x) is made of the model's other variables.
        let is_compound = uses.first().is_some_and(|(outcome, ..)| {
            level.base() != *outcome && parts.iter().any(|part| part.variable == *outcome)
        });
        if is_compound && term.is_lag_of(design.outcome()) {
            uses.extend(parts.into_iter().map(|part| (part.variable, part.lag, differences)));
        } else {
            uses.push((level.base(), level.lag(), differences));
        }
    }
    let mut variables = Vec::new();
    for (position, (level, ..)) in uses.iter().enumerate() {
        if uses[..position].iter().any(|(earlier, ..)| earlier == level) {
            continue;
        }
        let of_variable = || uses.iter().filter(|(other, ..)| other == level);
        let order = of_variable().map(|&(.., differences)| differences).min().unwrap_or(0);
        let latest = of_variable().map(|&(_, lag, _)| lag).min().unwrap_or(0);
        let reach = |&(_, lag, differences): &(Term, i32, usize)| {
            (lag - latest) as usize + differences - order
        };
        let lags = of_variable().map(reach).max().unwrap_or(0);
        variables.push(Variable { term: level.differenced(order).lagged(latest), lags });
    }
    variables
}

pub(crate) fn lagged_variables(design: &Design, further: &[Term], lags: AverageLags) -> Vec<Term> {
    let mut terms = Vec::new();
    for (position, variable) in variables(design, further).iter().enumerate() {
        let count = if position == 0 { lags.outcome } else { lags.regressors };
        terms.extend((0..=count).map(|lag| variable.term.lagged(lag as i32)));
    }
    terms
}

/// The terms, and further lags of each, counted from its shortest lag among them.
pub(crate) fn lagged_terms(design: &Design, further: &[Term], lags: AverageLags) -> Vec<Term> {
    let mut variables = design.variables();
    for term in further {
        if !variables.contains(term) {
            variables.push(term.clone());
        }
    }
    let mut terms = variables.clone();
    for (position, term) in variables.iter().enumerate() {
        let is_shortest =
            variables.iter().all(|other| other.base() != term.base() || other.lag() >= term.lag());
        let count = match position {
            0 => lags.outcome,
            _ if is_shortest => lags.regressors,
            _ => 0,
        };
        let lagged = (1..=count).map(|lag| term.lagged(lag as i32));
        terms.extend(lagged.filter(|lagged| !variables.contains(lagged)));
    }
    terms
}
