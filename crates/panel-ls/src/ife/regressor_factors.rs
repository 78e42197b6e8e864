//! Factors that are too weak in the errors to be found there, but that show in the regressors.
//!
//! Such a factor biases the slopes by several standard errors, and spare factors of the errors do not catch it (Armstrong,
//! Weidner and Zeleneev 2022). It is therefore taken from the regressors, and enters the model as an observed factor. If the
//! errors lack it, that only costs precision, so the more it costs, the more clearly it must change the slopes.

use panel_core::inference::f_tail;
use panel_core::numeric::{Cholesky, add_scaled, dot, symmetric_eigen};
use panel_core::{Count, FactorChoice, Matrix, ModelData, Projection, Result, Within};
use panel_factors::{Components, Criterion, FactorRequest, Spectrum, is_too_thin};
use panel_regress::{ByUnit, CommonSlopes, Correction, UnitRules};

use super::combinations::{Combinations, is_lag_of_outcome};
use super::iterated::Iterated;
use super::options::Ife;

/// Their name among a fit's numbers of factors.
pub(super) const NAME: &str = "regressors";
/// The share that taking factors which the errors lack may add to any slope's mean squared error, on average.
const MOST_LOSS: f64 = 0.2;
/// Components that multiply a variance by more than this are the substance of a regressor, as in a shift-share or a trend.
const MOST_INFLATION: f64 = 9.0;

/// Fits the model again with the regressors' factors, if the settings or the data call for any, and says how many.
pub(super) fn add(settings: &Ife, iterated: &mut Iterated) -> Result<Option<FactorChoice>> {
    let wanted = settings.regressor_factors_in_use();
    if wanted == Count::Fixed(0) || (wanted == Count::Auto && is_too_thin(iterated.sample.mask())) {
        return Ok(None);
    }
    let (sample, count) = (&iterated.sample, iterated.solution.factors.cols());
    let defactored = iterated.defactored();
    let Some((factors, mut rule)) = extract(iterated, &defactored, wanted)? else {
        return Ok(None);
    };
    if wanted == Count::Auto {
        if !are_worth_taking(settings, iterated, &defactored, &factors)? {
            return Ok(None);
        }
        rule += ", since they may bias the slopes";
    }
    *iterated = Iterated::new(settings, sample.with_common_series(&factors), count)?;
    Ok(Some(FactorChoice::one(NAME, factors.cols(), rule)))
}

/// The principal components of what the errors' factors leave of the regressors, with the rule for their number. Lags of the
/// outcome hold the errors themselves, and the components of a dummy are no factors.
fn extract(
    iterated: &Iterated,
    defactored: &ModelData,
    wanted: Count,
) -> Result<Option<(Matrix, String)>> {
    let (sample, taken) = (&iterated.sample, iterated.solution.factors.cols());
    let mut positions = Vec::new();
    for (k, term) in sample.design().regressors().iter().enumerate() {
        if !is_lag_of_outcome(sample, k) && !sample.is_dummy(term)? {
            positions.push(k);
        }
    }
    let variables = Combinations::orthonormal(defactored, &positions).of(defactored);
    let rank = Within::new(sample).rank_bound(variables.len()).saturating_sub(taken);
    // As in the errors, the factors may take half of what a typical unit has.
    let spare = sample.mask().median_periods().saturating_sub(iterated.absorbed);
    let plan = FactorRequest::new("regressor_factors", wanted, None, 0)
        .rule(Criterion::Edge)
        .at_most((spare / 2).saturating_sub(taken))
        .plan(rank, sample.mask())?;
    if plan.most() == 0 {
        return Ok(None);
    }
    let mut spectrum = Spectrum::new(&Vec::from_iter(&variables));
    let count = plan.choose(&mut spectrum);
    if count == 0 {
        return Ok(None);
    }
    let components = Components::without_loadings(&mut spectrum, sample.mask(), count);
    Ok(Some((components.basis().clone(), plan.to_string())))
}

/// Hausman's test, clustered by unit, with the errors' factors held. Say that the factors multiply a variance by R. If the errors
/// lack them, taking them whenever the statistic exceeds c adds the share `(R − 1) P(χ²ₖ₊₂ > c)` to the mean squared error.
fn are_worth_taking(
    settings: &Ife,
    iterated: &Iterated,
    defactored: &ModelData,
    factors: &Matrix,
) -> Result<bool> {
    let sample = &iterated.sample;
    // The further factors would otherwise change the bias of a lagged outcome.
    let correction = Correction::analytic(None, false, sample.design());
    let fit = |data: &ModelData, projection: &Projection<'_>| -> Result<(Vec<f64>, Matrix)> {
        if settings.is_pooled() {
            let common = CommonSlopes::new(sample, data, projection, &correction)?;
            return Ok((common.slopes.as_slice().to_vec(), common.influence()));
        }
        let by_unit =
            ByUnit::new(sample, data, projection, UnitRules::new(false).without_variance());
        let mean = by_unit.corrected(&correction).least_squares().mean_group(None)?;
        Ok((mean.values().to_vec(), mean.influence().cloned().unwrap_or_default()))
    };
    let with_all = Within::new(sample).with_factors(&iterated.solution.factors.beside(factors));
    let (Ok((slopes, influence)), Ok((mut change, influence_with_all))) =
        (fit(defactored, &iterated.projection()), fit(&defactored.without(&with_all), &with_all))
    else {
        // The factors leave too little of a regressor for a slope.
        return Ok(false);
    };
    add_scaled(&mut change, -1.0, &slopes);
    let errors = influence_with_all.clone() - &influence;
    let [Ok(usual), Ok(of_change)] =
        [&influence, &errors].map(|part| Cholesky::new(&part.mul_t(part)))
    else {
        return Ok(false);
    };
    let relative = usual.whiten(&influence_with_all);
    let inflation = symmetric_eigen(&relative.mul_t(&relative)).0[0];
    let (statistic, df) = (dot(&change, &of_change.solve_vec(&change)), change.len() + 2);
    // The F distribution allows for the error in the covariance.
    let tail = f_tail(
        statistic / df as f64,
        df,
        sample.units().saturating_sub(change.len()).max(1) as f64,
    );
    Ok(inflation <= MOST_INFLATION && (inflation - 1.0) * tail <= MOST_LOSS)
}
