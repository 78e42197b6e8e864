//! From the estimates to the common result.

use panel_core::inference::UnitSlopes;
use panel_core::text::{counted, list};
use panel_core::{
    Choice as _, Detail, Distribution, Estimates, FactorSet, Fit, FitBuilder, Matrix, Method,
    Result, Term, Warning,
};

use crate::equality::equality_tests;
use crate::input::Input;
use crate::modified::Errors;
use crate::problem::State;
use crate::search::Choice;
use crate::start::Start;
use crate::{Lasso, LassoFit, LassoMethod, LassoVariance, inference};

/// A group with fewer units than this has unreliable standard errors.
const TINY_GROUP: usize = 5;
/// A unit is on a border when its distance from its group is over this share of that from another.
const BORDERLINE: f64 = 0.8;

pub(crate) fn assemble(
    settings: &Lasso,
    input: &Input,
    start: &Start,
    mut choice: Choice,
) -> Result<LassoFit> {
    let (problem, asked) = (&start.problem, choice.state.centres.cols());
    let errors =
        Errors::new(problem, &choice.state, &Matrix::zeros(problem.periods(), start.weak_factors));
    let mut order: Vec<usize> =
        (0..asked).filter(|group| choice.state.groups.contains(group)).collect();
    renumber(&mut choice.state, &order);
    let (slopes, covariance) = inference::group_slopes(settings, input, start, &choice, &errors)?;
    // A correction can change the order of the first slopes, so groups are numbered after it.
    let mut ranks: Vec<usize> = (0..order.len()).collect();
    ranks.sort_by(|&a, &b| slopes[a * problem.grouped].total_cmp(&slopes[b * problem.grouped]));
    renumber(&mut choice.state, &ranks);
    order = ranks.iter().map(|&rank| order[rank]).collect();
    let rows: Vec<usize> = ranks
        .iter()
        .flat_map(|rank| rank * problem.grouped..(rank + 1) * problem.grouped)
        .collect();
    let (slopes, covariance) =
        (Vec::from_iter(rows.iter().map(|&row| slopes[row])), covariance.select(&rows, &rows));

    let state = &choice.state;
    let sizes: Vec<usize> = (0..order.len())
        .map(|group| state.groups.iter().filter(|&&own| own == group).count())
        .collect();
    let estimates = estimates(settings, input, start, &sizes, &slopes, &covariance);
    let tests = equality_tests(&estimates, &sizes, settings.vcov);
    let (method, residuals) = (
        heading(settings, state),
        input.in_outcome_units(errors.idiosyncratic.clone().scaled(start.scales[0])),
    );
    let outcome = input.in_outcome_units(input.variables[0].clone());
    let variance = match settings.vcov {
        LassoVariance::LeaveOneOut => "clustered by unit, leaving each out in turn",
        LassoVariance::Published => "clustered by unit",
    };
    let mut fit = Fit::builder(method, &input.sample, estimates, &outcome, residuals)
        .vcov(settings.vcov.name(), variance)
        .factor_choices(start.choices.clone())
        .factor_sets(factor_sets(settings, input, start, state, &errors))
        .tests(tests)
        .iteration(
            "The estimation of the groups and their slopes",
            state.convergence,
            "Try other numbers of groups or factors",
        )
        .warnings(start.warnings.iter().chain(&choice.warnings).cloned())
        .warnings(group_warnings(asked, &sizes))
        .warnings(settings.cautions(input.sample.design()))
        .warnings(input.persistence_warnings(settings.is_stationary()))
        .warnings(panel_factors::small_panel_warning(input.sample.mask()));
    if let Some((_, names)) = &input.known {
        let rows = order
            .iter()
            .zip(1usize..)
            .map(|(&old, new)| [("name", names[old].as_str().into()), ("group", new.into())]);
        fit = fit.detail("known_groups", "Known groups", Detail::table(rows));
    }
    let fit = with_units(with_settings(fit, settings, &choice), input, start, state, &errors)?;
    Ok(LassoFit { fit: fit.finish()?, group_sizes: sizes })
}

/// Keeps the groups in `order`, under their positions there.
fn renumber(state: &mut State, order: &[usize]) {
    state.centres = Matrix::from_columns(
        state.centres.rows(),
        order.iter().map(|&group| state.centres.col(group)),
    );
    state
        .groups
        .iter_mut()
        .for_each(|group| *group = order.iter().position(|old| old == group).unwrap_or(0));
}

fn heading(settings: &Lasso, state: &State) -> Method {
    let name = match settings.method {
        LassoMethod::Cup => "Cup-Lasso",
        LassoMethod::PostBc => "bias-corrected post-Lasso",
        LassoMethod::PostFm => "fully modified post-Lasso",
        LassoMethod::CLasso => "C-Lasso, not corrected for bias",
        LassoMethod::Stationary if state.factors.cols() > 0 => "stationary post-Lasso with factors",
        LassoMethod::Stationary => "stationary post-Lasso",
    };
    Method::new("lasso", settings.method.name(), format!("Latent groups: {name}"))
}

