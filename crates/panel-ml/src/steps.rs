//! The paper's steps on one set of data: the factor analysis, the slopes, and their variances.

use panel_core::numeric::{symmetric_eigen, total_squares};
use panel_core::{Count, Design, Error, Matrix, ModelData, Result, Sample, Term, Within};
use panel_factors::{BlockSample, FactorAnalysis, FactorModel, FactorRequest};
use panel_regress::{Correction, error_root};

use crate::counts::{self, OutcomeFactors};
use crate::options::{DEFAULT_MAX_FACTORS, DEFAULT_TOLERANCE, Ml, MlMethod};
use crate::restriction::regress;
use crate::rules::MlRules;
use crate::slopes::SlopeKind::{ByUnit, Common};
use crate::slopes::{SecondStep, Slopes};
use crate::{common_slope, invariant};

/// A regressor that keeps less of its sum of squares than this is itself a factor.
const LEAST_SHARE: f64 = 1e-6;

/// What the steps found.
pub(crate) struct Steps {
    pub(crate) rows: BlockSample,
    pub(crate) invariant_terms: Vec<Term>,
    pub(crate) model: FactorModel,
    pub(crate) search: Search,
    pub(crate) outcome_factors: OutcomeFactors,
    pub(crate) slopes: Slopes,
    /// The factors in the outcome's error, periods × r₁.
    pub(crate) error_factors: Matrix,
    /// The data without those, and the outcome without the time-invariant regressors' part.
    pub(crate) defactored: ModelData,
    /// The errors' autocorrelation, or zero if the rules have no use for it.
    pub(crate) error_root: f64,
}

/// How the number of factors in all was chosen.
#[derive(Clone)]
pub(crate) struct Search {
    /// In the words of the report.
    pub(crate) rule: String,
    /// (7.2) at each number that was tried. Empty if that criterion was not used.
    pub(crate) criteria: Vec<f64>,
}

impl Steps {
    pub(crate) fn new(settings: &Ml, rules: &MlRules, design: &Design) -> Result<Self> {
        let (rows, invariant_terms) = settings.choose_sample(design)?;
        let (sample, data) = (&rows.sample, &rows.data);
        if rows.most > 0 {
            data.refuse_common_regressors(sample, "Drop it, since the factors stand in for it")?;
        }
        let known_loadings = invariant::known_loadings(sample, &invariant_terms)?;

        // Step 1: the factor analysis (3.3) of all the units' (y, x), with r factors by (7.2).
        let tolerance = settings.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let (model, search) = factor_analysis(settings, rules, &rows, tolerance)?;

        // Step 2: the number r₁ of factors in the outcome's error, and the slopes.
        let second =
            SecondStep::new(sample, &model, known_loadings, rules.scaling, settings.equal_weights);
        let outcome_factors = counts::outcome_factors(settings, rules, &second, data, rows.most)?;
        let (r1, passes) = (outcome_factors.count, settings.passes);
        let slopes = match settings.method {
            // (2.4) and (4.6).
            MlMethod::Cv => second.covariance_estimator(ByUnit),
            MlMethod::PooledCv => second.covariance_estimator(Common),
            // (5.12), Remark 5.1 and (5.16).
            MlMethod::Lv => second.loading_covariance_estimator(ByUnit, r1, passes.or(Some(1))),
            MlMethod::Ilv => second.loading_covariance_estimator(ByUnit, r1, passes),
            MlMethod::PooledLv => second.loading_covariance_estimator(Common, r1, passes),
            MlMethod::PooledMl => {
                common_slope::fit(&second, data, r1, tolerance, rules.bound_weights)
            }
        }?;
        let (error_factors, defactored) = without_error_factors(&second, &slopes, data)?;
        if rules.correction != Correction::None {
            refuse_absorbed(sample, data, &defactored)?;
        }
        let error_root =
            if rules.quasi_difference { unrestricted_root(settings, &second, data)? } else { 0.0 };
        Ok(Self {
            rows,
            invariant_terms,
            model,
            search,
            outcome_factors,
            slopes,
            error_factors,
            defactored,
            error_root,
        })
    }

