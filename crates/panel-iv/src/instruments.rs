//! Which terms are instruments: the user's sets, or a default built from the model.

use panel_core::text::list;
use panel_core::{Design, Error, Result, Sample, Term, Warning};

use crate::instrument_set::InstrumentSet;

/// The lags that a dynamic model adds to those in the model, as in \[D\]'s set b.
const FURTHER_LAGS: usize = 2;

/// The sets that a model has, with any warnings about the choice of their terms.
pub(crate) struct Instruments {
    pub(crate) sets: Vec<ResolvedSet>,
    pub(crate) warnings: Vec<Warning>,
}

/// An instrument set with its terms read.
pub(crate) struct ResolvedSet {
    /// The set as it is reported, in the form that a user can give back.
    pub(crate) written: InstrumentSet,
    pub(crate) terms: Vec<Term>,
    /// The terms that the factors are taken from.
    pub(crate) sources: Vec<Term>,
    /// The terms whose cross-section averages serve as further factors.
    pub(crate) dummies: Vec<Term>,
}

impl ResolvedSet {
    fn new(written: &InstrumentSet, terms: Vec<Term>, from: Option<Vec<Term>>) -> Self {
        let written = InstrumentSet {
            terms: joined(&terms),
            from: from.as_deref().map(joined),
            ..written.clone()
        };
        let not_spatial = Vec::from_iter(terms.iter().filter(|term| !term.is_spatial()).cloned());
        let sources = match from {
            Some(sources) => sources,
            None if not_spatial.is_empty() => terms.clone(),
            None => not_spatial,
        };
        Self { written, terms, sources, dummies: Vec::new() }
    }

    /// `terms` at each lag of the set in turn.
    pub(crate) fn at_each_lag(&self, terms: &[Term]) -> Vec<Vec<Term>> {
        let lagged = |lag: usize| terms.iter().map(|term| term.lagged(lag as i32)).collect();
        (0..=self.written.lags).map(lagged).collect()
    }

    fn column_count(&self) -> usize {
        self.terms.len() * (self.written.lags + 1)
    }
}

impl Instruments {
    /// The rows that have the model's variables and every lag of the instruments.
    pub(crate) fn sample(&self, design: &Design) -> Result<Sample> {
        let sample = design.sample().requiring(self.terms()).select()?;
        Error::unless_enough("units", 2, sample.units(), "Check ⟨unit⟩ and ⟨where⟩")?;
        Ok(sample)
    }

    pub(crate) fn new(sets: &[InstrumentSet], design: &Design) -> Result<Self> {
        if sets.is_empty() {
            return Self::from_model(design);
        }
        let mut resolved = Vec::new();
        for set in sets {
            set.check()?;
            let from = set.from.as_ref().map(|terms| design.terms(terms)).transpose()?;
            resolved.push(ResolvedSet::new(set, design.terms(&set.terms)?, from));
        }
        let longest = |set: &ResolvedSet| {
            set.terms.iter().map(|term| term.lag().max(0) as usize + set.written.lags).max()
        };
        let needed = resolved.iter().filter_map(longest).max().unwrap_or(0) + 1;
        Error::unless_enough(
            "periods",
            needed,
            design.panel().calendar().periods(),
            "Use fewer lags in ⟨iv⟩",
        )?;
        let columns = resolved.iter().map(ResolvedSet::column_count).sum();
        let remedy = "With ⟨iv⟩, list the exogenous regressors too, or add lags=N";
        Error::unless_enough("instruments", design.regressors().len(), columns, remedy)?;

        let terms = resolved.iter().flat_map(|set| &set.terms);
        let suspect = Vec::from_iter(
            terms.filter(|term| is_endogenous(term, design) || *term == design.outcome()),
        );
        let mut warnings = Vec::new();
        if !suspect.is_empty() {
            let message = format!(
                "The instruments include {}, made from the outcome's own columns. The method needs \
                 instruments that are strictly exogenous.",
                list(&suspect)
            );
            // Warning `suspect-instruments`: Some instruments are made from the outcome's own columns, and the method
            // needs strictly exogenous ones. Take them out of ⟨iv⟩ unless you know that they are.
            warnings.push(Warning::new("suspect-instruments", message));
        }
        Ok(Self { sets: resolved, warnings })
    }

