//! Whether slopes that the units share change over time, and when (Bai and Perron 1998; Ditzen, Karavias and Westerlund 2025).

mod dates;
mod published;
mod scores;

use derive_setters::Setters;
use panel_core::numeric::{sum_of_squares, total_squares};
use panel_core::{
    Count, DEFAULT_SEED, Design, Distribution, Error, Estimates, Matrix, ModelData, Projection,
    Result, Sample, Summary, Test, Within,
};
use panel_regress::{
    AverageType, Averages, Averaging, CommonSlopes, Correction, clustered_covariance,
    jackknife_errors,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::{Break, Findings, Regime, SIGNIFICANCE};
use crate::series::share_beyond;
use dates::Data;
pub use published::BreakVariance;
use published::{limit_draws, spans};
use scores::{RegimeFit, Scores, bootstrap};

const USUAL_TRIM: f64 = 0.15;
const MOST_BREAKS: usize = 5;
const DRAWS: usize = 499;
/// With fewer units, random signs give too few distinct draws.
const FEWEST_UNITS: usize = 8;
/// Hansen's (2000) 95% point for the likelihood ratio of a date.
const DATE_CRITICAL: f64 = 7.35;

/// The settings of the tests for breaks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Breaks {
    /// The number of breaks to date. With auto, one is added for as long as a test at 5% calls for it.
    #[setters(into)]
    breaks: Count,
    /// The most breaks to test for.
    #[schemars(extend("default" = MOST_BREAKS))]
    max_breaks: Option<usize>,
    /// The least share of the periods that a regime has.
    #[schemars(extend("default" = USUAL_TRIM))]
    trim: Option<f64>,
    /// What to average, as TERMS[, lags=N], or none. The default is every variable of the model. As published: none.
    #[setters(skip)]
    #[schemars(extend("value" = "SET"))]
    averages: Vec<String>,
    /// Use xtbreak's Wald tests with this variance, in place of the bootstrap. As published: classical.
    vcov: Option<BreakVariance>,
    /// Follow xtbreak in every rule that is not set.
    as_published: bool,
    /// The seed of the simulated p-values.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

struct Search<'a> {
    sample: &'a Sample,
    data: Data<'a>,
    /// The same with the effects and loadings of the whole sample removed, from which the default takes its dates. A regime's
    /// own would fit serial correlation, and draw the dates to where they fit most of it.
    projected: Option<Data<'a>>,
    shortest: usize,
    most: usize,
    draws: (usize, u64),
}

fn test(variant: String, null: String, (statistic, p_value): (f64, f64)) -> Test {
    Test::new("breaks", "slopes", &null, statistic, p_value).titled("Breaks").variant(variant)
}

/// UDmax, and then supF for each number of breaks.
fn tests_of_none(results: Vec<(f64, f64)>) -> impl Iterator<Item = Test> {
    let name = |breaks: usize| if breaks == 0 { "UDmax".into() } else { format!("supF({breaks})") };
    results
        .into_iter()
        .enumerate()
        .map(move |(breaks, result)| test(name(breaks), "no break".into(), result))
}

fn test_of_one_more(breaks: usize, result: (f64, f64)) -> Test {
    test(format!("F({}|{breaks})", breaks + 1), format!("no more than {breaks}"), result)
}

fn after_largest(values: Vec<f64>) -> Vec<f64> {
    values.iter().copied().reduce(f64::max).into_iter().chain(values).collect()
}

impl Breaks {
    /// With the number of breaks chosen by tests that hold under common factors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a set of averages, such as `x, lags=0`, in place of the model's own.
    pub fn averages(mut self, set: &str) -> Self {
        self.averages.push(set.into());
        self
    }

    /// The leading test alone, which is quick.
    pub fn leading_test(&self, design: &Design) -> Option<Test> {
        let averages = self.averaged(design).ok()?;
        self.search(&averages).ok()?.of_no_break().into_iter().next()
    }

    /// The least sum of squares and the dates for 0, 1, 2 and more breaks, with no test. A date is the number of periods before it.
    pub fn best_dates(&self, design: &Design) -> Result<Vec<(f64, Vec<usize>)>> {
        Ok(self.search(&self.averaged(design)?)?.best_dates())
    }

