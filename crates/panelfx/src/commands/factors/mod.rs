//! The factors of a list of variables, and their number by every criterion.

mod report;

use panel_core::{
    Convergence, Count, Design, FactorSet, Matrix, Sample, Summary, Term, Warning, Within,
};
use panel_factors::{
    BlockSample, Components, Criterion, FactorAnalysis, FactorPlan, FactorRequest, Scaling,
    Spectrum, equalise_scales, noise_weights, scale_warning, small_panel_warning, standardize,
    weighted,
};
pub use report::{ComponentRow, FactorMethod, FactorReport, PeriodFactors, UnitLoadings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;

const DEFAULT_MAX_FACTORS: usize = 8;

/// The options of `factors`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FactorOptions {
    /// Principal components, or maximum likelihood.
    pub method: FactorMethod,
    /// The number of factors to extract.
    pub factors: Count,
    /// The most factors that a criterion may pick.
    #[schemars(extend("default" = DEFAULT_MAX_FACTORS))]
    pub max_factors: Option<usize>,
    /// The criterion that ⟨factors=auto⟩ follows. The default is edge, as in iv.
    pub criterion: Option<Criterion>,
    /// Whether several variables are put on one scale before their principal components are taken.
    pub scaling: Scaling,
    /// Whether to weight noisy units down, so that none gets a principal component of its own. The default is yes.
    pub bound_weights: Option<bool>,
    /// Centre and scale each variable across units in each period first.
    pub standardize: bool,
}

/// Extracts the factors that the variables of `design` have in common. [`Design::from_terms`] makes one
/// from a list such as `D.log(a) + b`.
pub fn factors(design: &Design, options: &FactorOptions) -> Result<FactorReport> {
    let blocks = match options.method {
        FactorMethod::Ml => Some(BlockSample::new(
            design,
            &[],
            options.factors,
            options.max_factors,
            DEFAULT_MAX_FACTORS,
        )?),
        FactorMethod::Pca => None,
    };
    let sample = match &blocks {
        Some(blocks) => blocks.sample.clone(),
        None => design.sample().select()?,
    };
    let terms = design.variables();
    let (within, mask) = (Within::new(&sample), sample.mask());
    let prepare = |term: &Term| {
        within.varying(term).map(|v| if options.standardize { standardize(&v, mask) } else { v })
    };
    let mut values: Vec<Matrix> = terms.iter().map(prepare).collect::<panel_core::Result<_>>()?;
    let mut weights = Vec::new();
    // The likelihood has weights of its own.
    if blocks.is_none() && !options.standardize {
        weights = series_weights(&values, &sample, options);
        for (variable, weights) in values.iter_mut().zip(&weights) {
            *variable = weighted(variable, weights);
        }
    }
    let values: Vec<&Matrix> = values.iter().collect();
    let mut spectrum = Spectrum::new(&values);

    let mut rank = within.rank_bound(terms.len());
    if options.standardize {
        rank = rank.min((sample.units() - 1) * terms.len());
    }
    panel_core::Error::unless_enough("series or periods", 2, rank, "Factors need several of both")?;
    let request =
        |count| FactorRequest::new("factors", count, options.max_factors, DEFAULT_MAX_FACTORS);
    let max_factors = request(Count::Auto).plan(rank, mask)?.most();
    let criteria =
        request(Count::Auto).by_every_criterion(&mut spectrum, rank, mask).into_iter().collect();
    let extraction = match &blocks {
        Some(blocks) => by_likelihood(blocks, &values, options)?,
        None => by_components(
            match options.criterion {
                Some(criterion) => request(options.factors).criterion(criterion),
                None => request(options.factors).rule(Criterion::Edge),
            }
            .plan(rank, mask)?,
            &mut spectrum,
            (&values, &weights),
            &sample,
        ),
    };
    let Extraction { set, rule, convergence, mut warnings, error_variances, likelihood_criteria } =
        extraction;
    warnings.extend(small_panel_warning(mask));
    warnings.extend(sample.data_warnings());
    if !convergence.converged {
        warnings.push(Warning::new(
            "not-converged",
            "The iteration did not converge. Use fewer factors.",
        ));
    }
    let count = set.factors.cols();
    let (total, cells) = (spectrum.total(), (sample.observations() * terms.len()) as f64);
    let row = |value: &f64| ComponentRow { eigenvalue: value / cells, share: value / total };
    let (factors, loadings) = labelled(&set, &error_variances, &sample);
    Ok(FactorReport {
        schema: Summary::SCHEMA,
        method: options.method,
        terms: terms.iter().map(Term::to_string).collect(),
        effects: design.effects(),
        sample: sample.account(),
        criteria,
        max_factors,
        eigenvalues: spectrum.eigenvalues(max_factors.max(count) + 1).iter().map(row).collect(),
        count,
        rule,
        likelihood_criteria,
        factors,
        loadings,
        convergence,
        warnings,
    })
}

