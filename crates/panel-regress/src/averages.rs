//! The cross-section averages that stand in for the factors in common correlated effects (CCE).

use panel_core::{Design, Error, Matrix, Result, Sample, Term, Within};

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
    /// The terms that were averaged: the outcome, the regressors, any further terms, and then the lags.
    pub terms: Vec<Term>,
    /// Periods × terms.
    pub series: Matrix,
    /// The numbers of lags that were taken.
    pub lags: AverageLags,
}

impl Averages {
    /// Averages the model's variables and `further` terms, such as instruments, which every row must then
    /// have. `choose_lags` is given the number of periods before any is lost to the lags.
    pub fn new(
        design: &Design,
        further: &[Term],
        choose_lags: impl FnOnce(usize) -> AverageLags,
    ) -> Result<Self> {
        let select = |design: &Design| design.sample().requiring(further.to_vec()).select();
        let mut sample = select(design)?;
        let lags = choose_lags(sample.periods());
        let (longest, calendar) = (lags.outcome.max(lags.regressors), design.panel().calendar());
        Error::unless_enough("periods", longest, calendar.periods(), "Use fewer ⟨average_lags⟩")?;
        let terms = averaged_terms(design, further, lags);
        // Dropping a period can drop a unit, and so change the other periods' averages.
        loop {
            let means: Result<Vec<_>> =
                terms.iter().map(|term| sample.period_means(term)).collect();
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

    /// The transformation that removes the additive effects and each unit's own multiples of the averages.
    pub fn within(&self) -> Within<'_> {
        Within::new(&self.sample).with_common_series(&self.series, "the cross-section averages")
    }
}

/// The variables, and further lags of each, counted from its shortest lag among them.
fn averaged_terms(design: &Design, further: &[Term], lags: AverageLags) -> Vec<Term> {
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
