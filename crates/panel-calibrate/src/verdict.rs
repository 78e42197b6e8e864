//! What the figures mean: the recommendation, its limits, and a paragraph for an appendix.

use panel_core::Warning;
use panel_core::numeric::mean;
use panel_core::text::{counted, list, roughly};

use crate::calibration::{Calibration, Performance, SlopeRecord};

/// An estimator is trusted if each slope's interval covers this often over all the worlds, and in the worst of them.
/// Both leave room for the Monte Carlo errors of the default study, which are about 0.01 and 0.03.
const OVERALL_COVERAGE: f64 = 0.915;
const WORST_COVERAGE: f64 = 0.85;
const MOST_FAILURES: f64 = 0.05;
/// Below this coverage an estimator is not even named as the closest.
const LEAST_COVERAGE: f64 = 0.8;
/// In standard deviations: how far a real estimate may be from those in every world.
const FARTHEST_ESTIMATE: f64 = 3.0;
/// With fewer units or periods, factors that bias an estimator can go unseen.
const FEWEST_UNITS: usize = 20;
const FEWEST_PERIODS: usize = 12;

impl Performance {
    /// The lowest over the slopes of the coverage in all the replications. The fitted world has two shares of them.
    fn overall_coverage(&self) -> f64 {
        let of_slope = |slope: &SlopeRecord| {
            let worlds = slope.worlds.iter().chain([&slope.typical]);
            mean(&Vec::from_iter(worlds.map(|figures| figures.coverage)))
        };
        self.coefficients.iter().map(of_slope).fold(1.0, f64::min)
    }

    fn worst_coverage(&self) -> f64 {
        self.coefficients.iter().map(|slope| slope.worst.coverage).fold(1.0, f64::min)
    }

    fn fails_often(&self) -> bool {
        self.failed as f64 > MOST_FAILURES * (self.failed + self.fitted) as f64
    }

    pub(crate) fn is_trusted(&self) -> bool {
        self.overall_coverage() >= OVERALL_COVERAGE
            && self.worst_coverage() >= WORST_COVERAGE
            && !self.fails_often()
    }

    /// The mean log of the RMSE over slopes and worlds, which no variable's units can reorder.
    fn imprecision(&self) -> f64 {
        let worlds = self.coefficients.iter().flat_map(|slope| &slope.worlds);
        mean(&Vec::from_iter(worlds.map(|figures| figures.rmse.ln())))
    }
}

pub(crate) fn recommended(estimators: &[Performance]) -> Vec<String> {
    let slopes = estimators.iter().map(|estimator| estimator.coefficients.len()).max().unwrap_or(0);
    let whole = || estimators.iter().filter(|it| slopes > 0 && it.coefficients.len() == slopes);
    let mut chosen = Vec::from_iter(whole().filter(|estimator| estimator.is_trusted()));
    chosen.sort_by(|a, b| a.imprecision().total_cmp(&b.imprecision()));
    if chosen.is_empty() {
        let reliable =
            whole().filter(|it| !it.fails_often() && it.overall_coverage() >= LEAST_COVERAGE);
        chosen
            .extend(reliable.max_by(|a, b| a.overall_coverage().total_cmp(&b.overall_coverage())));
    }
    chosen.into_iter().map(|estimator| estimator.estimator.clone()).collect()
}

pub(crate) fn first_choice(calibration: &Calibration) -> Option<&Performance> {
    let name = calibration.recommended.first()?;
    calibration.estimators.iter().find(|estimator| estimator.estimator == *name)
}

pub(crate) fn warnings(calibration: &Calibration) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let best = first_choice(calibration);
    if !best.is_some_and(Performance::is_trusted) {
        let closest = best.map_or(String::new(), |best| {
            format!(
                " Those of '{}' come closest: they cover {:.0}% over all the worlds, and {:.0}% in the worst.",
                best.estimator,
                100.0 * best.overall_coverage(),
                100.0 * best.worst_coverage()
            )
        });
        // Warning `no-estimator-covers`: No estimator's intervals cover the true slopes often enough in every simulated
        // world. The message says which comes closest.
        warnings.push(Warning::new(
            "no-estimator-covers",
            format!("No estimator's intervals hold in every world.{closest}"),
        ));
    }
    warnings.extend(unlikeness_warnings(calibration));
    for estimator in calibration.estimators.iter().filter(|estimator| estimator.fails_often()) {
        let message = format!(
            "'{}' failed in {}, left out of its figures. The first: {}.",
            estimator.estimator,
            counted(estimator.failed, "replication"),
            estimator.first_failure.as_deref().unwrap_or_default()
        );
        warnings.push(Warning::new("failed-fits", message));
    }
    warnings
}