/// For each variable, what multiplies each unit's series.
fn series_weights(values: &[Matrix], sample: &Sample, options: &FactorOptions) -> Vec<Vec<f64>> {
    let (values, mask) = (Vec::from_iter(values), sample.mask());
    let mut weights = vec![vec![1.0; sample.units()]; values.len()];
    if options.bound_weights.unwrap_or(true) {
        weights = noise_weights(&values, mask, sample.design().effects().has_unit());
    }
    if options.scaling == Scaling::UnitFree && values.len() > 1 {
        equalise_scales(&mut weights, &values, mask);
    }
    weights
}

struct Extraction {
    set: FactorSet,
    rule: String,
    convergence: Convergence,
    warnings: Vec<Warning>,
    /// By unit and then variable.
    error_variances: Vec<f64>,
    likelihood_criteria: Vec<f64>,
}

fn by_components(
    plan: FactorPlan,
    spectrum: &mut Spectrum<'_>,
    (values, weights): (&[&Matrix], &[Vec<f64>]),
    sample: &Sample,
) -> Extraction {
    let (count, terms) =
        (plan.choose_with_gaps(spectrum, &Within::new(sample)), sample.design().variables());
    let mut components = Components::extract(spectrum, sample.mask(), count);
    components.unweight_loadings(weights);
    let warning = plan.warning(spectrum, count, "the variables", "factors");
    Extraction {
        set: components.to_factor_set("", &terms),
        rule: plan.to_string(),
        convergence: components.convergence(),
        warnings: warning.into_iter().chain(scale_warning(values, &terms)).collect(),
        error_variances: Vec::new(),
        likelihood_criteria: Vec::new(),
    }
}

fn by_likelihood(
    blocks: &BlockSample,
    values: &[&Matrix],
    options: &FactorOptions,
) -> Result<Extraction> {
    if options.standardize || options.criterion.is_some_and(|given| given != Criterion::default()) {
        return Err(panel_core::Error::setting(
            "⟨standardize⟩ and ⟨criterion⟩ are for ⟨method=pca⟩",
        )
        .into());
    }
    let (design, tolerance) = (blocks.sample.design(), FactorAnalysis::DEFAULT_TOLERANCE);
    let analysis = FactorAnalysis::new(values, blocks.sample.mask(), design.effects().has_unit())?;
    let ((model, likelihood_criteria), rule) = match options.factors {
        Count::Fixed(count) => ((analysis.fit(count, tolerance)?, Vec::new()), "given".into()),
        Count::Auto => (
            analysis.select(blocks.most, tolerance)?,
            format!("Li and Lu's criterion, from 0 to {}", blocks.most),
        ),
    };
    Ok(Extraction {
        set: model.to_factor_set("", &design.variables()),
        rule,
        convergence: model.convergence,
        warnings: blocks
            .warnings
            .iter()
            .cloned()
            .chain(blocks.floor_warning(&model))
            .chain(blocks.limit_warning(&model, options.factors))
            .collect(),
        error_variances: (0..blocks.sample.units())
            .flat_map(|unit| model.blocks.covariance(unit).diagonal())
            .collect(),
        likelihood_criteria,
    })
}

fn labelled(
    set: &FactorSet,
    error_variances: &[f64],
    sample: &Sample,
) -> (Vec<PeriodFactors>, Vec<UnitLoadings>) {
    let period = |period| PeriodFactors {
        period: sample.period_name(period),
        values: set.factors.row(period),
    };
    let series = (0..sample.units()).flat_map(|unit| {
        set.loadings.iter().enumerate().map(move |(v, (term, loadings))| UnitLoadings {
            error_variance: error_variances.get(unit * set.loadings.len() + v).copied(),
            id: sample.unit_id(unit),
            term: term.clone(),
            values: loadings.col(unit).to_vec(),
        })
    });
    ((0..sample.periods()).map(period).collect(), series.collect())
}
