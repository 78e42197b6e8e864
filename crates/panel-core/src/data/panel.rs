//! Variables on a grid of periods and units.

use std::sync::Arc;

use indexmap::IndexMap;

use super::calendar::{Calendar, Frequency};
use super::column::{Level, Reading, label_of};
use super::mask::Mask;
use super::period::DateOrder;
use super::spatial::{Neighbours, SpatialWeights};
use super::units::Units;
use crate::text::nearest;
use crate::{Design, Error, Matrix, Result, Warning};

/// The most values, gaps included, that a panel may hold: 8 GB of them.
const MOST_VALUES: u64 = 1_000_000_000;
/// A grid with over so many values for each that the data have comes from a mistaken time column.
const MOST_EMPTINESS: u64 = 100;
/// A grid of up to so many values does no harm, however empty.
const HARMLESS_VALUES: u64 = 20_000_000;

/// Units observed over a calendar, with any pattern of gaps. Cloning it copies no data.
#[derive(Clone, Debug)]
pub struct Panel(Arc<Parts>);

#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub(crate) units: Arc<Units>,
    pub(crate) calendar: Calendar,
    pub(crate) time_column: String,
    pub(crate) date_order: DateOrder,
    pub(crate) present: Arc<Mask>,
    pub(crate) variables: IndexMap<String, Variable>,
    pub(crate) unplaced_rows: usize,
    pub(crate) warnings: Vec<Warning>,
    /// The code of a warning, and the column that marks the rows which it is about.
    pub(crate) marked_rows: Vec<(String, String)>,
    pub(crate) notes: Vec<String>,
    pub(crate) weights: Option<Arc<Neighbours>>,
}

/// Values on the whole grid. NaN is missing, and an infinity marks an undefined value.
#[derive(Debug)]
pub(crate) struct Grid {
    pub(crate) values: Matrix,
    pub(crate) all_finite: bool,
}

impl Grid {
    pub(crate) fn new(values: Matrix) -> Arc<Self> {
        // The sum is finite only if every value is. If it overflows, a slower path is taken.
        let all_finite = crate::numeric::sum(values.as_slice()).is_finite();
        Arc::new(Self { values, all_finite })
    }

    /// The series of these units.
    pub(crate) fn of_units(&self, units: &[usize]) -> Arc<Self> {
        let series = units.iter().map(|&unit| self.values.col(unit));
        Self::new(Matrix::from_columns(self.values.rows(), series))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The numbers, or indices into `levels`.
    pub(crate) grid: Arc<Grid>,
    pub(crate) levels: Option<Arc<[Level]>>,
    /// The first cell that is text, and where it stands in the file.
    pub(crate) first_text: Option<(String, String)>,
    /// If the numbers are periods.
    pub(crate) frequency: Option<Frequency>,
}

impl Variable {
    pub(crate) fn new(
        values: Matrix,
        levels: Option<Vec<Level>>,
        first_text: Option<(String, String)>,
    ) -> Self {
        Self {
            grid: Grid::new(values),
            levels: levels.map(Into::into),
            first_text,
            frequency: None,
        }
    }
}

impl Panel {
    pub(crate) fn from_parts(parts: Parts) -> Self {
        Self(Arc::new(parts))
    }

    pub(crate) fn parts(&self) -> &Parts {
        &self.0
    }

    /// A panel from periods × units matrices, with NaN for a missing value. Units and periods are
    /// numbered from 1, in columns called `unit` and `time`.
    ///
    /// ```
    /// use panel_core::{Matrix, Panel};
    ///
    /// let from_slice = Matrix::from_vec(3, 2, &[1.0, 2.0, 4.0, 8.0, 16.0, 32.0][..]);
    /// let from_faer = Matrix::from(&faer::Mat::from_fn(3, 2, |t, i| (t * i) as f64));
    /// let from_nalgebra = Matrix::from(&nalgebra::DMatrix::from_fn(3, 2, |t, i| (t + i) as f64));
    /// let panel = Panel::from_matrices([("y", from_slice), ("a", from_faer), ("b", from_nalgebra)])?;
    /// assert_eq!(panel.units().len(), 2);
    /// # Ok::<(), panel_core::Error>(())
    /// ```
    pub fn from_matrices<N: Into<String>, M: Into<Matrix>>(
        variables: impl IntoIterator<Item = (N, M)>,
    ) -> Result<Self> {
        let mut named = IndexMap::new();
        let mut shape = None;
        for (name, values) in variables {
            let (name, values): (String, Matrix) = (name.into(), values.into());
            let own = (values.rows(), values.cols());
            if *shape.get_or_insert(own) != own || named.contains_key(&name) {
                let problem =
                    format!("`{name}` repeats a name, or differs in shape from the others");
                return Err(Error::unusable(
                    problem,
                    "Give each variable as one periods x units matrix",
                ));
            }
            named.insert(name, Variable::new(values, None, None));
        }
        let (periods, units) = shape.unwrap_or_default();
        Error::unless_enough("values", 1, periods * units, "Give at least one variable")?;
        Ok(Self::from_parts(Parts {
            units: Units::numbered(&[units]).into(),
            calendar: Calendar { frequency: Frequency::Numbered, first: 1, step: 1, periods },
            time_column: "time".into(),
            date_order: DateOrder::Auto,
            present: Mask::full(periods, units).into(),
            variables: named,
            unplaced_rows: 0,
            warnings: Vec::new(),
            marked_rows: Vec::new(),
            notes: Vec::new(),
            weights: None,
        }))
    }

