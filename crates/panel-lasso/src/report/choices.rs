//! The settings that a fit used, and the criteria by which it chose its numbers of factors and groups.

use panel_core::{Choice, Detail, FitBuilder, TableSection};

use crate::mixture::{Account, Candidate, Endogeneity};
use crate::options::Lasso;
use crate::search::{Selection, Trial};
use crate::solution::Solution;

pub(super) fn describe(mut fit: FitBuilder, settings: &Lasso, solution: &Solution) -> FitBuilder {
    if let Some(selection) = &solution.selection {
        // Detail `penalty`: The constant of the Lasso's penalty that was used.
        fit = fit.detail("penalty", "Penalty constant", selection.chosen.constant);
        // Detail `scaling`: Whether the data were rescaled so that the penalty does not depend on their units, as
        // ⟨scaling⟩ names it.
        fit = fit.detail("scaling", "Penalty scaling", settings.scaling_in_use().name());
    }
    let bandwidth = settings.bandwidth_for(solution.problem.length());
    if settings.has_kernel() {
        fit = fit
            // Detail `kernel`: The kernel of the long-run covariances.
            .detail("kernel", "Kernel", settings.kernel.unwrap_or_default().name())
            // Detail `bandwidth`: The bandwidth of the kernel, for the long-run covariances or for the correction of a
            // lagged outcome's bias.
            .detail("bandwidth", "Bandwidth", bandwidth)
            // Detail `pooling`: The units over which the long-run covariances are averaged, as ⟨pooling⟩ names them.
            .detail("pooling", "Long-run pooling", settings.pooling.unwrap_or_default().name());
    } else if let (Some(account), None) = (&solution.mixture, &solution.selection) {
        fit = with_errors(fit, account);
    }
    if let Some(correction) = solution.correction {
        // Detail `bias_correction`: How the bias that a lagged outcome brings was corrected.
        fit = fit.detail("bias_correction", "Bias correction", correction.name);
        fit = fit.table_row(TableSection::Method, "Bias correction", correction.name);
        if let Some(bandwidth) = correction.bandwidth {
            fit = fit.detail("bandwidth", "Bandwidth", bandwidth);
        }
    }
    if settings.standardize {
        // Detail `standardized`: True if each variable was divided by its standard deviation within each unit. The
        // slopes are then in those units.
        fit = fit.detail("standardized", "Standardised", true);
        fit = fit.table_row(TableSection::Method, "Standardised", Detail::Flag(true));
    }
    if !solution.counts.evidence.is_empty() {
        // Detail `factor_search`: The evidence on the number of factors. Either each `factor` has `gain_over_penalty`
        // and `stands_apart`, and passes if the first is over 1 or the second is true; or each `kind` and number of
        // `factors` has its `criterion`, less that with none.
        fit = fit.detail(
            "factor_search",
            "Factor search",
            Detail::table(solution.counts.evidence.clone()),
        );
    }
    if let Some(account) = solution.mixture.as_ref().filter(|account| account.candidates.len() > 1)
    {
        fit = with_candidates(fit, &account.candidates);
    } else if let Some(selection) =
        solution.selection.as_ref().filter(|selection| selection.trials.len() > 1)
    {
        fit = with_trials(fit, settings, selection);
    }
    fit
}

fn with_errors(mut fit: FitBuilder, account: &Account) -> FitBuilder {
    if account.errors.usual_root() != 0.0 {
        // Detail `error_root`: The estimated autoregressive root of the errors, or the mean of the units' own.
        fit = fit.detail("error_root", "Errors' AR root", account.errors.usual_root());
    }
    if account.errors.roots_differ() {
        // Detail `roots_differ`: True if the errors' autoregressive root is allowed to differ between units.
        fit = fit.detail("roots_differ", "Roots by unit", true);
    } else if account.errors.arma.moving_average != 0.0 {
        // Detail `error_moving_average`: The estimated moving-average coefficient of the errors.
        fit = fit.detail(
            "error_moving_average",
            "Errors' MA term",
            account.errors.arma.moving_average,
        );
    }
    let endogeneity = match account.errors.endogeneity {
        Endogeneity::Ignored => return fit,
        Endogeneity::Shared => "the same in all units",
        Endogeneity::ByUnit => "differs between units",
    };
    // Detail `leads_and_lags`: The number of leads, and of lags, of the regressors' innovations that correct for
    // endogeneity.
    // Detail `endogeneity`: Whether the errors' link to the regressors' innovations is the same in all units or differs
    // between them.
    fit.detail("leads_and_lags", "Leads and lags", account.reach).detail(
        "endogeneity",
        "Endogeneity",
        endogeneity,
    )
}

/// Each criterion is shown less the least, since only their differences mean anything.
fn with_candidates(fit: FitBuilder, candidates: &[Candidate]) -> FitBuilder {
    let least =
        candidates.iter().map(|candidate| candidate.criterion).fold(f64::INFINITY, f64::min);
    let row = |candidate: &Candidate| {
        [
            ("groups", candidate.groups.into()),
            (
                "log_likelihood_gain",
                (candidate.log_likelihood - candidates[0].log_likelihood).into(),
            ),
            ("criterion", (candidate.criterion - least).into()),
        ]
    };
    // Detail `group_search`: The `criterion` at each number of `groups` tried, where lower is better. The mixture shows
    // it less its least value, with the `log_likelihood_gain` over the first row; the Lasso shows it for each
    // `penalty`.
    fit.detail("group_search", "Group search", Detail::table(candidates.iter().map(row)))
}

fn with_trials(fit: FitBuilder, settings: &Lasso, selection: &Selection) -> FitBuilder {
    let row = |trial: Trial| {
        [
            ("groups", trial.groups.into()),
            ("penalty", trial.constant.into()),
            ("criterion", trial.criterion.into()),
        ]
    };
    let mut rows = Vec::new();
    for &trial in &selection.trials {
        if settings.is_penalty_idle(trial.groups) {
            rows.extend(
                selection.constants.iter().map(|&constant| row(Trial { constant, ..trial })),
            );
        } else {
            rows.push(row(trial));
        }
    }
    // Detail `group_rule`: The rule for choosing the number of groups, as ⟨group_rule⟩ names it.
    fit.detail("group_rule", "Group rule", settings.group_rule_in_use().name()).detail(
        "group_search",
        "Group search",
        Detail::table(rows),
    )
}
