//! A fitted equation as lag polynomials, from which long-run effects and spatial impacts follow.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use panel_core::{Coefficient, ColumnUse, Design, Error, Estimates, Fit, Result, Role, Term};

use crate::delta::Linearized;

panel_core::choice! {
    /// When the effect of a lasting change is measured.
    pub enum Horizon {
        /// In the period of the change.
        ShortRun = "short-run",
        /// Once the outcome has adjusted.
        LongRun = "long-run",
    }
}

/// How a coefficient's term shifts its variable.
struct Shift {
    /// The coefficient's position in the estimates.
    position: usize,
    /// Counted from the date of the outcome.
    lag: i32,
    differences: usize,
    is_spatial: bool,
}

/// The weights of one variable in `(a − ψW) y = (β + θW) x`.
pub(crate) struct Weights {
    /// On the unit's own value: `a` or `β`.
    pub(crate) local: Linearized,
    /// On the spatial lag: `ψ` or `θ`.
    pub(crate) spatial: Linearized,
}

/// One group's equation, as lag polynomials in the outcome and in each other variable.
pub(crate) struct Dynamics<'a> {
    estimates: &'a Estimates,
    pub(crate) group: Option<usize>,
    /// How often the outcome is differenced on the left side.
    left_differences: usize,
    /// How often it is differenced at least, on either side.
    fewest_differences: usize,
    /// The outcome's lags and spatial lags on the right side.
    outcome: Vec<Shift>,
    regressors: IndexMap<String, Vec<Shift>>,
}

impl<'a> Dynamics<'a> {
    /// The equation of each latent group, or the only one.
    pub(crate) fn by_group(fit: &'a Fit, design: &Design) -> Result<Vec<Self>> {
        let estimates = fit.estimates();
        refuse_inner_lags(design)?;
        let mut groups = IndexMap::<Option<usize>, Self>::new();
        for (position, &role) in estimates.roles().iter().enumerate() {
            if matches!(role, Role::Intercept | Role::TimeInvariant) {
                continue;
            }
            let term = regressor_of(&estimates.terms()[position], role, design)?;
            let group = estimates.groups().map(|groups| groups[position]);
            let dynamics =
                groups.entry(group).or_insert_with(|| Self::new(estimates, group, design));
            dynamics.add(position, term, design.outcome())?;
        }
        refuse_missing_lags(estimates, design)?;
        Ok(groups.into_values().collect())
    }

    fn new(estimates: &'a Estimates, group: Option<usize>, design: &Design) -> Self {
        let (left_differences, _) = design.outcome().undifferenced();
        Self {
            estimates,
            group,
            left_differences,
            fewest_differences: left_differences,
            outcome: Vec::new(),
            regressors: IndexMap::new(),
        }
    }

    fn add(&mut self, position: usize, term: &Term, outcome: &Term) -> Result<()> {
        let (spatial_lags, variable) = term.without_operators();
        let (differences, _) = term.undifferenced();
        let lag = term.lag() - outcome.lag();
        let is_outcome = variable == outcome.without_operators().1;
        if spatial_lags > 1
            || variable.is_spatial()
            || (is_outcome && lag < 0)
            || (!is_outcome && reads_shifted_outcome(term, outcome))
        {
            return Err(Error::unusable(
                format!(
                    "{term} is not a plain lag or spatial lag, so there is no one long-run effect"
                ),
                "Write a lag of the outcome with `L.` before it, or use ⟨test⟩",
            ));
        }
        let shift = Shift { position, lag, differences, is_spatial: spatial_lags > 0 };
        if is_outcome {
            self.fewest_differences = self.fewest_differences.min(differences);
            self.outcome.push(shift);
        } else {
            self.regressors.entry(variable.to_string()).or_default().push(shift);
        }
        Ok(())
    }

    /// The sums of one variable's coefficients. In the short run those with no lag count. In the long run
    /// those with the `fewest` differences do, since the others' terms are zero in a steady state.
    fn sums(&self, shifts: &[Shift], horizon: Horizon, fewest: usize) -> Weights {
        let zero = Linearized::constant(0.0, self.estimates.values());
        let mut sums = Weights { local: zero.clone(), spatial: zero };
        for shift in shifts {
            let counts = match horizon {
                Horizon::ShortRun => shift.lag == 0,
                Horizon::LongRun => shift.differences == fewest,
            };
            if counts {
                let sum = if shift.is_spatial { &mut sums.spatial } else { &mut sums.local };
                *sum = sum
                    .plus(1.0, &Linearized::coefficient(self.estimates.values(), shift.position));
            }
        }
        sums
    }

    /// `a` and `ψ`. The steady state is `(a − ψW) y = (β + θW) x`, and so is the first period with the lags
    /// left out.
    pub(crate) fn outcome_weights(&self, horizon: Horizon) -> Weights {
        let on_right = self.sums(&self.outcome, horizon, self.fewest_differences);
        // In an error-correction model the left side is a difference, which is zero in the long run.
        let vanishes =
            horizon == Horizon::LongRun && self.left_differences > self.fewest_differences;
        let on_left =
            Linearized::constant(if vanishes { 0.0 } else { 1.0 }, self.estimates.values());
        Weights { local: on_left.plus(-1.0, &on_right.local), spatial: on_right.spatial }
    }

    /// Each other variable in its least differenced form, with its `β` and `θ`.
    pub(crate) fn regressor_weights(&self, horizon: Horizon) -> Vec<(String, Weights)> {
        let mut weights = Vec::new();
        for (variable, shifts) in &self.regressors {
            let fewest = shifts.iter().map(|shift| shift.differences).min().unwrap_or(0);
            let term = match fewest {
                0 => variable.clone(),
                1 => format!("D.{variable}"),
                order => format!("D{order}.{variable}"),
            };
            weights.push((term, self.sums(shifts, horizon, fewest)));
        }
        weights
    }

