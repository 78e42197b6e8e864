//! Whether a relation in levels is cointegrated.

use derive_setters::Setters;
use panel_core::numeric::{mean, residuals};
use panel_core::{Count, DEFAULT_SEED, Design, Detail, Error, Matrix, Result, Sample, Test};
use panel_regress::{Averaging, PooledRegression};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cips::Cips;
use crate::findings::{Findings, SIGNIFICANCE};
use crate::panic::{Panic, Settings, doubt, panic};
use crate::series::{check_draws, check_size, lower_tail, on_calendar};
use crate::westerlund::{NAMES, Westerlund};

const NULL: &str = "no cointegration";
const ON: &str = "relation";
const USUAL_DRAWS: usize = 399;

/// The settings of the tests of cointegration.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Cointegration {
    /// The lagged differences. With auto they are tested down. As published: 1.
    #[setters(into)]
    lags: Count,
    /// The number of factors in PANIC. With auto it follows Onatski's edge rule.
    #[setters(into)]
    factors: Count,
    /// The leads of the regressors' changes in Westerlund's tests.
    leads: usize,
    /// Let each unit in Westerlund's tests choose its lags by Akaike's criterion, from ⟨lags⟩ up to this, as xtwest does.
    #[schemars(extend("rare" = true))]
    max_lags: Option<usize>,
    /// The same for the leads.
    #[schemars(extend("rare" = true))]
    max_leads: Option<usize>,
    /// The lags in Westerlund's long-run variances. The default is 4(T/100)^(2/9), rounded. As published: 2.
    #[schemars(extend("rare" = true))]
    window: Option<usize>,
    /// Follow the table in Westerlund's paper, as xtwest's option westerlund does.
    #[schemars(extend("rare" = true))]
    original: bool,
    /// The draws for Westerlund's tests. With 0 their p-values are for independent units. The default is 399. As published: 0.
    #[schemars(extend("value" = "DRAWS"))]
    bootstrap: Option<usize>,
    /// Lead with Westerlund's tests, under xtwest's rules.
    as_published: bool,
    /// The seed of the simulated p-values.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

/// The leading test of [`Cointegration`], which follows a fit of a relation in levels. There is none if the units are too short.
pub(crate) fn cointegration_test(sample: &Sample) -> Option<Test> {
    let settings = Settings {
        lags: Count::Auto,
        factors: Count::Auto,
        seed: DEFAULT_SEED,
        as_published: false,
    };
    Some(as_test(&panic(sample, &sample.design().variables(), settings).ok()??))
}

fn as_test(found: &Panic) -> Test {
    Test::new("cointegration", ON, NULL, found.statistic, found.p_value)
        .titled("Cointegration")
        .variant("PANIC")
}

impl Cointegration {
    /// With lags and factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tests the relation that is the formula of `design`. [`Design::with_trend`] allows for linear trends.
    pub fn run(&self, design: &Design) -> Result<Findings> {
        if design.is_dynamic() {
            return Err(Error::unusable(
                "the formula has a lag of the outcome",
                "Write the relation in levels",
            ));
        }
        let (sample, seed) = (design.sample().select()?, self.seed.unwrap_or(DEFAULT_SEED));
        check_size(&sample, self.lags)?;
        for (setting, count) in [
            ("max_lags", self.max_lags),
            ("leads", Some(self.leads)),
            ("max_leads", self.max_leads),
            ("window", self.window),
        ] {
            let needed = count.unwrap_or(0).saturating_mul(2).saturating_add(4);
            Error::unless_enough(
                "periods",
                needed,
                sample.periods(),
                &format!("Use a smaller ⟨{setting}⟩"),
            )?;
        }
        let lags =
            if self.as_published { self.lags.fixed().unwrap_or(1).into() } else { self.lags };
        let (variables, settings) = (
            design.variables(),
            Settings { lags, factors: self.factors, seed, as_published: self.as_published },
        );
        let found = panic(&sample, &variables, settings)?;
        let lags = found.as_ref().map_or(lags.fixed().unwrap_or(1), |found| found.lags);

        let mut findings = Findings::new("Cointegration", design.formula(), &sample);
        findings.detail("trend", design.has_trend());
        // Detail `lags`: The number of lags in the test of cointegration or of Granger causality.
        findings.detail("lags", lags);
        if let Some(found) = &found {
            // Detail `factors`: The number of common factors that the PANIC test of cointegration removed.
            findings.detail("factors", found.factors.cols());
            // Detail `units_tested`: The number of units that enter the PANIC test of cointegration, or Dumitrescu and
            // Hurlin's test of Granger causality.
            findings.detail("units_tested", found.units);
            findings.warnings.extend(doubt(found, &sample, &variables, settings));
        }
        findings.add(found.as_ref().map(as_test), "PANIC");
        findings.add(after_cce(design, lags, seed, found.as_ref()), "the CCE test");
        let before = findings.tests.len();
        self.add_westerlund(&mut findings, &sample, lags, seed, found.as_ref())?;
        if self.as_published {
            findings.tests.rotate_left(before);
        }
        let remedy = "A unit needs about 15 periods in a row, in which the variables change";
        let first = findings
            .tests
            .first()
            .ok_or_else(|| Error::unusable("under three units can be tested", remedy))?;
        let given =
            if first.name == "westerlund" { "" } else { ", once common factors are allowed for" };
        let is_stationary = || {
            panic(&sample, &variables[..1], settings)
                .is_ok_and(|found| found.is_some_and(|found| found.p_value < SIGNIFICANCE))
        };
        findings.verdict.push(match first.valid_p_value() {
            Some(p_value) if p_value < SIGNIFICANCE && is_stationary() => format!(
                "The relation's errors are stationary in at least some units{given}. But so is {} itself, so that need not be cointegration.",
                variables[0]
            ),
            Some(p_value) if p_value < SIGNIFICANCE => {
                format!("The variables are cointegrated in at least some units{given}.")
            }
            Some(_) => {
                "No cointegration is found, so a regression in levels may be spurious.".into()
            }
            None => {
                "With several regressors, Westerlund's tests need ⟨bootstrap⟩ for a p-value.".into()
            }
        });
        Ok(findings)
    }

