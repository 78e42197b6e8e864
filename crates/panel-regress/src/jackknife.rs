//! The half-panel jackknife, `2b − (b₁ + b₂)/2` (Dhaene and Jochmans 2015), on the halves of each unit's own
//! periods. The halves keep the whole sample's averages or factors, with coefficients of their own.

use panel_core::inference::UnitEstimate;
use panel_core::numeric::{add_combination, add_scaled};
use panel_core::{Error, Matrix, ModelData, Projection, Result, Sample};

use crate::pooled::PooledRegression;
use crate::pooled_bias::CorrectedSlopes;

/// The data in the cells of `projection`, with it removed there.
pub(crate) fn data_of_half(data: &ModelData, projection: &Projection<'_>) -> ModelData {
    let mut half = data.clone();
    for variable in half.regressors.iter_mut().chain([&mut half.outcome]) {
        for (unit, series) in variable.columns_mut().enumerate() {
            projection.mask().clear_gaps(unit, series);
        }
    }
    half.without(projection)
}

/// One unit's corrected slopes, from its estimates in the two halves. A slope is identified if both halves
/// identify it.
pub fn jackknifed_unit(
    mut whole: UnitEstimate,
    halves: [&Result<UnitEstimate, String>; 2],
) -> Result<UnitEstimate, String> {
    let [first, second] = halves.map(|half| {
        half.as_ref().map_err(|reason| format!("in each half of the jackknife {reason}"))
    });
    let (first, second) = (first?, second?);
    for k in 0..whole.slopes.len() {
        match (whole.slope(k), first.slope(k), second.slope(k)) {
            (Some(slope), Some(early), Some(late)) => {
                whole.slopes[k] = 2.0 * slope - (early + late) / 2.0
            }
            (Some(_), ..) => whole.unidentified.push(k),
            (None, ..) => {}
        }
    }
    Ok(whole)
}

/// The corrected slopes are linear in the outcome, so their weights serve as the instruments.
pub(crate) fn corrected_pooled(
    sample: &Sample,
    data: &ModelData,
    projection: &Projection<'_>,
    regression: &PooledRegression,
) -> Result<CorrectedSlopes> {
    let total = regression.moments.lower().mul_t(regression.moments.lower());
    let mut slopes = regression.slopes.clone().scaled(2.0);
    let mut instruments = Vec::from_iter(data.regressors.iter().map(|x| x.clone().scaled(2.0)));
    for mask in &sample.mask().halves() {
        let half = data_of_half(data, &projection.over(mask));
        let of_half = PooledRegression::least_squares(sample, &half).map_err(|error| {
            let problem = format!("in one half of the jackknife, {error}");
            Error::unusable(problem, "Or use ⟨bias_correct=none⟩")
        })?;
        add_scaled(slopes.as_mut_slice(), -0.5, of_half.slopes.as_slice());
        let weights = of_half.moments.solve(&total).scaled(-0.5);
        for (instrument, weights) in instruments.iter_mut().zip(weights.columns()) {
            let parts = weights.iter().copied().zip(half.regressors.iter().map(Matrix::as_slice));
            add_combination(instrument.as_mut_slice(), parts);
        }
    }
    let amplification = Matrix::identity(instruments.len());
    Ok(CorrectedSlopes { residuals: data.residuals(&slopes), slopes, instruments, amplification })
}
