//! What a small or awkward panel cannot support.

use panel_core::Warning;
use panel_core::inference::UnitSlopes;
use panel_core::numeric::quantiles;
use panel_core::text::{counted, list, significant};
use panel_factors::FactorPlan;

use super::estimation::Estimation;
use crate::inference::CellScores;
use crate::model::{COLUMN, GLOBAL, LAYER_NAMES, ROW};

const FEW_CELLS: usize = 10;
/// In residual degrees of freedom.
const FEW_PERIODS: usize = 25;
/// A regressor with less of its variation left has a standard error over 14 times what it would be.
const LITTLE_VARIATION: f64 = 0.005;
const HIGH_LEVERAGE: f64 = 0.8;
const HIGH_INFLATION: f64 = 10.0;
/// A regressor is part of a shared series if it gives more than this share of the series's sum of squares.
const PART_OF_SHARED: f64 = 1e-6;
/// In interquartile ranges from the median.
const FAR_OUT: f64 = 10.0;
const LARGE_SLOPE: f64 = 1_000.0;

/// The warnings that apply, in the order in which they are shown.
pub(super) fn all(estimation: &Estimation<'_>, slopes: &UnitSlopes) -> Vec<Warning> {
    let mut checks = vec![
        estimation.dropped_cells.clone(),
        shrunken_factors(estimation),
        small_blocks(estimation),
        lowered_counts(estimation),
        short_panel(estimation),
        many_factors(estimation),
        constant_outcomes(estimation),
        count_at_limit(estimation, GLOBAL),
        count_at_limit(estimation, ROW),
        count_at_limit(estimation, COLUMN),
        shared_regressors(estimation, slopes.terms()),
    ];
    checks.extend(fragile_cells(estimation, slopes));
    checks.extend((0..slopes.terms().len()).map(|k| extreme_slopes(estimation, slopes, k)));
    checks.push(estimation.sample.design().dynamic_bias("The method is for static models"));
    checks.into_iter().flatten().collect()
}

fn cell_names(estimation: &Estimation<'_>, cells: impl Iterator<Item = usize>) -> Vec<String> {
    cells.map(|cell| estimation.sample.unit_name(cell)).collect()
}

fn shrunken_factors(estimation: &Estimation<'_>) -> Option<Warning> {
    let shrinkage = estimation.solution.penalty.shrinkage;
    if shrinkage == 0.0 || estimation.settings.shrinkage.is_some() {
        return None;
    }
    let message = format!(
        "Plain least squares did not settle or gave a factor to one cell, as happens when a row or column \
         has a weak or spare factor. \
         So such factors were shrunk, with ⟨shrinkage={shrinkage}⟩. Compare with fewer factors."
    );
    Some(Warning::new("shrunken-factors", message))
}

fn small_blocks(estimation: &Estimation<'_>) -> Option<Warning> {
    let (hierarchy, limits) = (&estimation.cube.hierarchy, &estimation.limits);
    let has_jackknife = estimation.jackknife.is_some();
    // The jackknife's fits have half of each block.
    let fewest = if has_jackknife { 2 * FEW_CELLS } else { FEW_CELLS };
    let is_small = |&block: &usize| {
        let most_factors = limits.search[hierarchy.layer_of(block)].unwrap_or(limits.most[block]);
        hierarchy.members(block).len() < fewest && most_factors > 0
    };
    let names = hierarchy.names(hierarchy.local_blocks().filter(is_small), estimation.sample);
    if names.is_empty() {
        return None;
    }
    let message = format!(
        "With under {fewest} cells, factors are poorly estimated or missed in {}. That can bias the slopes \
         and their means, and the intervals do not allow for it{}.",
        list(&names),
        if has_jackknife { ", nor for the noise of the jackknife" } else { "" }
    );
    Some(Warning::new("small-blocks", message))
}

fn lowered_counts(estimation: &Estimation<'_>) -> Option<Warning> {
    let lowered = &estimation.limits.lowered;
    if lowered.is_empty() {
        return None;
    }
    let message = format!(
        "A block needs over twice as many cells as factors, so {} got fewer than were asked for.",
        list(&estimation.cube.hierarchy.names(lowered.iter().copied(), estimation.sample))
    );
    Some(Warning::new("counts-lowered", message))
}

fn short_panel(estimation: &Estimation<'_>) -> Option<Warning> {
    let Estimation { cube, solution, .. } = estimation;
    let factors_of =
        |cell| solution.factors.of(cube, cell).iter().map(|layer| layer.cols()).sum::<usize>();
    let most_factors = (0..cube.cells.len()).map(factors_of).max()?;
    let periods_left = cube.degrees_of_freedom().saturating_sub(most_factors);
    if periods_left >= FEW_PERIODS {
        return None;
    }
    let message = format!(
        "A cell has as few as {} left after its slopes and factors. Few factors can be found, the \
         cells' own slopes are noisy, and the intervals may be too short.",
        counted(periods_left, "period")
    );
    Some(Warning::new("small-panel", message))
}

fn many_factors(estimation: &Estimation<'_>) -> Option<Warning> {
    let factors: usize = estimation.solution.factors.counts().iter().sum();
    let cells = estimation.cube.cells.len();
    if 3 * factors <= cells {
        return None;
    }
    let message = format!(
        "With {factors} factors for {cells} cells, the fit is too close and its intervals are too short. Ask for fewer."
    );
    Some(Warning::new("many-factors", message))
}