    /// Tests for breaks in all the slopes of `design`, dates them, and fits each regime.
    pub fn run(&self, design: &Design) -> Result<Findings> {
        let averages = self.averaged(design)?;
        let search = self.search(&averages)?;
        let dates = search.best_dates();
        let tests = match self.variance() {
            Some(variance) => search.wald_tests(&dates, self.trim.unwrap_or(USUAL_TRIM), variance),
            None => {
                Error::unless_enough(
                    "units",
                    FEWEST_UNITS,
                    search.sample.units(),
                    "Use ⟨vcov=robust⟩ with ⟨averages=none⟩",
                )?;
                search.bootstrap_tests(&dates)
            }
        };
        panel_core::interrupt::check()?;
        let rejects = |test: &Test| test.p_value < SIGNIFICANCE;
        let Some(has_break) = tests.first().map(rejects) else {
            return Err(Error::unusable(
                "no break leaves the slopes identified on both of its sides",
                "Use a larger ⟨trim⟩, or fewer terms",
            ));
        };
        let of_more = |breaks: usize| {
            tests.iter().find(|test| test.variant == test_of_one_more(breaks, (0.0, 1.0)).variant)
        };
        let tested = if has_break {
            (1..).find(|&breaks| !of_more(breaks).is_some_and(rejects)).unwrap_or(1)
        } else {
            0
        };
        let count = self.breaks.fixed().unwrap_or(tested);
        Error::unless_enough(
            "regimes that the periods allow",
            count + 1,
            dates.len(),
            "Use fewer ⟨breaks⟩, or a smaller ⟨trim⟩",
        )?;

        let mut findings = Findings::new("Breaks in the slopes", design.formula(), search.sample);
        findings.add(tests, "the tests of breaks");
        findings.detail("shortest_regime", search.shortest);
        findings.detail("averages", averages.count());
        findings.detail("sum_of_squares", dates[count].0);
        search.describe(&mut findings, &dates[count].1)?;
        let named =
            Vec::from_iter(dates[count].1.iter().map(|date| search.sample.period_name(date - 1)));
        findings.verdict.push(if has_break && count != tested {
            format!(
                "The slopes change. The tests call for {}, where ⟨breaks={count}⟩ was given.",
                panel_core::text::counted(tested, "break")
            )
        } else if has_break {
            format!("The slopes change, after {}.", panel_core::text::list(&named))
        } else {
            "No change in the slopes is found.".into()
        });
        Ok(findings)
    }

    fn variance(&self) -> Option<BreakVariance> {
        self.vcov.or(self.as_published.then_some(BreakVariance::Classical))
    }

    fn averaged(&self, design: &Design) -> Result<Averages> {
        let sets = if self.as_published && self.averages.is_empty() {
            vec!["none".into()]
        } else {
            self.averages.clone()
        };
        let average_type =
            if self.as_published { AverageType::Means } else { AverageType::PeriodEffects };
        // A regime is short, so the averages have only the lags that the model has.
        let averages = Averaging { sets, average_type, is_halved: true, ..Averaging::default() }
            .of(design, &[])?;
        if !averages.of_groups.is_empty() {
            return Err(Error::setting("the tests of breaks take no by= in ⟨averages⟩"));
        }
        Ok(averages)
    }

