//! From the estimates to the common result.

mod estimation;
mod warnings;

pub(crate) use estimation::Estimation;
use panel_core::inference::UnitEstimate;
use panel_core::numeric::{dot, sum_of_squares, symmetric_eigen};
use panel_core::{Block, Detail, FactorChoice, FactorSet, Fit, Matrix, Method, Result};

use crate::inference::Slopes;
use crate::joint::Solution;
use crate::model::{COLUMN, Cube, GLOBAL, LAYER_NAMES, ROW};
use crate::options::ThreeDMethod;
use crate::result::{ThreeDFit, VarianceShares};

/// `outcome` has the additive effects removed, and `residuals` have the factors removed too.
pub(crate) fn assemble(
    estimation: Estimation<'_>,
    slopes: Slopes,
    outcome: &Matrix,
    residuals: Matrix,
) -> Result<ThreeDFit> {
    let Estimation { settings, sample, cube, solution, .. } = &estimation;
    let (variance, description) = variance(&estimation);
    let shares = variance_shares(cube, solution, &residuals);
    let shares_table = Detail::table([[
        ("global", shares.global.into()),
        ("row", shares.row.into()),
        ("column", shares.column.into()),
        ("residual", shares.residual.into()),
    ]]);
    let remedy = match settings.method_in_use() {
        ThreeDMethod::Joint => "Ask for fewer factors, or raise ⟨shrinkage⟩ or ⟨max_iterations⟩",
        ThreeDMethod::Published => "Use ⟨method=joint⟩, since a longer run drifts from the truth",
    };
    let mut fit =
        Fit::builder(method(&estimation), sample, slopes.overall_mean, outcome, residuals)
            .vcov(variance, description)
            .rules(settings.rules())
            .factor_choices([GLOBAL, ROW, COLUMN].map(|layer| factor_choice(&estimation, layer)))
            .factor_sets((0..cube.hierarchy.blocks()).map(|block| factor_set(&estimation, block)))
            .blocks(blocks(&estimation, slopes.local_means))
            .detail("variance_shares", "Variance shares", shares_table)
            .iteration("The iteration", solution.convergence, remedy)
            .warnings(warnings::all(&estimation, &slopes.cells));
    if slopes.cells.estimated().count() < cube.cells.len() {
        // A cell that reports no slopes still has residuals from its own regression, not at the mean slopes.
        let fitted = (0..cube.cells.len()).map(|cell| solution.regressions.slopes(cube, cell));
        fit = fit.fitted_slopes(None, Matrix::from_columns(cube.regressors, fitted));
    }
    fit = fit.unit_slopes(slopes.cells);

    if solution.penalty.shrinkage > 0.0 {
        fit = fit.detail("shrinkage", "Shrinkage", solution.penalty.shrinkage);
    }
    let noisy_cells = cube.root_weights.iter().filter(|&&root| root < 1.0).count();
    if noisy_cells > 0 {
        fit = fit.detail("noisy_cells", "Noisy cells", noisy_cells);
    }
    if let Some(jackknife) = &estimation.jackknife {
        let remedy = "Leave out ⟨bias_correct⟩";
        fit = fit.iteration("A fit of the jackknife", jackknife.convergence, remedy);
    }
    if settings.method_in_use() == ThreeDMethod::Published || settings.bootstrap.is_some() {
        fit = fit.detail("seed", "Seed", settings.seed_in_use() as usize);
    }
    Ok(ThreeDFit { fit: fit.finish()?, shares, objectives: estimation.solution.objectives })
}

fn method(estimation: &Estimation<'_>) -> Method {
    let method = estimation.settings.method_in_use();
    let title = match method {
        ThreeDMethod::Joint => "joint least squares",
        ThreeDMethod::Published => "Feng, Gao, Liu and Peng's iteration",
    };
    let suffix = if estimation.jackknife.is_some() { ", with jackknifed means" } else { "" };
    Method::new("3d", &method.to_string(), format!("Three-dimensional panel: {title}{suffix}"))
}