    /// Makes the units of a panel from matrices the cells of a grid with so many rows, row by row.
    /// Their ids are then in columns called `unit` and `unit2`.
    pub fn in_grid(mut self, rows: usize) -> Result<Self> {
        let units = self.units().len();
        if rows == 0 || !units.is_multiple_of(rows) {
            return Err(Error::setting(format!("{units} units do not fill {rows} rows")));
        }
        Arc::make_mut(&mut self.0).units = Units::numbered(&[rows, units / rows]).into();
        Ok(self)
    }

    /// Attaches the weights that `W.` terms use.
    pub fn with_spatial_weights(mut self, weights: &SpatialWeights) -> Result<Self> {
        let neighbours = weights.align(self.units())?;
        Arc::make_mut(&mut self.0).weights = Some(neighbours.into());
        Ok(self)
    }

    /// The weights of `W.` terms as a units × units matrix, if there are any.
    pub fn spatial_weights(&self) -> Option<Matrix> {
        let (neighbours, units) = (self.0.weights.as_ref()?, self.units().len());
        let mut weights = Matrix::zeros(units, units);
        for unit in 0..units {
            neighbours.of(unit).iter().for_each(|&(other, weight)| weights[(unit, other)] = weight);
        }
        Some(weights)
    }

    /// Deletes the rows for which `keep(period, unit)` is false, so that no lag can reach them.
    pub fn retain(mut self, keep: impl Fn(usize, usize) -> bool) -> Self {
        let parts = Arc::make_mut(&mut self.0);
        let (periods, mut present) = (parts.calendar.periods, parts.present.to_cells());
        present
            .iter_mut()
            .enumerate()
            .for_each(|(cell, present)| *present &= keep(cell % periods, cell / periods));
        for variable in parts.variables.values_mut() {
            let mut values = variable.grid.values.clone();
            values
                .as_mut_slice()
                .iter_mut()
                .zip(&present)
                .filter(|(_, kept)| !**kept)
                .for_each(|(v, _)| *v = f64::NAN);
            variable.grid = Grid::new(values);
        }
        parts.present = Mask::from_cells(periods, present).into();
        self
    }

    /// A panel of the units `ids`, each of which has the data of its entry in `origins`.
    pub(crate) fn of_units(&self, ids: Units, origins: &[usize]) -> Self {
        let mut parts = Parts::clone(&self.0);
        // A panel from matrices makes its id columns on demand, and a copy must read as its original.
        for key in &self.0.units.keys {
            if let Ok(variable) = self.variable(&key.column) {
                parts.variables.entry(key.column.clone()).or_insert(variable);
            }
        }
        for variable in parts.variables.values_mut() {
            variable.grid = variable.grid.of_units(origins);
        }
        let (periods, present) = (parts.calendar.periods, parts.present.to_cells());
        let cells = origins.iter().flat_map(|unit| &present[unit * periods..][..periods]);
        parts.present = Mask::from_cells(periods, cells.copied().collect()).into();
        (parts.units, parts.unplaced_rows) = (ids.into(), 0);
        Self::from_parts(parts)
    }

    /// The model `formula` on this panel, with unit effects.
    pub fn design(&self, formula: &str) -> Result<Design> {
        Design::new(self.clone(), formula)
    }

    /// The units.
    pub fn units(&self) -> &Units {
        &self.0.units
    }

    /// The calendar.
    pub fn calendar(&self) -> &Calendar {
        &self.0.calendar
    }

    /// The name of the time column.
    pub fn time_column(&self) -> &str {
        &self.0.time_column
    }

    /// The cells for which the data had a row.
    pub fn rows(&self) -> &Mask {
        &self.0.present
    }

    /// The names of the variables.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.variables.keys().map(String::as_str)
    }

