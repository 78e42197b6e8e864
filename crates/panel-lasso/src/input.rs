//! The balanced sample, with its deterministic terms removed (section 3.5).

use panel_core::numeric::{Cholesky, series_moments, sum_of_squares};
use panel_core::{Count, Design, Error, Matrix, Result, Sample, Term, Within};

use crate::options::Lasso;

pub(crate) struct Input {
    pub(crate) sample: Sample,
    /// The regressors: `x₁`, which have group slopes, and then `x₂`, which have unit slopes.
    pub(crate) terms: Vec<Term>,
    /// p, the number of regressors with group slopes.
    pub(crate) grouped: usize,
    /// The outcome, then the regressors.
    pub(crate) variables: Vec<Matrix>,
    /// For each variable, what each unit's series was divided by: 1 unless it was standardised.
    pub(crate) divisors: Vec<Vec<f64>>,
    /// The dimensions that the deterministic terms take from each series.
    pub(crate) absorbed: usize,
    pub(crate) known_groups: Option<KnownGroups>,
}

/// Groups that a column of the data gives.
pub(crate) struct KnownGroups {
    /// Each unit's group, from 0.
    pub(crate) of_unit: Vec<usize>,
    /// Each group's value in the column.
    pub(crate) names: Vec<String>,
}

impl Input {
    /// `sample` must be balanced.
    pub(crate) fn new(settings: &Lasso, sample: Sample) -> Result<Self> {
        refuse_outside_model(settings, &sample)?;
        let design = sample.design();
        let unit_terms = unit_terms(settings, design)?;
        let mut terms = design.regressors().to_vec();
        terms.retain(|term| !unit_terms.contains(term));
        let grouped = terms.len();
        let remedy = "Leave one out of ⟨unit_slopes⟩";
        Error::unless_enough("regressors with group slopes", 1, grouped, remedy)?;
        terms.extend(unit_terms);

        let powers = if settings.trend { 2 } else { 0 };
        let trend =
            Matrix::from_fn(sample.periods(), powers, |t, power| (t as f64).powi(power as i32));
        let within = Within::new(&sample).with_common_series(&trend, "the trends");
        let absorbed = within.unit_rank();
        let remedy = "Each unit is first fitted by itself";
        Error::unless_enough("periods", absorbed + terms.len() + 3, sample.periods(), remedy)?;
        Error::unless_enough("units", 3, sample.units(), "Groups are found among many units")?;

        let all_terms = std::iter::once(design.outcome()).chain(&terms);
        let mut variables: Vec<Matrix> =
            all_terms.map(|term| within.varying(term)).collect::<Result<_>>()?;
        refuse_singular_units(&sample, &terms, &variables[1..])?;
        let divisors = if settings.standardize {
            variables.iter_mut().map(standardize).collect()
        } else {
            vec![vec![1.0; sample.units()]; variables.len()]
        };
        let known_groups = match &settings.known_groups {
            Some(column) => Some(KnownGroups::new(&sample, column)?),
            None => None,
        };
        Ok(Self { sample, terms, grouped, variables, divisors, absorbed, known_groups })
    }

    /// Undoes the standardisation of the outcome in a matrix that has a column for each unit.
    pub(crate) fn in_outcome_units(&self, mut values: Matrix) -> Matrix {
        for (column, divisor) in values.columns_mut().zip(&self.divisors[0]) {
            for value in column {
                *value *= divisor;
            }
        }
        values
    }
}

/// `x₂`, the regressors with a slope for each unit.
pub(crate) fn unit_terms(settings: &Lasso, design: &Design) -> Result<Vec<Term>> {
    match &settings.unit_slopes {
        Some(terms) => design.terms(terms),
        None => Ok(Vec::new()),
    }
}

/// The longest bandwidth that a user may give.
pub(crate) fn longest_bandwidth(periods: usize) -> usize {
    (periods / 2).max(1)
}

/// Divides each unit's series by its root mean square, and returns those.
fn standardize(variable: &mut Matrix) -> Vec<f64> {
    let mut divisors = Vec::with_capacity(variable.cols());
    for series in variable.columns_mut() {
        let divisor = (sum_of_squares(series) / series.len() as f64).sqrt().max(f64::MIN_POSITIVE);
        for value in series {
            *value /= divisor;
        }
        divisors.push(divisor);
    }
    divisors
}

fn refuse_outside_model(settings: &Lasso, sample: &Sample) -> Result<()> {
    let design = sample.design();
    if design.effects().has_time() && settings.groups != Count::Fixed(1) {
        return Err(Error::unusable(
            "removing time effects mixes the groups' slopes",
            "Use ⟨effects=unit⟩, and let one more factor stand in for them",
        ));
    }
    let longest = longest_bandwidth(sample.periods());
    if settings.bandwidth.is_some_and(|bandwidth| bandwidth > longest) {
        return Err(Error::unusable(
            "⟨bandwidth⟩ is over half of the periods",
            format!("Use at most {longest}"),
        ));
    }
    Ok(())
}

fn refuse_singular_units(sample: &Sample, terms: &[Term], regressors: &[Matrix]) -> Result<()> {
    for unit in 0..sample.units() {
        let moments = series_moments(&Vec::from_iter(regressors.iter().map(|x| x.col(unit))));
        if let Err(dependent) = Cholesky::new(&moments) {
            let (term, unit) = (&terms[dependent.column], sample.unit_name(unit));
            return Err(Error::unusable(
                format!("{term} is constant or collinear within unit {unit}"),
                "Drop the term, or leave the unit out with ⟨where⟩",
            ));
        }
    }
    Ok(())
}

impl KnownGroups {
    fn new(sample: &Sample, column: &str) -> Result<Self> {
        let categories = sample.design().panel().categories(column)?;
        let periods = sample.period_positions();
        let mut codes = Vec::with_capacity(sample.units());
        for (unit, &position) in sample.unit_positions().iter().enumerate() {
            let first = categories.code(periods[0], position);
            let changes = periods.iter().any(|&period| categories.code(period, position) != first);
            match first {
                Some(code) if !changes => codes.push(code),
                _ => {
                    let unit = sample.unit_name(unit);
                    let problem = format!("`{column}` is missing or changes within unit {unit}");
                    return Err(Error::unusable(problem, "Give each unit one group"));
                }
            }
        }
        let used =
            Vec::from_iter((0..categories.labels().len()).filter(|code| codes.contains(code)));
        Ok(Self {
            of_unit: codes.iter().map(|code| used.partition_point(|other| other < code)).collect(),
            names: used.iter().map(|&code| categories.labels()[code].clone()).collect(),
        })
    }
}
