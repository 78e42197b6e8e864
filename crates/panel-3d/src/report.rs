//! From the estimates to the common result.

use panel_core::inference::{UnitEstimate, UnitSlopes};
use panel_core::numeric::{add_scaled, dot, parallel, sum_of_squares, symmetric_eigen};
use panel_core::{
    Block, BlockKind, Convergence, Detail, Error, Estimates, FactorChoice, FactorSet, Fit, Matrix,
    Method, Result, Sample, Warning,
};

use crate::cube::Cube;
use crate::doubts;
use crate::grid::{COLUMN, GLOBAL, LAYER_NAMES, ROW};
use crate::influence::{Influence, influences};
use crate::joint::Solution;
use crate::limits::Limits;
use crate::multipliers::Multipliers;
use crate::{ThreeD, ThreeDFit, ThreeDMethod, VarianceShares};

pub(crate) struct Parts<'a> {
    pub(crate) sample: &'a Sample,
    pub(crate) outcome: &'a Matrix,
    pub(crate) cube: &'a Cube<'a>,
    pub(crate) limits: Limits,
    pub(crate) solution: Solution,
    pub(crate) multipliers: Multipliers,
    /// The jackknife's, by block.
    pub(crate) biases: Option<(Matrix, Convergence)>,
    pub(crate) gaps: Option<Warning>,
}

pub(crate) fn assemble(settings: &ThreeD, parts: Parts<'_>) -> Result<ThreeDFit> {
    let Parts { sample, cube, solution, multipliers, .. } = &parts;
    let is_joint = settings.method == ThreeDMethod::Joint;
    let residuals = solution.residuals(cube);
    let influences = influences(cube, solution, is_joint.then_some(&residuals));
    let slopes = cell_slopes(&parts, &influences);
    let Some((mean, scores)) = block_mean(&parts, &slopes, &influences, GLOBAL) else {
        let reason = slopes.units()[0].clone().err().unwrap_or_default();
        let problem = format!("no cell has slopes of its own, because {reason}");
        return Err(Error::unusable(problem, "Drop that term"));
    };
    let estimates = Estimates::new(
        slopes.terms().to_vec(),
        mean,
        multipliers.covariance(&scores),
        multipliers.distribution,
    );
    let blocks = (1..cube.grid.blocks()).map(|block| {
        let mut own = Block::new(
            [BlockKind::Row, BlockKind::Column][cube.grid.layer_of(block) - 1],
            cube.grid.id(block, sample),
            cube.grid.members(block).to_vec(),
            solution.factors.blocks[block].cols(),
        );
        own.mean = block_mean(&parts, &slopes, &influences, block).map(|(mean, scores)| {
            UnitEstimate::new(mean, &multipliers.std_errors(&scores), multipliers.distribution)
        });
        own
    });

    let title =
        if is_joint { "joint least squares" } else { "Feng, Gao, Liu and Peng's iteration" };
    let suffix = if parts.biases.is_some() { ", with jackknifed means" } else { "" };
    let method = Method::new(
        "3d",
        &settings.method.to_string(),
        format!("Three-dimensional panel: {title}{suffix}"),
    );
    let (variance, description) = variance(settings, multipliers);
    let shares = variance_shares(cube, solution, &residuals);
    let named_shares = [
        ("global", shares.global),
        ("row", shares.row),
        ("column", shares.column),
        ("residual", shares.residual),
    ];
    let remedy = if is_joint {
        "Ask for fewer factors, or raise --shrinkage or --max-iterations"
    } else {
        "Use --method joint, since a longer run drifts from the truth"
    };
    let mut builder = Fit::builder(method, sample, estimates, parts.outcome, residuals)
        .vcov(variance, description)
        .factor_choices(factor_choices(settings, &parts))
        .factor_sets(factor_sets(&parts))
        .blocks(blocks.collect())
        .detail(
            "variance_shares",
            "Variance shares",
            Detail::table([named_shares.map(|(name, share)| (name, share.into()))]),
        )
        .iteration("The iteration", solution.convergence, remedy)
        .warnings(doubts::all(settings, &parts, &slopes, &influences))
        .unit_slopes(slopes);
    if solution.penalty.shrinkage > 0.0 {
        builder = builder.detail("shrinkage", "Shrinkage", solution.penalty.shrinkage);
    }
    let noisy = cube.scales.iter().filter(|&&scale| scale < 1.0).count();
    if noisy > 0 {
        builder = builder.detail("noisy_cells", "Noisy cells", noisy);
    }
    if let Some((_, convergence)) = parts.biases {
        builder =
            builder.iteration("A fit of the jackknife", convergence, "Leave out --bias-correct");
    }
    if !is_joint || settings.bootstrap.is_some() {
        builder = builder.detail("seed", "Seed", settings.seed_in_use() as usize);
    }
    Ok(ThreeDFit { fit: builder.finish()?, shares, objectives: parts.solution.objectives })
}

