//! From the estimates to the common result.

mod cell_warnings;
mod counts;
mod errors;
mod estimation;
mod warnings;

use errors::Errors;
pub(crate) use estimation::Estimation;
use panel_core::inference::UnitEstimate;
use panel_core::{Block, Detail, Fit, FitBuilder, Matrix, Method, Result, TableSection};
use panel_regress::Differenced;

use crate::inference::Slopes;
use crate::model::CubeData;
use crate::options::ThreeDMethod;
use crate::result::ThreeDFit;

/// `residuals` are those of the cube, with the factors removed.
pub(crate) fn assemble(
    estimation: &Estimation<'_>,
    slopes: Slopes,
    residuals: Matrix,
) -> Result<ThreeDFit> {
    let Estimation { settings, grid, cube, solution, .. } = *estimation;
    let data = CubeData::variables(&grid.sample, cube.is_pooled)?;
    let mut fitted = Matrix::from_columns(
        cube.regressors,
        (0..cube.cells.len()).map(|cell| solution.regressions.slopes(cube, cell)),
    );
    let errors = if estimation.root == 0.0 {
        Errors::new(&grid.sample, cube, solution, residuals, &data.outcome)
    } else {
        if let Some(cells) = &slopes.cells {
            fitted = cells.to_matrix(slopes.overall.values());
        }
        Errors::in_levels(grid, &data, &fitted, (cube, solution))?
    };

    let (variance, description) = variance(estimation);
    let remedy = match settings.method_in_use() {
        ThreeDMethod::Published => "Use ⟨method=joint⟩, since a longer run drifts from the truth",
        _ => "Ask for fewer factors, or raise ⟨shrinkage⟩ or ⟨max_iterations⟩",
    };
    let mut fit = Fit::builder(
        method(estimation),
        &grid.sample,
        slopes.overall,
        &data.outcome,
        errors.residuals,
    )
    .vcov(variance, description)
    .rules(settings.rules(grid))
    .factor_choices(counts::factor_choices(estimation))
    .factor_sets(errors.factor_sets)
    .blocks(blocks(estimation, slopes.local_means))
    // Detail `local_factors`: The rows, and then the columns, listed by how many factors of their own they have.
    .detail("local_factors", "Local factors", counts::count_table(estimation))
    // Detail `variance_shares`: How the variation that the regressors and additive effects leave is split. The columns
    // `global`, `row`, `column` and `residual` add up to one.
    .detail("variance_shares", "Variance shares", errors.shares.table())
    // Detail `outcome_shares`: Each part's variance over the outcome's, both net of the additive effects. The columns
    // `regressors`, `global`, `row`, `column`, `residual` and `covariances` add up to one.
    .detail("outcome_shares", "Shares of outcome", errors.outcome_shares.table())
    .iteration("The iteration", solution.convergence, remedy)
    .warnings(warnings::all(estimation, &data));
    // A cell that reports no slopes still has residuals from its own regression, not at the mean slopes. Pooled
    // residuals are at the slopes before any correction.
    let lacks_slopes = match &slopes.cells {
        Some(cells) => cells.estimated().count() < cube.cells.len(),
        None => estimation.short_cell_bias.is_some(),
    };
    if lacks_slopes {
        fit = fit.fitted_slopes(None, fitted);
    }
    if let Some(cells) = slopes.cells {
        fit = fit.warnings(cell_warnings::all(estimation, &cells)).unit_slopes(cells);
    }
    Ok(ThreeDFit {
        fit: with_settings(fit, estimation).finish()?,
        shares: errors.shares,
        objectives: solution.objectives.clone(),
    })
}

