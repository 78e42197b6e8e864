//! Builds the instruments: each column with the factors of its own lag projected out, \[D\] (13).

use std::borrow::Cow;

use panel_core::numeric::{Cholesky, own_and_cross_moments};
use panel_core::text::list;
use panel_core::{
    Convergence, Count, Error, FactorChoice, FactorSet, Matrix, ModelData, Projection, Result,
    Term, Warning,
};
use panel_factors::{Components, FactorPlan, Scaling};

use crate::common_movement::{average, refuse_single_pattern};
use crate::extraction::extract;
use crate::instrument_set::InstrumentSet;
use crate::instruments::ResolvedSet;
use crate::problem::Problem;

/// The instruments, with the record of how they were made.
pub(crate) struct Defactored {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Matrix>,
    /// The factors that double defactoring projected out of every column.
    pub(crate) joint: Components,
    /// The variables whose cross-section averages were projected out.
    pub(crate) averaged: Vec<Term>,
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
            // Warning `redundant-instruments`: Once effects and factors are removed, the instruments named add nothing
            // to the others, so they were left out.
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
        averaged: Vec::new(),
        choices: Vec::new(),
        factor_sets: Vec::new(),
        convergence: Convergence::DIRECT,
        warnings: Vec::new(),
    };
    let sets = &problem.instruments.sets;
    let (mut counts, mut rules) = (Vec::new(), Vec::new());
    for (index, set) in sets.iter().enumerate() {
        let number = if sets.len() > 1 { format!(" {}", index + 1) } else { String::new() };
        let held = problem.settings.held.sets.get(index).copied();
        let plan = plan(problem, held, Some(&set.written), set.sources.len())?;
        let subject = format!("the instrument set{number}");
        let components = add_set(problem, set, plan, &subject, &mut defactored)?;
        let name = format!("instruments{number}");
        defactored.factor_sets.push(components.to_factor_set(&name, &set.sources));
        if !set.dummies.is_empty()
            || (components.count() > 0 && problem.rules.scaling == Scaling::UnitFree)
        {
            problem.refuse_common_regressors()?;
            refuse_single_pattern(problem, set)?;
        }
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
    if variables == 0 {
        return Ok(FactorPlan::Given(0));
    }
    let count = match held {
        Some(count) => Count::Fixed(count),
        None => set.and_then(|set| set.factors).unwrap_or(settings.factors),
    };
    let most = set.and_then(|set| set.max_factors).or(settings.max_factors);
    let mut rank = problem.within.rank_bound(variables);
    if settings.standardize {
        rank = rank.min((problem.sample.units() - 1) * variables);
    }
    let mut plan =
        problem.rules.factor_request("factors", count, most).plan(rank, problem.sample.mask());
    if let (Err(Error::TooManyFactors { option, .. }), Some(set)) = (&mut plan, set) {
        name_options_of(set, option);
    }
    plan
}

/// Where a set overrides the estimator's settings, makes a message name the set's options in their place.
fn name_options_of(set: &InstrumentSet, message: &mut String) {
    if set.factors.is_some() {
        *message = message
            .replace("⟨factors⟩", "factors= in ⟨iv⟩")
            .replace("⟨factors=0⟩", "factors=0 in ⟨iv⟩");
    }
    if set.max_factors.is_some() {
        *message = message.replace("⟨max_factors⟩", "max-factors= in ⟨iv⟩");
    }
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
    let borrowed =
        Vec::from_iter(values.iter().map(|lag| Vec::from_iter(lag.iter().map(AsRef::as_ref))));
    let (mut by_lag, warnings) = extract(problem, &borrowed, &set.sources, plan, subject);
    for mut warning in warnings {
        name_options_of(&set.written, &mut warning.message);
        defactored.warnings.push(warning);
    }

    let lags = set.at_each_lag(&set.terms).into_iter().zip(sources).zip(values);
    for ((((terms, sources), values), components), dummies) in
        lags.zip(&by_lag).zip(set.at_each_lag(&set.dummies))
    {
        // Most instruments are among the sources of the factors, whose effects are already removed.
        let mut at_hand = Vec::from_iter(sources.into_iter().zip(values));
        let mut columns = Vec::new();
        for term in &terms {
            columns.push(match at_hand.iter().position(|(source, _)| source == term) {
                Some(position) => at_hand.swap_remove(position).1,
                None => Cow::Owned(problem.within.values(term)?),
            });
        }
        let mut common = components.basis().clone();
        for dummy in &dummies {
            common.push_column(&average(problem, dummy)?);
        }
        let projection = problem.within.off_factors(&common);
        defactored.columns.extend(projected(&projection, columns));
        defactored.names.extend(terms.iter().map(Term::to_string));
        defactored.convergence = defactored.convergence.and(components.convergence());
    }
    defactored.averaged.extend(set.dummies.iter().cloned());
    Ok(by_lag.swap_remove(0))
}

/// \[D\] (28): projects out the factors of all the sets' unlagged variables, taken jointly.
fn remove_joint_factors(problem: &Problem<'_>, defactored: &mut Defactored) -> Result<()> {
    let sets = &problem.instruments.sets;
    let sources = problem.instruments.sources();
    // A lone set is itself the joint set, so its own number or bound applies, and its warnings were given.
    let lone_set = if let [set] = &sets[..] { Some(&set.written) } else { None };
    let plan = plan(problem, problem.settings.held.joint, lone_set, sources.len())?;
    let values = without_effects(problem, &sources)?;
    let borrowed = [Vec::from_iter(values.iter().map(AsRef::as_ref))];
    let (mut by_lag, warnings) =
        extract(problem, &borrowed, &sources, plan, "the joint instruments");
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
