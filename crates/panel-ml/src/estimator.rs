//! The algorithm's steps in order.

use panel_core::{
    Alternative, Count, Design, Estimator, Fit, Result, Sample, Support, Term, Twins,
};
use panel_factors::{BlockSample, FactorAnalysis};

use crate::inference::Inference;
use crate::options::{DEFAULT_MAX_FACTORS, DEFAULT_TOLERANCE, Ml, MlMethod, MlVariance};
use crate::report::Report;
use crate::result::MlFit;
use crate::slopes::SecondStep;
use crate::slopes::SlopeKind::{ByUnit, Common};
use crate::{common_slope, counts, invariant};

impl Ml {
    /// Estimates the factors, and then the slopes.
    pub fn fit(&self, design: &Design) -> Result<MlFit> {
        let (rows, invariant_terms) = self.choose_sample(design)?;
        let (sample, data) = (&rows.sample, &rows.data);
        if rows.most > 0 {
            data.refuse_common_regressors(sample, "Drop it, since the factors stand in for it")?;
        }
        let known_loadings = invariant::known_loadings(sample, &invariant_terms)?;

        // Step 1: the factor analysis (3.3) of all the units' (y, x), with r factors by (7.2).
        let tolerance = self.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let analysis =
            FactorAnalysis::new(&data.variables(), sample.mask(), design.effects().has_unit())?;
        let (model, criteria) = match self.factors {
            Count::Fixed(count) => (analysis.fit(count, tolerance)?, Vec::new()),
            Count::Auto => analysis.select(rows.most, tolerance)?,
        };

        // Step 2: the number r₁ of factors in the outcome's error, and the slopes.
        let second =
            SecondStep::new(sample, &model, known_loadings, self.scaling, self.equal_weights);
        let outcome_factors = counts::outcome_factors(self, &second, data, rows.most)?;
        let r1 = outcome_factors.count;
        let slopes = match self.method {
            // (2.4) and (4.6).
            MlMethod::Cv => second.covariance_estimator(ByUnit),
            MlMethod::PooledCv => second.covariance_estimator(Common),
            // (5.12), Remark 5.1 and (5.16).
            MlMethod::Lv => {
                second.loading_covariance_estimator(ByUnit, r1, self.passes.or(Some(1)))
            }
            MlMethod::Ilv => second.loading_covariance_estimator(ByUnit, r1, self.passes),
            MlMethod::PooledLv => second.loading_covariance_estimator(Common, r1, self.passes),
            MlMethod::PooledMl => common_slope::fit(&second, data, r1, tolerance),
        }?;

        // Step 3: the residuals and the variances, from Corollaries 4.1 and 5.1.
        let inference = Inference::new(&second, &slopes, data, self.vcov)?;

        let report = Report {
            settings: self,
            rows: &rows,
            invariant_terms: &invariant_terms,
            model: &model,
            criteria: &criteria,
            outcome_factors: &outcome_factors,
            slopes: &slopes,
        };
        report.assemble(&inference)
    }

    /// The units that the factor analysis can use, and the time-invariant regressors.
    fn choose_sample(&self, design: &Design) -> Result<(BlockSample, Vec<Term>)> {
        self.check()?;
        invariant::refuse_as_regressors(&design.sample().select()?)?;
        let terms = match &self.time_invariant {
            Some(terms) => design.terms(terms)?,
            None => Vec::new(),
        };
        if let (Some(most), Count::Fixed(count)) = (self.searched_up_to, self.factors) {
            let rows = BlockSample::new(design, &terms, Count::Auto, None, most)?;
            if count <= rows.most {
                return Ok((rows, terms));
            }
        }
        let rows =
            BlockSample::new(design, &terms, self.factors, self.max_factors, DEFAULT_MAX_FACTORS)?;
        Ok((rows, terms))
    }

    /// With r given, and so with no search for it.
    fn with_factors(&self, count: usize) -> Self {
        Self { factors: Count::Fixed(count), max_factors: None, ..self.clone() }
    }

    /// With r held at the number that it chose, on the units that its search used.
    fn with_chosen_factors(&self, chosen: usize) -> Self {
        let mut held = self.with_factors(chosen);
        if self.factors == Count::Auto {
            held.searched_up_to = Some(self.max_factors.unwrap_or(DEFAULT_MAX_FACTORS));
        }
        held
    }

    fn with_counts_of(&self, fit: &Fit) -> Option<Self> {
        let mut held = self.with_chosen_factors(factor_count(fit, "total")?);
        if self.method.restricts_loadings() {
            held.outcome_factors = Count::Fixed(factor_count(fit, "outcome")?);
        }
        Some(held)
    }
}

impl Estimator for Ml {
    /// A lagged outcome is taken, with a warning of the bias that it brings.
    fn support(&self) -> Support {
        Support::new().gaps(true).dynamics(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        let (rows, _) = self.choose_sample(design)?;
        Ok(rows.sample)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    /// Holds both numbers of factors. The slopes repeat only as closely as the factor analysis determines
    /// them, since it takes another path without a search.
    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.with_counts_of(fit)?))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let mut alternatives = Vec::new();
        if let Some(chosen) = factor_count(fit, "total") {
            alternatives.extend(Alternative::counts("factors", chosen, |count| {
                if count == chosen {
                    self.with_chosen_factors(count)
                } else {
                    self.with_factors(count)
                }
            }));
        }
        // CV restricts no loading, so it would give the same slopes with every r₁.
        if self.method.restricts_loadings()
            && let Some(chosen) = factor_count(fit, "outcome")
        {
            let with_count = |count: usize| self.clone().outcome_factors(count);
            alternatives.extend(Alternative::counts("outcome_factors", chosen, with_count));
        }
        alternatives
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let (pooled, mean_group) = match self.method {
            MlMethod::Ilv | MlMethod::PooledLv => (MlMethod::PooledLv, MlMethod::Ilv),
            MlMethod::Lv => (MlMethod::PooledLv, MlMethod::Lv),
            MlMethod::Cv | MlMethod::PooledCv => (MlMethod::PooledCv, MlMethod::Cv),
            MlMethod::PooledMl => (MlMethod::PooledMl, MlMethod::Ilv),
        };
        let held = self.with_counts_of(fit)?.vcov(MlVariance::default());
        Some(Twins::new(held.clone().method(pooled), held.method(mean_group)))
    }
}

fn factor_count(fit: &Fit, name: &str) -> Option<usize> {
    fit.factor_count(name)?.as_slice().first().copied()
}
