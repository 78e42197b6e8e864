//! What a model has beside its formula and its additive effects: more fixed effects, series on which each unit has
//! its own coefficients, and weights.

use super::design::Design;
use super::layout::Layout;
use super::levels::Levels;
use super::sample::Sample;
use super::weights::Weights;
use crate::formula::crossing::{Crossing, NO_LEVEL};
use crate::{Error, Matrix, Result, Term};

/// As a design has them.
#[derive(Clone, Debug, Default)]
pub(super) struct Controls {
    pub(super) absorbed: Vec<Crossing>,
    pub(super) has_trend: bool,
    pub(super) observed_factors: Vec<Term>,
    pub(super) weights: Option<Term>,
}

/// Their values in a sample.
#[derive(Clone, Debug, Default)]
pub(super) struct ControlValues {
    pub(super) absorbed: Vec<Levels>,
    pub(super) common_series: Matrix,
    pub(super) weights: Option<Weights>,
}

impl Design {
    /// Also removes the fixed effects of these columns and of their interactions, such as `region:year + industry`.
    /// No indicators are formed. A row that is alone in a level is left out, since it says nothing of the slopes.
    pub fn absorbing(mut self, effects: &str) -> Result<Self> {
        self.controls.absorbed = Crossing::parse_list(self.panel(), effects, '+')?;
        for crossing in self.controls.absorbed.clone() {
            self.require_levels(&crossing);
        }
        self.expanded()
    }

    /// Gives each unit a linear trend of its own, and with it an intercept.
    pub fn with_trend(mut self) -> Result<Self> {
        self.controls.has_trend = true;
        self.expanded()
    }

    /// Gives each unit its own coefficients on these terms, which must be the same for all units.
    pub fn with_observed_factors(mut self, terms: &str) -> Result<Self> {
        self.controls.observed_factors = self.terms(terms)?;
        self.expanded()
    }

    /// Weights each row by this term. Only the ratios of the weights matter. A row with no weight, or one of zero,
    /// is left out.
    pub fn weighted_by(mut self, term: &str) -> Result<Self> {
        let is_column = self.panel().has_column(term);
        let terms =
            self.terms(&if is_column { crate::formula::quoted(term) } else { term.into() })?;
        let [term] = terms.as_slice() else {
            return Err(Error::setting("⟨weights⟩ takes one column or term"));
        };
        let is_kept = self
            .evaluator
            .term(term.expr())?
            .as_slice()
            .iter()
            .map(|&weight| weight != 0.0)
            .collect();
        self.controls.weights = Some(term.clone());
        self.restricted("the weight is zero", is_kept)
    }

    /// Leaves out the rows in which one of these columns is missing. They are parted by commas, or crossed as `region:sector`.
    pub fn grouped_by(mut self, columns: &str) -> Result<Self> {
        for crossing in Crossing::parse_list(self.panel(), columns, ',')? {
            self.require_levels(&crossing);
        }
        self.expanded()
    }

    fn require_levels(&mut self, crossing: &Crossing) {
        let has_level = Vec::from_iter(crossing.codes.iter().map(|&code| code != NO_LEVEL));
        self.restrictions.push((format!("{} is missing", crossing.name()), has_level.into()));
    }

    /// The further fixed effects, as they are written.
    pub fn absorbed(&self) -> Option<String> {
        joined(self.controls.absorbed.iter().map(Crossing::name))
    }

    /// Whether each unit has a linear trend.
    pub fn has_trend(&self) -> bool {
        self.controls.has_trend
    }

    /// The observed factors, as they are written.
    pub fn observed_factors(&self) -> Option<String> {
        joined(self.controls.observed_factors.iter().map(Term::to_string))
    }

    /// The term that weights the rows.
    pub fn weights(&self) -> Option<&Term> {
        self.controls.weights.as_ref()
    }

    /// The coefficients that each unit has beside any slopes: its intercept, its trend, and those of the observed factors.
    pub fn unit_parameters(&self) -> usize {
        usize::from(self.effects().has_unit())
            + usize::from(self.has_trend())
            + self.controls.observed_factors.len()
    }

    /// Whether any effect is shared between units.
    pub fn has_shared_effects(&self) -> bool {
        self.effects().has_time() || !self.controls.absorbed.is_empty()
    }

    /// The design with no coefficients that are a unit's own, and with the regressors that it has.
    pub fn without_unit_parameters(&self) -> Self {
        let mut design = self.clone();
        (design.controls.has_trend, design.controls.observed_factors) = (false, Vec::new());
        design.effects =
            if self.effects.has_time() { crate::Effects::Time } else { crate::Effects::None };
        design
    }
}

impl Sample {
    /// The groups of a column. The rows in which it is missing are one group, unless [`Design::grouped_by`] left them out.
    pub fn groups(&self, column: &str) -> Result<Levels> {
        Ok(Levels::of(&Crossing::parse_list(self.design().panel(), column, ',')?[0], self))
    }
}

fn joined(names: impl Iterator<Item = String>) -> Option<String> {
    let names = Vec::from_iter(names);
    if names.is_empty() { None } else { Some(names.join(" + ")) }
}

impl ControlValues {
    /// `sample` has none yet.
    pub(super) fn new(sample: &Sample) -> Result<Self> {
        let (design, layout): (_, &Layout) = (sample.design(), sample);
        let Controls { absorbed, has_trend, observed_factors, weights } = &design.controls;
        let mut common_series = Matrix::zeros(sample.periods(), 0);
        if *has_trend {
            let positions = sample.period_positions();
            common_series.push_column(&Vec::from_iter(
                positions.iter().map(|position| (position - positions[0]) as f64),
            ));
        }
        for term in observed_factors {
            common_series.push_column(&by_period(sample, term)?);
        }
        let weights = match weights {
            Some(term) => Weights::new(term, sample.undifferenced(term)?, layout)?,
            None => None,
        };
        let absorbed = absorbed.iter().map(|crossing| Levels::of(crossing, layout)).collect();
        Ok(Self { absorbed, common_series, weights })
    }
}

/// A term's value in each period, which must be the same for all units.
fn by_period(sample: &Sample, term: &Term) -> Result<Vec<f64>> {
    let (values, levels) = (sample.values(term)?, sample.undifferenced(term)?);
    // For each period, the first unit that is observed then.
    let mut first_units = vec![None; sample.periods()];
    for unit in 0..sample.units() {
        for period in
            (0..sample.periods()).filter(|&period| sample.mask().is_observed(period, unit))
        {
            let first = *first_units[period].get_or_insert(unit);
            if (levels[(period, unit)] - levels[(period, first)]).abs()
                > 1e-6 * levels[(period, first)].abs()
            {
                let problem = format!(
                    "the observed factor {term} differs between units {} and {} in {}",
                    sample.unit_name(first),
                    sample.unit_name(unit),
                    sample.period_name(period)
                );
                let remedy =
                    "An observed factor is the same for all units: make this one a regressor";
                return Err(Error::unusable(problem, remedy));
            }
        }
    }
    let value =
        |(period, first): (usize, &Option<usize>)| first.map_or(0.0, |unit| values[(period, unit)]);
    Ok(first_units.iter().enumerate().map(value).collect())
}