fn cell_slopes(parts: &Parts<'_>, influences: &[Influence]) -> UnitSlopes {
    let Parts { cube, solution, multipliers, .. } = parts;
    let terms = parts.sample.design().regressor_names();
    let units = parallel::map(cube.cells.len(), 20 * cube.periods, |cell| {
        match cube.cells[cell].dependent {
            Some(k) => {
                Err(format!("{} is constant there, or collinear with other regressors", terms[k]))
            }
            None => Ok(UnitEstimate::new(
                solution.regression.slopes(cube, cell),
                &multipliers.std_errors(&influences[cell].scores),
                multipliers.distribution,
            )),
        }
    });
    UnitSlopes::new(terms, units)
}

/// The mean of the slopes in a block, and of their scores, over the cells that have them.
fn block_mean(
    parts: &Parts<'_>,
    slopes: &UnitSlopes,
    influences: &[Influence],
    block: usize,
) -> Option<(Vec<f64>, Matrix)> {
    let cube = parts.cube;
    let members = cube.grid.members(block).iter();
    let estimated = members.filter_map(|&cell| Some((cell, slopes.units()[cell].as_ref().ok()?)));
    let weight = 1.0 / Some(estimated.clone().count()).filter(|&count| count > 0)? as f64;
    let (mut mean, mut scores) =
        (vec![0.0; cube.regressors], Matrix::zeros(cube.periods, cube.regressors));
    for (cell, own) in estimated {
        add_scaled(&mut mean, weight, &own.slopes);
        add_scaled(scores.as_mut_slice(), weight, influences[cell].scores.as_slice());
    }
    parts.biases.iter().for_each(|(biases, _)| add_scaled(&mut mean, -1.0, biases.col(block)));
    Some((mean, scores))
}

fn variance(settings: &ThreeD, multipliers: &Multipliers) -> (&'static str, String) {
    let (name, form) = match settings.bootstrap {
        Some(draws) => ("bootstrap", format!("with {draws} draws")),
        None => ("hac", "in closed form".into()),
    };
    let errors = match settings.method {
        ThreeDMethod::Joint => "corrected for leverage and fixed b",
        ThreeDMethod::Published => "on errors with the factors left in",
    };
    (
        name,
        format!("dependent wild bootstrap {form}, bandwidth {}, {errors}", multipliers.bandwidth),
    )
}

fn factor_choices(settings: &ThreeD, parts: &Parts<'_>) -> [FactorChoice; 3] {
    let counts = parts.solution.factors.counts();
    [GLOBAL, ROW, COLUMN].map(|layer| {
        let name = match (settings.method, layer) {
            (ThreeDMethod::Published, _) => "ratio rule",
            (_, GLOBAL) => "those that matter in the median cell",
            _ => "edge of the residual correlations",
        };
        let rule = parts.limits.search[layer]
            .map_or("given".into(), |most| format!("{name}, from 0 to {most}"));
        match layer {
            GLOBAL => FactorChoice::one(LAYER_NAMES[layer], counts[GLOBAL], rule),
            _ => FactorChoice::each(
                LAYER_NAMES[layer],
                counts[parts.cube.grid.layer(layer)].to_vec(),
                rule,
            ),
        }
    })
}

/// Each block's factors along the principal axes of its loadings.
fn factor_sets(parts: &Parts<'_>) -> impl Iterator<Item = FactorSet> {
    let Parts { sample, cube, solution, .. } = parts;
    let root = (cube.periods as f64).sqrt();
    (0..cube.grid.blocks()).map(move |block| {
        let loadings = &solution.regression.loadings[block];
        let (_, axes) = symmetric_eigen(&loadings.mul_t(loadings));
        let factors = (&solution.factors.blocks[block] * &axes).scaled(root);
        let loadings =
            vec![(sample.design().outcome().to_string(), axes.t_mul(loadings).scaled(1.0 / root))];
        if block == GLOBAL {
            return FactorSet::new(LAYER_NAMES[GLOBAL], factors, loadings).signed();
        }
        let name =
            format!("{} {}", LAYER_NAMES[cube.grid.layer_of(block)], cube.grid.id(block, sample).1);
        FactorSet::new(name, factors, loadings).signed().of_units(cube.grid.members(block).to_vec())
    })
}

fn variance_shares(cube: &Cube<'_>, solution: &Solution, residuals: &Matrix) -> VarianceShares {
    let Solution { factors, regression, .. } = solution;
    let mut squares = [0.0; 3];
    for (cell, errors) in regression.errors.columns().enumerate() {
        let (own, loadings) = (factors.of(cube, cell), regression.loadings_of(cube, cell));
        for (layer, total) in squares.iter_mut().enumerate() {
            *total += own[layer]
                .columns()
                .zip(loadings[layer])
                .map(|(f, g)| g * dot(f, errors))
                .sum::<f64>();
        }
    }
    let total = sum_of_squares(regression.errors.as_slice()) + f64::MIN_POSITIVE;
    let [global, row, column] = squares.map(|own| own / total);
    let residual = dot(residuals.as_slice(), regression.errors.as_slice()) / total;
    VarianceShares { global, row, column, residual }
}
