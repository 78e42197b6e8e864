//! All the specification tests of one model.

use std::fmt;

use indexmap::IndexMap;
use panel_core::numeric::{Cholesky, cross_moments, own_moments};
use panel_core::text::{TextTable, field, list};
use panel_core::{
    Choice, Count, DEFAULT_SEED, Design, Effects, Error, Matrix, Result, Sample, SampleAccount,
    Summary, Term, Test, Warning, Within,
};
use panel_factors::{Criterion, FactorRequest, Spectrum};
use serde::{Deserialize, Serialize};

use crate::{Cips, SlopeTest, cd, cd_star, cd_weighted, slope_homogeneity};

const DEFAULT_MAX_FACTORS: usize = 8;
const DEFAULT_LAGS: usize = 1;
const RESIDUALS: &str = "residuals";

/// The settings of the specification tests.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Diagnostics {
    lags: Option<usize>,
    factors: Count,
    max_factors: Option<usize>,
    seed: Option<u64>,
}

/// The specification tests of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The version of this layout.
    pub schema: u32,
    /// The model.
    pub formula: String,
    /// The additive effects that were removed.
    pub effects: Effects,
    /// The rows used and dropped.
    pub sample: SampleAccount,
    /// The lagged differences in the unit-root tests.
    pub lags: usize,
    /// The seed of the random signs and of the simulated p-values.
    pub seed: u64,
    /// The tests, on each variable and on the within estimator's `residuals`.
    pub tests: Vec<Test>,
    /// The numbers of factors in the same series.
    pub factors: Vec<FactorCounts>,
    /// Which estimators suit these data, and why. It is empty unless the caller fills it.
    pub advice: Vec<String>,
    /// What a reader should know.
    pub warnings: Vec<Warning>,
}

/// The number of factors in one series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorCounts {
    /// A term, or `residuals`.
    pub on: String,
    /// The count by each criterion, or `None` where the panel is too small for it.
    pub criteria: IndexMap<Criterion, Option<usize>>,
    /// The share of the variance that each leading component has.
    pub shares: Vec<f64>,
}

impl Diagnostics {
    /// One lag in the unit-root tests, and counts chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the lagged differences in the unit-root tests.
    pub fn lags(self, lags: usize) -> Self {
        Self { lags: Some(lags), ..self }
    }

    /// Sets the number of factors that CD* removes. By default it is the eigenvalue ratio's.
    pub fn factors(self, count: impl Into<Count>) -> Self {
        Self { factors: count.into(), ..self }
    }

    /// Bounds the searches for a number of factors. The default is 8.
    pub fn max_factors(self, most: usize) -> Self {
        Self { max_factors: Some(most), ..self }
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Runs every test that the sample allows, and names the others in a warning.
    pub fn run(&self, design: &Design) -> Result<Diagnosis> {
        let sample = design.sample().select()?;
        Error::unless_enough("units", 3, sample.units(), "Check --unit and --where")?;
        Error::unless_enough("periods", 4, sample.periods(), "Check --time and --where")?;
        let (within, mask) = (Within::new(&sample).with_common_intercept(), sample.mask());
        let (seed, lags) = (self.seed.unwrap_or(DEFAULT_SEED), self.lags.unwrap_or(DEFAULT_LAGS));
        let has_time = design.effects().has_time();
        let unit_roots = [false, true].map(|trend| Cips::new(&sample, lags, trend, Some(seed)));
        let request =
            FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS);
        let rank = within.rank_bound(1);
        let plan = request.plan(rank, mask)?;

        let (mut tests, mut factors, mut absent) = (Vec::new(), Vec::new(), Vec::new());
        let mut record = |test: Option<Test>, name: &str, on: &str| match test {
            Some(test) => tests.push(test),
            None => absent.push(format!("{name} of {on}")),
        };
        let mut series = Vec::new();
        for term in distinct_variables(design) {
            series.push((term.to_string(), Some(sample.values(&term)?), within.varying(&term)?));
        }
        series.push((RESIDUALS.into(), None, within_residuals(&within)?));
        for (on, raw, transformed) in &series {
            if raw.is_some() || !has_time {
                record(cd(raw.as_ref().unwrap_or(transformed), mask, on), "CD", on);
            }
            record(cd_weighted(transformed, mask, on, seed), "the weighted CD", on);
            let mut spectrum = Spectrum::new(&[transformed]);
            record(cd_star(transformed, mask, on, plan.choose(&mut spectrum), has_time), "CD*", on);
            for (cips, raw) in unit_roots.iter().zip(raw.iter().cycle()) {
                record(cips.test(raw, on), "CIPS", on);
            }
            let criteria =
                request.by_every_criterion(&mut spectrum, rank, mask).into_iter().collect();
            let values = spectrum.eigenvalues((plan.most().max(DEFAULT_MAX_FACTORS) + 1).min(rank));
            let shares = values
                .iter()
                .map(|value| value / spectrum.total().max(f64::MIN_POSITIVE))
                .collect();
            factors.push(FactorCounts { on: on.clone(), criteria, shares });
        }
        for &form in SlopeTest::ALL {
            record(slope_homogeneity(&sample, form)?, &format!("the {form} test"), "equal slopes");
        }
        absent.dedup();
        let warnings = warnings(&sample, &absent);
        let (formula, effects) = (design.formula(), design.effects());
        Ok(Diagnosis {
            schema: Summary::SCHEMA,
            formula,
            effects,
            sample: sample.account(),
            lags,
            seed,
            tests,
            factors,
            advice: Vec::new(),
            warnings,
        })
    }
}