    /// r.
    pub(crate) fn factors(&self) -> usize {
        self.model.posterior.count()
    }
}

/// The correction of a dynamic model divides by what the factors leave of a regressor.
fn refuse_absorbed(sample: &Sample, data: &ModelData, defactored: &ModelData) -> Result<()> {
    let variables = data.regressors.iter().zip(&defactored.regressors);
    for (term, (whole, left)) in sample.design().regressors().iter().zip(variables) {
        if total_squares(left) < LEAST_SHARE * total_squares(whole) {
            return Err(Error::Absorbed {
                term: term.to_string(),
                by: "the factors".into(),
                remedy: "Drop it, or use fewer ⟨factors⟩".into(),
            });
        }
    }
    Ok(())
}

/// The autocorrelation of the outcome's errors. It comes from CV, so that it does not depend on r₁.
fn unrestricted_root(settings: &Ml, second: &SecondStep<'_>, data: &ModelData) -> Result<f64> {
    let slopes =
        second.covariance_estimator(if settings.method.is_pooled() { Common } else { ByUnit })?;
    let projection = Within::new(second.sample).with_factors(&second.model.posterior.factors());
    let defactored = data.without(&projection);
    let with_slopes = if slopes.values.cols() > 1 { &defactored.regressors[..] } else { &[] };
    Ok(error_root(second.sample, &defactored.residuals(&slopes.values), &projection, with_slopes))
}

/// The factors in the outcome's error, and the data without them. The outcome also loses the time-invariant
/// regressors' part.
fn without_error_factors(
    second: &SecondStep<'_>,
    slopes: &Slopes,
    data: &ModelData,
) -> Result<(Matrix, ModelData)> {
    let (sample, restriction) = (second.sample, &slopes.restriction);
    let (factors, count) = (second.model.posterior.factors(), second.factors());
    let directions = &restriction.directions;
    // The outcome's factors are those at right angles to the restricted directions.
    let axes = symmetric_eigen(&directions.mul_t(directions)).1;
    let outcome_factors = &factors * &axes.block(0..count, restriction.count()..count);
    let projection = Within::new(sample).with_factors(&outcome_factors);
    let mut defactored = data.without(&projection);
    if second.known_loadings.cols() > 0 {
        // (c'c)⁻¹c' takes the factors to those that the known loadings multiply.
        let to_restricted = regress(&Matrix::identity(count), directions, &vec![1.0; count])?;
        let mut known_part = &factors.mul_t(&to_restricted) * &restriction.known;
        for (unit, series) in known_part.columns_mut().enumerate() {
            sample.mask().clear_gaps(unit, series);
        }
        defactored.outcome = defactored.outcome - &projection.residual(&known_part);
    }
    Ok((outcome_factors, defactored))
}

fn factor_analysis(
    settings: &Ml,
    rules: &MlRules,
    rows: &BlockSample,
    tolerance: f64,
) -> Result<(FactorModel, Search)> {
    let (sample, variables) = (&rows.sample, rows.data.variables());
    let analysis =
        FactorAnalysis::new(&variables, sample.mask(), sample.design().effects().has_unit())?
            .bound_weights(rules.bound_weights);
    let (count, rule) = match (settings.factors, settings.criterion) {
        (Count::Fixed(count), _) => (count, "given".into()),
        (Count::Auto, Some(criterion)) => {
            let request = FactorRequest::new(
                "factors",
                Count::Auto,
                settings.max_factors,
                DEFAULT_MAX_FACTORS,
            );
            let rank = Within::new(sample).rank_bound(variables.len());
            let plan = request.rule(criterion).at_most(rows.most).plan(rank, sample.mask())?;
            (plan.choose(&mut analysis.spectrum()), plan.to_string())
        }
        (Count::Auto, None) => {
            let (model, criteria) = analysis.select(rows.most, tolerance)?;
            let rule = format!("Li and Lu's criterion, from 0 to {}", rows.most);
            return Ok((model, Search { rule, criteria }));
        }
    };
    Ok((analysis.fit(count, tolerance)?, Search { rule, criteria: Vec::new() }))
}
