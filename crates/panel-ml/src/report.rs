//! From the estimates to the common result.

use panel_core::inference::UnitSlopes;
use panel_core::numeric::mean;
use panel_core::{
    Choice, Count, Detail, FactorChoice, Fit, FitBuilder, Method, ModelData, Result, Term, Warning,
};
use panel_factors::{BlockSample, small_panel_warning};

use crate::counts::OutcomeFactors;
use crate::inference::Inference;
use crate::slopes::{SecondStep, Slopes};
use crate::{Ml, MlFit, MlMethod, MlVariance};

pub(crate) struct Parts<'a> {
    pub(crate) rows: &'a BlockSample,
    pub(crate) data: &'a ModelData,
    pub(crate) second: &'a SecondStep<'a>,
    /// By the number of factors. Empty if that was given.
    pub(crate) criteria: Vec<f64>,
    pub(crate) outcome: OutcomeFactors,
    pub(crate) slopes: Slopes,
    pub(crate) invariant: Vec<Term>,
}

pub(crate) fn assemble(settings: &Ml, parts: Parts<'_>) -> Result<MlFit> {
    let Parts { rows, second, slopes, outcome, .. } = &parts;
    let (sample, model, total) = (&rows.sample, second.model, second.factors());
    let rule = match settings.factors {
        Count::Auto => format!("Li and Lu's criterion, from 0 to {}", rows.most),
        Count::Fixed(_) => "given".into(),
    };
    let counts = [
        FactorChoice::one("total", total, rule),
        FactorChoice::one("outcome", outcome.count, &outcome.rule),
    ];
    let mut fit = estimates(settings, &parts)?
        .total_variation(&parts.data.outcome)
        .factor_choices(counts)
        .factor_sets([model.to_factor_set("total", &sample.design().variables())])
        .tests(
            outcome
                .tests
                .iter()
                .filter(|(count, _)| *count == outcome.count)
                .map(|(_, test)| test.clone()),
        )
        .iteration(
            "The factor analysis",
            model.convergence,
            "Use fewer factors: in a small panel one can drift towards a single unit",
        )
        .warnings(warnings(settings, &parts));
    // A set number of passes is an estimator in its own right, with nothing to converge.
    if settings.passes.is_none() && settings.method != MlMethod::Lv {
        fit = fit.iteration("The second step", slopes.convergence, "Use more --outcome-factors");
    } else {
        fit = fit.detail("passes", "Passes", slopes.convergence.iterations).detail(
            "passes_settled",
            "Passes settled",
            slopes.convergence.converged,
        );
    }
    if settings.method.restricts_loadings()
        && settings.method != MlMethod::PooledMl
        && outcome.count == total
    {
        fit = fit.detail(
            "reduces_to",
            "Reduces to",
            if settings.method.is_pooled() { MlMethod::PooledCv } else { MlMethod::Cv }.name(),
        );
    }
    if !parts.invariant.is_empty() {
        fit = fit.detail(
            "time_invariant",
            "Time invariant",
            Vec::from_iter(parts.invariant.iter().map(Term::name)).join(" + "),
        );
    }
    if !parts.criteria.is_empty() {
        let row = |(count, &value): (usize, &f64)| {
            [("factors", count.into()), ("criterion", value.into())]
        };
        fit = fit.detail(
            "factor_search",
            "Factor search",
            Detail::table(parts.criteria.iter().enumerate().map(row)),
        );
    }
    if outcome.tests.iter().any(|(count, _)| *count != outcome.count) {
        let rows = outcome.tests.iter().map(|(count, test)| {
            [
                ("outcome_factors", (*count).into()),
                ("statistic", test.statistic.into()),
                ("df", test.df.unwrap_or(0).into()),
                ("p_value", test.p_value.into()),
            ]
        });
        fit = fit.detail("outcome_search", "Outcome search", Detail::table(rows));
    }
    Ok(MlFit { fit: fit.finish()?, objectives: model.objectives.clone() })
}

