//! What Bai's and Song's estimators share: the minimum and its normalisation.

use panel_core::numeric::{Cholesky, mean, symmetric_eigen};
use panel_core::text::{counted, list};
use panel_core::{ModelData, Projection, Result, Sample, Warning, Within};
use panel_factors::{Interactive, unweighted, weighted};
use panel_regress::error_root;

use super::alternation::Solution;
use super::options::Ife;
use super::starts::{Objective, Starts};
use super::weights::{each_variable, weighted_data};

/// The weight of a gap, against 1 for an observation, where plain least squares has no minimum.
pub(super) const GAP_WEIGHT: f64 = 0.01;

/// A unit with more leverage than this counts for more in some factor than all the others together.
const MOST_LEVERAGE: f64 = 0.5;
const NEGLIGIBLE_WEIGHT: f64 = 0.01;
const MOST_RESTARTS: usize = 10;

/// The least-squares slopes, factors and loadings of a sample, with the record of how they were found.
pub(super) struct Iterated {
    pub(super) sample: Sample,
    /// The data, and so the loadings and residuals, have each unit's series times its weight.
    pub(super) data: ModelData,
    pub(super) weights: Vec<f64>,
    pub(super) solution: Solution,
    /// The coefficients that each unit has beside its loadings.
    pub(super) absorbed: usize,
    /// Whether the gaps were given a weight.
    pub(super) is_penalised: bool,
    pub(super) warnings: Vec<Warning>,
}

impl Iterated {
    pub(super) fn new(settings: &Ife, sample: Sample, count: usize) -> Result<Self> {
        if count > 0 && !settings.is_pooled() {
            Within::weighted(&sample)
                .model_data()?
                .refuse_common_regressors(&sample, "Drop it, or use common slopes")?;
        }
        let (data, weights) = weighted_data(settings, &sample)?;
        let mut iterated = Self::solve(settings, sample, count, data, weights)?;
        // A unit that has a factor to itself is all but left out of the factors. Its own slopes do not depend on
        // its weight.
        for _ in 0..if settings.guards_slopes() { MOST_RESTARTS } else { 0 } {
            let Some(unit) = iterated.unit_with_own_factor() else { break };
            let mut factors = vec![1.0; iterated.sample.units()];
            factors[unit] = NEGLIGIBLE_WEIGHT;
            iterated.weights[unit] *= NEGLIGIBLE_WEIGHT;
            let data = each_variable(iterated.data, |variable| weighted(variable, &factors));
            iterated = Self::solve(settings, iterated.sample, count, data, iterated.weights)?;
        }
        Ok(iterated)
    }

    fn solve(
        settings: &Ife,
        sample: Sample,
        count: usize,
        data: ModelData,
        weights: Vec<f64>,
    ) -> Result<Self> {
        let objective = Objective::new(settings, &sample, &data, &weights)?;
        let starts = if settings.single_start { Starts::WithinResiduals } else { Starts::All };
        let mut minimum = objective.minimise(count, starts, 0.0)?;
        let is_penalised = !minimum.solution.convergence.converged && !sample.mask().is_balanced();
        if is_penalised {
            minimum = objective.minimise(count, starts, GAP_WEIGHT)?;
        }
        let (mut solution, mut warnings) = (minimum.solution, minimum.warnings);
        let (short_units, absorbed) = (objective.short_units(count), objective.absorbed);
        if !short_units.is_empty() {
            warnings.push(exact_fit_warning(&sample, &short_units));
        }
        normalise(&mut solution, &weights, &mut warnings);
        Ok(Self { sample, data, weights, solution, absorbed, is_penalised, warnings })
    }

    pub(super) fn interactive(&self) -> Interactive<'_> {
        let Solution { factors, loadings, residuals, .. } = &self.solution;
        Interactive::new(&self.sample, factors, loadings, residuals).with_weights(&self.weights)
    }

    /// The unit that decides most of some factor, if there is one. Among few units, all have a large share.
    fn unit_with_own_factor(&self) -> Option<usize> {
        let leverages = self.interactive().leverages();
        let unit = (0..leverages.len()).max_by(|&a, &b| leverages[a].total_cmp(&leverages[b]))?;
        (leverages[unit] > MOST_LEVERAGE.max(3.0 * mean(&leverages))).then_some(unit)
    }

    /// The projection off each unit's effect and the factors.
    pub(super) fn projection(&self) -> Projection<'_> {
        Within::new(&self.sample).with_factors(&self.solution.factors)
    }

    /// The data without each unit's effect and the factors. The outcome is rebuilt as `e + M_F Xb`, so that the time effects
    /// fitted with the factors are out of it.
    pub(super) fn defactored(&self) -> ModelData {
        let regressors = self.projection().residuals(&self.data.regressors());
        let mut data = ModelData::new(self.solution.residuals.clone(), regressors);
        data.outcome = data.residuals(&self.solution.slopes.clone().scaled(-1.0));
        data
    }

    pub(super) fn error_root(&self) -> f64 {
        root_of_errors(&self.sample, &self.data, &self.solution)
    }
}

/// The autocorrelation of the errors behind a solution's residuals.
pub(super) fn root_of_errors(sample: &Sample, data: &ModelData, solution: &Solution) -> f64 {
    let projection = Within::new(sample).with_factors(&solution.factors);
    let with_slopes = if solution.slopes.cols() > 1 { &data.regressors[..] } else { &[] };
    error_root(sample, &solution.residuals, &projection, with_slopes)
}

fn exact_fit_warning(sample: &Sample, units: &[usize]) -> Warning {
    let names = Vec::from_iter(units.iter().map(|&unit| sample.unit_name(unit)));
    let message = format!(
        "The model can fit {} exactly, so they count for nothing, and have zeros for loadings and residuals: {}.",
        counted(names.len(), "short unit"),
        list(&names)
    );
    // Warning `units-fitted-exactly`: The units named have so few periods that the model fits them exactly. They count
    // for nothing, and their loadings and residuals are zeros.
    Warning::new("units-fitted-exactly", message)
}

/// Rotates so that `F'F/T = I` and `ΛΛ'` is diagonal and descending. Collinear factors have no such rotation,
/// and stay as they are, with a warning.
fn normalise(solution: &mut Solution, weights: &[f64], warnings: &mut Vec<Warning>) {
    let periods = solution.factors.rows() as f64;
    let moments = solution.factors.t_mul(&solution.factors).scaled(1.0 / periods);
    let Ok(root) = Cholesky::new(&moments) else {
        let message = "The estimated factors are collinear, so they and their loadings are not \
                       normalised. Use fewer ⟨factors⟩.";
        // Warning `collinear-factors`: The estimated factors are collinear, so they and their loadings are not
        // normalised. Use fewer ⟨factors⟩.
        warnings.push(Warning::new("collinear-factors", message));
        return;
    };
    let factors = root.whiten(&solution.factors.transpose());
    let loadings = root.lower().t_mul(&solution.loadings);
    let in_data_units = unweighted(&loadings, weights);
    let rotation = symmetric_eigen(&in_data_units.mul_t(&in_data_units)).1;
    solution.factors = factors.t_mul(&rotation);
    solution.loadings = rotation.t_mul(&loadings);
}
