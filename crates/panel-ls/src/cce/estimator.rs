//! The steps of common correlated effects in order, and what the estimator says about itself.

use panel_core::numeric::unit_products;
use panel_core::{
    Alternative, Choice, Design, Detail, Error, Estimator, Fit, FitBuilder, Matrix, Method, Result,
    Rules, Sample, Support, Twins, Within,
};
use panel_regress::{
    Averaging, ByUnit, CommonSlopes, Correction, UnitRules, WeakInstruments, clustered_covariance,
    spanning_pooled,
};

use super::augmented::{self, Augmented};
use super::instruments;
use super::instruments::FirstStage;
use super::jackknife::{Halves, unequal_halves_warning};
use super::options::{Cce, CceMethod, CceVariance, Halving};
use super::partly_pooled;
use super::statistics::with_statistics;
use crate::estimates::{pooled_estimates, unit_covariance};
use crate::result::CceFit;

/// The names and titles of the details that give the lags in the jackknife's halves, where those differ from
/// the whole sample's.
const HALF_LAGS: [(&str, &str); 2] =
    [("first_half_lags", "Lags, first half"), ("second_half_lags", "Lags, second half")];

/// A fit, with its slopes before the correction if there is one.
type Corrected = (FitBuilder, Option<Vec<f64>>);

impl Cce {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<CceFit> {
        self.check()?;
        if self.method == CceMethod::Augmented {
            self.support().check_design(design)?;
        }
        let (mut correction, mut whole) =
            (augmented::correction(self, design)?, Augmented::new(self, design)?);
        let is_pooled = self.method == CceMethod::Pooled;
        if !is_pooled {
            whole.judge_instruments(self.unit_rules())?;
        }
        let sample = whole.sample();
        correction.check_weights(sample)?;
        correction = correction.with_reactions(
            sample,
            &whole.data,
            whole.averages.within().by_unit(),
            is_pooled,
        )?;
        let is_split_by_date =
            correction == Correction::Jackknife && self.halving() == Halving::ByDate;
        let halves = if is_split_by_date { Some(Halves::new(self, sample)?) } else { None };
        let in_place = if is_split_by_date { &Correction::None } else { &correction };
        let (fit, uncorrected) = match (self.method, &self.pooled) {
            (CceMethod::Pooled, _) => pooled(self, &whole, in_place, halves.as_ref())?,
            (_, Some(terms)) => {
                (partly_pooled::fit(self, terms, self.heading(), &whole, &correction)?, None)
            }
            (_, None) => mean_group(self, &whole, in_place, halves.as_ref())?,
        };
        let fit = fit
            .total_variation(&sample.unweighted(Within::weighted(sample).values(design.outcome())?))
            .rules(self.rules(&correction));
        let mut fit = describe(self, fit, &whole, &correction, halves.as_ref())?.finish()?;
        if !is_pooled && self.weak_first_stage(&whole).is_some() {
            let pooled = self.held(&fit).with_common_slopes().fit(design)?;
            fit = spanning_pooled(fit, &pooled);
        }
        if self.statistics {
            fit = with_statistics(self, &whole, fit)?;
        }
        Ok(CceFit { fit, uncorrected })
    }

    /// The first stage, if it is weak and the intervals are to allow for that.
    fn weak_first_stage<'a>(&self, whole: &'a Augmented) -> Option<&'a FirstStage> {
        let widens = self.weak_instruments_in_use() == WeakInstruments::AndersonRubin;
        whole.first_stage.as_ref().filter(|first_stage| widens && first_stage.is_weak())
    }

    fn heading(&self) -> Method {
        let title = match self.method {
            CceMethod::MeanGroup => "Common correlated effects, mean group",
            CceMethod::Pooled => "Common correlated effects, pooled",
            CceMethod::Augmented => "Augmented mean group",
        };
        let short = match self.method {
            CceMethod::MeanGroup => "CCEMG",
            CceMethod::Pooled => "CCEP",
            CceMethod::Augmented => "AMG",
        };
        Method::new("cce", self.method.name(), title).abbreviated(short)
    }

    fn rules(&self, correction: &Correction) -> Rules {
        let Averaging { averaged, average_type, .. } = self.averaging();
        let mut rules = Rules::new(self.as_published)
            .choice("averaged", averaged)
            .choice("average_type", average_type)
            .choice("bias_correct", correction.setting());
        if *correction == Correction::Jackknife {
            rules = rules.choice("halves", self.halving());
        }
        if !self.iv.is_empty() {
            rules = rules.choice("weak_instruments", self.weak_instruments_in_use());
        }
        let by_unit = self.unit_rules();
        if self.method != CceMethod::Pooled {
            if self.pooled.is_some() {
                rules = rules.choice("vcov", self.variance());
            }
            return by_unit.record(rules);
        }
        if self.variance() == CceVariance::Nonparametric {
            rules = rules.choice("constant_regressors", by_unit.constant_regressors);
        }
        rules.choice("vcov", self.variance()).flag("small_sample", by_unit.small_sample)
    }

    fn with_common_slopes(&self) -> Self {
        Self {
            method: CceMethod::Pooled,
            mean: None,
            unit_vcov: None,
            statistics: false,
            ..self.clone()
        }
    }

    fn held(&self, fit: &Fit) -> Self {
        let mut held =
            Self { held_half_lags: HALF_LAGS.map(|(name, _)| count(fit, name)), ..self.clone() };
        // The regressors' lags are reported only where they do not follow the outcome's.
        if let Some(lags) = count(fit, "average_lags") {
            held = held.average_lags(lags);
        }
        if let Some(lags) = count(fit, "regressor_average_lags") {
            held = held.regressor_average_lags(lags);
        }
        held
    }
}