    fn search<'a>(&self, averages: &'a Averages) -> Result<Search<'a>> {
        let (sample, trim) = (&averages.sample, self.trim.unwrap_or(USUAL_TRIM));
        let most = self.max_breaks.unwrap_or(MOST_BREAKS).max(self.breaks.fixed().unwrap_or(0));
        if !(0.01..=0.5).contains(&trim) || most == 0 {
            return Err(Error::setting("⟨trim⟩ is from 0.01 to 0.5, and ⟨max_breaks⟩ at least 1"));
        }
        if averages.count() > 0 {
            Error::unless_enough("units", 3, sample.units(), "Use ⟨averages=none⟩")?;
        }
        Error::unless_enough(
            "periods",
            2 * (averages.count() + 3),
            sample.periods(),
            "Each regime has its own loadings, so use fewer ⟨averages⟩",
        )?;
        let ModelData { outcome, regressors, .. } = averages.within().model_data()?;
        let (periods, within) = (sample.periods(), Within::new(sample));
        let values = |term| {
            if sample.design().has_shared_effects() {
                within.values(term)
            } else {
                sample.values(term)
            }
        };
        let mut variables: Vec<Matrix> =
            sample.design().variables().iter().map(values).collect::<Result<_>>()?;
        variables.rotate_left(1);
        let (series, mut common) =
            (sample.common_series().beside(&averages.series), Matrix::filled(periods, 1, 1.0));
        for series in series.columns().filter(|series| sum_of_squares(series) > 0.0) {
            common.push_column(
                Matrix::column_vector(series)
                    .scaled(sum_of_squares(series).sqrt().recip())
                    .as_slice(),
            );
        }
        let projected = Data {
            mask: sample.mask(),
            variables: [regressors, vec![outcome]].concat(),
            common: Matrix::zeros(periods, 0),
        };
        let projected = self.variance().is_none().then_some(projected);
        let shortest = ((trim * periods as f64) as usize).max(common.cols() + 2);
        Error::unless_enough(
            "periods",
            2 * shortest,
            periods,
            "Each regime has its own loadings, so use fewer ⟨averages⟩",
        )?;
        let (data, draws) = (
            Data { mask: sample.mask(), variables, common },
            (DRAWS, self.seed.unwrap_or(DEFAULT_SEED)),
        );
        Ok(Search {
            sample,
            data,
            projected,
            shortest,
            most: most.min(periods / shortest - 1),
            draws,
        })
    }
}

