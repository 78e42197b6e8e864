//! PC and MGPC of Cui, Norkutė, Sarafidis and Yamagata (2020): least squares once the factors of the
//! outcome and the regressors, taken jointly, are projected out.

use panel_core::{
    Convergence, FactorChoice, FactorSet, Fit, FitBuilder, Matrix, ModelData, Projection, Result,
    Sample, Warning, Within,
};
use panel_factors::{Components, FactorPlan, Scaling, Spectrum, on_one_scale};
use panel_regress::{PooledRegression, by_unit, clustered_covariance, unit_influence};

use super::joint_bias;
use super::options::Ife;
use crate::estimates::{normal_estimates, with_correction};

/// The principal components of all the variables, and the data without them.
pub(super) struct JointFactors {
    /// The loadings are in each variable's original units.
    factor_set: FactorSet,
    /// What each variable was divided by for the extraction.
    scales: Vec<f64>,
    defactored: ModelData,
    /// The degrees of freedom that the effects and the factors take from each unit.
    absorbed: usize,
    plan: FactorPlan,
    convergence: Convergence,
    warning: Option<Warning>,
}

impl JointFactors {
    pub(super) fn new(
        settings: &Ife,
        sample: &Sample,
        within: &Within<'_>,
        data: &ModelData,
    ) -> Result<Self> {
        let (design, mask) = (sample.design(), sample.mask());
        let mut variables = data.variables();
        let mut scales = vec![1.0; variables.len()];
        let scaled;
        if settings.scaling == Scaling::UnitFree {
            (scaled, scales) = on_one_scale(&variables);
            variables = scaled.iter().collect();
        }

        let plan = settings.factor_request().plan(within.rank_bound(variables.len()), mask)?;
        let mut spectrum = Spectrum::new(&variables);
        let count = plan.choose(&mut spectrum);
        let warning = plan.warning(&mut spectrum, count, "the variables", "factors");
        if count > 0 {
            data.refuse_common_regressors(sample, "Drop it, and consider ⟨effects=both⟩")?;
        }
        let components = Components::extract(&mut spectrum, mask, count);
        let projection = Projection::new(components.basis(), design.effects().has_unit(), mask);
        let mut factor_set = components.to_factor_set("variables", design.variables());
        for ((_, loadings), &scale) in factor_set.loadings.iter_mut().zip(&scales) {
            *loadings = std::mem::take(loadings).scaled(scale);
        }
        Ok(Self {
            factor_set,
            scales,
            defactored: data.without(&projection),
            absorbed: projection.rank(),
            plan,
            convergence: components.convergence(),
            warning,
        })
    }

    fn count(&self) -> usize {
        self.factor_set.factors.cols()
    }

    /// PC, and its slopes before the correction if there is one. The residuals are always those of least squares.
    pub(super) fn pooled(
        &self,
        settings: &Ife,
        sample: &Sample,
        data: &ModelData,
    ) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let defactored = &self.defactored;
        let PooledRegression { moments, slopes, .. } =
            PooledRegression::least_squares(sample, defactored)?;
        let residuals = defactored.residuals(&slopes);
        let influence = unit_influence(&moments, &defactored.regressors(), &residuals);
        let covariance = clustered_covariance(&influence)?;
        let fit_at = |slopes: &Matrix| {
            let estimates = normal_estimates(sample, slopes, covariance, influence);
            Fit::builder(settings.heading(), sample, estimates, &data.outcome, residuals)
                .vcov("cluster", "clustered by unit")
        };
        if !settings.bias_correct {
            let mut fit = fit_at(&slopes);
            if self.count() > 0 {
                let message = "This estimator has a bias of order 1/N. See ⟨bias_correct⟩.";
                fit = fit.warnings([Warning::new("joint-factors-bias", message)]);
            }
            return Ok((fit, None));
        }

        let uncorrected = slopes.as_slice().to_vec();
        let loadings =
            Vec::from_iter(self.factor_set.loadings.iter().map(|(_, loadings)| loadings));
        let score =
            joint_bias::expected_score(sample, defactored, &loadings, &self.scales, &uncorrected)?;
        let bias = Matrix::column_vector(moments.solve_vec(&score));
        let fit = fit_at(&(slopes.clone() - &bias)).fitted_slopes(None, slopes);
        Ok((with_correction(fit, "Westerlund and Urbain's", None), Some(uncorrected)))
    }

    /// MGPC: the mean of each unit's own slopes.
    pub(super) fn mean_group(
        &self,
        settings: &Ife,
        sample: &Sample,
        data: &ModelData,
    ) -> Result<FitBuilder> {
        let slopes = by_unit(sample, &self.defactored, self.absorbed);
        let fit = Fit::mean_group(settings.heading(), sample, slopes, &self.defactored, false)?;
        Ok(fit.total_variation(&data.outcome))
    }

    /// Adds the factors, and any warning about them, to a fit.
    pub(super) fn describe(self, fit: FitBuilder) -> FitBuilder {
        let remedy = "Use fewer factors, or ⟨balance=true⟩";
        fit.factor_choices([FactorChoice::one("variables", self.count(), self.plan.to_string())])
            .factor_sets([self.factor_set])
            .iteration("The EM that fills the gaps", self.convergence, remedy)
            .warnings(self.warning)
    }
}
