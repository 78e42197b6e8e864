//! The common process of Eberhardt and Teal's augmented mean group.

use panel_core::numeric::residuals;
use panel_core::{Effects, Matrix, Result, Sample, Weights, Within};
use panel_regress::PooledRegression;

/// The period effects of pooled least squares in differences, summed from zero in the sample's first period. A step
/// spans any periods that all units miss.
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

    let levels: Vec<Matrix> =
        design.variables().iter().map(|term| sample.values(term)).collect::<Result<_>>()?;
    let unexplained = residuals(&levels[0], &Vec::from_iter(&levels[1..]), &slopes);
    let (mask, weights) = (sample.mask(), sample.weights().map(Weights::bounded));
    let (mut steps, mut totals) =
        (vec![0.0; sample.periods() - 1], vec![0.0; sample.periods() - 1]);
    let mut roots = vec![1.0; sample.periods()];
    for (unit, series) in unexplained.columns().enumerate() {
        roots.fill(1.0);
        mask.clear_gaps(unit, &mut roots);
        let roots = weights.as_ref().map_or(&roots[..], |weights| weights.roots().col(unit));
        for ((step, total), (pair, roots)) in
            steps.iter_mut().zip(&mut totals).zip(series.windows(2).zip(roots.windows(2)))
        {
            *step += roots[0] * roots[1] * (pair[1] - pair[0]);
            *total += roots[0] * roots[1];
        }
    }
    let mut process = vec![0.0];
    for (period, (step, total)) in steps.into_iter().zip(totals).enumerate() {
        // Where no unit links two periods, the units' own effects take up any step.
        process.push(process[period] + if total > 0.0 { step / total } else { 0.0 });
    }
    Ok(process)
}
