//! The steps of common correlated effects in order, and what the estimator says about itself.

use panel_core::{
    Alternative, Choice, Design, Detail, Error, Estimator, Fit, FitBuilder, Matrix, Method, Result,
    Sample, Support, TableSection, Twins, Warning, Within,
};
use panel_regress::{PooledRegression, UnitVariance, clustered_covariance, unit_influence};

use super::augmented::{self, Augmented};
use super::jackknife::{Halves, unequal_halves_warning};
use super::options::{Cce, CceMethod, CceVariance};
use crate::estimates::{normal_estimates, with_correction};
use crate::result::CceFit;

/// The names and titles of the details that give the lags in the jackknife's halves, where those differ from
/// the whole sample's.
const HALF_LAGS: [(&str, &str); 2] =
    [("first_half_lags", "Lags, first half"), ("second_half_lags", "Lags, second half")];

impl Cce {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<CceFit> {
        self.check()?;
        let whole = Augmented::new(self, design)?;
        let sample = whole.sample();
        let halves = if self.bias_correct { Some(Halves::new(self, sample)?) } else { None };
        let (fit, uncorrected) = match self.method {
            CceMethod::MeanGroup => mean_group(&whole, halves.as_ref())?,
            CceMethod::Pooled => pooled(self.vcov, &whole, halves.as_ref())?,
        };
        let fit = fit.total_variation(&Within::new(sample).values(design.outcome())?);
        Ok(CceFit { fit: describe(fit, &whole, halves.as_ref()).finish()?, uncorrected })
    }

    fn held(&self, fit: &Fit) -> Self {
        // Automatic lags of the regressors' averages follow the outcome's, so these hold both.
        let lags = count(fit, "average_lags").map_or(self.average_lags, Into::into);
        let held_half_lags = HALF_LAGS.map(|(name, _)| count(fit, name));
        Self { average_lags: lags, held_half_lags, ..self.clone() }
    }
}

/// The mean of the units' slopes, and that before the jackknife if there are `halves`.
fn mean_group(
    whole: &Augmented,
    halves: Option<&Halves>,
) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let sample = whole.sample();
    let mut slopes = whole.by_unit(UnitVariance::Covariance);
    let mut uncorrected = None;
    if let Some(halves) = halves {
        uncorrected = Some(slopes.mean_group(None)?.values().to_vec());
        slopes = halves.correct_units(sample, &slopes);
    }
    let title = "Common correlated effects, mean group";
    let method = Method::new("cce", CceMethod::MeanGroup.name(), title);
    Ok((Fit::mean_group(method, sample, slopes, &whole.data, false)?, uncorrected))
}

/// The pooled slopes, and those before the jackknife if there are `halves`. The variance and the influences
/// are those of the uncorrected slopes, which the jackknife changes by a term of smaller order.
fn pooled(
    vcov: CceVariance,
    whole: &Augmented,
    halves: Option<&Halves>,
) -> Result<(FitBuilder, Option<Vec<f64>>)> {
    let (sample, data) = (whole.sample(), &whole.data);
    let regression = whole.pooled()?;
    let mut residuals = data.residuals(&regression.slopes);
    let influence = unit_influence(&regression.moments, &data.regressors(), &residuals);
    let (covariance, description) = match vcov {
        CceVariance::Cluster => (clustered_covariance(&influence)?, "clustered by unit"),
        CceVariance::Nonparametric => {
            (nonparametric_covariance(whole, &regression)?, "Pesaran's nonparametric")
        }
    };

    let mut slopes = regression.slopes;
    let mut uncorrected = None;
    if let Some(halves) = halves {
        uncorrected = Some(slopes.as_slice().to_vec());
        slopes = halves.correct_pooled(&slopes)?;
        residuals = data.residuals(&slopes);
    }
    let method = Method::new("cce", CceMethod::Pooled.name(), "Common correlated effects, pooled");
    let estimates = normal_estimates(sample, &slopes, covariance, influence);
    let fit = Fit::builder(method, sample, estimates, &data.outcome, residuals);
    Ok((fit.vcov(vcov.name(), description), uncorrected))
}

/// Pesaran's `N/(N − 1) · A⁻¹ (Σᵢ Aᵢ(bᵢ − b̄)(bᵢ − b̄)'Aᵢ) A⁻¹`, where `Aᵢ = Xᵢ'M̄Xᵢ` and `A` is their sum.
///
/// `Aᵢ(bᵢ − b̄)` is the unit's score at the mean-group estimate `b̄`, which exists even where `bᵢ` does not.
fn nonparametric_covariance(whole: &Augmented, pooled: &PooledRegression) -> Result<Matrix> {
    let mean = whole.by_unit(UnitVariance::Omitted).mean_group(None).map_err(|error| {
        let problem = format!("for the nonparametric variance there are {error}");
        Error::unusable(problem, "Or use ⟨vcov=cluster⟩")
    })?;
    let residuals = whole.data.residuals(&Matrix::column_vector(mean.values()));
    let influence = unit_influence(&pooled.moments, &whole.data.regressors(), &residuals);
    let units = whole.sample().units() as f64;
    Ok(clustered_covariance(&influence)?.scaled(units / (units - 1.0)))
}

/// Adds the lags, the correction and the warnings.
fn describe(fit: FitBuilder, whole: &Augmented, halves: Option<&Halves>) -> FitBuilder {
    let (sample, lags) = (whole.sample(), whole.averages.lags);
    let mut fit = fit
        .detail("average_lags", "Average lags", lags.outcome)
        .warnings(panel_factors::small_panel_warning(sample.mask()));
    if lags.outcome > 0 {
        fit = fit.table_row(TableSection::Method, "Lags of the averages", lags.outcome);
    }
    if lags.regressors != lags.outcome {
        fit = fit.detail("regressor_average_lags", "Regressors' lags", lags.regressors);
    }
    if !sample.mask().is_balanced() {
        let message = "With gaps, the averages also move as units of different levels come and go, \
                       which can bias the slopes. Compare with ⟨balance=true⟩, or with differences.";
        fit = fit.warnings([Warning::new("changing-composition", message)]);
    }
    let Some(Halves(halves)) = halves else {
        return fit.warnings(sample.design().dynamic_bias("See ⟨bias_correct⟩"));
    };
    fit = with_correction(fit, "half-panel jackknife", None);
    for (half, (name, title)) in halves.iter().zip(HALF_LAGS) {
        if half.averages.lags.outcome != lags.outcome {
            fit = fit.detail(name, title, half.averages.lags.outcome);
        }
    }
    fit.warnings(unequal_halves_warning(sample))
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
        Support::new().gaps(true).dynamics(true).integrated(true)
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
            let estimator = Self { held_half_lags: [None; 2], ..self.clone().average_lags(lags) };
            Alternative::new("average_lags", lags, lags == chosen && halves_agree, estimator)
        };
        Alternative::usual_range(0, chosen).map(with_lags).collect()
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let held = self.held(fit).vcov(CceVariance::default());
        Some(Twins::new(held.clone().method(CceMethod::Pooled), held.method(CceMethod::MeanGroup)))
    }
}
