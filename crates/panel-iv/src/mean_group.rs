//! 2SLS unit by unit, and the mean of the slopes: \[S\] (4.2), \[D\] (27) and (31).

use panel_core::inference::{LongRun, UnitEstimate, UnitSlopes};
use panel_core::numeric::parallel;
use panel_core::text::{counted, list};
use panel_core::{Fit, FitBuilder, Projection, Result, Warning};
use panel_regress::UnitRegression;

use crate::defactor::Defactored;
use crate::options::ConstantRegressors;
use crate::problem::Problem;
use crate::report;

pub(crate) fn fit(problem: &Problem<'_>, instruments: &mut Defactored) -> Result<FitBuilder> {
    let sample = problem.sample;
    instruments.drop_redundant(&problem.data)?;
    let model = UnitModel {
        problem,
        instruments,
        off_factors: problem.within.off_factors(instruments.joint.basis()),
        absorbed: problem.within.unit_rank() + instruments.joint.count(),
        long_run: LongRun::newey_west(sample.period_positions()),
    };
    let work = sample.periods() * (instruments.columns.len() + 2).pow(2);
    let units = parallel::map(sample.units(), work, |unit| model.estimate(unit));
    let slopes = UnitSlopes::new(sample.design().regressor_names(), units);

    let warnings = zero_slope_warnings(problem, &slopes);
    let defactored = problem.data.without(&model.off_factors);
    let fit = Fit::mean_group(report::heading(problem), sample, slopes, &defactored, true)?
        .total_variation(&problem.data.outcome);
    Ok(report::describe(fit, problem, instruments, None).warnings(warnings))
}

/// What the regressions of all the units share.
struct UnitModel<'a> {
    problem: &'a Problem<'a>,
    instruments: &'a Defactored,
    off_factors: Projection<'a>,
    /// The degrees of freedom that effects and factors take from each unit.
    absorbed: usize,
    long_run: LongRun,
}

impl UnitModel<'_> {
    /// A unit's slopes, or the reason why it has none.
    fn estimate(&self, unit: usize) -> Result<UnitEstimate, String> {
        let Problem { settings, sample, data, .. } = self.problem;
        let terms = sample.design().regressors();
        let (constant, varying): (Vec<usize>, Vec<usize>) =
            (0..terms.len()).partition(|&k| is_constant(self.problem, k, unit));
        if let Some(&k) = constant.first()
            && (varying.is_empty() || settings.constant_regressors == ConstantRegressors::LeaveOut)
        {
            return Err(format!("{} is constant within the unit", terms[k]));
        }
        let regressors = Vec::from_iter(varying.iter().map(|&k| data.regressors[k].col(unit)));
        let instruments = Vec::from_iter(self.instruments.columns.iter().map(|z| z.col(unit)));
        // With no more free periods than instruments, 2SLS would be plain least squares.
        let needed = self.absorbed + instruments.len() + 1;
        let periods = sample.mask().periods_of(unit);
        if periods < needed {
            return Err(format!("a unit needs {needed} periods for these instruments and factors"));
        }

        let outcome = data.outcome.col(unit);
        let mut regression = match UnitRegression::instrumented(outcome, &regressors, &instruments)
        {
            Ok(regression) => regression,
            Err(dependent) => {
                let term = &terms[varying[dependent.column.min(varying.len() - 1)]];
                return Err(format!("{term} is collinear or not identified within the unit"));
            }
        };
        // The variance is [D] (30) with Newey-West weights, since any factors that the instruments lack
        // stay in the residuals.
        self.off_factors.of_unit(unit).remove(&mut regression.residuals);
        let estimate = regression.estimate(&self.long_run, periods, self.absorbed);
        if constant.is_empty() {
            return Ok(estimate);
        }
        Ok(with_zero_slopes(&estimate, &varying, terms.len()))
    }
}

fn is_constant(problem: &Problem<'_>, regressor: usize, unit: usize) -> bool {
    problem.data.regressors[regressor].col(unit).iter().all(|&value| value == 0.0)
}

/// Spreads the estimate for the `varying` regressors over all `count` of them. The others get a slope of
/// zero with no standard error, as in Stata.
fn with_zero_slopes(estimate: &UnitEstimate, varying: &[usize], count: usize) -> UnitEstimate {
    let mut slopes = vec![0.0; count];
    let mut std_errors = vec![f64::NAN; count];
    for (position, &k) in varying.iter().enumerate() {
        slopes[k] = estimate.slopes[position];
        std_errors[k] = estimate.std_errors[position].unwrap_or(f64::NAN);
    }
    UnitEstimate::new(slopes, &std_errors, estimate.distribution)
}

fn zero_slope_warnings(problem: &Problem<'_>, slopes: &UnitSlopes) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (k, term) in slopes.terms().iter().enumerate() {
        let constant = slopes.estimated().filter(|&(unit, _)| is_constant(problem, k, unit));
        let names = Vec::from_iter(constant.map(|(unit, _)| problem.sample.unit_name(unit)));
        if !names.is_empty() {
            let message = format!(
                "{term} is constant within {} ({}). As in Stata, its slope there counts as zero, which \
                 pulls the mean towards zero. To leave such units out, use ⟨constant_regressors=leave-out⟩.",
                counted(names.len(), "unit"),
                list(&names)
            );
            warnings.push(Warning::new("slope-counted-as-zero", message));
        }
    }
    warnings
}