    fn add_westerlund(
        &self,
        findings: &mut Findings,
        sample: &Sample,
        lags: usize,
        seed: u64,
        panic: Option<&Panic>,
    ) -> Result<()> {
        let design = sample.design();
        let deterministic =
            if design.has_trend() { 2 } else { usize::from(design.effects().has_unit()) };
        let mut regressors: Vec<Matrix> = design
            .variables()
            .iter()
            .map(|term| on_calendar(sample, term))
            .collect::<Result<_>>()?;
        // The constant takes up each unit's level, which would otherwise cost digits.
        for series in
            regressors.iter_mut().flat_map(Matrix::columns_mut).filter(|_| deterministic > 0)
        {
            let first = series.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
            for value in series {
                *value -= first;
            }
        }
        let outcome = regressors.remove(0);
        let usual_window = (4.0 * (sample.mask().median_periods() as f64 / 100.0).powf(2.0 / 9.0))
            .round() as usize;
        let tests = Westerlund {
            regressors,
            deterministic,
            lags: [lags, self.max_lags.unwrap_or(lags).max(lags)],
            leads: [self.leads, self.max_leads.unwrap_or(0).max(self.leads)],
            window: self.window.unwrap_or(if self.as_published { 2 } else { usual_window }),
            is_original: self.original,
        };
        let Some(found) = tests.statistics(&outcome) else {
            findings.add(None, "Westerlund's tests");
            return Ok(());
        };
        let draws = self.bootstrap.unwrap_or(if self.as_published { 0 } else { USUAL_DRAWS });
        check_draws(draws)?;
        let standardised = tests.standardised(&found);
        let p_values = match draws {
            0 => standardised.map_or([f64::NAN; 4], |values| values.map(lower_tail)),
            _ => tests.p_values(&outcome, &found, draws, seed, panic)?,
        };
        let test = |k: usize| {
            Test::new("westerlund", ON, NULL, found.values[k], p_values[k])
                .titled("Westerlund")
                .variant(NAMES[k])
        };
        findings.add((0..4).map(test), "Westerlund's tests");
        // Detail `bootstrap_draws`: The number of bootstrap draws behind the p-values. With zero, they are asymptotic.
        findings.detail("bootstrap_draws", draws);
        if let (Some(values), 0) = (standardised, draws) {
            let row = |k: usize| [("term", NAMES[k].into()), ("z", values[k].into())];
            // Detail `standardised`: Westerlund's four statistics as standard normal scores, when there is no
            // bootstrap. The columns are `term`, which names the statistic, and `z`.
            findings.detail("standardised", Detail::table((0..4).map(row)));
        }
        if self.max_lags.or(self.max_leads).is_some() {
            for (k, name) in ["mean_lags", "mean_leads"].into_iter().enumerate() {
                // Detail `mean_lags`: The mean over the units of the number of lags chosen for Westerlund's tests.
                // Detail `mean_leads`: The mean over the units of the number of leads chosen for Westerlund's tests.
                findings.detail(
                    name,
                    mean(&Vec::from_iter(
                        found.orders.iter().flatten().map(|orders| orders[k] as f64),
                    )),
                );
            }
        }
        Ok(())
    }
}

/// Banerjee and Carrion-i-Silvestre's (2017) test: CIPS on the outcome less the part that the pooled CCE slopes explain.
fn after_cce(design: &Design, lags: usize, seed: u64, panic: Option<&Panic>) -> Option<Test> {
    let averages = Averaging::default().of(design, &[]).ok()?;
    let (sample, data) = (&averages.sample, averages.within().model_data().ok()?);
    let regression = PooledRegression::least_squares(sample, &data).ok()?;
    let raw: Vec<Matrix> =
        design.variables().iter().map(|term| sample.values(term).ok()).collect::<Option<_>>()?;
    let errors = residuals(&raw[0], &Vec::from_iter(&raw[1..]), &regression.slopes);
    let cips = Cips::resampled(
        sample,
        (lags, design.has_trend(), seed),
        &errors,
        [&raw[1..], &data.regressors],
        panic,
    );
    let test = cips.test(&errors, ON)?;
    Some(
        Test::new("cce-cointegration", ON, NULL, test.statistic, test.p_value)
            .titled("Banerjee and Carrion-i-Silvestre"),
    )
}
