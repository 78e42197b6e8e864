//! All the specification tests of one model.

use derive_setters::Setters;
use panel_core::numeric::{Cholesky, cross_moments, own_moments};
use panel_core::text::list;
use panel_core::{
    Choice, Count, DEFAULT_SEED, Design, Error, Matrix, Result, Sample, Summary, Term, Test,
    Warning, Within,
};
use panel_factors::{FactorRequest, Spectrum};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::breaks::Breaks;
use crate::cd::cd;
use crate::cd_star::cd_star;
use crate::cd_weighted::cd_weighted;
use crate::cips::{Cips, LONG};
use crate::cointegration::cointegration_test;
use crate::diagnosis::{Diagnosis, FactorCounts};
use crate::findings::SIGNIFICANCE;
use crate::homogeneity::{SlopeTest, slope_homogeneity};
use crate::pairs::RESIDUALS;
use crate::panic::Settings;
use crate::sphericity::{Removed, sphericity};
use crate::unit_root::panic_tests;

const DEFAULT_MAX_FACTORS: usize = 8;
const DEFAULT_LAGS: usize = 1;

/// The settings of the specification tests.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Diagnostics {
    /// The lagged differences in the unit-root tests. With auto, PANIC tests them down and CIPS has one.
    #[setters(into)]
    lags: Count,
    /// The number of factors that CD* removes. auto follows the eigenvalue ratio.
    #[setters(into)]
    factors: Count,
    /// The most factors that a criterion may pick.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    max_factors: Option<usize>,
    /// The seed of the random signs and of the simulated p-values.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

impl Diagnostics {
    /// With lags and numbers of factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs every test that the sample allows, and names the others in a warning.
    pub fn run(&self, design: &Design) -> Result<Diagnosis> {
        let sample = design.sample().select()?;
        Error::unless_enough("units", 3, sample.units(), "Check ⟨unit⟩ and ⟨where⟩")?;
        Error::unless_enough("periods", 4, sample.periods(), "Check ⟨time⟩ and ⟨where⟩")?;
        let within = Within::new(&sample).with_common_intercept();
        let mask = sample.mask();
        let seed = self.seed.unwrap_or(DEFAULT_SEED);
        let lags = self.lags.fixed().unwrap_or(DEFAULT_LAGS);
        Error::unless_enough(
            "periods",
            lags.saturating_add(2),
            sample.periods(),
            "Use fewer ⟨lags⟩",
        )?;
        let has_time_effects = design.effects().has_time();
        let is_long = mask.median_periods() > LONG;
        let when_long =
            [false, true].map(|trend| is_long.then(|| Cips::new(&sample, lags, trend, Some(seed))));
        let request =
            FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS);
        let rank = within.rank_bound(1);
        let plan = request.plan(rank, mask)?;

