//! Whether some variables have unit roots.

use derive_setters::Setters;
use panel_core::{Count, DEFAULT_SEED, Design, Detail, Error, Result, Sample, Term, Test};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cips::Cips;
use crate::findings::{Findings, SIGNIFICANCE};
use crate::panic::{Panic, Settings, doubt, panic};
use crate::series::{check_size, sample_of};

/// The settings of the tests for unit roots.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct UnitRoot {
    /// The lagged differences. With auto they are tested down, for each term. As published: 1.
    #[setters(into)]
    lags: Count,
    /// The number of factors in PANIC. With auto it follows Onatski's edge rule.
    #[setters(into)]
    factors: Count,
    /// Lead with CIPS, and take its averages as plain means of the units that are there, as plm does.
    as_published: bool,
    /// The seed of the simulated p-values.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

impl UnitRoot {
    /// With lags and factors chosen from the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tests each variable of `design` and its change. [`Design::from_terms`] makes such a design, and
    /// [`Design::with_trend`] allows for linear trends.
    pub fn run(&self, design: &Design) -> Result<Findings> {
        let (terms, mut rows) = (design.variables(), Vec::new());
        let subject = Vec::from_iter(terms.iter().map(Term::name)).join(" + ");
        let mut findings = Findings::new("Unit roots", subject, &sample_of(design, &terms[0])?);
        // Detail `trend`: Whether the tests of unit roots or of cointegration allow for linear trends.
        findings.detail("trend", design.has_trend());
        for term in &terms {
            let (mut rejections, mut common) = (Vec::new(), None);
            for (design, term) in [
                (design.clone(), term.clone()),
                (design.without_unit_parameters(), term.differenced(1)),
            ] {
                let sample = sample_of(&design, &term)?;
                let (tests, found) = self.of_term(&sample, &term)?;
                match &found {
                    Some(found) if rejections.is_empty() => {
                        findings.warnings.extend(doubt(
                            found,
                            &sample,
                            std::slice::from_ref(&term),
                            self.settings(),
                        ));
                    }
                    None if !tests.is_empty() => findings.add(None, &format!("PANIC for {term}")),
                    _ => {}
                }
                let Some(first) = tests.first() else {
                    if rejections.is_empty() {
                        let problem = format!(
                            "under three units have enough periods in which {term} moves apart from the others"
                        );
                        return Err(Error::unusable(
                            problem,
                            "A unit needs about 12 periods in a row",
                        ));
                    }
                    findings.add(None, &format!("the tests of {term}"));
                    continue;
                };
                if rejections.is_empty() {
                    common = tests
                        .iter()
                        .find(|test| test.variant.as_deref() == Some(COMMON))
                        .map(|test| test.p_value);
                }
                rejections.push(first.p_value < SIGNIFICANCE);
                findings.add(tests, term.name());
                rows.extend(found.map(|found| {
                    let counts = [found.lags, found.factors.cols(), found.units].map(Detail::from);
                    let [lags, factors, units] = counts;
                    [
                        ("term", term.name().into()),
                        ("lags", lags),
                        ("factors", factors),
                        ("units", units),
                    ]
                }));
            }
            let hint = if design.has_trend() || rejections[0] {
                ""
            } else {
                " If it could have linear trends, add ⟨trend⟩."
            };
            findings.verdict.push(verdict(term, &rejections, common) + hint);
        }
        // Detail `choices`: What the PANIC test of a unit root used for each series. The columns are `term` and the
        // numbers of `lags`, `factors` and `units`.
        findings.detail("choices", Detail::table(rows));
        Ok(findings)
    }

    fn settings(&self) -> Settings {
        let lags =
            if self.as_published { self.lags.fixed().unwrap_or(1).into() } else { self.lags };
        Settings {
            lags,
            factors: self.factors,
            seed: self.seed.unwrap_or(DEFAULT_SEED),
            as_published: self.as_published,
        }
    }

    fn of_term(&self, sample: &Sample, term: &Term) -> Result<(Vec<Test>, Option<Panic>)> {
        check_size(sample, self.lags)?;
        let settings = self.settings();
        let (mut tests, found) = panic_tests(sample, term, settings)?;
        let lags = found.as_ref().map_or(settings.lags.fixed().unwrap_or(1), |found| found.lags);
        let (values, has_trend) = (sample.values(term)?, sample.design().has_trend());
        let cips = if self.as_published {
            Cips::new(sample, lags, has_trend, self.seed).with_plain_means()
        } else {
            Cips::resampled(
                sample,
                (lags, has_trend, settings.seed),
                &values,
                [&[]; 2],
                found.as_ref(),
            )
        };
        if let Some(test) = cips.test(&values, term.name()) {
            tests.insert(if self.as_published { 0 } else { tests.len() }, test);
        }
        Ok((tests, found))
    }
}

const COMMON: &str = "common part";

/// The test of the units' own parts, and that of the common part if there are factors.
pub(crate) fn panic_tests(
    sample: &Sample,
    term: &Term,
    settings: Settings,
) -> Result<(Vec<Test>, Option<Panic>)> {
    let Some(found) = panic(sample, std::slice::from_ref(term), settings)? else {
        return Ok((Vec::new(), None));
    };
    let test = |null, statistic, p_value| {
        Test::new("panic", term.name(), null, statistic, p_value).titled("PANIC")
    };
    let mut tests = vec![
        test("every unit has a unit root of its own", found.statistic, found.p_value)
            .variant("own parts"),
    ];
    if let Some((statistic, p_value)) = found.of_factors(sample.design().has_trend(), settings.seed)
    {
        tests.push(test("the factors have a unit root", statistic, p_value).variant(COMMON));
    }
    Ok((tests, Some(found)))
}

/// `rejections` are of the level and then of the change. `common` is the p-value of the level's factors.
fn verdict(term: &Term, rejections: &[bool], common: Option<f64>) -> String {
    match (rejections, common) {
        ([true, ..], Some(p_value)) if p_value >= SIGNIFICANCE => format!(
            "{term} has no unit root of its own in at least some units. Its common factors may have one."
        ),
        ([true, ..], _) => format!("{term} is stationary in at least some units."),
        ([false, false], _) => format!(
            "A unit root is rejected neither in {term} nor in its change, so it may be I(2)."
        ),
        _ => format!("{term} looks I(1): a unit root in each unit's own part is not rejected."),
    }
}