fn constant_outcomes(estimation: &Estimation<'_>) -> Option<Warning> {
    let cells = &estimation.cube.cells;
    let constant = (0..cells.len()).filter(|&cell| cells[cell].outcome_squares == 0.0);
    let names = cell_names(estimation, constant);
    if names.is_empty() {
        return None;
    }
    let message = format!(
        "The outcome is constant in {}, whose slopes of zero are in the means: {}.",
        counted(names.len(), "cell"),
        list(&names)
    );
    Some(Warning::new("constant-outcome", message))
}

fn count_at_limit(estimation: &Estimation<'_>, layer: usize) -> Option<Warning> {
    let (hierarchy, name) = (&estimation.cube.hierarchy, LAYER_NAMES[layer]);
    let most = estimation.limits.search[layer]?;
    if most == 0 {
        let message =
            format!("No {name} factor was looked for, so any that there are bias the slopes.");
        return Some(Warning::new("count-at-limit", message));
    }
    let is_at_limit = |&block: &usize| estimation.solution.factors.blocks[block].cols() == most;
    let blocks = Vec::from_iter(hierarchy.layer(layer).filter(is_at_limit));
    if blocks.is_empty() {
        return None;
    }
    let subject = if layer == GLOBAL {
        "the whole panel".into()
    } else {
        list(&hierarchy.names(blocks, estimation.sample))
    };
    Some(FactorPlan::at_limit(most, &subject, &format!("{name}_factors")))
}

fn shared_regressors(estimation: &Estimation<'_>, terms: &[String]) -> Option<Warning> {
    let Estimation { cube, solution, .. } = estimation;
    let mut is_shared = vec![false; terms.len()];
    for block in 0..cube.hierarchy.blocks() {
        if solution.factors.blocks[block].cols() == 0 {
            continue;
        }
        let cell = cube.cells[cube.hierarchy.members(block)[0]];
        for slopes in cell.ols.slopes_of(cube.shared_regressors[block]).columns() {
            for (k, slope) in slopes.iter().enumerate() {
                is_shared[k] |= slope * slope * cell.regressor_squares[k] > PART_OF_SHARED;
            }
        }
    }
    let names = Vec::from_iter((0..terms.len()).filter(|&k| is_shared[k]).map(|k| &terms[k]));
    if names.is_empty() {
        return None;
    }
    let message = format!(
        "Whole rows or columns share one series of {}, so the data cannot tell its effect from that of \
         their factors. The slopes assume that the two are uncorrelated.",
        list(&names)
    );
    Some(Warning::new("shared-regressors", message))
}

fn fragile_cells(estimation: &Estimation<'_>, slopes: &UnitSlopes) -> [Option<Warning>; 3] {
    let check = |code: &str, problem: &str, applies: fn(&CellScores) -> bool| {
        let cells = slopes.estimated().map(|(cell, _)| cell);
        let names = cell_names(estimation, cells.filter(|&cell| applies(&estimation.scores[cell])));
        if names.is_empty() {
            return None;
        }
        let message = format!("In {}, {problem}: {}.", counted(names.len(), "cell"), list(&names));
        Some(Warning::new(code, message))
    };
    [
        check(
            "ill-conditioned-cells",
            "a regressor is nearly a combination of the others and the factors, so the slopes are imprecise",
            |cell| cell.unexplained_share < LITTLE_VARIATION,
        ),
        check(
            "high-leverage-cells",
            "a factor is fitted mainly to the cell itself, so the slopes are imprecise",
            |cell| cell.leverage > HIGH_LEVERAGE,
        ),
        check(
            "confounded-cells",
            "a regressor moves so alike across a row, a column or the panel that its slope is hard to tell from the factors",
            |cell| cell.inflation > HIGH_INFLATION,
        ),
    ]
}

/// Names the cells whose slope on term `k` is far from the others. Failing that, says if the slopes are huge.
fn extreme_slopes(estimation: &Estimation<'_>, slopes: &UnitSlopes, k: usize) -> Option<Warning> {
    let term = &slopes.terms()[k];
    let by_cell = || slopes.estimated().map(|(cell, estimate)| (cell, estimate.slopes[k]));
    let [least, lower, median, upper, most] =
        quantiles(by_cell().map(|(_, slope)| slope), [0.0, 0.25, 0.5, 0.75, 1.0]);
    let reach = FAR_OUT * (upper - lower).max(0.01 * median.abs());
    let mut extreme = Vec::from_iter(by_cell().filter(|(_, slope)| (slope - median).abs() > reach));
    if extreme.is_empty() {
        let largest = least.abs().max(most.abs());
        if largest < LARGE_SLOPE {
            return None;
        }
        let message = format!(
            "Slopes on {term} reach {}. Check that its units account for that.",
            significant(largest)
        );
        return Some(Warning::new("large-slopes", message));
    }
    extreme.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let name = |&(cell, slope): &(usize, f64)| {
        format!("{} ({})", estimation.sample.unit_name(cell), significant(slope))
    };
    let message = format!(
        "The slope on {term} is extreme in {}, against a median of {}. Check its units, and that it varies there.",
        list(&Vec::from_iter(extreme.iter().map(name))),
        significant(median)
    );
    Some(Warning::new("extreme-slopes", message))
}
