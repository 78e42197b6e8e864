//! What Bai's and Song's estimators share: the number of factors, the minimum and its normalisation.

use panel_core::numeric::{Cholesky, symmetric_eigen};
use panel_core::text::{counted, list};
use panel_core::{
    Error, FactorChoice, FactorSet, FitBuilder, ModelData, Result, Sample, Warning, Within,
};
use panel_factors::{FactorPlan, Spectrum};

use super::alternation::Solution;
use super::options::Ife;
use super::starts::{Objective, Starts};

/// The weight of a gap, against 1 for an observation, where plain least squares has no minimum.
const GAP_WEIGHT: f64 = 0.01;

/// The least-squares slopes, factors and loadings, with the record of how they were found.
pub(super) struct Iterated {
    pub(super) solution: Solution,
    plan: FactorPlan,
    warnings: Vec<Warning>,
}

impl Iterated {
    pub(super) fn new(
        settings: &Ife,
        sample: &Sample,
        within: &Within<'_>,
        data: &ModelData,
    ) -> Result<Self> {
        let pooled = settings.is_pooled();
        let absorbed = within.unit_rank() + if pooled { 0 } else { data.regressors.len() };
        let remedy = "Use fewer regressors or effects, or common slopes";
        Error::unless_enough("periods", absorbed + 1, sample.periods(), remedy)?;
        let objective = Objective { sample, data, pooled, absorbed };

        // With more than half of the dimensions given to factors, the residuals say little of the errors.
        let rank = within.rank_bound(1).min(sample.periods() - absorbed);
        let plan = settings.factor_request().plan(rank.min(rank / 2 + 1), sample.mask())?;
        let mut warnings = Vec::new();
        let count = match plan.known() {
            Some(count) => count,
            None => choose_count(&objective, plan, &mut warnings)?,
        };
        if count > 0 && !pooled {
            data.refuse_common_regressors(sample, "Drop it, or use common slopes")?;
        }

        let starts = if settings.single_start { Starts::WithinResiduals } else { Starts::All };
        let mut minimum = objective.minimise(count, starts, 0.0)?;
        if !minimum.solution.convergence.converged && !sample.mask().is_balanced() {
            minimum = objective.minimise(count, starts, GAP_WEIGHT)?;
            let message = format!(
                "No minimum of the sum of squares was found: short series can leave the factors free in \
                 the gaps. Each gap was given a weight of {GAP_WEIGHT} on a common component of zero."
            );
            warnings.push(Warning::new("gaps-penalised", message));
        }
        warnings.append(&mut minimum.warnings);
        let short_units = objective.short_units(count);
        if !short_units.is_empty() {
            warnings.push(exact_fit_warning(sample, &short_units));
        }
        let mut solution = minimum.solution;
        normalise(&mut solution, &mut warnings);
        Ok(Self { solution, plan, warnings })
    }

    /// Adds the factors, how the iteration ended and the warnings to a fit.
    pub(super) fn describe(self, fit: FitBuilder, sample: &Sample) -> FitBuilder {
        let Solution { factors, loadings, convergence, .. } = self.solution;
        let loadings = vec![(sample.design().outcome().to_string(), loadings)];
        let remedy = "Use fewer factors, or common slopes";
        fit.factor_choices([FactorChoice::one("errors", factors.cols(), self.plan.to_string())])
            .factor_sets([FactorSet::new("errors", factors, loadings).signed()])
            .iteration("The least-squares iteration", convergence, remedy)
            .warnings(self.warnings)
    }
}

/// The slopes are consistent with spare factors (Moon and Weidner 2015), so the number of factors is read
/// from `y − Xb` at the slopes of the largest model.
fn choose_count(
    objective: &Objective<'_>,
    plan: FactorPlan,
    warnings: &mut Vec<Warning>,
) -> Result<usize> {
    let gap_weight = if objective.sample.mask().is_balanced() { 0.0 } else { GAP_WEIGHT };
    let largest = objective.minimise(plan.most(), Starts::WithinResiduals, gap_weight)?;
    let residuals = objective.data.residuals(&largest.solution.slopes);
    let mut spectrum = Spectrum::new(&[&residuals]);
    let count = plan.choose(&mut spectrum);
    if let Some(warning) = plan.warning(&mut spectrum, count, "the errors", "factors") {
        warnings.push(warning);
    }
    Ok(count)
}

fn exact_fit_warning(sample: &Sample, units: &[usize]) -> Warning {
    let names = Vec::from_iter(units.iter().map(|&unit| sample.unit_name(unit)));
    let message = format!(
        "The model can fit {} exactly, so they count for nothing, and have zeros for loadings and residuals: {}.",
        counted(names.len(), "short unit"),
        list(&names)
    );
    Warning::new("units-fitted-exactly", message)
}

/// Rotates so that `F'F/T = I` and `ΛΛ'` is diagonal and descending. Collinear factors have no such rotation,
/// and stay as they are, with a warning.
fn normalise(solution: &mut Solution, warnings: &mut Vec<Warning>) {
    let periods = solution.factors.rows() as f64;
    let moments = solution.factors.t_mul(&solution.factors).scaled(1.0 / periods);
    let Ok(root) = Cholesky::new(&moments) else {
        let message = "The estimated factors are collinear, so they and their loadings are not \
                       normalised. Use fewer ⟨factors⟩.";
        warnings.push(Warning::new("collinear-factors", message));
        return;
    };
    let factors = root.whiten(&solution.factors.transpose());
    let loadings = root.lower().t_mul(&solution.loadings);
    let rotation = symmetric_eigen(&loadings.mul_t(&loadings)).1;
    solution.factors = factors.t_mul(&rotation);
    solution.loadings = rotation.t_mul(&loadings);
}