fn mean_group(
    settings: &Cce,
    whole: &Augmented,
    correction: &Correction,
    halves: Option<&Halves>,
) -> Result<Corrected> {
    let (sample, within, rules) = (whole.sample(), whole.averages.within(), settings.unit_rules());
    let by_unit = ByUnit::new(sample, &whole.data, within.by_unit(), rules).corrected(correction);
    let mut slopes = by_unit.least_squares();
    if let Some(halves) = halves {
        slopes = halves.correct_units(sample, slopes, rules);
    }
    let mut uncorrected = None;
    if halves.is_some() || *correction != Correction::None {
        let plain = by_unit.corrected(&Correction::None).only_for_the_mean().least_squares();
        uncorrected = Some(plain.mean_group(None)?.values().to_vec());
    }
    let warnings = by_unit.zero_slope_warnings(&slopes);
    let data = whole.projected().unweighted(sample);
    let fit = Fit::mean_group(settings.heading(), sample, slopes, &data, false)?;
    Ok((fit.warnings(warnings), uncorrected))
}

/// With `halves`, the variance and the influences are those of the uncorrected slopes, which the jackknife
/// changes by a term of smaller order.
fn pooled(
    settings: &Cce,
    whole: &Augmented,
    correction: &Correction,
    halves: Option<&Halves>,
) -> Result<Corrected> {
    let (sample, data, rules) = (whole.sample(), &whole.data, settings.unit_rules());
    let common = CommonSlopes::new(sample, data, whole.averages.within().by_unit(), correction)?;
    let influence = common.influence();
    let (covariance, description) = match settings.variance() {
        CceVariance::Cluster => {
            unit_covariance(&influence, || common.changes_without_units(), rules.small_sample)?
        }
        CceVariance::Nonparametric => {
            (nonparametric_covariance(whole, &common, rules)?, "Pesaran's nonparametric")
        }
    };

    let slopes = match halves {
        Some(halves) => halves.correct_pooled(&common.slopes)?,
        None => common.slopes.clone(),
    };
    let mut estimates =
        pooled_estimates(sample, &slopes, &common, (covariance, influence), rules.small_sample);
    let mut variance = (settings.variance().name(), description);
    if let Some(first_stage) = settings.weak_first_stage(whole) {
        estimates = first_stage.widened(estimates, sample.design(), whole.projected())?;
        variance = ("anderson-rubin", "widened to span Anderson and Rubin's 95% intervals");
    }
    let CommonSlopes { mut residuals, mut uncorrected, .. } = common;
    if halves.is_some() {
        uncorrected = Some(common.slopes.into_vec());
    }
    if halves.is_some() || whole.first_stage.is_some() {
        residuals = whole.projected().residuals(&slopes);
    }
    let fit = Fit::builder(
        settings.heading(),
        sample,
        estimates,
        &whole.projected().outcome,
        sample.unweighted(residuals),
    );
    Ok((fit.vcov(variance.0, variance.1), uncorrected))
}

