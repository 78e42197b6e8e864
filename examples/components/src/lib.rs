//! Least squares once the principal components of the regressors are projected out of every variable.
//!
//! It shows all that an estimator can say about itself. It is consistent only if the errors have no factor that
//! the regressors lack, so it is an example and no method for research.

use panel_core::{
    Alternative, Choice, Count, Design, Distribution, Estimates, Estimator, FactorChoice, Fit,
    Method, Result, Support, Twins, Within,
};
use panel_factors::{FactorRequest, Spectrum, on_one_scale};
use panel_regress::{ByUnit, PooledRegression, UnitRules, clustered_covariance, unit_influence};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const DEFAULT_MAX_FACTORS: usize = 4;

panel_core::choice! {
    /// Whether the slopes are common.
    pub enum Slopes {
        /// A slope for each unit, and their mean.
        MeanGroup = "mean-group",
        /// Slopes that all units share.
        Pooled = "pooled",
    }
}

/// Least squares without the principal components of the regressors.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Components {
    /// Whether the slopes are common.
    pub method: Slopes,
    /// The number of factors in the regressors.
    pub factors: Count,
    /// The most factors that ⟨factors=auto⟩ tries.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    pub max_factors: Option<usize>,
}

impl Components {
    fn with_factors(&self, count: usize) -> Self {
        Self { factors: count.into(), max_factors: None, ..*self }
    }
}

fn factor_count(fit: &Fit) -> usize {
    fit.factor_count("regressors").map_or(0, |count| count.as_slice()[0])
}

impl Estimator for Components {
    fn support(&self) -> Support {
        Support::new().gaps(true)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        let sample = self.sample(design)?;
        let within = Within::new(&sample);
        let data = within.model_data()?;

        let (regressors, _) = on_one_scale(&data.regressors());
        let regressors = Vec::from_iter(&regressors);
        let plan =
            FactorRequest::new("factors", self.factors, self.max_factors, DEFAULT_MAX_FACTORS)
                .plan(within.rank_bound(regressors.len()), sample.mask())?;
        let mut spectrum = Spectrum::new(&regressors);
        let count = plan.choose(&mut spectrum);
        let components = panel_factors::Components::extract(&mut spectrum, sample.mask(), count);
        let defactored = data.without(&within.off_factors(components.basis()));

        let method =
            Method::new("components", self.method.name(), "Least squares without components");
        let fit = if self.method == Slopes::MeanGroup {
            let removed = within.with_factors(components.basis());
            let slopes =
                ByUnit::new(&sample, &defactored, &removed, UnitRules::new(false)).least_squares();
            Fit::mean_group(method, &sample, slopes, &defactored, false)?
                .total_variation(&data.outcome)
        } else {
            let pooled = PooledRegression::least_squares(&sample, &defactored)?;
            let residuals = defactored.residuals(&pooled.slopes);
            let influence = unit_influence(&pooled.moments, &defactored.regressors(), &residuals);
            let covariance = clustered_covariance(&influence)?;
            let slopes = pooled.slopes.into_vec();
            let estimates =
                Estimates::new(design.regressor_names(), slopes, covariance, Distribution::Normal);
            Fit::builder(
                method,
                &sample,
                estimates.with_influence(influence),
                &data.outcome,
                residuals,
            )
            .vcov("cluster", "clustered by unit")
        };
        fit.factor_choices([FactorChoice::one("regressors", count, plan.to_string())])
            .iteration(
                "The EM that fills the gaps",
                components.convergence(),
                "Use fewer ⟨factors⟩",
            )
            .finish()
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.with_factors(factor_count(fit))))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        Alternative::counts("factors", factor_count(fit), |count| self.with_factors(count))
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let with = |method| Self { method, ..self.with_factors(factor_count(fit)) };
        Some(Twins::new(with(Slopes::Pooled), with(Slopes::MeanGroup)))
    }
}
