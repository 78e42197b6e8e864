//! The factors of a list of variables, and their number by every criterion.

use std::fmt;

use indexmap::IndexMap;
use panel_core::text::{TextTable, field, significant};
use panel_core::{
    Choice, Convergence, Count, Effects, FactorSet, Matrix, Panel, Sample, SampleAccount, Summary,
    Term, Warning, Within,
};
use panel_factors::{
    BlockSample, Components, Criterion, FactorAnalysis, FactorPlan, FactorRequest, Spectrum,
    scale_warning, standardize,
};
use serde::{Deserialize, Serialize};

use crate::arguments::choices;
use crate::{ModelOptions, Result};

const DEFAULT_MAX_FACTORS: usize = 8;

panel_core::choice! {
    /// How factors are estimated.
    pub enum FactorMethod {
        /// Principal components.
        Pca = "pca",
        /// Maximum likelihood, with any covariance among the errors of a unit's variables.
        Ml = "ml",
    }
}

/// The options of `panelfx factors`.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Factors")]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FactorOptions {
    /// Principal components, or maximum likelihood with Li and Lu's criterion for the count
    #[arg(long, default_value_t, value_parser = choices::<FactorMethod>())]
    pub method: FactorMethod,

    /// The number of factors to extract
    #[arg(long, value_name = "N|auto", default_value_t)]
    pub factors: Count,

    /// The most factors that a criterion may pick [default: 8]
    #[arg(long, value_name = "N")]
    pub max_factors: Option<usize>,

    /// The criterion that --factors auto follows
    #[arg(long, default_value_t, value_parser = choices::<Criterion>())]
    pub criterion: Criterion,

    /// Centre and scale each variable across units in each period first
    #[arg(long)]
    pub standardize: bool,
}

/// Factors, loadings and the count by each criterion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FactorReport {
    /// The version of this layout.
    pub schema: u32,
    /// How the factors were estimated.
    pub method: FactorMethod,
    /// The variables.
    pub terms: Vec<String>,
    /// The additive effects that were removed.
    pub effects: Effects,
    /// The rows used and dropped.
    pub sample: SampleAccount,
    /// The count by each criterion, or `None` where the panel is too small for it.
    pub criteria: IndexMap<Criterion, Option<usize>>,
    /// The most that a criterion could pick.
    pub max_factors: usize,
    /// The leading eigenvalues, with gaps taken as zero.
    pub eigenvalues: Vec<ComponentRow>,
    /// The number of factors extracted.
    pub count: usize,
    /// How it was chosen.
    pub rule: String,
    /// Under maximum likelihood, Li and Lu's criterion for each count that was tried, from 0.
    pub likelihood_criteria: Vec<f64>,
    /// The factors in each period.
    pub factors: Vec<PeriodFactors>,
    /// The loadings of each unit and variable.
    pub loadings: Vec<UnitLoadings>,
    /// Whether every iteration met its tolerance.
    pub convergence: Convergence,
    /// What a reader should know.
    pub warnings: Vec<Warning>,
}

/// One principal component.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComponentRow {
    /// Its eigenvalue of `Σ XX'`, over the number of observed values.
    pub eigenvalue: f64,
    /// Its share of the variance.
    pub share: f64,
}

/// The factors in one period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodFactors {
    /// The period.
    pub period: String,
    /// One value for each factor.
    pub values: Vec<f64>,
}

/// The loadings of one series.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnitLoadings {
    /// The unit.
    pub id: IndexMap<String, String>,
    /// The variable.
    pub term: String,
    /// One value for each factor.
    pub values: Vec<f64>,
    /// The variance of the series' own error, under maximum likelihood.
    pub error_variance: Option<f64>,
}

/// Extracts the factors that `terms`, such as `D.log(a) + b`, have in common.
pub fn factors(
    panel: Panel,
    terms: &str,
    model: &ModelOptions,
    options: &FactorOptions,
) -> Result<FactorReport> {
    let design = model.terms(panel, terms)?;
    let blocks = (options.method == FactorMethod::Ml)
        .then(|| {
            BlockSample::new(
                &design,
                &[],
                options.factors,
                options.max_factors,
                DEFAULT_MAX_FACTORS,
            )
        })
        .transpose()?;
    let sample = blocks
        .as_ref()
        .map_or_else(|| design.sample().select(), |blocks| Ok(blocks.sample.clone()))?;
    let terms = design.variables();
    let (within, mask) = (Within::new(&sample), sample.mask());
    let prepare = |term: &Term| {
        within.varying(term).map(|v| if options.standardize { standardize(&v, mask) } else { v })
    };
    let values: Vec<Matrix> = terms.iter().map(prepare).collect::<panel_core::Result<_>>()?;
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
            request(options.factors).criterion(options.criterion).plan(rank, mask)?,
            &mut spectrum,
            &values,
            &sample,
        ),
    };
    let Extraction { set, rule, convergence, mut warnings, error_variances, likelihood_criteria } =
        extraction;
    warnings.extend(sample.data_warnings());
    if !convergence.converged {
        warnings.push(Warning::new("not-converged", "The EM did not converge. Use fewer factors."));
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
    values: &[&Matrix],
    sample: &Sample,
) -> Extraction {
    let (count, terms) = (plan.choose(spectrum), sample.design().variables());
    let components = Components::extract(spectrum, sample.mask(), count);
    let doubts = plan.doubts(spectrum, count, "the variables", "factors");
    Extraction {
        set: components.to_factor_set("", &terms),
        rule: plan.to_string(),
        convergence: components.convergence(),
        warnings: doubts.into_iter().chain(scale_warning(values, &terms)).collect(),
        error_variances: Vec::new(),
        likelihood_criteria: Vec::new(),
    }
}

fn by_likelihood(
    blocks: &BlockSample,
    values: &[&Matrix],
    options: &FactorOptions,
) -> Result<Extraction> {
    if options.standardize || options.criterion != Criterion::default() {
        return Err(panel_core::Error::setting(
            "--standardize and --criterion are for --method pca",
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
            .chain(blocks.count_warning(&model, options.factors))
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

impl fmt::Display for FactorReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_ml = self.method == FactorMethod::Ml;
        writeln!(
            f,
            "{}\n",
            if is_ml { "Maximum-likelihood factor analysis" } else { "Principal components" }
        )?;
        field(f, "Variables", [self.terms.join(" + ")])?;
        write!(f, "{}", self.sample)?;
        field(f, "Effects", [self.effects])?;
        field(
            f,
            "Factors",
            [format!(
                "{} ({}); --format json gives them and their loadings",
                self.count, self.rule
            )],
        )?;

        let by_count = self
            .likelihood_criteria
            .iter()
            .enumerate()
            .map(|(count, value)| format!("{count}: {value:.4}"));
        field(f, "Criterion", by_count)?;

        let mut scree = TextTable::new(["Component", "Eigenvalue", "Share", "Cumulative"], 1);
        let mut cumulative = 0.0;
        for (row, number) in self.eigenvalues.iter().zip(1..) {
            cumulative += row.share;
            scree.push([
                format!("{number}"),
                significant(row.eigenvalue),
                format!("{:.4}", row.share),
                format!("{cumulative:.4}"),
            ]);
        }
        let mut counts = TextTable::new(
            ["Criterion", "Rule", &format!("Factors (at most {})", self.max_factors)],
            2,
        );
        for (criterion, count) in &self.criteria {
            let count = count.map_or("panel too small".into(), |count| count.to_string());
            counts.push([criterion.name(), criterion.description(), &count]);
        }
        write!(f, "\n{scree}\n{counts}")?;
        panel_core::text::warnings(f, &self.warnings)
    }
}