/// Pesaran's `N/(N − 1) · A⁻¹ (Σᵢ Aᵢ(bᵢ − b̄)(bᵢ − b̄)'Aᵢ) A⁻¹`, where `Aᵢ = Xᵢ'M̄Xᵢ` and `A` is their sum.
///
/// `Aᵢ(bᵢ − b̄)` is the unit's score at the mean-group estimate `b̄`, which exists even where `bᵢ` does not.
fn nonparametric_covariance(
    whole: &Augmented,
    common: &CommonSlopes<'_>,
    rules: UnitRules,
) -> Result<Matrix> {
    let mean = whole.plain_slopes(rules).mean_group(None).map_err(|error| {
        let problem = format!("for the nonparametric variance there are {error}");
        Error::unusable(problem, "Or use ⟨vcov=cluster⟩")
    })?;
    let residuals = whole.data.residuals(&Matrix::column_vector(mean.values()));
    let influence = common.errors_from(&unit_products(&whole.data.regressors(), &residuals));
    let units = whole.sample().units() as f64;
    Ok(clustered_covariance(&influence)?.scaled(units / (units - 1.0)))
}

/// Adds the lags, the correction and the warnings.
fn describe(
    settings: &Cce,
    fit: FitBuilder,
    whole: &Augmented,
    correction: &Correction,
    halves: Option<&Halves>,
) -> Result<FitBuilder> {
    let (sample, mut fit) = (whole.sample(), fit);
    if whole.averages.count() > 0 {
        fit = fit.warnings(panel_factors::small_panel_warning(sample.mask()));
    }
    fit = match settings.method {
        CceMethod::Augmented => {
            let how = if settings.impose { "imposed" } else { "estimated in each unit" };
            // Detail `process_coefficient`: Whether the augmented mean group's coefficient on the common process is
            // imposed to be one, or estimated in each unit.
            fit.detail("process_coefficient", "Process's slope", how)
                .removed_series(whole.averages.series.clone())
        }
        _ => whole.averages.describe(fit)?,
    };
    let mut has_bias = true;
    if let Some(first_stage) = &whole.first_stage {
        let is_widened = settings.weak_first_stage(whole).is_some();
        fit = first_stage.describe(fit, settings.method == CceMethod::Pooled, is_widened);
        has_bias = *correction != Correction::None
            || instruments::has_lag(&first_stage.instruments, sample.design());
    }
    if has_bias {
        fit = correction.describe(fit, sample.design());
    }
    let Some(Halves(halves)) = halves else { return Ok(fit) };
    let lags = |regression: &Augmented| regression.averages.lags.unwrap_or_default().outcome;
    for (half, (name, title)) in halves.iter().zip(HALF_LAGS) {
        if lags(half) != lags(whole) {
            // Detail `first_half_lags`: The lags of the averages in the jackknife's first half, if they differ from the
            // whole sample's.
            // Detail `second_half_lags`: The lags of the averages in the jackknife's second half, if they differ from
            // the whole sample's.
            fit = fit.detail(name, title, lags(half));
        }
    }
    Ok(fit.warnings(unequal_halves_warning(sample)))
}

/// A whole number among a fit's details.
fn count(fit: &Fit, name: &str) -> Option<usize> {
    match fit.detail(name)? {
        Detail::Count(count) => Some(*count),
        _ => None,
    }
}

impl Estimator for Cce {
    /// The factors may be I(1) if the idiosyncratic errors are stationary (Kapetanios, Pesaran and
    /// Yamagata 2011).
    fn support(&self) -> Support {
        let support = Support::new()
            .gaps(true)
            .controls()
            .changing_weights(true)
            .instruments(!self.iv.is_empty());
        // The augmented mean group's first step is in differences, where a lagged outcome is far from exogenous.
        let has_averages = self.method != CceMethod::Augmented;
        support
            .dynamics(has_averages)
            .integrated(has_averages)
            .ignores_factors(self.averages == ["none"])
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        Ok(augmented::averages(self, design)?.sample)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.held(fit)))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let Some(chosen) = count(fit, "average_lags") else { return Vec::new() };
        // Lags that are given apply to the jackknife's halves too, so none repeats a fit whose halves had others.
        let halves_agree = HALF_LAGS.iter().all(|(name, _)| fit.detail(name).is_none());
        let with_lags = |lags: usize| {
            let mut estimator =
                Self { held_half_lags: [None; 2], ..self.clone().average_lags(lags) };
            if lags == chosen && halves_agree {
                estimator = self.held(fit);
            }
            Alternative::new("average_lags", lags, lags == chosen && halves_agree, estimator)
        };
        Alternative::usual_range(0, chosen).map(with_lags).collect()
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        if self.method == CceMethod::Augmented {
            return None;
        }
        let held = self.held(fit);
        if self.pooled.is_some() {
            return Some(Twins::new(held.clone(), Self { pooled: None, ..held }));
        }
        Some(Twins::new(
            held.with_common_slopes(),
            Self { method: CceMethod::MeanGroup, vcov: None, ..held },
        ))
    }
}
