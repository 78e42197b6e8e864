//! Builds the instruments: each column with the factors of its own lag projected out, \[D\] (13).

use std::borrow::Cow;

use panel_core::numeric::{Cholesky, own_and_cross_moments};
use panel_core::text::list;
use panel_core::{
    Convergence, Count, Error, FactorChoice, FactorSet, Matrix, ModelData, Projection, Result,
    Term, Warning,
};
use panel_factors::{Components, FactorPlan, FactorRequest, Spectrum, scale_warning, standardize};

use crate::instrument_set::InstrumentSet;
use crate::instruments::ResolvedSet;
use crate::options::DEFAULT_MAX_FACTORS;
use crate::problem::Problem;

/// The instruments, with the record of how they were made.
pub(crate) struct Defactored {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Matrix>,
    /// The factors that double defactoring projected out of every column.
    pub(crate) joint: Components,
    pub(crate) choices: Vec<FactorChoice>,
    pub(crate) factor_sets: Vec<FactorSet>,
    pub(crate) convergence: Convergence,
    pub(crate) warnings: Vec<Warning>,
}

/// The instruments' sums of products over all units.
pub(crate) struct Moments {
    /// `Z'Z`.
    pub(crate) instruments: Matrix,
    /// `Z'(y, X)`.
    pub(crate) with_model: Matrix,
}

impl Defactored {
    pub(crate) fn columns(&self) -> Vec<&Matrix> {
        self.columns.iter().collect()
    }

    /// Projects factors out of every column.
    pub(crate) fn remove(&mut self, projection: &Projection<'_>) {
        projection.remove_from_each(&mut self.columns);
    }

    /// Drops the columns that add nothing to the earlier ones, and returns the moments of the rest.
    pub(crate) fn drop_redundant(&mut self, data: &ModelData) -> Result<Moments> {
        let (instruments, with_model) = own_and_cross_moments(&self.columns(), &data.variables());
        let kept = Cholesky::independent_columns(&instruments);
        let mut dropped = Vec::new();
        for column in (0..self.columns.len()).rev() {
            if !kept.contains(&column) {
                self.columns.remove(column);
                dropped.insert(0, self.names.remove(column));
            }
        }
        if !dropped.is_empty() {
            let finding = format!(
                "Once effects and factors are removed, nothing new is left of {}",
                list(&dropped)
            );
            let remedy = format!(
                "{finding}. Add instruments or lags, use fewer factors, or move a series common to \
                 all units to ⟨observed_factors⟩"
            );
            Error::unless_enough("instruments", data.regressors.len(), kept.len(), &remedy)?;
            let message = format!("{finding}, so the instruments leave that out.");
            self.warnings.push(Warning::new("redundant-instruments", message));
        }
        let variables = Vec::from_iter(0..with_model.cols());
        Ok(Moments {
            instruments: instruments.select(&kept, &kept),
            with_model: with_model.select(&kept, &variables),
        })
    }
}

/// Defactors each set in turn, and then all of them jointly if the settings ask for it.
pub(crate) fn defactored_instruments(problem: &Problem<'_>) -> Result<Defactored> {
    let mut defactored = Defactored {
        names: Vec::new(),
        columns: Vec::new(),
        joint: Components::none(problem.sample.periods()),
        choices: Vec::new(),
        factor_sets: Vec::new(),
        convergence: Convergence::DIRECT,
        warnings: Vec::new(),
    };
    let sets = &problem.specification.instruments.sets;
    let (mut counts, mut rules) = (Vec::new(), Vec::new());
    for (index, set) in sets.iter().enumerate() {
        let number = if sets.len() > 1 { format!(" {}", index + 1) } else { String::new() };
        let held = problem.settings.held.sets.get(index).copied();
        let plan = plan(problem, held, Some(&set.written), set.sources.len())?;
        let subject = format!("the instrument set{number}");
        let components = add_set(problem, set, plan, &subject, &mut defactored)?;
        let name = format!("instruments{number}");
        defactored.factor_sets.push(components.to_factor_set(&name, &set.sources));
        counts.push(components.count());
        rules.push(plan.to_string());
    }
    if rules.iter().all(|rule| *rule == rules[0]) {
        rules.truncate(1);
    }
    if counts.iter().any(|&count| count > 0) {
        problem.refuse_common_regressors()?;
    }
    defactored.choices.push(FactorChoice::each("instruments", counts, rules.join("; ")));
    if problem.settings.defactors_twice() {
        remove_joint_factors(problem, &mut defactored)?;
    }
    Ok(defactored)
}

/// How the number of factors in so many `variables` is settled. A held number comes first, then what the
/// set says, and then the estimator's settings.
fn plan(
    problem: &Problem<'_>,
    held: Option<usize>,
    set: Option<&InstrumentSet>,
    variables: usize,
) -> Result<FactorPlan> {
    let settings = problem.settings;
    let count = match held {
        Some(count) => Count::Fixed(count),
        None => set.and_then(|set| set.factors).unwrap_or(settings.factors),
    };
    let most = set.and_then(|set| set.max_factors).or(settings.max_factors);
    let mut rank = problem.within.rank_bound(variables);
    if settings.standardize {
        rank = rank.min((problem.sample.units() - 1) * variables);
    }
    FactorRequest::new("factors", count, most, DEFAULT_MAX_FACTORS)
        .plan(rank, problem.sample.mask())
}

