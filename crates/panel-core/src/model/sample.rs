//! The rows of a model, and its terms as matrices over them.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::controls::ControlValues;
use super::layout::Layout;
use crate::data::variable::CellValues;
use crate::numeric::{add_scaled, parallel, sum, sum_of_squares};
use crate::{Design, Error, Levels, Matrix, Projection, Result, Term, Warning, Weights};

/// Sums of squares between these bounds leave room for the fourth powers in a sandwich variance.
const SQUARES: Range<f64> = 1e-120..1e120;

/// The rows that an estimator uses. It gives any term as a periods × units matrix with zeros in
/// the gaps, so that sums over the grid are sums over the sample.
#[derive(Clone, Debug)]
pub struct Sample {
    design: Design,
    layout: Arc<Layout>,
    terms: Vec<Term>,
    controls: Arc<ControlValues>,
}

impl Sample {
    pub(super) fn new(design: Design, layout: Layout, terms: Vec<Term>) -> Result<Self> {
        let sample = Self { design, layout: layout.into(), terms, controls: Arc::default() };
        Ok(Self { controls: ControlValues::new(&sample)?.into(), ..sample })
    }

    /// The rows' weights. `None` if the design has none, or if they are all equal.
    pub fn weights(&self) -> Option<&Weights> {
        self.controls.weights.as_ref()
    }

    /// A variable from [`crate::Within::weighted`], back in the data's own units.
    pub fn unweighted(&self, mut values: Matrix) -> Matrix {
        if let Some(weights) = self.weights() {
            weights.undo(&mut values);
        }
        values
    }

    /// The levels of each absorbed effect.
    pub fn absorbed(&self) -> &[Levels] {
        &self.controls.absorbed
    }

    /// Any trend and then the observed factors: periods × p. Each unit has its own coefficients on them.
    pub fn common_series(&self) -> &Matrix {
        &self.controls.common_series
    }

    /// The same rows, with further `series` (periods × p) on which each unit has its own coefficients.
    pub fn with_common_series(&self, series: &Matrix) -> Self {
        let common_series = self.common_series().beside(series);
        let controls = ControlValues { common_series, ..self.controls.as_ref().clone() };
        Self { controls: controls.into(), ..self.clone() }
    }

    /// Whether a term has at most two values in each unit, before any quasi-differences.
    pub fn is_dummy(&self, term: &Term) -> Result<bool> {
        let has_two_values = |(unit, series): (usize, &[f64])| {
            let periods = (0..series.len()).filter(|&t| self.mask().is_observed(t, unit));
            let mut observed = periods.map(|t| series[t]);
            let first = observed.next();
            let mut others = observed.filter(|&value| Some(value) != first);
            others.next().is_none_or(|second| others.all(|value| value == second))
        };
        Ok(self.undifferenced(term)?.columns().enumerate().all(has_two_values))
    }

    /// The terms that every row has: the model's, and any others that were required.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The design that it was drawn from.
    pub fn design(&self) -> &Design {
        &self.design
    }

    pub(crate) fn shared_layout(&self) -> Arc<Layout> {
        self.layout.clone()
    }

    /// The panel's warnings that bear on these rows. [`crate::Fit::builder`] adds them to a fit, so only a
    /// result of another kind needs this.
    pub fn data_warnings(&self) -> Vec<Warning> {
        let panel = self.design.panel();
        let is_used = |column: &str| {
            let Ok(marks) = panel.numbers(column) else { return false };
            self.unit_positions().iter().any(|&unit| marks.values.col(unit).contains(&1.0))
        };
        let applies = |warning: &&Warning| {
            let marker = panel.data().marked_rows.iter().find(|(code, _)| *code == warning.code);
            marker.is_none_or(|(_, column)| is_used(column))
        };
        panel
            .warnings()
            .iter()
            .filter(applies)
            .cloned()
            .chain(self.design.redundancy_warning())
            .chain(self.weights().and_then(Weights::warning))
            .collect()
    }

    /// A term's values, with no effects removed. It must be observed throughout the sample.
    pub fn values(&self, term: &Term) -> Result<Matrix> {
        Ok(self.transformed(term, None, None)?.0)
    }

    /// `y − Xb` with no effects removed, and with no copy of the terms. `slopes` has a column for each unit, or one for all.
    pub(crate) fn unexplained(&self, terms: &[Term], slopes: &Matrix) -> Result<Matrix> {
        let variables = Vec::from_iter([self.design.outcome()].into_iter().chain(terms));
        let readers: Vec<_> =
            variables.iter().map(|term| self.reader(term)).collect::<Result<_>>()?;
        let periods = self.periods();
        let mut values = Matrix::zeros(periods, self.units());
        let squares =
            parallel::map_column_runs(&mut values, readers.len() * periods, |first, run| {
                let (mut squares, mut regressor) = (vec![0.0; readers.len()], vec![0.0; periods]);
                for (unit, series) in (first..).zip(run.chunks_exact_mut(periods)) {
                    readers[0](unit, series);
                    squares[0] += sum_of_squares(series);
                    for (k, slope) in slopes.col(unit.min(slopes.cols() - 1)).iter().enumerate() {
                        readers[k + 1](unit, &mut regressor);
                        squares[k + 1] += sum_of_squares(&regressor);
                        add_scaled(series, -slope, &regressor);
                    }
                }
                squares
            });
        for (k, term) in variables.into_iter().enumerate() {
            check_magnitude(term, squares.iter().map(|of_run| of_run[k]).sum())?;
        }
        Ok(values)
    }

