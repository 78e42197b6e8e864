//! The effect of a lasting change in a regressor, once the dynamics have died out.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use panel_core::{Coefficient, Design, Error, Estimates, Fit, Result, Source, Term, Warning};

use crate::restriction::Value;

/// The long-run effects of a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LongRunEffects {
    /// One for each variable, and each latent group. A spatial model has [`impacts`](crate::impacts) instead.
    pub effects: Vec<Coefficient>,
    /// If the dynamics are unstable, or may be.
    pub warnings: Vec<Warning>,
}

/// A coefficient's term, taken apart.
struct Part {
    position: usize,
    lag: i32,
    differences: usize,
    is_spatial: bool,
}

/// One group's equation, as lag polynomials in the outcome and in each other variable.
pub(crate) struct Dynamics<'a> {
    pub(crate) estimates: &'a Estimates,
    group: Option<usize>,
    /// The outcome's differences on the left side, and the fewest on either side.
    differences: (usize, usize),
    own: Vec<Part>,
    others: IndexMap<String, Vec<Part>>,
}

impl<'a> Dynamics<'a> {
    /// One for each latent group.
    pub(crate) fn of(fit: &'a Fit, design: &Design) -> Result<Vec<Self>> {
        let (estimates, outcome) = (fit.estimates(), design.outcome());
        let mut groups = IndexMap::<Option<usize>, Self>::new();
        refuse_inner_lags(design)?;
        for (position, name) in estimates.terms().iter().enumerate() {
            let Some(term) = design.regressors().iter().find(|term| term.name() == name) else {
                continue;
            };
            let (group, on_left) =
                (estimates.groups().map(|groups| groups[position]), outcome.undifferenced().0);
            let new = || Self {
                estimates,
                group,
                differences: (on_left, on_left),
                own: Vec::new(),
                others: IndexMap::new(),
            };
            groups.entry(group).or_insert_with(new).add(position, term, outcome)?;
        }
        Ok(groups.into_values().collect())
    }

    fn add(&mut self, position: usize, term: &Term, outcome: &Term) -> Result<()> {
        let ((spatial, core), differences) = (term.core(), term.undifferenced().0);
        let part = Part {
            position,
            lag: term.lag() - outcome.lag(),
            differences,
            is_spatial: spatial > 0,
        };
        let is_own = core == outcome.core().1;
        let shared = term.shared_sources(outcome);
        let reads_outcome = outcome.sources().iter().all(|own| {
            let is_shifted = |source: &Source| source.longest_lag != 0 || source.spatial;
            shared.iter().any(|source| source.column == own.column && is_shifted(source))
        });
        if spatial > 1
            || core.is_spatial()
            || (is_own && part.lag < 0)
            || (!is_own && reads_outcome)
        {
            let problem = format!(
                "{term} is not a plain lag or spatial lag, so there is no one long-run effect"
            );
            return Err(Error::unusable(
                problem,
                "Write a lag of the outcome with `L.` before it, or use --test",
            ));
        }
        if is_own {
            self.differences.1 = self.differences.1.min(differences);
            self.own.push(part);
        } else {
            self.others.entry(core.to_string()).or_default().push(part);
        }
        Ok(())
    }