        let mut findings = Gathered::default();
        let mut factors = Vec::new();
        let series = tested_series(&sample, &within)?;
        for Series { transformed, .. } in series.iter().filter(|series| series.raw.is_none()) {
            let test = sphericity(&sample, transformed, &Removed::nothing(&sample));
            findings.add(test, "the test of sphericity", RESIDUALS);
        }
        let (terms, settings) = (
            distinct_variables(design),
            Settings { lags: self.lags, factors: Count::Auto, seed, as_published: false },
        );
        let mut is_integrated = false;
        for (position, Series { name, raw, transformed }) in series.into_iter().enumerate() {
            let (name, raw, transformed) = (&name, &raw, &transformed);
            // Removing time effects invalidates CD, so with them the residuals get none.
            if let Some(raw) = raw {
                findings.add(cd(raw, mask, name), "CD", name);
            } else if !has_time_effects {
                findings.add(cd(transformed, mask, name), "CD", name);
            }
            findings.add(cd_weighted(transformed, mask, name, seed), "the weighted CD", name);
            let mut spectrum = Spectrum::new(&[transformed]);
            let count = plan.choose(&mut spectrum);
            findings.add(cd_star(transformed, mask, name, count, has_time_effects), "CD*", name);
            if let Some(raw) = raw {
                let (tests, found) = panic_tests(&sample, &terms[position], settings)?;
                let mut tests = tests.into_iter();
                let of_units = tests.next();
                is_integrated |= position == 0
                    && of_units.as_ref().is_some_and(|test| test.p_value >= SIGNIFICANCE);
                findings.add(of_units, "PANIC", name);
                findings.tests.extend(tests);
                for (trend, when_long) in [false, true].into_iter().zip(&when_long) {
                    let test = match when_long {
                        Some(cips) => cips.test(raw, name),
                        None => Cips::resampled(
                            &sample,
                            (lags, trend, seed),
                            raw,
                            [&[]; 2],
                            found.as_ref(),
                        )
                        .test(raw, name),
                    };
                    findings.add(test, "CIPS", name);
                }
            }
            let criteria =
                request.by_every_criterion(&mut spectrum, rank, mask).into_iter().collect();
            let leading = (plan.most().max(DEFAULT_MAX_FACTORS) + 1).min(rank);
            let shares = variance_shares(&mut spectrum, leading);
            factors.push(FactorCounts { on: name.clone(), criteria, shares });
        }
        drop(when_long);
        if is_integrated && terms.len() > 1 {
            let relation = design.with_terms(&terms[0], &terms[1..]).sample_at(&sample)?;
            findings.add(cointegration_test(&relation), "the test", "cointegration");
        }
        findings.add(Breaks::new().seed(seed).leading_test(design), "the test", "breaks");
        for &form in SlopeTest::ALL {
            let test = slope_homogeneity(&sample, form)?;
            findings.add(test, &format!("the {form} test"), "equal slopes");
        }
        Ok(Diagnosis {
            schema: Summary::SCHEMA,
            formula: design.formula(),
            effects: design.effects(),
            sample: sample.account(),
            lags,
            seed,
            warnings: warnings(&sample, &findings.unavailable),
            tests: findings.tests,
            factors,
            advice: Vec::new(),
            recommended: Vec::new(),
            recommendations: Vec::new(),
        })
    }
}

/// The tests that were made, and the names of those that the data do not allow.
#[derive(Default)]
struct Gathered {
    tests: Vec<Test>,
    unavailable: Vec<String>,
}

impl Gathered {
    fn add(&mut self, test: Option<Test>, name: &str, on: &str) {
        if let Some(test) = test {
            self.tests.push(test);
            return;
        }
        // The two forms of CIPS have one name.
        let description = format!("{name} of {on}");
        if self.unavailable.last() != Some(&description) {
            self.unavailable.push(description);
        }
    }
}

/// A variable, or the within estimator's residuals.
struct Series {
    name: String,
    /// The variable as it is in the data. The residuals have no such form.
    raw: Option<Matrix>,
    /// With the additive effects removed.
    transformed: Matrix,
}

fn tested_series(sample: &Sample, within: &Within<'_>) -> Result<Vec<Series>> {
    let mut series = Vec::new();
    for term in distinct_variables(sample.design()) {
        series.push(Series {
            name: term.to_string(),
            raw: Some(sample.values(&term)?),
            transformed: within.varying(&term)?,
        });
    }
    let residuals = within_residuals(within)?;
    series.push(Series { name: RESIDUALS.into(), raw: None, transformed: residuals });
    Ok(series)
}

fn variance_shares(spectrum: &mut Spectrum<'_>, components: usize) -> Vec<f64> {
    let eigenvalues = spectrum.eigenvalues(components);
    eigenvalues.iter().map(|value| value / spectrum.total().max(f64::MIN_POSITIVE)).collect()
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

fn warnings(sample: &Sample, unavailable: &[String]) -> Vec<Warning> {
    let mut warnings = sample.data_warnings();
    warnings.extend(panel_factors::small_panel_warning(sample.mask()));
    if !unavailable.is_empty() {
        warnings.push(Warning::new(
            "not-available",
            format!("These data do not give {}.", list(unavailable)),
        ));
    }
    warnings
}