    /// The regressors that are not lags or spatial lags of the outcome, each base variable once.
    fn from_model(design: &Design) -> Result<Self> {
        let (endogenous, exogenous): (Vec<&Term>, Vec<&Term>) =
            design.regressors().iter().partition(|term| is_endogenous(term, design));
        if exogenous.is_empty() {
            return Err(Error::unusable(
                format!("there are too few instruments: {} cannot serve as any", list(&endogenous)),
                "Add an exogenous regressor, or name outside instruments with ⟨iv⟩",
            ));
        }
        let (mut terms, mut lags) = variables_and_lags(&exogenous);
        if endogenous.iter().any(|term| term.is_spatial()) {
            let spatial_lags = terms.iter().map(Term::spatial_lag);
            let new_terms = Vec::from_iter(spatial_lags.filter(|term| !terms.contains(term)));
            terms.extend(new_terms);
        }
        if endogenous.iter().any(|term| !term.is_spatial() || term.lag() != 0) {
            // [D], footnote 6: q + ⌈p/k⌉ lags identify an ARDL(p, q).
            lags += endogenous.len().div_ceil(terms.len()).max(FURTHER_LAGS);
        }
        lags = lags.max(design.regressors().len().div_ceil(terms.len()) - 1);

        // One extraction from variables of different dates would need each factor twice.
        terms.sort_by_key(Term::lag);
        let of_one_date = terms.chunk_by(|a, b| a.lag() == b.lag());
        let sets = of_one_date.map(|terms| {
            ResolvedSet::new(&InstrumentSet::new("").lags(lags), terms.to_vec(), None)
        });
        Ok(Self {
            sets: sets.collect(),
            warnings: shared_column_warnings(design, &endogenous, &exogenous),
        })
    }

    /// The terms that any set takes its factors from, each once.
    pub(crate) fn sources(&self) -> Vec<Term> {
        let mut sources: Vec<Term> = Vec::new();
        for term in self.sets.iter().flat_map(|set| &set.sources) {
            if !sources.contains(term) {
                sources.push(term.clone());
            }
        }
        sources
    }

    /// Every term that must be observed.
    pub(crate) fn terms(&self) -> Vec<Term> {
        let of_set = |set: &ResolvedSet| {
            [set.at_each_lag(&set.terms), set.at_each_lag(&set.sources)].concat()
        };
        self.sets.iter().flat_map(of_set).flatten().collect()
    }
}

/// Each variable at its shortest lag in the model, since it may be endogenous at later dates, and
/// the longest run of lags that any has. A difference counts as lags of its level, if that is there.
fn variables_and_lags(regressors: &[&Term]) -> (Vec<Term>, usize) {
    let mut dated = Vec::new();
    for &term in regressors {
        let (order, level) = term.undifferenced();
        if regressors.iter().any(|other| other.base() == level.base()) {
            dated.extend([level.lagged(order as i32), level]);
        } else {
            dated.push(term.clone());
        }
    }
    let mut variables = Vec::new();
    let mut longest = 0;
    for term in &dated {
        let same_variable = dated.iter().filter(|other| other.base() == term.base());
        let lags = Vec::from_iter(same_variable.map(Term::lag));
        if lags.iter().all(|&lag| lag >= term.lag()) && !variables.contains(term) {
            variables.push(term.clone());
            for lag in lags {
                longest = longest.max((lag - term.lag()) as usize);
            }
        }
    }
    (variables, longest)
}

/// Names the regressors that were classed only by a column that they share with the outcome.
fn shared_column_warnings(
    design: &Design,
    endogenous: &[&Term],
    exogenous: &[&Term],
) -> Vec<Warning> {
    let outcome = design.outcome();
    let shares_a_column = |term: &&&Term| !term.shared_sources(outcome).is_empty();
    let reads_only_some =
        |term: &&&Term| outcome.shared_sources(term).len() < outcome.sources().len();
    let mut warnings = Vec::new();
    for (class, terms) in [
        ("exogenous", Vec::from_iter(exogenous.iter().filter(shares_a_column))),
        ("endogenous", Vec::from_iter(endogenous.iter().filter(reads_only_some))),
    ] {
        if !terms.is_empty() {
            let message = format!(
                "The default instruments treat {} as {class}, by the dates at which a column of the \
                 outcome is read. Use ⟨iv⟩ to decide otherwise.",
                list(&terms)
            );
            // Warning `shared-column`: A regressor shares a column with the outcome, and was classed as exogenous or
            // endogenous only by the dates at which that column is read. Use ⟨iv⟩ to decide otherwise.
            warnings.push(Warning::new("shared-column", message));
        }
    }
    warnings
}

/// Whether a term reads a column of the outcome at another date, or of other units.
fn is_endogenous(term: &Term, design: &Design) -> bool {
    term.shared_sources(design.outcome()).iter().any(|source| source.lag != 0 || source.spatial)
}

/// The terms as the right side of a formula.
pub(crate) fn joined(terms: &[Term]) -> String {
    terms.iter().map(Term::name).collect::<Vec<_>>().join(" + ")
}