impl Search<'_> {
    fn dated(&self) -> &Data<'_> {
        self.projected.as_ref().unwrap_or(&self.data)
    }

    fn best_dates(&self) -> Vec<(f64, Vec<usize>)> {
        let found = self.dated().best_dates(self.shortest, self.most);
        if self.sample.units() > 1 || self.projected.is_some() {
            return found;
        }
        found
            .into_iter()
            .map_while(|found| self.data.dates_of_one_series(found, self.shortest))
            .collect()
    }

    fn fits(&self, dates: &[usize]) -> Option<Vec<RegimeFit>> {
        spans(dates, self.sample.periods())
            .into_iter()
            .map(|span| self.data.fit(span)?.corrected(self.sample, &self.data.common))
            .collect()
    }

    /// What puts a fall in the sum of squares on the scale of an F.
    fn scale(&self, fits: &[RegimeFit]) -> f64 {
        let squares: f64 = fits.iter().map(|fit| total_squares(&fit.residuals)).sum();
        (self.data.variables.len() - 1) as f64 * squares / self.sample.observations() as f64
    }

    fn of_no_break(&self) -> Vec<Test> {
        let Some(fits) = self.fits(&[]) else { return Vec::new() };
        let (scores, scale) = (Scores::new(&fits[0], self.shortest), self.scale(&fits));
        let statistics = |weights: &[f64]| {
            after_largest(
                scores
                    .gains(weights, self.most)
                    .into_iter()
                    .zip(1..)
                    .map(|(gain, breaks)| gain / (scale * f64::from(breaks)))
                    .collect(),
            )
        };
        tests_of_none(bootstrap(&fits, self.draws, statistics)).collect()
    }

    /// Further breaks are tested until one is not needed.
    fn bootstrap_tests(&self, dates: &[(f64, Vec<usize>)]) -> Vec<Test> {
        let mut tests = self.of_no_break();
        let mut goes_on =
            tests.first().is_some_and(|test| test.p_value < SIGNIFICANCE) && dates.len() > 1;
        for (breaks, (_, dates)) in
            dates.iter().enumerate().take(dates.len().saturating_sub(1)).skip(1)
        {
            let (Some(fits), true) = (self.fits(dates), goes_on) else { break };
            let (scores, scale) = (
                Vec::from_iter(fits.iter().map(|fit| Scores::new(fit, self.shortest))),
                self.scale(&fits),
            );
            let largest = |weights: &[f64]| {
                Vec::from_iter(
                    scores
                        .iter()
                        .flat_map(|scores| scores.gains(weights, 1))
                        .reduce(f64::max)
                        .map(|gain| gain / scale),
                )
            };
            let result = bootstrap(&fits, self.draws, largest).pop();
            goes_on = result.is_some_and(|(_, p_value)| p_value < SIGNIFICANCE);
            tests.extend(result.map(|result| test_of_one_more(breaks, result)));
        }
        if dates.len() > 1 { tests } else { Vec::new() }
    }

    fn wald_tests(
        &self,
        dates: &[(f64, Vec<usize>)],
        trim: f64,
        variance: BreakVariance,
    ) -> Vec<Test> {
        let of_all = |(_, dates): &(f64, Vec<usize>)| {
            self.data.wald(dates, &Vec::from_iter(0..dates.len()), variance, 0)
        };
        let statistics = Vec::from_iter(dates.iter().skip(1).map_while(of_all));
        let null = limit_draws(
            self.data.variables.len() - 1,
            trim,
            statistics.len(),
            (4 * self.draws.0 + 3, self.draws.1),
        );
        let (most, null) = (statistics.len(), Vec::from_iter(null.into_iter().map(after_largest)));
        let p_value = |k: usize, value: f64| {
            share_beyond(null.iter().filter_map(|draw| Some(*draw.get(k)? >= value)))
        };
        let results = after_largest(statistics)
            .into_iter()
            .enumerate()
            .map(|(k, value)| (value, p_value(k, value)));
        let mut tests = Vec::from_iter(tests_of_none(results.collect()));
        for (breaks, (_, dates)) in dates.iter().enumerate().take(most) {
            let result =
                |value: f64| (value, 1.0 - (1.0 - p_value(1, value)).powi(breaks as i32 + 1));
            tests.extend(
                self.data
                    .one_more(dates, trim, variance)
                    .map(|value| test_of_one_more(breaks, result(value))),
            );
        }
        tests
    }

    /// Adds each date with its interval, and each regime's slopes.
    fn describe(&self, findings: &mut Findings, dates: &[usize]) -> Result<()> {
        let (sample, name) = (self.sample, |date: usize| self.sample.period_name(date - 1));
        let Some(fits) = self.fits(dates) else { return Ok(()) };
        for (pair, &date) in fits.windows(2).zip(dates) {
            let profile = self.dated().profile(pair[0].span[0], pair[1].span[1], self.shortest);
            let variance = pair[0].long_run_variance().max(pair[1].long_run_variance());
            let bound = profile.iter().find(|point| point.0 == date).map_or(0.0, |point| point.1)
                + DATE_CRITICAL * variance;
            let accepted = || profile.iter().filter(|point| point.1 <= bound).map(|point| point.0);
            let [conf_low, conf_high] =
                [accepted().min(), accepted().max()].map(|end| name(end.unwrap_or(date)));
            findings.breaks.push(Break { date: name(date), position: date, conf_low, conf_high });
        }
        let correction = Correction::analytic(None, false, sample.design());
        for fit in fits {
            let projection = Projection::new(&self.data.common, false, &fit.mask);
            let common = CommonSlopes::new(sample, &fit.data, &projection, &correction)?;
            let count = fit.data.regressors.len();
            let covariance =
                clustered_covariance(&jackknife_errors(common.changes_without_units()))
                    .unwrap_or(Matrix::filled(count, count, f64::NAN));
            let distribution = Distribution::StudentT { df: (sample.units() - 1).max(1) as f64 };
            let estimates = Estimates::new(
                sample.design().regressor_names(),
                common.slopes.into_vec(),
                covariance,
                distribution,
            );
            findings.regimes.push(Regime {
                from: name(fit.span[0] + 1),
                to: name(fit.span[1]),
                coefficients: estimates.table(Summary::DEFAULT_LEVEL),
            });
        }
        Ok(())
    }
}