/// Appends a set's defactored columns, and returns the factors of its unlagged variables.
fn add_set(
    problem: &Problem<'_>,
    set: &ResolvedSet,
    plan: FactorPlan,
    subject: &str,
    defactored: &mut Defactored,
) -> Result<Components> {
    let sources = set.at_each_lag(&set.sources);
    let values: Vec<_> =
        sources.iter().map(|terms| without_effects(problem, terms)).collect::<Result<_>>()?;
    let (mut by_lag, warnings) = extract(problem, &values, &set.sources, plan, subject);
    defactored.warnings.extend(warnings);

    let lags = set.at_each_lag(&set.terms).into_iter().zip(sources).zip(values);
    for (((terms, sources), values), components) in lags.zip(&by_lag) {
        // Most instruments are among the sources of the factors, whose effects are already removed.
        let mut at_hand = Vec::from_iter(sources.into_iter().zip(values));
        let mut columns = Vec::new();
        for term in &terms {
            columns.push(match at_hand.iter().position(|(source, _)| source == term) {
                Some(position) => at_hand.swap_remove(position).1,
                None => Cow::Owned(problem.within.values(term)?),
            });
        }
        let projection = problem.within.off_factors(components.basis());
        defactored.columns.extend(projected(&projection, columns));
        defactored.names.extend(terms.iter().map(Term::to_string));
        defactored.convergence = defactored.convergence.and(components.convergence());
    }
    Ok(by_lag.swap_remove(0))
}

/// \[D\] (28): projects out the factors of all the sets' unlagged variables, taken jointly.
fn remove_joint_factors(problem: &Problem<'_>, defactored: &mut Defactored) -> Result<()> {
    let sets = &problem.specification.instruments.sets;
    let mut sources: Vec<Term> = Vec::new();
    for term in sets.iter().flat_map(|set| &set.sources) {
        if !sources.contains(term) {
            sources.push(term.clone());
        }
    }
    // A lone set is itself the joint set, so its own number or bound applies, and its warnings were given.
    let lone_set = if let [set] = &sets[..] { Some(&set.written) } else { None };
    let plan = plan(problem, problem.settings.held.joint, lone_set, sources.len())?;
    let values = [without_effects(problem, &sources)?];
    let (mut by_lag, warnings) = extract(problem, &values, &sources, plan, "the joint instruments");
    drop(values);
    if lone_set.is_none() {
        defactored.warnings.extend(warnings);
    }
    let joint = by_lag.remove(0);
    defactored.remove(&problem.within.off_factors(joint.basis()));
    defactored.choices.push(FactorChoice::one("joint", joint.count(), plan.to_string()));
    defactored.factor_sets.push(joint.to_factor_set("joint", &sources));
    defactored.convergence = defactored.convergence.and(joint.convergence());
    defactored.joint = joint;
    Ok(())
}

/// The principal components of each lag of some variables, with one number of factors for all the lags.
fn extract(
    problem: &Problem<'_>,
    by_lag: &[Vec<Cow<'_, Matrix>>],
    names: &[Term],
    plan: FactorPlan,
    subject: &str,
) -> (Vec<Components>, Vec<Warning>) {
    let (settings, mask) = (problem.settings, problem.sample.mask());
    if plan.known() == Some(0) {
        return (vec![Components::none(mask.periods()); by_lag.len()], Vec::new());
    }
    let standardized: Vec<Vec<Cow<'_, Matrix>>>;
    let mut by_lag = by_lag;
    if settings.standardize {
        let scale = |values: &Cow<'_, Matrix>| Cow::Owned(standardize(values, mask));
        standardized = by_lag.iter().map(|lag| lag.iter().map(scale).collect()).collect();
        by_lag = &standardized;
    }
    let variables: Vec<Vec<&Matrix>> =
        by_lag.iter().map(|lag| lag.iter().map(AsRef::as_ref).collect()).collect();
    let mut spectra = Vec::from_iter(variables.iter().map(|lag| Spectrum::new(lag)));

    let deciding_lags = if settings.count_from_unlagged { 1 } else { spectra.len() };
    let counts = spectra[..deciding_lags].iter_mut().map(|spectrum| plan.choose(spectrum));
    let count = counts.max().unwrap_or(0);
    let mut warnings = Vec::new();
    if let Some(warning) = plan.warning(&mut spectra[0], count, subject, "factors") {
        warnings.push(warning);
    }
    if !settings.standardize
        && let Some(warning) = scale_warning(&variables[0], names)
    {
        warnings.push(warning);
    }

    // Only the loadings of the unlagged variables are reported.
    let mut components = vec![Components::extract(&mut spectra[0], mask, count)];
    for spectrum in &mut spectra[1..] {
        components.push(Components::without_loadings(spectrum, mask, count));
    }
    (components, warnings)
}

/// The terms with the effects removed. Those that are regressors are borrowed from the model's data.
fn without_effects<'a>(problem: &'a Problem<'_>, terms: &[Term]) -> Result<Vec<Cow<'a, Matrix>>> {
    let regressors = problem.sample.design().regressors();
    let of_term = |term: &Term| match regressors.iter().position(|other| other == term) {
        Some(position) => Ok(Cow::Borrowed(&problem.data.regressors[position])),
        None => problem.within.values(term).map(Cow::Owned),
    };
    terms.iter().map(of_term).collect()
}

/// Projects in place, unless all the columns must be copied anyway.
fn projected(projection: &Projection<'_>, columns: Vec<Cow<'_, Matrix>>) -> Vec<Matrix> {
    if columns.iter().all(|column| matches!(column, Cow::Borrowed(_))) {
        return projection.residuals(&Vec::from_iter(columns.iter().map(AsRef::as_ref)));
    }
    let mut columns = Vec::from_iter(columns.into_iter().map(Cow::into_owned));
    projection.remove_from_each(&mut columns);
    columns
}