    /// What the reader found or guessed.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// Doubts about the data.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// A numeric variable as a periods × units matrix, with NaN where it is missing.
    pub fn values(&self, column: &str) -> Result<Matrix> {
        Ok(self.numbers(&self.resolve(column)?)?.values.clone())
    }

    /// Whether there is a column of exactly this name.
    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.0.variables.contains_key(name)
            || name == self.0.time_column
            || self.key(name).is_some()
    }

    fn key(&self, name: &str) -> Option<usize> {
        self.0.units.keys.iter().position(|key| key.column == name)
    }

    /// The name of one value of a column.
    pub(crate) fn label(&self, column: &str, value: f64, levels: Option<&[Level]>) -> String {
        if column == self.time_column() {
            self.calendar().frequency().label(value as i64)
        } else {
            label_of(value, levels, self.0.variables.get(column).and_then(|own| own.frequency))
        }
    }

    pub(crate) fn column_with_label(&self, label: &str) -> Option<&str> {
        let has_label = |variable: &Variable| {
            variable.levels.as_ref().is_some_and(|all| all.iter().any(|l| l.label == label))
        };
        self.0
            .variables
            .iter()
            .find(|(_, variable)| has_label(variable))
            .map(|(name, _)| name.as_str())
    }

    /// The exact name of the column that `name` means.
    pub(crate) fn resolve(&self, name: &str) -> Result<String> {
        if self.has_column(name) {
            return Ok(name.into());
        }
        Ok(find_column(&self.0.variables, name)?.0.clone())
    }

    /// The stored variable. Time is read off the calendar, and a panel made from matrices has
    /// its unit column made on demand.
    pub(crate) fn variable(&self, name: &str) -> Result<Variable> {
        let (periods, units) = (self.0.calendar.periods, self.0.units.len());
        let generated = |value: &dyn Fn(usize, usize) -> f64| {
            Ok(Variable::new(Matrix::from_fn(periods, units, value), None, None))
        };
        if name == self.0.time_column {
            return generated(&|period, _| self.0.calendar.code(period) as f64);
        }
        match self.key(name) {
            Some(key) if !self.0.variables.contains_key(name) => {
                generated(&|_, unit| (self.0.units.rank(unit, key) + 1) as f64)
            }
            _ => Ok(find_column(&self.0.variables, name)?.1.clone()),
        }
    }

    pub(crate) fn numbers(&self, name: &str) -> Result<Arc<Grid>> {
        let variable = self.variable(name)?;
        if let Some((value, place)) = variable.first_text {
            return Err(Error::NotNumeric { column: name.into(), value, place });
        }
        let Some(levels) = &variable.levels else { return Ok(variable.grid) };
        let mut values = variable.grid.values.clone();
        for value in values.as_mut_slice().iter_mut().filter(|code| !code.is_nan()) {
            *value = match levels[*value as usize].reading {
                Reading::Number(number) => number,
                Reading::Missing | Reading::Text => f64::NAN,
            };
        }
        Ok(Grid::new(values))
    }
}

/// The column called `name`, or the only one that differs from it in letter case alone.
pub(crate) fn find_column<'a, T>(
    columns: &'a IndexMap<String, T>,
    name: &str,
) -> Result<(&'a String, &'a T)> {
    if let Some(exact) = columns.get_key_value(name) {
        return Ok(exact);
    }
    let lower = name.to_lowercase();
    let mut alike = columns.iter().filter(|(column, _)| column.to_lowercase() == lower);
    match (alike.next(), alike.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(Error::UnknownColumn {
            name: name.into(),
            nearest: nearest(name, columns.keys().map(String::as_str)),
            columns: columns.keys().cloned().collect(),
            spot: None,
        }),
    }
}

pub(crate) fn check_values(found: u64) -> Result<()> {
    if found <= MOST_VALUES {
        return Ok(());
    }
    let remedy = "Keep only the variables that are needed".into();
    Err(Error::TooLarge { what: "the number of values".into(), found, limit: MOST_VALUES, remedy })
}

pub(crate) fn check_grid(
    periods: usize,
    units: usize,
    columns: usize,
    rows: usize,
    time: &str,
) -> Result<()> {
    let found = (periods as u64).saturating_mul(units as u64).saturating_mul(columns as u64);
    let limit = (rows as u64 * columns as u64 * MOST_EMPTINESS).clamp(HARMLESS_VALUES, MOST_VALUES);
    if found <= limit {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!(
            "for {rows} rows, the size of a grid of {units} units, {periods} periods and {columns} columns"
        ),
        found,
        limit,
        remedy: format!("Check that `{time}` is the time column, and that no period is mistyped"),
    })
}