    pub(crate) fn has_lagged_outcome(&self) -> bool {
        self.outcome.iter().any(|shift| shift.lag > 0)
    }

    /// Whether any variable is in the model at more than one date. In a spatial model a regressor at another date than
    /// the outcome's counts too, since its impacts are in the long run alone.
    pub(crate) fn has_lags(&self) -> bool {
        let has_dates = |shifts: &Vec<Shift>| {
            shifts.iter().any(|shift| {
                (shift.lag, shift.differences) != (shifts[0].lag, shifts[0].differences)
            })
        };
        let is_delayed = self.regressors.values().flatten().any(|shift| shift.lag != 0);
        self.has_lagged_outcome()
            || self.regressors.values().any(has_dates)
            || (self.is_spatial() && is_delayed)
    }

    pub(crate) fn is_spatial(&self) -> bool {
        self.outcome.iter().chain(self.regressors.values().flatten()).any(|shift| shift.is_spatial)
    }

    /// A function of this group's coefficients as a row of a table, with an interval at `level` per cent.
    pub(crate) fn coefficient(
        &self,
        term: &str,
        effect: &Linearized,
        horizon: Horizon,
        level: f64,
    ) -> Coefficient {
        let distribution = effect.distribution(self.estimates);
        let std_error = effect.covariance(effect, self.estimates).sqrt();
        let mut coefficient = Coefficient::new(term, effect.value, std_error, distribution, level);
        coefficient.group = self.group;
        coefficient.role = match horizon {
            Horizon::ShortRun => Role::Slope,
            Horizon::LongRun => Role::LongRun,
        };
        coefficient
    }

    /// The outcome's lag polynomial where W has this eigenvalue, from the power zero up.
    pub(crate) fn outcome_polynomial(&self, eigenvalue: f64) -> Vec<f64> {
        let mut polynomial = Vec::new();
        add_term(&mut polynomial, 1.0, 0, self.left_differences - self.fewest_differences);
        for shift in &self.outcome {
            let scale = if shift.is_spatial { eigenvalue } else { 1.0 };
            let weight = -self.estimates.values()[shift.position] * scale;
            let differences = shift.differences - self.fewest_differences;
            add_term(&mut polynomial, weight, shift.lag as usize, differences);
        }
        polynomial
    }
}

/// Adds `weight × L^lag (1 − L)^differences`, by the binomial theorem.
fn add_term(polynomial: &mut Vec<f64>, mut weight: f64, lag: usize, differences: usize) {
    polynomial.resize(polynomial.len().max(lag + differences + 1), 0.0);
    for k in 0..=differences {
        polynomial[lag + k] += weight;
        weight *= -((differences - k) as f64) / (k + 1) as f64;
    }
}

/// The regressor whose slope a coefficient is. Any other coefficient has no known place in the dynamics.
fn regressor_of<'d>(name: &str, role: Role, design: &'d Design) -> Result<&'d Term> {
    match design.regressors().iter().find(|term| term.name() == name) {
        Some(term) if role == Role::Slope => Ok(term),
        _ => Err(Error::unusable(
            format!(
                "the coefficient on {name} is not the slope of a regressor in {}, so its part in a \
                 long-run effect is unknown",
                design.formula()
            ),
            "Leave out ⟨long_run⟩, or use ⟨test⟩",
        )),
    }
}

/// Whether `term` reads every column of the outcome, at another date or in other units.
fn reads_shifted_outcome(term: &Term, outcome: &Term) -> bool {
    let shared = term.shared_sources(outcome);
    let is_shifted = |source: &ColumnUse| source.longest_lag != 0 || source.spatial;
    outcome.sources().iter().all(|of_outcome| {
        shared.iter().any(|source| source.column == of_outcome.column && is_shifted(source))
    })
}

/// `log(x)` and `log(L.x)` would count as two variables, each with a long-run effect of its own.
fn refuse_inner_lags(design: &Design) -> Result<()> {
    let variables =
        Vec::from_iter(design.regressors().iter().map(|term| term.without_operators().1));
    let columns =
        |term: &Term| BTreeSet::from_iter(term.sources().into_iter().map(|source| source.column));
    for variable in &variables {
        let has_inner_lag = variable.sources().iter().any(|source| source.lag != 0);
        let shares_columns =
            |other: &Term| other != variable && columns(other) == columns(variable);
        if has_inner_lag && variables.iter().any(shares_columns) {
            return Err(Error::unusable(
                format!(
                    "{variable} has a lag inside it, so it cannot be added up with the variable's \
                     other lags"
                ),
                "Write the lag first, as in L.log(x), or use ⟨test⟩",
            ));
        }
    }
    Ok(())
}

/// A regressor with a slope for each unit may have no coefficient. If it is a lag of the outcome, or of a
/// variable that has other coefficients, a sum without it would be wrong.
fn refuse_missing_lags(estimates: &Estimates, design: &Design) -> Result<()> {
    let (estimated, missing): (Vec<&Term>, Vec<&Term>) =
        design.regressors().iter().partition(|term| estimates.position(term.name()).is_some());
    for term in missing {
        let is_same_variable =
            |other: &Term| other.without_operators().1 == term.without_operators().1;
        if is_same_variable(design.outcome()) || estimated.iter().copied().any(is_same_variable) {
            return Err(Error::unusable(
                format!("the fit has no common slope on {term}, which a long-run effect needs"),
                "Give that term a common slope, or leave out ⟨long_run⟩",
            ));
        }
    }
    Ok(())
}
