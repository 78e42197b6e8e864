//! 2SLS unit by unit, and the mean of the slopes: \[S\] (4.2), \[D\] (27) and (31).

use panel_core::inference::{LongRun, UnitEstimate, UnitSlopes};
use panel_core::numeric::{Cholesky, add_scaled, dot, parallel, series_moments};
use panel_core::text::{counted, list};
use panel_core::{Distribution, Fit, Matrix, Projection, Result, Warning};
use panel_factors::Components;

use crate::defactor::Defactored;
use crate::report::Problem;
use crate::{ConstantRegressors, IvFit};
use panel_regress::Gmm;

pub(crate) fn fit(problem: Problem<'_>, mut instruments: Defactored) -> Result<IvFit> {
    let sample = problem.sample;
    instruments.drop_redundant(&problem.data)?;
    let joint = instruments.joint.take().unwrap_or_else(|| Components::none(sample.periods()));
    let regression = UnitRegression {
        problem: &problem,
        instruments: &instruments,
        off_factors: problem.within.off_factors(joint.basis()),
        absorbed: problem.within.unit_rank() + joint.count(),
        long_run: LongRun::newey_west(sample.period_positions()),
    };
    let work = sample.periods() * (instruments.columns.len() + 2).pow(2);
    let slopes = UnitSlopes::new(
        sample.design().regressor_names(),
        parallel::map(sample.units(), work, |unit| regression.fit(unit)),
    );
    let warnings = zero_slope_warnings(&problem, &slopes);
    let defactored = problem.data.without(&regression.off_factors);
    let fit = Fit::mean_group(problem.heading("mean group"), sample, slopes, &defactored, true)?;
    let fit = problem
        .report(fit.total_variation(&problem.data.outcome), &instruments, None)
        .warnings(warnings);
    IvFit::new(fit, instruments, None)
}

fn is_constant(problem: &Problem<'_>, regressor: usize, unit: usize) -> bool {
    problem.data.regressors[regressor].col(unit).iter().all(|&value| value == 0.0)
}

fn zero_slope_warnings(problem: &Problem<'_>, slopes: &UnitSlopes) -> Vec<Warning> {
    let of_term = |(k, term): (usize, &String)| {
        let constant = slopes.estimated().filter(|&(unit, _)| is_constant(problem, k, unit));
        let names: Vec<String> = constant.map(|(unit, _)| problem.sample.unit_name(unit)).collect();
        let message = format!(
            "{term} is constant within {} ({}). As in Stata, its slope there counts as zero, which \
             pulls the mean towards zero. To leave such units out, use --constant-regressors leave-out.",
            counted(names.len(), "unit"),
            list(&names)
        );
        (!names.is_empty()).then(|| Warning::new("slope-counted-as-zero", message))
    };
    slopes.terms().iter().enumerate().filter_map(of_term).collect()
}

struct UnitRegression<'a> {
    problem: &'a Problem<'a>,
    instruments: &'a Defactored,
    off_factors: Projection<'a>,
    /// The degrees of freedom that effects and factors take from each unit.
    absorbed: usize,
    long_run: LongRun,
}

impl UnitRegression<'_> {
    fn fit(&self, unit: usize) -> Result<UnitEstimate, String> {
        let sample = self.problem.sample;
        let terms = sample.design().regressors();
        let varying: Vec<usize> =
            (0..terms.len()).filter(|&k| !is_constant(self.problem, k, unit)).collect();
        if varying.is_empty()
            || (varying.len() < terms.len()
                && self.problem.settings.constant_regressors == ConstantRegressors::LeaveOut)
        {
            let constant = (0..terms.len()).find(|k| !varying.contains(k)).unwrap_or(0);
            return Err(format!("{} is constant within the unit", terms[constant]));
        }
        let regressors = varying.iter().map(|&k| &self.problem.data.regressors[k]);
        let variables: Vec<&[f64]> = [&self.problem.data.outcome]
            .into_iter()
            .chain(regressors)
            .map(|v| v.col(unit))
            .collect();
        let all: Vec<&[f64]> = self.instruments.columns.iter().map(|z| z.col(unit)).collect();
        // With no more free periods than instruments, 2SLS would be plain least squares.
        let (periods, needed) = (sample.mask().periods_of(unit), self.absorbed + all.len() + 1);
        if periods < needed {
            return Err(format!("a unit needs {needed} periods for these instruments and factors"));
        }

        // An instrument that is constant in this unit is of no use here, but the others may do.
        let own = series_moments(&all);
        let kept = Cholesky::independent_columns(&own);
        let z: Vec<&[f64]> = kept.iter().map(|&column| all[column]).collect();
        let moments = Matrix::from_fn(z.len(), variables.len(), |j, k| dot(z[j], variables[k]));
        let solution = Cholesky::new(&own.select(&kept, &kept))
            .and_then(|weight| Gmm::solve(&moments, &weight));
        let solution = solution.map_err(|dependent| {
            let term = &terms[varying[dependent.column.min(varying.len() - 1)]];
            format!("{term} is collinear or not identified within the unit")
        })?;

        let slopes = solution.slopes.into_vec();
        let mut residuals = variables[0].to_vec();
        slopes
            .iter()
            .zip(&variables[1..])
            .for_each(|(slope, x)| add_scaled(&mut residuals, -slope, x));
        self.off_factors.of_unit(unit).remove(&mut residuals);
        // [D] (30), with a HAC middle: factors that the instruments lack stay in the residuals.
        let df = (periods - self.absorbed - slopes.len()) as f64;
        let own_errors =
            self.long_run.std_errors(&solution.map, &z, &residuals, periods as f64 / df);
        let (mut all_slopes, mut std_errors) =
            (vec![0.0; terms.len()], vec![f64::NAN; terms.len()]);
        for (own, &k) in varying.iter().enumerate() {
            (all_slopes[k], std_errors[k]) = (slopes[own], own_errors[own]);
        }
        Ok(UnitEstimate::new(all_slopes, &std_errors, Distribution::StudentT { df }))
    }
}
