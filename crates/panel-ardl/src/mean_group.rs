//! Least squares in each unit, and the mean over the units: CS-ARDL (Chudik and Pesaran 2015) and CS-DL (Chudik, Mohaddes,
//! Pesaran and Raissi 2016).

use panel_core::Result;
use panel_core::inference::UnitSlopes;
use panel_regress::{ByUnit, Correction};

use crate::constant;
use crate::model::{Found, Model};
use crate::options::{Ardl, ArdlMethod, LongRunMean};
use crate::ratios;

pub(crate) fn fit(settings: &Ardl, model: &Model) -> Result<Found> {
    let (within, rules, effects) = (model.averages.within(), settings.unit_rules(), model.effects);
    let by_unit = ByUnit::new(model.sample(), &model.data, within.by_unit(), rules);
    let mut units =
        without_short_units(by_unit.corrected(&model.correction).least_squares(), settings, model);
    let means = units.mean_group(None)?;
    let slopes = units.to_matrix(means.values());
    let residuals = model.sample().unweighted(model.data.residuals(&slopes));

    let is_ratio_of_means =
        model.has_lagged_outcome && settings.mean_of_long_runs() == LongRunMean::RatioOfMeans;
    if model.has_lagged_outcome {
        let overall = is_ratio_of_means.then(|| ratios::long_runs(means.values(), effects).0);
        let with_long_runs = |_, estimate| ratios::of_unit(estimate, effects, overall.as_deref());
        units = units.map(with_long_runs).renamed(model.names());
    }
    if let Some(means) = constant::raw_means(settings, model)? {
        units = constant::in_units(units, model, &means, &residuals);
    }
    if is_ratio_of_means {
        units = units.with_ratios(effects);
    }
    let mut estimates = units.mean_group(None)?;
    if is_ratio_of_means && rules.small_sample {
        estimates = estimates.with_ratios(effects);
    }
    let vcov = ("mean-group", "from the spread of the units' slopes".into());
    let mut uncorrected_speed = None;
    if model.correction != Correction::None {
        let plain =
            without_short_units(by_unit.only_for_the_mean().least_squares(), settings, model);
        uncorrected_speed = Some(plain.mean_group(None)?.values()[effects]);
    }
    Ok(Found { estimates, units: Some(units), slopes, residuals, vcov, uncorrected_speed })
}

/// The degrees of freedom that a unit must keep. With fewer than three, the variance of its slopes is vast or infinite.
pub(crate) fn least_df(settings: &Ardl) -> usize {
    if settings.unit_rules().small_sample && settings.method != ArdlMethod::Pooled { 3 } else { 1 }
}

pub(crate) fn without_short_units(
    slopes: UnitSlopes,
    settings: &Ardl,
    model: &Model,
) -> UnitSlopes {
    let needed = model.averages.within().unit_rank() + slopes.terms().len() + least_df(settings);
    let mask = model.sample().mask();
    slopes.leaving_out(|unit| (mask.periods_of(unit) < needed).then(|| too_short(needed)))
}

/// It reads on from "because".
pub(crate) fn too_short(needed: usize) -> String {
    format!("a unit needs {needed} periods beyond its lags for this model")
}