/// The name of the variance estimator, and its description.
fn variance(estimation: &Estimation<'_>) -> (&'static str, String) {
    let (name, form) = match estimation.settings.bootstrap {
        Some(draws) => ("bootstrap", format!("with {draws} draws")),
        None => ("hac", "in closed form".into()),
    };
    let scores = match estimation.settings.method_in_use() {
        ThreeDMethod::Joint => "corrected for leverage and fixed b",
        ThreeDMethod::Published => "on errors with the factors left in",
    };
    let bandwidth = estimation.bandwidth;
    (name, format!("dependent wild bootstrap {form}, bandwidth {bandwidth}, {scores}"))
}

/// The rows and then the columns, given their mean slopes.
fn blocks(estimation: &Estimation<'_>, means: Vec<Option<UnitEstimate>>) -> Vec<Block> {
    let hierarchy = &estimation.cube.hierarchy;
    let mut records = Vec::new();
    for (block, mean) in hierarchy.local_blocks().zip(means) {
        let mut record = Block::new(
            hierarchy.kind(block),
            hierarchy.id(block, estimation.sample),
            hierarchy.members(block).to_vec(),
            estimation.solution.factors.blocks[block].cols(),
        );
        record.mean = mean;
        records.push(record);
    }
    records
}

fn factor_choice(estimation: &Estimation<'_>, layer: usize) -> FactorChoice {
    let criterion = match (estimation.settings.method_in_use(), layer) {
        (ThreeDMethod::Published, _) => "ratio rule",
        (ThreeDMethod::Joint, GLOBAL) => "those that matter in the median cell",
        (ThreeDMethod::Joint, _) => "edge of the residual correlations",
    };
    let rule = match estimation.limits.search[layer] {
        Some(most) => format!("{criterion}, from 0 to {most}"),
        None => "given".into(),
    };
    let counts = estimation.solution.factors.counts();
    if layer == GLOBAL {
        return FactorChoice::one(LAYER_NAMES[layer], counts[GLOBAL], rule);
    }
    let blocks = estimation.cube.hierarchy.layer(layer);
    FactorChoice::each(LAYER_NAMES[layer], counts[blocks].to_vec(), rule)
}

/// A block's factors with `F'F/T = I`, rotated to the principal axes of its loadings.
fn factor_set(estimation: &Estimation<'_>, block: usize) -> FactorSet {
    let Estimation { sample, cube, solution, .. } = estimation;
    let root_periods = (cube.periods as f64).sqrt();
    let loadings = &solution.regressions.loadings[block];
    let (_, axes) = symmetric_eigen(&loadings.mul_t(loadings));
    let factors = (&solution.factors.blocks[block] * &axes).scaled(root_periods);
    let outcome = sample.design().outcome().to_string();
    let loadings = vec![(outcome, axes.t_mul(loadings).scaled(1.0 / root_periods))];
    if block == GLOBAL {
        return FactorSet::new(LAYER_NAMES[GLOBAL], factors, loadings).signed();
    }
    let (_, id) = cube.hierarchy.id(block, sample);
    let name = format!("{} {id}", LAYER_NAMES[cube.hierarchy.layer_of(block)]);
    FactorSet::new(name, factors, loadings)
        .signed()
        .of_units(cube.hierarchy.members(block).to_vec())
}

/// Each part's product with the composite residuals `y − Xb − τ`, over their sum of squares.
fn variance_shares(cube: &Cube<'_>, solution: &Solution, residuals: &Matrix) -> VarianceShares {
    let composite = &solution.regressions.composite_residuals;
    let mut products = [0.0; 3];
    for (cell, series) in composite.columns().enumerate() {
        let factors = solution.factors.of(cube, cell);
        let loadings = solution.regressions.loadings_of(cube, cell);
        for layer in [GLOBAL, ROW, COLUMN] {
            let pairs = factors[layer].columns().zip(loadings[layer]);
            products[layer] +=
                pairs.map(|(factor, loading)| loading * dot(factor, series)).sum::<f64>();
        }
    }
    let total = sum_of_squares(composite.as_slice()) + f64::MIN_POSITIVE;
    let [global, row, column] = products.map(|product| product / total);
    let residual = dot(residuals.as_slice(), composite.as_slice()) / total;
    VarianceShares { global, row, column, residual }
}