fn estimates(settings: &Ml, parts: &Parts<'_>) -> Result<FitBuilder> {
    let inference = Inference { second: parts.second, slopes: &parts.slopes, vcov: settings.vcov };
    let (sample, net) = (&parts.rows.sample, inference.net_data(parts.data)?);
    let restricted = parts.outcome.count < parts.second.factors();
    let name = match settings.method {
        MlMethod::Ilv if restricted => "iterated loading-covariance estimator (LV)",
        MlMethod::Lv if restricted => "loading-covariance estimator (LV)",
        MlMethod::PooledLv if restricted => "pooled loading-covariance estimator (LV)",
        MlMethod::Ilv | MlMethod::Lv => "covariance estimator (CV), as the error has every factor",
        MlMethod::PooledLv => "pooled covariance estimator (CV), as the error has every factor",
        MlMethod::Cv => "covariance estimator (CV)",
        MlMethod::PooledCv => "pooled covariance estimator (CV)",
        MlMethod::PooledMl => "Bai and Li's common slopes",
    };
    let method = Method::new(
        "ml",
        settings.method.name(),
        format!("Maximum-likelihood factor analysis: {name}"),
    );
    let variance = match settings.vcov {
        MlVariance::Corrected => {
            "for errors with no serial correlation, corrected for degrees of freedom"
        }
        MlVariance::Published => "for errors with no serial correlation",
        MlVariance::Hac => "Newey-West",
    };
    if settings.method.is_pooled() {
        let residuals = net.residuals(&parts.slopes.values);
        return Ok(Fit::builder(method, sample, inference.pooled()?, &net.outcome, residuals)
            .vcov(settings.vcov.name(), variance));
    }
    let slopes = inference.by_unit(&net);
    let spread = spread(&slopes);
    let fit = if restricted && settings.vcov != MlVariance::Published {
        let mean = crate::mean::with_shared_error(parts.second, &parts.slopes, &slopes)?;
        Fit::builder(method, sample, mean, &net.outcome, net.residuals(&parts.slopes.values))
            .vcov(
                "mean-group",
                "from the spread of the units' slopes, and the error in their restriction",
            )
            .unit_slopes(slopes)
    } else {
        Fit::mean_group(method, sample, slopes, &net, false)?
    };
    Ok(fit.detail("slope_spread", "Slope spread", spread).detail(
        "unit_vcov",
        "Unit vcov",
        variance,
    ))
}

/// The slopes' standard deviation across units, and the same less their sampling variance.
fn spread(slopes: &UnitSlopes) -> Detail {
    Detail::table(slopes.terms().iter().enumerate().map(|(k, term)| {
        let values: Vec<f64> = slopes.estimated().map(|(_, own)| own.slopes[k]).collect();
        let noise = mean(&Vec::from_iter(
            slopes.estimated().filter_map(|(_, own)| Some(own.std_errors[k]?.powi(2))),
        ));
        let centre = mean(&values);
        let variance = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>()
            / (values.len() as f64 - 1.0);
        [
            ("term", term.as_str().into()),
            ("std_dev", variance.sqrt().into()),
            ("net_of_noise", (variance - noise).max(0.0).sqrt().into()),
        ]
    }))
}

fn warnings(
    settings: &Ml,
    Parts { rows, second, outcome, invariant, .. }: &Parts<'_>,
) -> Vec<Warning> {
    let (mut warnings, total) = (rows.warnings.clone(), second.factors());
    warnings.extend(
        rows.count_warning(second.model, settings.factors)
            .into_iter()
            .chain(small_panel_warning(rows.sample.mask())),
    );
    let rejected =
        outcome.tests.iter().any(|(count, test)| *count == outcome.count && test.p_value < 0.01);
    let cautions = [
        (
            settings.factors != Count::Auto && settings.max_factors.is_some(),
            "unused-option",
            "--factors is given, so --max-factors had no effect.",
        ),
        (
            rejected,
            "restriction-rejected",
            "A test rejects so few factors in the outcome, and too few bias the slopes. Raise --outcome-factors.",
        ),
        (
            !invariant.is_empty() && outcome.count == total,
            "unused-option",
            "The outcome has unknown loadings on every factor, so --time-invariant had no effect. --outcome-factors sets their number.",
        ),
        (
            !settings.method.restricts_loadings() && settings.outcome_factors != Count::Auto,
            "unused-option",
            "CV restricts no loading, so --outcome-factors had no effect.",
        ),
        (
            outcome.count < total
                && settings.outcome_factors != Count::Auto
                && rows.sample.design().effects().has_time()
                && !settings.method.is_pooled(),
            "time-effects",
            "Where slopes differ, removing time effects puts the regressors' factors into the error, against the restriction. Use --effects unit, and let a factor stand in for them.",
        ),
    ];
    warnings.extend(Warning::each_that_applies(cautions));
    warnings.extend(rows.sample.design().dynamic_bias("The method is for static models"));
    warnings
}
