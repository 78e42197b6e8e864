//! The tests, the dates and the regimes of one model.

use panel_core::numeric::total_squares;
use panel_core::{Distribution, Estimates, Matrix, Projection, Result, Sample, Summary, Test};
use panel_regress::{CommonSlopes, Correction, clustered_covariance, jackknife_errors};

use super::dates::Data;
use super::published::{BreakVariance, limit_draws, spans};
use super::scores::{RegimeFit, Scores, bootstrap};
use crate::findings::{Break, Findings, Regime, SIGNIFICANCE};
use crate::series::share_beyond;

/// Hansen's (2000) 95% point for the likelihood ratio of a date.
const DATE_CRITICAL: f64 = 7.35;

pub(super) struct Search<'a> {
    pub(super) sample: &'a Sample,
    pub(super) data: Data<'a>,
    /// The same with the effects and loadings of the whole sample removed, from which the default takes its dates. A regime's
    /// own would fit serial correlation, and draw the dates to where they fit most of it.
    pub(super) projected: Option<Data<'a>>,
    pub(super) shortest: usize,
    pub(super) most: usize,
    pub(super) draws: (usize, u64),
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

pub(super) fn test_of_one_more(breaks: usize, result: (f64, f64)) -> Test {
    test(format!("F({}|{breaks})", breaks + 1), format!("no more than {breaks}"), result)
}

fn after_largest(values: Vec<f64>) -> Vec<f64> {
    values.iter().copied().reduce(f64::max).into_iter().chain(values).collect()
}

impl Search<'_> {
    fn dated(&self) -> &Data<'_> {
        self.projected.as_ref().unwrap_or(&self.data)
    }

    pub(super) fn best_dates(&self) -> Vec<(f64, Vec<usize>)> {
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

    pub(super) fn of_no_break(&self) -> Vec<Test> {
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
    pub(super) fn bootstrap_tests(&self, dates: &[(f64, Vec<usize>)]) -> Vec<Test> {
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

    pub(super) fn wald_tests(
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
    pub(super) fn describe(&self, findings: &mut Findings, dates: &[usize]) -> Result<()> {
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
