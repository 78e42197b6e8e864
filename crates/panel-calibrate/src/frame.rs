//! What every world takes from the data unchanged: the rows, the effects, and the outcome's first values.

use panel_core::{Design, Matrix, Result, Sample, Term, Within};

use crate::series::Series;

/// A term on the panel's whole grid.
pub(crate) struct Fixed {
    /// The data, with NaN where they are missing.
    pub(crate) values: Matrix,
    /// The part that the effects explain, for each unit of the sample. A row outside the sample has its neighbour's.
    pub(crate) effects: Matrix,
    /// Whether it is constant in each unit of the sample.
    pub(crate) is_constant: Vec<bool>,
    /// The mean in each unit of the sample.
    pub(crate) means: Vec<f64>,
}

pub(crate) struct Frame {
    pub(crate) design: Design,
    pub(crate) sample: Sample,
    pub(crate) series: Series,
    /// For each period of the panel, the latest of the sample that is not after it, or else the first.
    pub(crate) nearest_period: Vec<usize>,
    pub(crate) outcome: Fixed,
    /// The outcome's series in the data, which gives a dynamic model its first values.
    pub(crate) outcome_series: Matrix,
    pub(crate) regressors: Vec<Fixed>,
    pub(crate) drawn: Vec<Fixed>,
}

impl Frame {
    pub(crate) fn new(design: &Design, series: Series) -> Result<Self> {
        let sample = series.sample(design)?;
        let (within, positions) = (Within::new(&sample), sample.period_positions());
        let remedy = "Give it as one of the ⟨observed_factors⟩, or use ⟨effects=both⟩";
        within.model_data()?.refuse_common_regressors(&sample, remedy)?;
        let nearest = |period| positions.partition_point(|&other| other <= period).max(1) - 1;
        let nearest_period = Vec::from_iter((0..sample.calendar().periods()).map(nearest));
        let fixed = |term: &Term| Fixed::new(term, &sample, &within, &nearest_period);
        let outcome = fixed(design.outcome())?;
        let regressors = design.regressors().iter().map(fixed).collect::<Result<_>>()?;
        let drawn = series.drawn.iter().map(fixed).collect::<Result<_>>()?;
        drop(within);
        Ok(Self {
            outcome_series: design.evaluate(&series.outcome)?,
            design: design.clone(),
            sample,
            series,
            nearest_period,
            outcome,
            regressors,
            drawn,
        })
    }

    /// The hash of the data, with the options that change what the worlds make of them.
    pub(crate) fn fingerprint(&self) -> Result<String> {
        let design = &self.design;
        let mut terms = [self.sample.terms(), design.weights().cloned().as_slice()].concat();
        if let Some(observed_factors) = design.observed_factors() {
            terms.extend(design.terms(&observed_factors)?);
        }
        let mut parts = vec![
            design.sample().requiring(terms).select()?.fingerprint()?,
            format!("effects {}", design.effects()),
        ];
        for levels in self.sample.absorbed() {
            parts.push(format!("{} levels of {}", levels.count(), levels.name()));
        }
        if design.has_trend() {
            parts.push("trend".into());
        }
        Ok(parts.join(", "))
    }

    /// The mean over a unit's rows in the sample of a series on the panel's calendar.
    pub(crate) fn mean_in_sample(&self, unit: usize, series: &[f64]) -> f64 {
        let (mask, positions) = (self.sample.mask(), self.sample.period_positions());
        let rows = (0..positions.len()).filter(|&period| mask.is_observed(period, unit));
        rows.map(|period| series[positions[period]]).sum::<f64>() / mask.periods_of(unit) as f64
    }
}

impl Fixed {
    fn new(term: &Term, sample: &Sample, within: &Within<'_>, nearest: &[usize]) -> Result<Self> {
        let levels = sample.values(term)?;
        let explained = levels.clone() - &within.values(term)?;
        let mut effects = Matrix::zeros(nearest.len(), sample.units());
        let (mut means, mut is_constant) = (Vec::new(), Vec::new());
        for (unit, series) in effects.columns_mut().enumerate() {
            let is_observed = |&period: &usize| sample.mask().is_observed(period, unit);
            let mut latest = (0..sample.periods()).find(is_observed).unwrap_or(0);
            let first = levels[(latest, unit)];
            is_constant.push(
                (0..sample.periods())
                    .filter(is_observed)
                    .all(|period| levels[(period, unit)] == first),
            );
            for (value, period) in series.iter_mut().zip(nearest) {
                if is_observed(period) {
                    latest = *period;
                }
                *value = explained[(latest, unit)];
            }
            means
                .push(levels.col(unit).iter().sum::<f64>() / sample.mask().periods_of(unit) as f64);
        }
        Ok(Self { values: sample.design().evaluate(term)?, effects, is_constant, means })
    }
}
