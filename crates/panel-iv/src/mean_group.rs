//! 2SLS unit by unit, and the mean of the slopes: \[S\] (4.2), \[D\] (27) and (31).

use panel_core::numeric::sum_of_squares;
use panel_core::text::counted;
use panel_core::{Count, Fit, FitBuilder, Matrix, Result};
use panel_regress::{ByUnit, Correction, UnitRegression, UnitSlopes};

use crate::common_movement::average;
use crate::defactor::Defactored;
use crate::problem::{Problem, wants_no_factors};
use crate::{report, strength};

/// Over independent units, the squares of a sum are about the sum of the squares. Chance seldom doubles that,
/// even in persistent series.
const COMMON_MOVEMENT: f64 = 3.0;

pub(crate) fn fit(problem: &Problem<'_>, instruments: &mut Defactored) -> Result<FitBuilder> {
    let sample = problem.sample;
    let averages = joint_averages(problem, instruments)?;
    let common = instruments.joint.basis().beside(&averages);
    if averages.cols() > 0 {
        instruments.remove(&problem.within.off_factors(&common));
    }
    let moments = instruments.drop_redundant(&problem.data)?;
    let projection = problem.within.with_factors(&common);
    let data = problem.data.without(&problem.within.off_factors(&common));
    let correction = Correction::analytic(Some(problem.rules.bias_correct), false, sample.design());

    let by_unit =
        ByUnit::new(sample, &data, &projection, problem.rules.by_unit).corrected(&correction);
    let slopes = by_unit.fit(|unit, regressors| {
        let instruments = Vec::from_iter(instruments.columns.iter().map(|z| z.col(unit)));
        // With no more free periods than instruments, 2SLS would be plain least squares.
        let needed = projection.rank() + instruments.len() + 1;
        if sample.mask().periods_of(unit) < needed {
            return Err(format!(
                "a unit needs {needed} periods for {} and {}",
                counted(instruments.len(), "instrument"),
                counted(common.cols(), "factor")
            ));
        }
        UnitRegression::instrumented(data.outcome.col(unit), regressors, &instruments)
            .map_err(|_| "the instruments do not identify the slopes within the unit".into())
    });

    let distances = || distances_from_least_squares(&slopes, by_unit);
    let strength =
        strength::of_units(problem, instruments, &moments, (&data, projection.rank()), distances)?;
    let warnings = by_unit.zero_slope_warnings(&slopes);
    let fit =
        Fit::mean_group(report::heading(problem), sample, slopes, &data.unweighted(sample), true)?
            .total_variation(&problem.data.unweighted(sample).outcome)
            .removed_series(common);
    let fit = report::describe(fit, problem, instruments, &strength).warnings(warnings);
    Ok(if correction == Correction::None { fit } else { correction.describe(fit, sample.design()) })
}

/// How many standard errors each mean slope is from that of least squares.
fn distances_from_least_squares(slopes: &UnitSlopes, by_unit: ByUnit<'_>) -> Result<Vec<f64>> {
    let estimates = slopes.mean_group(None)?;
    let least_squares = by_unit.only_for_the_mean().least_squares().mean_group(None)?;
    let gaps = estimates.values().iter().zip(least_squares.values()).map(|(a, b)| (a - b).abs());
    Ok(gaps.zip(estimates.std_errors()).map(|(gap, std_error)| gap / std_error).collect())
}

/// The averages that the mean group projects out beside the joint factors: those of the dummies, and of the
/// variables that still move together. What is left of such a movement would put one error into every unit's
/// slope, which their spread does not show. The variables are added to the instruments' record.
fn joint_averages(problem: &Problem<'_>, instruments: &mut Defactored) -> Result<Matrix> {
    let settings = problem.settings;
    let mut averages = Matrix::zeros(problem.sample.periods(), 0);
    if !problem.rules.project_averages || !settings.defactors_twice() {
        return Ok(averages);
    }
    let has_no_factors = match &problem.instruments.sets[..] {
        [set] => wants_no_factors(settings, set),
        _ => settings.factors == Count::Fixed(0) || settings.max_factors == Some(0),
    };
    let off_factors = problem.within.off_factors(instruments.joint.basis());
    let sources = if has_no_factors { Vec::new() } else { problem.instruments.sources() };
    for term in sources {
        let left = off_factors.residual(&problem.within.values(&term)?);
        let left = problem.sample.unweighted(left);
        let totals = left.mul_vec(&vec![1.0; left.cols()]);
        if sum_of_squares(&totals) > COMMON_MOVEMENT * sum_of_squares(left.as_slice()) {
            instruments.averaged.push(term);
        }
    }
    for term in &instruments.averaged {
        averages.push_column(&average(problem, term)?);
    }
    Ok(averages)
}