/// Signs that the worlds are not like the data.
fn unlikeness_warnings(calibration: &Calibration) -> Vec<Warning> {
    let (sample, mut warnings) = (&calibration.sample, Vec::new());
    let mut surprises = Vec::new();
    for estimator in &calibration.estimators {
        for slope in estimator.coefficients.iter().filter(|slope| is_surprising(slope)) {
            surprises.push(format!("{} by '{}'", slope.term, estimator.estimator));
        }
    }
    if !surprises.is_empty() {
        let message = format!(
            "No world gives estimates like those on your data for {}. The data have something that the worlds lack, such as \
             a lag or slopes that change, so the biases are not to be trusted. Try a richer model.",
            list(&surprises)
        );
        // Warning `estimates-unlike-worlds`: No simulated world gives estimates like those on your data, so the
        // simulated biases are not to be trusted. Try a richer model, such as one with a lag.
        warnings.push(Warning::new("estimates-unlike-worlds", message));
    }
    let unlike =
        calibration.resemblance.iter().filter(|row| row.feature != "kurtosis" && row.is_far());
    let mut series = Vec::from_iter(unlike.map(|row| &row.series));
    series.dedup();
    if !series.is_empty() {
        let message = format!(
            "The eigenvalues or the autocorrelation of {} are far from the fitted world's, so go by the worst world.",
            list(&series)
        );
        // Warning `data-unlike-worlds`: The eigenvalues or the autocorrelation of a series are far from those of the
        // world fitted to your data. Go by the results in the worst world.
        warnings.push(Warning::new("data-unlike-worlds", message));
    }
    if sample.units < FEWEST_UNITS || sample.observations / sample.units < FEWEST_PERIODS {
        let message = format!(
            "With under {FEWEST_UNITS} units or {FEWEST_PERIODS} periods the worlds are fitted only roughly, and may lack a factor that the data have."
        );
        warnings.push(Warning::new("small-panel", message));
    }
    warnings
}

fn is_surprising(slope: &SlopeRecord) -> bool {
    let Some(estimate) = slope.estimate else { return false };
    slope.worlds.iter().all(|figures| {
        let deviation = (figures.rmse.powi(2) - figures.bias.powi(2)).max(0.0).sqrt();
        (estimate - slope.truth - figures.bias).abs() > FARTHEST_ESTIMATE * deviation
    })
}

pub(crate) fn unseen(calibration: &Calibration) -> Vec<String> {
    let mut unseen = vec![
        "a regressor that is correlated with the error of the same period, unless an estimator's instruments reveal it",
        "a variable or a lag that the model lacks",
        "slopes that change over time, fall into groups, or are related to the regressors",
        "errors that are correlated between neighbours, beyond one weak factor",
        "units that enter, leave or adopt a policy because of their outcome",
    ];
    if calibration.sample.unit_columns.len() == 2 {
        unseen.push("factors that only a row or a column has");
    }
    unseen.into_iter().map(String::from).collect()
}

pub(crate) fn paragraph(calibration: &Calibration) -> String {
    let (sample, fitted) = (&calibration.sample, &calibration.worlds[0]);
    let has_spread = fitted.slope_spreads.iter().any(|&spread| spread > 0.0);
    let variant = |name: &str| match name {
        "same-factors" => "the factors as we estimated them",
        "one-more-factor" => "one more factor",
        "weak-factor" => "a factor too weak to detect",
        "equal-slopes" => "equal slopes",
        _ => "the largest spread of slopes that the data do not rule out",
    };
    let variants = Vec::from_iter(calibration.worlds[1..].iter().map(|world| variant(&world.name)));
    let mut text = format!(
        "We simulated {} panels from a model fitted to our data, with the same {} units, {} periods and missing rows. \
         The model has {}, {} slopes, and errors with the persistence, scales and tails of our residuals. \
         Each panel has new {}loadings, slopes and shocks. Some come from variants with {}.",
        calibration.reps,
        sample.units,
        sample.periods,
        counted(fitted.factors, "common factor"),
        if has_spread { "unequal" } else { "equal" },
        if fitted.same_factors { "" } else { "factors, " },
        list(&variants)
    );
    if let Some(best) = first_choice(calibration) {
        text += &format!(" With '{}':", best.estimator);
        let of_slope = |slope: &SlopeRecord| {
            format!(
                " the estimate for {} has a bias of {} and a root mean squared error of {}, and its 95% interval covers the truth in {:.0}% \
                 of the panels ({:.0}% in the least favourable variant)",
                slope.term,
                roughly(slope.typical.bias),
                roughly(slope.typical.rmse),
                100.0 * slope.typical.coverage,
                100.0 * slope.worst.coverage
            )
        };
        text += &Vec::from_iter(best.coefficients.iter().map(of_slope)).join(";");
        text += ".";
    }
    if !unlikeness_warnings(calibration).is_empty() {
        text += " The simulated panels may differ from ours in ways that matter, so these figures are only a guide.";
    }
    text + " The exercise takes the form of the model as given, and cannot reveal endogeneity that no instrument shows."
}
