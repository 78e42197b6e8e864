//! The sample, with its deterministic terms removed (section 3.5).

use panel_core::numeric::{Cholesky, series_moments, sum_of_squares};
use panel_core::{Count, Design, Error, Mask, Matrix, ModelData, Result, Sample, Term, Within};
use panel_factors::CommonTrends;

use crate::cells::Cells;
use crate::options::Lasso;

pub(crate) struct Input {
    pub(crate) sample: Sample,
    /// The regressors: `x₁`, which have group slopes, and then `x₂`, which have unit slopes.
    pub(crate) terms: Vec<Term>,
    /// p, the number of regressors with group slopes.
    pub(crate) grouped: usize,
    /// The positions of the regressors that move alike in all units. Factors could stand in for those.
    pub(crate) common_regressors: Vec<usize>,
    /// The outcome, then the regressors.
    pub(crate) variables: Vec<Matrix>,
    /// For each variable, what each unit's series was divided by: 1 unless it was standardised.
    pub(crate) divisors: Vec<Vec<f64>>,
    pub(crate) cells: Cells,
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

        if !settings.is_stationary() && terms.iter().any(|term| term.is_lag_of(design.outcome())) {
            return Err(Error::unusable(
                "this estimator does not take a lagged outcome",
                "Drop it, since the method allows for serial correlation. For I(0) variables use ⟨method=stationary⟩",
            ));
        }

        let constant =
            Matrix::filled(sample.periods(), usize::from(design.effects().has_unit()), 1.0);
        let (within, deterministic) =
            (Within::new(&sample), constant.beside(sample.common_series()));
        let (remedy, periods) =
            ("Each unit is first fitted by itself", sample.mask().median_periods());
        Error::unless_enough("periods", fewest_periods(settings, design)?, periods, remedy)?;
        Error::unless_enough("units", 3, sample.units(), "Groups are found among many units")?;

        let data = within.model_data_with(&terms)?;
        let common_regressors = data.common_among(&terms, &sample)?;
        let ModelData { outcome, regressors: mut variables, .. } = data;
        variables.insert(0, outcome);
        let divisors = if settings.standardize {
            variables.iter_mut().map(|variable| standardize(variable, sample.mask())).collect()
        } else {
            vec![vec![1.0; sample.units()]; variables.len()]
        };
        let cells = Cells::new(sample.mask().clone(), deterministic);
        let known_groups = match &settings.known_groups {
            Some(column) => Some(KnownGroups::new(&sample, column)?),
            None => None,
        };
        Ok(Self {
            sample,
            terms,
            grouped,
            common_regressors,
            variables,
            divisors,
            cells,
            known_groups,
        })
    }

    /// The dimensions that the deterministic terms take from each series.
    pub(crate) fn absorbed(&self) -> usize {
        self.cells.deterministic.cols()
    }

    /// Whether any regressor is a lag of the outcome.
    pub(crate) fn is_dynamic(&self) -> bool {
        self.terms.iter().any(|term| term.is_lag_of(self.sample.design().outcome()))
    }

    /// Refuses group slopes on a regressor that is common to all units, if the model has factors.
    pub(crate) fn refuse_common_regressors(&self, factors: usize) -> Result<()> {
        match self.common_regressors.first() {
            Some(&k) if factors > 0 && k < self.grouped => Err(Error::unusable(
                format!(
                    "{} is common to all units, so its slopes cannot be told from the factors",
                    self.terms[k]
                ),
                "Drop it, or move it to ⟨unit_slopes⟩",
            )),
            _ => Ok(()),
        }
    }

    /// Orthonormal combinations of some factors, with the most persistent first.
    pub(crate) fn by_persistence(&self, factors: &Matrix) -> Matrix {
        let trends = CommonTrends::find(
            factors,
            self.sample.period_positions(),
            self.sample.design().has_trend(),
        );
        self.cells.orthonormal(trends.as_ref().map_or(factors, |trends| &trends.factors))
    }

    /// The Lasso starts from each unit's least squares.
    pub(crate) fn refuse_singular_units(&self) -> Result<()> {
        for unit in 0..self.sample.units() {
            let regressors = Vec::from_iter(self.variables[1..].iter().map(|x| x.col(unit)));
            if let Err(dependent) = Cholesky::new(&series_moments(&regressors)) {
                let (term, unit) = (&self.terms[dependent.column], self.sample.unit_name(unit));
                return Err(Error::unusable(
                    format!("{term} is constant or collinear within unit {unit}"),
                    "Drop the term, leave the unit out with ⟨where⟩, or use ⟨classification=mixture⟩",
                ));
            }
        }
        Ok(())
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

/// The periods that a unit needs: three more than its deterministic terms and its slopes.
pub(crate) fn fewest_periods(settings: &Lasso, design: &Design) -> Result<usize> {
    let unit_terms = unit_terms(settings, design)?;
    let grouped = design.regressors().iter().filter(|term| !unit_terms.contains(term)).count();
    Ok(design.unit_parameters() + grouped + unit_terms.len() + 3)
}

/// The longest bandwidth that a user may give.
pub(crate) fn longest_bandwidth(periods: usize) -> usize {
    (periods / 2).max(1)
}

/// Divides each unit's series by its root mean square, and returns those.
fn standardize(variable: &mut Matrix, mask: &Mask) -> Vec<f64> {
    let mut divisors = Vec::with_capacity(variable.cols());
    for (unit, series) in variable.columns_mut().enumerate() {
        let divisor =
            (sum_of_squares(series) / mask.periods_of(unit) as f64).sqrt().max(f64::MIN_POSITIVE);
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
    if design.absorbed().is_some() && settings.groups != Count::Fixed(1) {
        return Err(Error::unusable(
            "removing the effects of ⟨absorb⟩ mixes the groups' slopes",
            "Let more factors stand in for them",
        ));
    }
    let longest = longest_bandwidth(sample.mask().median_periods());
    if settings.bandwidth.is_some_and(|bandwidth| bandwidth > longest) {
        return Err(Error::unusable(
            "⟨bandwidth⟩ is over half of the periods",
            format!("Use at most {longest}"),
        ));
    }
    Ok(())
}

impl KnownGroups {
    fn new(sample: &Sample, column: &str) -> Result<Self> {
        let categories = sample.design().panel().categories(column)?;
        let periods = sample.period_positions();
        let mut codes = Vec::with_capacity(sample.units());
        for (unit, &position) in sample.unit_positions().iter().enumerate() {
            let observed = (0..periods.len()).filter(|&t| sample.mask().is_observed(t, unit));
            let mut of_unit = observed.map(|t| categories.code(periods[t], position));
            match of_unit.next().flatten() {
                Some(code) if of_unit.all(|other| other == Some(code)) => codes.push(code),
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