/// The outcome and the regressors, but for lags of one that came before.
fn distinct_variables(design: &Design) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::new();
    for term in design.variables() {
        if terms.iter().all(|earlier| earlier.base() != term.base()) {
            terms.push(term);
        }
    }
    terms
}

fn within_residuals(within: &Within<'_>) -> Result<Matrix> {
    let data = within.model_data()?;
    let moments = Cholesky::new(&own_moments(&data.regressors()))
        .map_err(|_| Error::unusable("the regressors are collinear", "Drop one"))?;
    Ok(data.residuals(&moments.solve(&cross_moments(&data.regressors(), &[&data.outcome]))))
}

fn warnings(sample: &Sample, absent: &[String]) -> Vec<Warning> {
    let mut warnings = sample.data_warnings();
    warnings.extend(panel_factors::small_panel_warning(sample.mask()));
    if !absent.is_empty() {
        warnings.push(Warning::new(
            "not-available",
            format!("These data do not give {}.", list(absent)),
        ));
    }
    warnings
}

impl Diagnosis {
    /// The first test with this name, on this series and, if given, of this variant.
    pub fn test(&self, name: &str, on: &str, variant: Option<&str>) -> Option<&Test> {
        self.tests.iter().find(|test| {
            test.name == name
                && test.on == on
                && (variant.is_none() || test.variant.as_deref() == variant)
        })
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Specification tests\n")?;
        field(f, "Model", [&self.formula])?;
        write!(f, "{}", self.sample)?;
        field(f, "Effects", [self.effects])?;
        field(
            f,
            "Unit roots",
            [format!(
                "{}, with simulated p-values",
                panel_core::text::counted(self.lags, "lagged difference")
            )],
        )?;
        let mut tests = TextTable::new(["On", "Test", "Null hypothesis", "Statistic", "p"], 3);
        for (position, test) in self.tests.iter().enumerate() {
            let on =
                if position > 0 && self.tests[position - 1].on == test.on { "" } else { &test.on };
            tests.push([
                on,
                &test.full_title(),
                &test.null,
                &format!("{:.4}", test.statistic),
                &format!("{:.3}", test.p_value),
            ]);
        }
        let mut counts = TextTable::new(
            ["Factors by"].into_iter().chain(self.factors.iter().map(|own| own.on.as_str())),
            1,
        );
        for criterion in Criterion::ALL {
            let row = self.factors.iter().map(|own| {
                own.criteria
                    .get(criterion)
                    .copied()
                    .flatten()
                    .map_or(".".into(), |count| count.to_string())
            });
            counts.push([criterion.description().to_string()].into_iter().chain(row));
        }
        write!(f, "\n{tests}\n{counts}")?;
        panel_core::text::warnings(f, &self.warnings)?;
        if !self.advice.is_empty() {
            writeln!(f)?;
        }
        field(f, "Advice", &self.advice)
    }
}