    fn total<'p>(&self, parts: impl Iterator<Item = &'p Part>) -> Value {
        let zero = Value::constant(0.0, self.estimates.values().len());
        parts.fold(zero, |total, part| {
            total.plus(1.0, &Value::coefficient(self.estimates, part.position))
        })
    }

    /// The steady state is `(a − ψW) y = (β + θW) x`, and so is the first period with the lags left out.
    /// This gives `a` and `ψ`.
    pub(crate) fn outcome_side(&self, is_long_run: bool) -> [Value; 2] {
        let (on_left, fewest) = self.differences;
        let counts =
            |part: &&Part| if is_long_run { part.differences == fewest } else { part.lag == 0 };
        let of = |is_spatial| {
            self.total(self.own.iter().filter(counts).filter(|part| part.is_spatial == is_spatial))
        };
        let left = Value::constant(
            f64::from(!is_long_run || on_left == fewest),
            self.estimates.values().len(),
        );
        [left.plus(-1.0, &of(false)), of(true)]
    }

    /// Each variable in its least differenced form, with its `β` and `θ`.
    pub(crate) fn variables(
        &self,
        is_long_run: bool,
    ) -> impl Iterator<Item = (String, [Value; 2])> {
        self.others.iter().map(move |(core, parts)| {
            let fewest = parts.iter().map(|part| part.differences).min().unwrap_or(0);
            let counts =
                |part: &&Part| if is_long_run { part.differences == fewest } else { part.lag == 0 };
            let of = |is_spatial| {
                self.total(parts.iter().filter(counts).filter(|part| part.is_spatial == is_spatial))
            };
            let prefix = match fewest {
                0 => String::new(),
                1 => "D.".into(),
                order => format!("D{order}."),
            };
            (prefix + core, [of(false), of(true)])
        })
    }

    pub(crate) fn is_spatial(&self) -> bool {
        self.own.iter().chain(self.others.values().flatten()).any(|part| part.is_spatial)
    }

    pub(crate) fn row(&self, term: &str, value: &Value, level: f64) -> Coefficient {
        let distribution = self.estimates.distributions()[value.involved().next().unwrap_or(0)];
        let mut row = Coefficient::new(
            term,
            value.value,
            value.covariance(value, self.estimates).sqrt(),
            distribution,
            level,
        );
        row.group = self.group;
        row
    }

    /// Whether all the roots are outside the unit circle where W has this eigenvalue, by Schur and Cohn's recursion.
    fn is_stable(&self, eigenvalue: f64) -> bool {
        let mut polynomial = Vec::new();
        let mut add = |lag: usize, differences: usize, mut weight: f64| {
            polynomial.resize(polynomial.len().max(lag + differences + 1), 0.0);
            for k in 0..=differences {
                polynomial[lag + k] += weight;
                weight *= -((differences - k) as f64) / (k + 1) as f64;
            }
        };
        add(0, self.differences.0 - self.differences.1, 1.0);
        for part in &self.own {
            let weight = -self.estimates.values()[part.position]
                * if part.is_spatial { eigenvalue } else { 1.0 };
            add(part.lag as usize, part.differences - self.differences.1, weight);
        }
        while let [first, .., last] = polynomial[..] {
            if last.abs() >= first {
                return false;
            }
            let reversed = polynomial.iter().rev();
            polynomial = polynomial
                .iter()
                .zip(reversed)
                .map(|(a, b)| a - last / first * b)
                .take(polynomial.len() - 1)
                .collect();
        }
        polynomial[0] > 0.0
    }

    fn warning(&self, eigenvalues: [f64; 2], level: f64) -> Option<Warning> {
        let place = self.group.map_or(String::new(), |group| format!(" in group {group}"));
        if !self.is_stable(0.0) || !eigenvalues.iter().all(|&own| self.is_stable(own)) {
            let message = format!(
                "The dynamics are unstable{place}, so there is no long run and its effects mean nothing."
            );
            return Some(Warning::new("unstable-dynamics", message));
        }
        let [own, spatial] = self.outcome_side(true);
        let adjustments = eigenvalues.map(|end| self.row("", &own.plus(-end, &spatial), level));
        let message = format!(
            "A unit root cannot be ruled out{place}, so the long-run intervals are unreliable."
        );
        adjustments
            .iter()
            .any(|row| row.conf_low.is_some_and(|low| low <= 0.0))
            .then(|| Warning::new("near-unit-root", message))
    }
}

/// `log(x)` and `log(L.x)` would count as two variables, each with a long-run effect of its own.
fn refuse_inner_lags(design: &Design) -> Result<()> {
    let cores = Vec::from_iter(design.regressors().iter().map(|term| term.core().1));
    let columns =
        |term: &Term| BTreeSet::from_iter(term.sources().into_iter().map(|own| own.column));
    let has_twin =
        |term: &Term| cores.iter().any(|other| other != term && columns(other) == columns(term));
    let has_inner_lag = |term: &Term| term.sources().iter().any(|own| own.lag != 0);
    cores.iter().find(|term| has_inner_lag(term) && has_twin(term)).map_or(Ok(()), |term| {
        Err(Error::unusable(
            format!("{term} has a lag inside it, so it cannot be added up with the variable's other lags"),
            "Write the lag first, as in L.log(x), or use --test",
        ))
    })
}

/// The sum of each variable's coefficients over one less those of the lagged outcome, with intervals at
/// `level` per cent by the delta method. In an error-correction model it is the effect on the level.
/// For a mean group it is the ratio of the means.
pub fn long_run(fit: &Fit, design: &Design, level: f64) -> Result<LongRunEffects> {
    let mut result = LongRunEffects { effects: Vec::new(), warnings: Vec::new() };
    for dynamics in Dynamics::of(fit, design)? {
        let weights = dynamics.is_spatial().then(|| design.panel().spatial_weights()).flatten();
        result.warnings.extend(dynamics.warning(
            weights.as_ref().map_or([0.0; 2], crate::impacts::extreme_eigenvalues),
            level,
        ));
        let [adjustment, _] = dynamics.outcome_side(true);
        let effects = dynamics
            .variables(true)
            .map(|(term, [effect, _])| dynamics.row(&term, &effect.over(&adjustment), level));
        result.effects.extend(effects.filter(|row| weights.is_none() && row.estimate.is_finite()));
    }
    Ok(result)
}