fn estimates(
    settings: &Lasso,
    input: &Input,
    start: &Start,
    sizes: &[usize],
    slopes: &[f64],
    covariance: &Matrix,
) -> Estimates {
    let (grouped, rows) = (input.grouped, 0..slopes.len());
    let back = |row: usize| start.scales[0] / start.scales[1 + row % grouped];
    // One unit has no spread to estimate a variance from.
    let spread = |row: usize| if sizes[row / grouped] > 1 { back(row) } else { f64::NAN };
    let distribution = |row: usize| match settings.vcov {
        LassoVariance::LeaveOneOut => {
            Distribution::StudentT { df: (sizes[row / grouped] - 1).max(1) as f64 }
        }
        LassoVariance::Published => Distribution::Normal,
    };
    Estimates::new(
        rows.clone().map(|row| input.terms[row % grouped].to_string()).collect(),
        rows.clone().map(|row| slopes[row] * back(row)).collect(),
        Matrix::from_fn(slopes.len(), slopes.len(), |j, k| {
            covariance[(j, k)] * spread(j) * spread(k)
        }),
        Distribution::Normal,
    )
    .in_groups(
        rows.clone().map(|row| 1 + row / grouped).collect(),
        rows.map(distribution).collect(),
    )
}

fn factor_sets(
    settings: &Lasso,
    input: &Input,
    start: &Start,
    state: &State,
    errors: &Errors,
) -> [FactorSet; 2] {
    let (root, outcome) =
        ((input.sample.periods() as f64).sqrt(), input.sample.design().outcome().to_string());
    let set = |name: &str, factors: &Matrix, loadings: &Matrix| {
        FactorSet::new(
            name,
            factors.clone().scaled(root),
            vec![(
                outcome.clone(),
                input.in_outcome_units(loadings.clone().scaled(start.scales[0] / root)),
            )],
        )
    };
    let projected = if settings.is_stationary() { "i0" } else { "i1" };
    [
        set(projected, &state.factors, &errors.loadings),
        set("i0", &errors.weak_factors, &errors.weak_loadings),
    ]
}

fn group_warnings(asked: usize, sizes: &[usize]) -> Vec<Warning> {
    let tiny: Vec<usize> =
        (1..=sizes.len()).filter(|group| sizes[group - 1] < TINY_GROUP).collect();
    let empty = format!(
        "Of {asked} groups, {} ended empty. Only the others are reported.",
        asked - sizes.len()
    );
    let few = format!(
        "There are fewer than {TINY_GROUP} units in group {}, so its inference is unreliable.",
        list(&tiny)
    );
    let warnings = [
        (asked > sizes.len()).then(|| Warning::new("empty-group", empty)),
        (!tiny.is_empty()).then(|| Warning::new("tiny-group", few)),
    ];
    warnings.into_iter().flatten().collect()
}

fn with_settings(mut fit: FitBuilder, settings: &Lasso, choice: &Choice) -> FitBuilder {
    fit = fit.detail("groups", "Groups", choice.state.centres.cols());
    if let Some(chosen) = choice.chosen {
        fit = fit.detail("penalty", "Penalty", chosen.penalty).detail(
            "scaling",
            "Scaling",
            settings.scaling.name(),
        );
    }
    if choice.modifier.is_some() {
        fit = fit
            .detail("kernel", "Kernel", settings.kernel.name())
            .detail("bandwidth", "Bandwidth", choice.bandwidth)
            .detail("pooling", "Pooling", settings.pooling.name());
    }
    if settings.bias_correct {
        fit = fit.detail(
            "bias_correction",
            "Bias correction",
            if choice.state.factors.cols() > 0 {
                "analytical, as in ife"
            } else {
                "half-panel jackknife"
            },
        );
    }
    if settings.trend {
        fit = fit.detail("trend", "Trend", true);
    }
    if settings.standardize {
        fit = fit.detail("standardized", "Standardized", true);
    }
    if choice.table.len() > 1 {
        let rows = choice.table.iter().map(|t| {
            [
                ("groups", t.groups.into()),
                ("penalty", t.penalty.into()),
                ("criterion", t.criterion.into()),
            ]
        });
        fit = fit.detail("group_rule", "Group rule", settings.group_rule.name()).detail(
            "group_search",
            "Group search",
            Detail::table(rows),
        );
    }
    fit
}

fn with_units(
    fit: FitBuilder,
    input: &Input,
    start: &Start,
    state: &State,
    errors: &Errors,
) -> Result<FitBuilder> {
    let (mut own, settled) = inference::unit_slopes(input, &start.problem, state, errors)?;
    let fit = fit.iteration("The refinement of the unit slopes", settled, "Use fewer I(0) factors");
    for unit in &mut own {
        for ((slope, error), scale) in
            unit.slopes.iter_mut().zip(&mut unit.std_errors).zip(&start.scales[1..])
        {
            *slope *= start.scales[0] / scale;
            *error = error.map(|error| error * start.scales[0] / scale);
        }
    }
    let slopes = UnitSlopes::new(
        input.terms.iter().map(Term::to_string).collect(),
        own.into_iter().map(Ok).collect(),
    );
    let fit =
        fit.unit_slopes(slopes).unit_groups(state.groups.iter().map(|group| group + 1).collect());
    if state.centres.cols() == 1 {
        return Ok(fit);
    }
    let rivals = inference::rivals(&start.problem, state)?;
    let on_border: Vec<String> = (0..rivals.len())
        .filter(|&unit| rivals[unit].1 > BORDERLINE)
        .map(|unit| input.sample.unit_name(unit))
        .collect();
    let border = if on_border.is_empty() {
        "none".into()
    } else {
        format!("{}: {}", counted(on_border.len(), "unit"), list(&on_border))
    };
    Ok(fit
        .unit_detail("nearest_group", rivals.iter().map(|(rival, _)| (rival + 1).into()).collect())
        .unit_detail("distance_ratio", rivals.iter().map(|&(_, ratio)| ratio.into()).collect())
        .detail("borderline", "Borderline", border))
}
