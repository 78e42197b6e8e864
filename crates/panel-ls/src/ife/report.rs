//! The fit of Bai's or Song's estimator, on the whole sample even if the slopes come from quasi-differences.

use panel_core::{
    Choice, FactorChoice, FactorSet, Fit, FitBuilder, Matrix, ModelData, Result, Rules, Within,
};
use panel_factors::unweighted;
use panel_regress::{Correction, Differenced};

use super::count::FactorCount;
use super::iterated::{GAP_WEIGHT, Iterated};
use super::options::Ife;
use super::song::Song;
use super::weights::{each_variable, given_weights};
use super::{bai, song};
use crate::estimates::with_correction;

pub(super) struct Report<'a> {
    pub(super) settings: &'a Ife,
    pub(super) count: FactorCount,
    /// The factors of the regressors that are in the model too, if there are any.
    pub(super) regressor_factors: Option<FactorChoice>,
    pub(super) in_levels: Iterated,
    pub(super) differenced: Option<Differenced<Iterated>>,
}

impl Report<'_> {
    /// The fit that the slopes come from.
    fn source(&self) -> &Iterated {
        self.differenced.as_ref().map_or(&self.in_levels, |differenced| &differenced.fit)
    }

    /// Bai's estimator, and its slopes before any correction. The residuals are always at those slopes.
    pub(super) fn pooled(&self, mut rules: Rules) -> Result<(FitBuilder, Option<Vec<f64>>)> {
        let (source, sample) = (self.source(), &self.in_levels.sample);
        let bai = bai::estimate(self.settings, source)?;
        let slopes = &source.solution.slopes;
        let (residuals, factors) = match self.differenced {
            None => (self.unweighted(&source.solution.residuals), self.least_squares_factors()),
            Some(_) => {
                let (defactored, factors) = self.without_components(slopes);
                (self.unweighted(&defactored.residuals(slopes)), factors)
            }
        };
        let estimates = bai.estimates.spread_over(&sample.places_in(&source.sample));
        let fit =
            Fit::builder(self.settings.heading(), sample, estimates, &self.outcome(), residuals)
                .vcov(self.settings.vcov.name(), bai.variance);
        if let Some(feedback) = bai.feedback {
            rules = rules.choice("feedback", feedback);
        }
        let fit = self.describe(fit.rules(rules), factors);
        let Some((name, bandwidth)) = bai.correction else {
            let fit = if sample.weights().is_some() {
                fit.fitted_slopes(None, slopes.clone())
            } else {
                fit
            };
            return Ok((Correction::None.describe(fit, sample.design()), None));
        };
        let fit = with_correction(fit.fitted_slopes(None, slopes.clone()), name, bandwidth);
        Ok((fit, Some(slopes.as_slice().to_vec())))
    }

    /// Song's estimator.
    pub(super) fn mean_group(&self, rules: Rules, correction: &Correction) -> Result<FitBuilder> {
        let (source, sample) = (self.source(), &self.in_levels.sample);
        let Song { mut slopes, mut mean, mut defactored, refitted, warnings } =
            song::estimate(source, self.settings.unit_rules(), correction)?;
        let mut factors = match refitted {
            Some(components) => components.to_factor_set("errors", [sample.design().outcome()]),
            None => self.least_squares_factors(),
        };
        if self.differenced.is_some() {
            let places = sample.places_in(&source.sample);
            slopes = slopes.spread_over(&places, "the unit has too few consecutive periods");
            mean = mean.spread_over(&places);
            (defactored, factors) =
                self.without_components(&song::with_mean_for_the_rest(&slopes)?);
        }
        let defactored = each_variable(defactored, |variable| self.unweighted(variable));
        let residuals = defactored.residuals(&slopes.to_matrix(mean.values()));
        let mut variance = String::from("from the spread of the units' slopes");
        if self.settings.unit_rules().small_sample && self.count.count > 0 {
            variance += ", and the error in the factors";
        }
        let fit = Fit::builder(self.settings.heading(), sample, mean, &self.outcome(), residuals)
            .vcov("mean-group", variance)
            .unit_slopes(slopes);
        let fit = self.describe(fit.warnings(warnings).rules(rules), factors);
        Ok(correction.describe(fit, sample.design()))
    }

    /// A matrix with a column for each unit of the fit in levels, in the data's own units.
    fn unweighted(&self, values: &Matrix) -> Matrix {
        unweighted(values, &self.in_levels.weights)
    }

    fn outcome(&self) -> Matrix {
        self.unweighted(&self.in_levels.data.outcome)
    }

    fn least_squares_factors(&self) -> FactorSet {
        let Iterated { sample, solution, .. } = &self.in_levels;
        let loadings =
            vec![(sample.design().outcome().to_string(), self.unweighted(&solution.loadings))];
        FactorSet::new("errors", solution.factors.clone(), loadings).signed()
    }

    /// The data in levels without the principal components of `y − Xb`, and those components.
    fn without_components(&self, slopes: &Matrix) -> (ModelData, FactorSet) {
        let Iterated { sample, data, .. } = &self.in_levels;
        let components = song::components_of_errors(&self.in_levels, slopes);
        let defactored = data.without(&Within::new(sample).with_factors(components.basis()));
        (defactored, components.to_factor_set("errors", [sample.design().outcome()]))
    }

    /// Adds the factors, how the iteration ended and the warnings to a fit.
    fn describe(&self, fit: FitBuilder, factors: FactorSet) -> FitBuilder {
        let (source, remedy) = (self.source(), "Use fewer factors, or common slopes");
        let of_errors = FactorChoice::one("errors", self.count.count, &self.count.rule);
        let mut fit = fit
            .factor_choices([of_errors].into_iter().chain(self.regressor_factors.clone()))
            .factor_sets([factors])
            .iteration("The least-squares iteration", source.solution.convergence, remedy)
            .warnings(self.count.warning.clone())
            .warnings(source.warnings.clone());
        let weighted_down = source
            .weights
            .iter()
            .zip(given_weights(&source.sample))
            .filter(|&(&weight, given)| weight < given)
            .count();
        if weighted_down > 0 {
            // Detail `units_weighted_down`: The number of units whose weight was lowered, so that no factor closes in
            // on one unit.
            fit = fit.detail("units_weighted_down", "Weighted down", weighted_down);
        }
        if source.is_penalised {
            // Detail `gap_weight`: The weight of a gap in the panel, against 1 for an observation. Gaps get one only
            // where plain least squares has no minimum.
            fit = fit.detail("gap_weight", "Weight of a gap", GAP_WEIGHT);
        }
        match &self.differenced {
            Some(differenced) => differenced.describe(fit),
            None => fit,
        }
    }
}