    /// As [`Sample::values`], with no quasi-difference taken.
    pub(super) fn undifferenced(&self, term: &Term) -> Result<Matrix> {
        let mut sample = self.clone();
        sample.design.root = None;
        let (read, mut values) =
            (sample.reader(term)?, Matrix::zeros(self.periods(), self.units()));
        for (unit, series) in values.columns_mut().enumerate() {
            read(unit, series);
        }
        Ok(values)
    }

    /// The sum of each unit's series of a term, without storing the values.
    pub(crate) fn totals(&self, term: &Term) -> Result<Vec<f64>> {
        let read = self.reader(term)?;
        let (cells, lag) = self.design.evaluator.unlagged(term.expr())?;
        let rows = self.consecutive_rows(&cells, lag);
        let pieces = parallel::map_ranges(self.units(), self.periods(), |units| {
            let mut series = vec![0.0; self.periods()];
            let mut totals = Vec::with_capacity(units.len());
            for unit in units {
                if let Some(rows) = &rows
                    && self.mask().pattern(unit).is_none()
                {
                    totals.push(sum(&cells.values.col(self.unit_positions()[unit])[rows.clone()]));
                } else {
                    read(unit, &mut series);
                    totals.push(sum(&series));
                }
            }
            totals
        });
        Ok(pieces.concat())
    }

    /// The rows of the panel's grid that give the sample's periods at this lag, if they are one run and
    /// can be read as they are.
    fn consecutive_rows(&self, cells: &CellValues, lag: isize) -> Option<Range<usize>> {
        if self.design.root.is_some() {
            return None;
        }
        let (periods, positions) = (self.periods(), self.period_positions());
        let first = positions[0].checked_add_signed(-lag)?;
        let is_one_run = positions[periods - 1] - positions[0] + 1 == periods;
        let is_on_calendar = first + periods <= cells.values.rows();
        (is_one_run && is_on_calendar).then_some(first..first + periods)
    }

    /// A function that copies one unit's series of `term` out of the panel's grid.
    pub(super) fn reader(&self, term: &Term) -> Result<impl Fn(usize, &mut [f64]) + Sync> {
        let (cells, lag) = self.design.evaluator.unlagged(term.expr())?;
        let positions = self.period_positions();
        let rows = self.consecutive_rows(&cells, lag);
        let source_of = move |position: usize| position.wrapping_add_signed(-lag);
        Ok(move |unit: usize, series: &mut [f64]| {
            let source = cells.values.col(self.unit_positions()[unit]);
            if let Some(rows) = rows.clone() {
                series.copy_from_slice(&source[rows]);
            } else {
                for (value, &position) in series.iter_mut().zip(positions) {
                    let read = |row: usize| source.get(row).copied().unwrap_or(f64::NAN);
                    *value = read(source_of(position));
                    if let Some(root) = self.design.root {
                        *value -= root * read(source_of(position).wrapping_sub(1));
                    }
                }
            }
            self.mask().clear_gaps(unit, series);
        })
    }

    /// Whether a term is missing only where its lag leaves the calendar, which is for all units at once.
    pub(super) fn is_finite_throughout(&self, term: &Term) -> Result<bool> {
        Ok(self.design.evaluator.unlagged(term.expr())?.0.all_finite)
    }

    /// A term's values times any `root_weights`, with `projection` taken from each unit's while they are in cache. Also gives their
    /// sum of squares before that.
    pub(super) fn transformed(
        &self,
        term: &Term,
        root_weights: Option<&Matrix>,
        projection: Option<&Projection<'_>>,
    ) -> Result<(Matrix, f64)> {
        crate::interrupt::check()?;
        let read = self.reader(term)?;
        let periods = self.periods();
        let mut values = Matrix::zeros(periods, self.units());
        let squares = parallel::map_column_runs(&mut values, 4 * periods, |first_unit, run| {
            let mut squares = 0.0;
            let mut projection = projection.map(|whole| whole.of_unit(first_unit));
            for (unit, series) in (first_unit..).zip(run.chunks_exact_mut(periods)) {
                read(unit, series);
                if let Some(roots) = root_weights {
                    for (value, root) in series.iter_mut().zip(roots.col(unit)) {
                        *value *= root;
                    }
                }
                let unit_squares = sum_of_squares(series);
                let underflows = unit_squares == 0.0 && series.iter().any(|&value| value != 0.0);
                squares += if underflows { f64::MIN_POSITIVE } else { unit_squares };
                if let Some(projection) = &mut projection {
                    projection.move_to(unit);
                    projection.remove(series);
                }
            }
            squares
        });
        let squares = squares.iter().sum();
        check_magnitude(term, squares)?;
        Ok((values, squares))
    }
}

/// Refuses a term whose sum of squares shows a missing value, or is too large or small to work with.
fn check_magnitude(term: &Term, squares: f64) -> Result<()> {
    if squares == 0.0 || SQUARES.contains(&squares) {
        return Ok(());
    }
    if squares.is_nan() {
        return Err(Error::unusable(
            format!("{term} is not observed throughout the sample"),
            "Require it when the sample is chosen",
        ));
    }
    let size = if squares > 1.0 { "large" } else { "small" };
    Err(Error::unusable(
        format!("{term} is too {size} to compute with"),
        "Change its units, and check for codes that stand for missing values",
    ))
}

impl Deref for Sample {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}