/// Records what the fit did beyond plain least squares on the data as they are.
fn with_settings(mut fit: FitBuilder, estimation: &Estimation<'_>) -> FitBuilder {
    let Estimation { settings, cube, solution, root, .. } = *estimation;
    if cube.hierarchy.is_undirected() {
        let meaning = "undirected, so an id has the same factors on either side";
        // Detail `pairs`: Says that the pairs are undirected, so that an id has the same factors on either side.
        fit = fit.detail("pairs", "Pairs", Detail::from(meaning));
        fit = fit.table_row(TableSection::Method, "Pairs", "undirected");
    }
    if root != 0.0 {
        fit = Differenced::<()>::describe_root(root, fit);
    }
    if solution.penalty.shrinkage > 0.0 {
        // Detail `shrinkage`: The weight, from 0 to 1, of the penalty on weak factors, if the fit has one.
        fit = fit.detail("shrinkage", "Shrinkage", solution.penalty.shrinkage);
    }
    let given_root = |cell: usize| match estimation.grid.sample.weights() {
        Some(weights) if cube.is_pooled => weights.by_unit()[cell].sqrt(),
        _ => 1.0,
    };
    let roots = cube.root_weights.iter().enumerate();
    let noisy_cells = roots.filter(|&(cell, &root)| 0.0 < root && root < given_root(cell)).count();
    if noisy_cells > 0 {
        // Detail `noisy_cells`: The number of noisy cells that were given less weight when the factors were estimated.
        fit = fit.detail("noisy_cells", "Weighted down", noisy_cells);
    }
    if let Some(bias) = &estimation.short_cell_bias {
        let terms = estimation.grid.sample.design().regressor_names();
        let row = |(term, &bias): (&String, &f64)| {
            [("term", term.as_str().into()), ("bias", bias.into())]
        };
        // Detail `short_cell_bias`: What the jackknife over the periods took from each mean slope, where gaps leave the
        // cells short. The columns are `term` and `bias`.
        fit = fit.detail(
            "short_cell_bias",
            "Bias removed",
            Detail::table(terms.iter().zip(bias).map(row)),
        );
    }
    if let Some(convergence) = estimation.jackknife {
        fit = fit.iteration("A fit of the jackknife", convergence, "Leave out ⟨bias_correct⟩");
    }
    if settings.method_in_use() == ThreeDMethod::Published || settings.bootstrap.is_some() {
        // Detail `seed`: The seed of the random numbers that the published method or the bootstrap used.
        fit = fit.detail("seed", "Seed", settings.seed_in_use() as usize);
    }
    fit
}

fn method(estimation: &Estimation<'_>) -> Method {
    let method = estimation.settings.method_in_use();
    let title = match method {
        ThreeDMethod::Joint => "joint least squares",
        ThreeDMethod::Pooled => "pooled least squares",
        ThreeDMethod::Published => "Feng, Gao, Liu and Peng's iteration",
    };
    let suffix = if estimation.jackknife.is_some() { ", with jackknifed means" } else { "" };
    let short = match method {
        ThreeDMethod::Joint => "3D-MG",
        ThreeDMethod::Pooled => "3D-P",
        ThreeDMethod::Published => "3D-FGLP",
    };
    Method::new("3d", &method.to_string(), format!("Three-dimensional panel: {title}{suffix}"))
        .abbreviated(short)
}

/// The name of the variance estimator, and its description.
fn variance(estimation: &Estimation<'_>) -> (&'static str, String) {
    let (settings, bandwidth) = (estimation.settings, estimation.bandwidth);
    let scores = match settings.method_in_use() {
        ThreeDMethod::Joint => "corrected for a small sample",
        ThreeDMethod::Published => "on errors with the factors left in",
        ThreeDMethod::Pooled => {
            let description = format!(
                "clustered by cell, plus any covariance between cells, bandwidth {bandwidth}"
            );
            return ("cluster-hac", description);
        }
    };
    let (name, form) = match settings.bootstrap {
        Some(draws) if settings.quantile_intervals => {
            ("bootstrap", format!("from the quantiles of {draws} bootstrap draws"))
        }
        Some(draws) => ("bootstrap", format!("from {draws} bootstrap draws")),
        None => ("hac", "in closed form".into()),
    };
    (
        name,
        format!(
            "robust to dependence between cells and over time, {form}, bandwidth {bandwidth}, {scores}"
        ),
    )
}

/// The rows and then the columns, given their mean slopes.
fn blocks(estimation: &Estimation<'_>, means: Vec<Option<UnitEstimate>>) -> Vec<Block> {
    let hierarchy = &estimation.cube.hierarchy;
    let mut records = Vec::new();
    for (block, mean) in hierarchy.local_blocks().zip(means) {
        let mut record = Block::new(
            hierarchy.kind(block),
            hierarchy.id(block, &estimation.grid.sample),
            hierarchy.members(block).to_vec(),
            estimation.solution.factors.blocks[block].cols(),
        );
        record.mean = mean;
        records.push(record);
    }
    records
}
