//! The cross-section averages that stand in for the factors in common correlated effects (CCE).

use panel_core::{Design, Error, Matrix, Result, Sample, Term, Within};

panel_core::choice! {
    /// What is averaged, in a model with lags or differences.
    pub enum Averaged {
        /// Each underlying variable once, with just the lags stated. A model and its error-correction form agree.
        Variables = "variables",
        /// Each term of the formula as it is written, with further lags of those.
        Terms = "terms",
    }
}

panel_core::choice! {
    /// How a period's average is taken when units come and go.
    pub enum AverageType {
        /// The period effects of a fit with unit effects too. They do not depend on any unit's level.
        PeriodEffects = "period-effects",
        /// The mean over the units that are there, as in Stata and plm.
        Means = "means",
    }
}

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

/// A sample with the cross-section averages of its variables and of their lags.
///
/// A period's average, lagged or not, is over the units that are in the sample in that period and have a
/// value. It is taken from the raw data, with no effects removed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Averages {
    /// The rows of the periods in which every average exists.
    pub sample: Sample,
    /// The terms that were averaged, with their lags.
    pub terms: Vec<Term>,
    /// Periods × terms.
    pub series: Matrix,
    /// The numbers of lags that were taken.
    pub lags: AverageLags,
}

impl Averages {
    /// Averages the model's variables and `further` terms, such as instruments, which every row must then
    /// have. `choose_lags` is given the sample before any period is lost to the lags.
    pub fn new(
        design: &Design,
        further: &[Term],
        (averaged, average_type): (Averaged, AverageType),
        choose_lags: impl FnOnce(&Sample) -> AverageLags,
    ) -> Result<Self> {
        let select = |design: &Design| design.sample().requiring(further.to_vec()).select();
        let mut sample = select(design)?;
        let lags = choose_lags(&sample);
        let (longest, calendar) = (lags.outcome.max(lags.regressors), design.panel().calendar());
        let remedy = if longest == lags.outcome {
            "Use fewer ⟨average_lags⟩"
        } else {
            "Use fewer ⟨regressor_average_lags⟩"
        };
        Error::unless_enough("periods", longest, calendar.periods(), remedy)?;
        let terms = match averaged {
            Averaged::Variables => lagged_variables(design, further, lags),
            Averaged::Terms => lagged_terms(design, further, lags),
        };
        // Without unit effects the units' levels are part of the model.
        let takes_means = average_type == AverageType::Means || !design.effects().has_unit();
        // Dropping a period can drop a unit, and so change the other periods' averages.
        loop {
            let means: Result<Vec<_>> = terms
                .iter()
                .map(|term| {
                    if takes_means {
                        sample.period_means(term)
                    } else {
                        sample.period_effects(term)
                    }
                })
                .collect();
            let series = Matrix::from_columns(sample.periods(), means?);
            let mut is_usable = vec![true; calendar.periods()];
            for (period, &position) in sample.period_positions().iter().enumerate() {
                is_usable[position] = series.columns().all(|means| means[period].is_finite());
            }
            if !is_usable.contains(&false) {
                return Ok(Self { sample, terms, series, lags });
            }
            let reason = "lagged average not observed";
            let shorter =
                sample.design().clone().restrict(reason, |period, _| is_usable[period])?;
            sample = select(&shorter)?;
        }
    }

    /// The number of averages that [`Averaged::Variables`] takes of a model with these lags.
    pub fn count(design: &Design, lags: AverageLags) -> usize {
        lagged_variables(design, &[], lags).len()
    }

    /// The transformation that applies any weights, and removes the effects and each unit's own multiples of the averages.
    pub fn within(&self) -> Within<'_> {
        Within::weighted(&self.sample)
            .with_common_series(&self.series, "the cross-section averages")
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

fn lagged_variables(design: &Design, further: &[Term], lags: AverageLags) -> Vec<Term> {
    let mut terms = Vec::new();
    for (position, variable) in variables(design, further).iter().enumerate() {
        let count = if position == 0 { lags.outcome } else { lags.regressors };
        terms.extend((0..=count).map(|lag| variable.term.lagged(lag as i32)));
    }
    terms
}

/// The terms, and further lags of each, counted from its shortest lag among them.
fn lagged_terms(design: &Design, further: &[Term], lags: AverageLags) -> Vec<Term> {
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
