//! Pesaran's (2006) common correlated effects, with Chudik and Pesaran's (2015) dynamic form.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::{
    Choice, Count, Design, Error, Estimator, Fit, FitBuilder, Matrix, Method, ModelData, Result,
    Sample, Warning, Within,
};
use serde::{Deserialize, Serialize};

use crate::CceFit;
use crate::averages::Averages;
use crate::regression::{Pooled, by_unit, clustered_covariance, normal_estimates};

panel_core::choice! {
    /// Whether the slopes are common.
    pub enum CceMethod {
        /// A slope for each unit, and their mean.
        MeanGroup = "mean-group",
        /// Common slopes.
        Pooled = "pooled",
    }
}

panel_core::choice! {
    /// The variance of pooled CCE.
    pub enum CceVariance {
        /// Pesaran's (2006), from the spread of the units' slopes. It holds whether or not they differ.
        Nonparametric = "nonparametric",
        /// Clustered by unit, at the pooled residuals.
        Cluster = "cluster",
    }
}

/// Least squares with cross-section averages in place of the factors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Cce {
    method: CceMethod,
    vcov: CceVariance,
    average_lags: Count,
    regressor_average_lags: Count,
    bias_correct: bool,
}

impl Cce {
    /// The CCE mean group.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chudik and Pesaran's number of lagged averages, `⌊T^(1/3)⌋`.
    pub fn usual_lags(periods: usize) -> usize {
        ((periods as f64).cbrt() + 1e-9) as usize
    }

    /// Sets the estimator.
    pub fn method(self, method: CceMethod) -> Self {
        Self { method, ..self }
    }

    /// Sets the variance of the pooled estimator.
    pub fn vcov(self, vcov: CceVariance) -> Self {
        Self { vcov, ..self }
    }

    /// Sets the lags of the averages. The default is `⌊T^(1/3)⌋` in a dynamic model, and else none.
    pub fn average_lags(self, lags: impl Into<Count>) -> Self {
        Self { average_lags: lags.into(), ..self }
    }

    /// Sets the lags of the regressors' averages alone. Strictly exogenous regressors need none.
    pub fn regressor_average_lags(self, lags: impl Into<Count>) -> Self {
        Self { regressor_average_lags: lags.into(), ..self }
    }

    /// Applies the half-panel jackknife: twice the estimate, less the mean of those of the two
    /// halves of the periods. Each half is a fit of its own.
    pub fn bias_correct(self, bias_correct: bool) -> Self {
        Self { bias_correct, ..self }
    }

    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<CceFit> {
        if self.vcov != CceVariance::default() && self.method == CceMethod::MeanGroup {
            return Err(Error::setting("--vcov is for --method pooled"));
        }
        let whole = self.regression(design)?;
        let (fit, uncorrected) = match self.method {
            CceMethod::MeanGroup => self.mean_group(&whole)?,
            CceMethod::Pooled => self.pooled(&whole)?,
        };
        let Averages { sample, outcome_lags, regressor_lags, .. } = &whole.averages;
        let mut fit = fit
            .total_variation(&Within::new(sample).values(design.outcome())?)
            .detail("average_lags", "Average lags", *outcome_lags)
            .warnings(panel_factors::small_panel_warning(sample.mask()));
        if regressor_lags != outcome_lags {
            fit = fit.detail("regressor_average_lags", "Regressor average lags", *regressor_lags);
        }
        if self.bias_correct {
            fit = fit.detail("bias_correction", "Bias correction", "half-panel jackknife");
        }
        let dynamic = design.dynamic_bias("See --bias-correct").filter(|_| !self.bias_correct);
        let fit = fit.warnings(self.gap_warnings(sample)).warnings(dynamic).finish()?;
        Ok(CceFit { fit, uncorrected: uncorrected.filter(|_| self.bias_correct) })
    }

    fn gap_warnings(&self, sample: &Sample) -> Vec<Warning> {
        let (mask, half) = (sample.mask(), sample.periods() / 2);
        let excess = |pattern: &[bool]| {
            let seen = |flags: &[bool]| flags.iter().filter(|&&seen| seen).count();
            seen(&pattern[..half]).abs_diff(seen(&pattern[half..]))
        };
        let imbalance: usize =
            (0..mask.units()).filter_map(|unit| mask.pattern(unit)).map(excess).sum();
        let composition = "With gaps, the averages also move as units of different levels come and go, \
                           which can bias the slopes. Compare with --balance, or with differences.";
        let halves = "The jackknife splits all units at one date, and many have far more periods on one \
                      side. It then overcorrects.";
        let warnings = [
            (!mask.is_balanced()).then(|| Warning::new("changing-composition", composition)),
            (self.bias_correct && 5 * imbalance > mask.observations())
                .then(|| Warning::new("unequal-halves", halves)),
        ];
        warnings.into_iter().flatten().collect()
    }

    fn averages(&self, design: &Design) -> Result<Averages> {
        Averages::new(design, |periods| {
            let usual = if design.is_dynamic() { Self::usual_lags(periods) } else { 0 };
            let lags = self.average_lags.fixed().unwrap_or(usual);
            (lags, self.regressor_average_lags.fixed().unwrap_or(lags))
        })
    }

