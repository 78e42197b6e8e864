//! Fills the gaps of an unbalanced panel by a shrunken EM.
//!
//! Each fill scales component k by `wₖ = 1 − s/λₖ`, where `s` is the mean of the remaining
//! eigenvalues. Without that, short series leave their loadings free and the fills run away.
//!
//! With `m` eigenvalues in all, this descends `Σₖ ln λₖ + (m − r) ln s`, the likelihood of
//! probabilistic principal components. That objective safeguards the acceleration.
//!
//! It starts where [`crate::alternation`] ends, and so most often has only to confirm that point.

use std::ops::Range;

use panel_core::numeric::{Cholesky, add_combination, parallel};
use panel_core::{Convergence, Mask, Matrix};

use crate::alternation::{Observed, Shrunken};
use crate::anderson::Anderson;
use crate::products::write_coordinates;
use crate::spectrum::Spectrum;
use crate::spells::Spells;

/// The change in the fills, relative to the size of the data, at which they have settled.
const TOLERANCE: f64 = 1e-10;
const MOST_ITERATIONS: usize = 3_000;

pub(crate) struct Filled {
    pub(crate) variables: Vec<Matrix>,
    pub(crate) basis: Matrix,
    pub(crate) convergence: Convergence,
}

/// Fills the variables behind `start`, which have zeros in the gaps, with `count` components.
pub(crate) fn fill(start: &mut Spectrum<'_>, mask: &Mask, count: usize) -> Filled {
    let variables = start.variables().to_vec();
    let data =
        Observed { variables: &variables, mask, spells: Spells::new(mask), squares: start.total() };
    let mut basis = start.eigenvectors(count);
    let gaps = mask.periods() * mask.units() - mask.observations();
    let mut fills = vec![0.0; gaps * variables.len()];
    let mut iterations_taken = 0;
    let (_, noise_shares) = objective_and_shares(&data, start, count);
    if let Some((components, iterations)) = data.alternate(&basis, &noise_shares) {
        fills = settled_fills(&data, &components);
        basis = components.basis;
        iterations_taken = iterations;
    }

    let mut filled = Vec::from_iter(
        variables.iter().map(|variable| Matrix::zeros(variable.rows(), variable.cols())),
    );
    let mut accelerator = Anderson::default();
    let mut convergence = Convergence::new(false, MOST_ITERATIONS);
    for iteration in iterations_taken + 1..=MOST_ITERATIONS {
        if panel_core::interrupt::is_requested() {
            break;
        }
        write_filled(&data, &fills, &mut filled);
        let mut spectrum = Spectrum::near(&filled.iter().collect::<Vec<_>>(), &basis);
        basis = spectrum.eigenvectors(count);
        let (objective, shares) = objective_and_shares(&data, &mut spectrum, count);
        if let Some(plain_step) = accelerator.reject(objective) {
            fills = plain_step;
            continue;
        }
        let image = settled_fills(&data, &Shrunken::new(basis.clone(), &shares));
        let change: f64 = image.iter().zip(&fills).map(|(new, old)| (new - old).powi(2)).sum();
        if change <= TOLERANCE * TOLERANCE * data.squares {
            convergence = Convergence::new(true, iteration);
            break;
        }
        fills = accelerator.propose(&fills, &image);
    }
    Filled { variables: filled, basis, convergence }
}

/// The objective that the EM descends, and the diagonal matrix of each `1 − wₖ`.
fn objective_and_shares(
    data: &Observed<'_>,
    spectrum: &mut Spectrum<'_>,
    count: usize,
) -> (f64, Matrix) {
    let values = spectrum.eigenvalues(count);
    let remaining = data.remaining(count);
    let noise =
        (spectrum.total() - values.iter().sum::<f64>()).max(1e-14 * spectrum.total()) / remaining;
    let log_values: f64 = values.iter().map(|value| value.max(noise).ln()).sum();
    let share = |j: usize, k: usize| if j == k { (noise / values[k]).min(1.0) } else { 0.0 };
    (noise.ln() + log_values / remaining, Matrix::from_fn(count, count, share))
}

/// The runs of periods in which a unit is not observed.
fn gaps_of<'a>(data: &'a Observed<'_>, unit: usize) -> impl Iterator<Item = Range<usize>> + 'a {
    let spells = data.spells.of(unit);
    let end = if data.mask.pattern(unit).is_some() { data.mask.periods() } else { 0 };
    let starts = [0].into_iter().chain(spells.iter().map(|spell| spell.end));
    let ends = spells.iter().map(|spell| spell.start).chain([end]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty())
}

/// The fills at which the EM would come to rest if the components stayed as they are. For each
/// series that is a ridge regression over its own periods. The order is unit, variable, period.
fn settled_fills(data: &Observed<'_>, components: &Shrunken) -> Vec<f64> {
    let (basis, count) = (&components.basis, components.basis.cols());
    let work = data.variables.len() * count * basis.rows();
    let pieces = parallel::map_ranges(data.mask.units(), work, |units| {
        let mut fills = Vec::new();
        let mut loadings = vec![0.0; count];
        let mut fitted = vec![0.0; basis.rows()];
        let mut moments = vec![0.0; count * count];
        let mut root = Cholesky::identity(count);
        for unit in units.filter(|&unit| data.mask.pattern(unit).is_some()) {
            // A unit whose periods do not determine its loadings keeps their prior mean of zero.
            let is_solvable = components.factorise(&data.spells, unit, &mut moments, &mut root);
            for variable in data.variables {
                fitted.fill(0.0);
                if is_solvable {
                    write_coordinates(basis, variable.col(unit), &mut loadings);
                    root.solve_in_place(&mut loadings);
                    add_combination(&mut fitted, loadings.iter().copied().zip(basis.columns()));
                }
                for gap in gaps_of(data, unit) {
                    fills.extend_from_slice(&fitted[gap]);
                }
            }
        }
        fills
    });
    pieces.concat()
}

/// Writes the variables, with `fills` in their gaps, to `filled`.
fn write_filled(data: &Observed<'_>, fills: &[f64], filled: &mut [Matrix]) {
    let (mask, periods, variables) = (data.mask, data.mask.periods(), data.variables.len());
    let mut offsets = vec![0];
    for unit in 0..mask.units() {
        offsets.push(offsets[unit] + variables * (periods - mask.periods_of(unit)));
    }
    parallel::map_shared_runs(filled.iter_mut().collect(), variables * periods, |first, runs| {
        let mut fills = &fills[offsets[first]..];
        for (unit, start) in (first..).zip((0..runs[0].len()).step_by(periods)) {
            for (run, variable) in runs.iter_mut().zip(data.variables) {
                let series = &mut run[start..][..periods];
                series.copy_from_slice(variable.col(unit));
                for gap in gaps_of(data, unit) {
                    let (of_gap, rest) = fills.split_at(gap.len());
                    series[gap].copy_from_slice(of_gap);
                    fills = rest;
                }
            }
        }
    });
}
