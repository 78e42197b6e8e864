//! The common process of Eberhardt and Teal's augmented mean group.

use panel_core::numeric::add_scaled;
use panel_core::{Effects, Result, Sample, Within};
use panel_regress::PooledRegression;

/// The period effects of pooled least squares in differences, summed from zero in the sample's first period.
pub(super) fn common_process(sample: &Sample) -> Result<Vec<f64>> {
    let design = sample.design();
    let changes = Vec::from_iter(design.variables().iter().map(|term| term.differenced(1)));
    let differenced = design
        .without_unit_parameters()
        .with_terms(&changes[0], &changes[1..])
        .with_effects(Effects::Time);
    let differenced = differenced.restrict_to("not in the sample", sample)?.sample().select()?;
    let slopes = PooledRegression::least_squares(
        &differenced,
        &Within::weighted(&differenced).model_data()?,
    )?
    .slopes;

    let mut steps = differenced.period_means(&changes[0])?;
    for (slope, change) in slopes.as_slice().iter().zip(&changes[1..]) {
        add_scaled(&mut steps, -slope, &differenced.period_means(change)?);
    }
    let mut process = vec![0.0];
    for position in &sample.period_positions()[1..] {
        let step = differenced
            .period_positions()
            .binary_search(position)
            .map_or(0.0, |period| steps[period]);
        process.push(process[process.len() - 1] + step);
    }
    Ok(process)
}