    fn regression(&self, design: &Design) -> Result<Regression> {
        let averages = self.averages(design)?;
        let sample = &averages.sample;
        let within =
            Within::new(sample).with_common_series(&averages.series, "the cross-section averages");
        let absorbed = within.unit_rank();
        Error::unless_enough(
            "units",
            3,
            sample.units(),
            "Averages stand in for factors only over many units",
        )?;
        let remedy =
            "Each unit is regressed on all the averages. Use fewer regressors or --average-lags";
        Error::unless_enough(
            "periods",
            averages.series.cols().min(absorbed) + 2,
            sample.periods(),
            remedy,
        )?;
        let data = within.model_data()?;
        Ok(Regression { averages, data, absorbed })
    }

    fn halves(&self, whole: &Regression) -> Result<Vec<Regression>> {
        let in_half = |error: Error| {
            Error::unusable(
                format!("in one half of the jackknife, {error}"),
                "Or do without --bias-correct",
            )
        };
        whole.sample().halves()?.iter().map(|half| self.regression(half).map_err(in_half)).collect()
    }

    fn mean_group(&self, whole: &Regression) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let (sample, mut slopes) = (whole.sample(), whole.by_unit());
        let mut uncorrected = None;
        if self.bias_correct {
            uncorrected = Some(slopes.mean_group(None)?.values().to_vec());
            slopes = jackknife(whole, &slopes, &self.halves(whole)?);
        }
        let method =
            Method::new("cce", self.method.name(), "Common correlated effects, mean group");
        Ok((Fit::mean_group(method, sample, slopes, &whole.data, false)?, uncorrected))
    }

    fn pooled(&self, whole: &Regression) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let (sample, data) = (whole.sample(), &whole.data);
        let Pooled { moments, mut slopes } = Pooled::fit(sample, data)?;
        let uncorrected = slopes.as_slice().to_vec();
        let (covariance, description) = match self.vcov {
            CceVariance::Cluster => (
                clustered_covariance(&moments, &data.regressors(), &data.residuals(&slopes))?,
                "clustered by unit",
            ),
            // Aᵢ(bᵢ − b̄) is the unit's score at the mean-group estimate, even where bᵢ does not exist.
            CceVariance::Nonparametric => {
                let mean = whole.by_unit().mean_group(None).map_err(|error| {
                    Error::unusable(
                        format!("for the nonparametric variance there are {error}"),
                        "Or use --vcov cluster",
                    )
                })?;
                let residuals = data.residuals(&Matrix::column_vector(mean.values()));
                let units = sample.units() as f64;
                let covariance = clustered_covariance(&moments, &data.regressors(), &residuals)?;
                (covariance.scaled(units / (units - 1.0)), "Pesaran's nonparametric")
            }
        };
        if self.bias_correct {
            slopes = slopes.scaled(2.0);
            for half in self.halves(whole)? {
                slopes = slopes - &Pooled::fit(half.sample(), &half.data)?.slopes.scaled(0.5);
            }
        }
        let method = Method::new("cce", self.method.name(), "Common correlated effects, pooled");
        let estimates = normal_estimates(sample, &slopes, covariance);
        let fit = Fit::builder(method, sample, estimates, &data.outcome, data.residuals(&slopes));
        Ok((fit.vcov(self.vcov.name(), description), Some(uncorrected)))
    }
}

impl Estimator for Cce {
    fn sample(&self, design: &Design) -> Result<Sample> {
        Ok(self.averages(design)?.sample)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }
}

/// The data with the effects and the averages projected out.
struct Regression {
    averages: Averages,
    data: ModelData,
    absorbed: usize,
}

impl Regression {
    fn sample(&self) -> &Sample {
        &self.averages.sample
    }

    fn by_unit(&self) -> UnitSlopes {
        by_unit(self.sample(), &self.data, self.absorbed)
    }
}

/// Corrects each unit's slopes, so that the spread of the corrected ones gives the variance.
fn jackknife(whole: &Regression, slopes: &UnitSlopes, halves: &[Regression]) -> UnitSlopes {
    let of_halves: Vec<UnitSlopes> = halves.iter().map(Regression::by_unit).collect();
    let corrected = |(own, position): (&Result<UnitEstimate, String>, &usize)| {
        let mut own = own.clone()?;
        own.slopes.iter_mut().for_each(|slope| *slope *= 2.0);
        for (half, slopes) in halves.iter().zip(&of_halves) {
            let unit = half.sample().unit_positions().binary_search(position);
            let unit = unit.map_err(|_| "the unit is absent from one half of the jackknife")?;
            let part = slopes.units()[unit]
                .as_ref()
                .map_err(|why| format!("in each half of the jackknife {why}"))?;
            panel_core::numeric::add_scaled(&mut own.slopes, -0.5, &part.slopes);
        }
        Ok(own)
    };
    let units = slopes.units().iter().zip(whole.sample().unit_positions()).map(corrected).collect();
    UnitSlopes::new(slopes.terms().to_vec(), units)
}
