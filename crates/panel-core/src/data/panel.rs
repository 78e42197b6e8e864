//! Variables on a grid of periods and units.

use std::sync::Arc;

use indexmap::IndexMap;

use super::calendar::{Calendar, Frequency};
use super::column::{Level, Reading, label_of};
use super::mask::Mask;
use super::period::DateOrder;
use super::spatial::{Neighbours, SpatialWeights};
use super::units::Units;
use super::variable::{CellValues, Variable};
use crate::text::nearest;
use crate::{Design, Error, Matrix, Result, Warning};

/// Units observed over a calendar, with any pattern of gaps. Cloning it copies no data.
#[derive(Clone, Debug)]
pub struct Panel(Arc<PanelData>);

#[derive(Clone, Debug)]
pub(crate) struct PanelData {
    pub(crate) units: Arc<Units>,
    pub(crate) calendar: Calendar,
    pub(crate) time_column: String,
    pub(crate) date_order: DateOrder,
    /// The cells for which the data had a row.
    pub(crate) present: Arc<Mask>,
    pub(crate) variables: IndexMap<String, Variable>,
    /// The number of rows that had no unit or no period.
    pub(crate) unplaced_rows: usize,
    pub(crate) warnings: Vec<Warning>,
    /// The code of a warning, and the column that marks the rows which it is about.
    pub(crate) marked_rows: Vec<(String, String)>,
    pub(crate) notes: Vec<String>,
    pub(crate) weights: Option<Arc<Neighbours>>,
    /// The rows that a condition deleted before they were arranged.
    pub(crate) excluded_rows: usize,
    /// The parts of that condition whose columns have gone since.
    pub(crate) applied_conditions: Vec<String>,
    /// A column of several series that has been spread over many, and the account of that.
    pub(crate) spread_columns: Option<(String, String)>,
    /// Whether the time is a variable like any other, and is not read off the calendar.
    pub(crate) stores_time: bool,
    pub(crate) stored_as: IndexMap<String, crate::StoredAs>,
}

impl PanelData {
    /// With no variables yet, and a time column called `time`.
    pub(crate) fn new(units: Units, calendar: Calendar, present: Mask) -> Self {
        Self {
            units: units.into(),
            calendar,
            time_column: "time".into(),
            date_order: DateOrder::Auto,
            present: present.into(),
            variables: IndexMap::new(),
            unplaced_rows: 0,
            warnings: Vec::new(),
            marked_rows: Vec::new(),
            notes: Vec::new(),
            weights: None,
            excluded_rows: 0,
            applied_conditions: Vec::new(),
            spread_columns: None,
            stores_time: false,
            stored_as: IndexMap::new(),
        }
    }
}

impl Panel {
    pub(crate) fn from_data(data: PanelData) -> Self {
        Self(Arc::new(data))
    }

    pub(crate) fn data(&self) -> &PanelData {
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
            let size = (values.rows(), values.cols());
            if *shape.get_or_insert(size) != size || named.contains_key(&name) {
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
        let calendar = Calendar::regular(Frequency::Numbered, 1, 1, periods);
        let empty = PanelData::new(Units::numbered(&[units]), calendar, Mask::full(periods, units));
        Ok(Self::from_data(PanelData { variables: named, ..empty }))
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
        let neighbours = self.0.weights.as_ref()?;
        let units = self.units().len();
        let mut weights = Matrix::zeros(units, units);
        for unit in 0..units {
            for &(neighbour, weight) in neighbours.of(unit) {
                weights[(unit, neighbour)] = weight;
            }
        }
        Some(weights)
    }

    /// Deletes the rows for which `keep(period, unit)` is false, so that no lag can reach them.
    pub fn retain(mut self, keep: impl Fn(usize, usize) -> bool) -> Self {
        let data = Arc::make_mut(&mut self.0);
        let periods = data.calendar.periods;
        let mut present = data.present.to_cells();
        for (cell, present) in present.iter_mut().enumerate() {
            *present &= keep(cell % periods, cell / periods);
        }
        for variable in data.variables.values_mut() {
            let mut values = variable.cells.values.clone();
            for (value, &is_kept) in values.as_mut_slice().iter_mut().zip(&present) {
                if !is_kept {
                    *value = f64::NAN;
                }
            }
            variable.cells = CellValues::new(values);
        }
        data.present = Mask::from_cells(periods, present).into();
        self
    }

    /// A panel of the units `ids`, each of which has the data of its entry in `origins`.
    pub(crate) fn of_units(&self, ids: Units, origins: &[usize]) -> Self {
        let mut data = PanelData::clone(&self.0);
        // A panel from matrices derives its id columns from the ids. They are stored here, before the
        // ids change, so that a formula reads the same values in a copy as in its original.
        for key in &self.0.units.keys {
            if let Ok(variable) = self.variable(&key.column) {
                data.variables.entry(key.column.clone()).or_insert(variable);
            }
        }
        for variable in data.variables.values_mut() {
            variable.cells = variable.cells.of_units(origins);
        }
        let periods = data.calendar.periods;
        let present = data.present.to_cells();
        let cells = origins.iter().flat_map(|unit| &present[unit * periods..][..periods]);
        data.present = Mask::from_cells(periods, cells.copied().collect()).into();
        data.units = ids.into();
        (data.unplaced_rows, data.excluded_rows) = (0, 0);
        Self::from_data(data)
    }

    /// The model `formula` on this panel, with unit effects.
    pub fn design(&self, formula: &str) -> Result<Design> {
        Design::new(self.clone(), formula)
    }

    /// The ids of the units, in the order of the columns of every variable.
    pub fn units(&self) -> &Units {
        &self.0.units
    }

    /// The periods from the first to the last, which are the rows of every variable.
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

    /// What may be wrong with the data, such as ids that look alike. Fits repeat these warnings.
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
            let frequency = self.0.variables.get(column).and_then(|variable| variable.frequency);
            label_of(value, levels, frequency)
        }
    }

    /// The first column that has `label` among its values.
    pub(crate) fn column_with_label(&self, label: &str) -> Option<&str> {
        let has_label = |variable: &Variable| {
            variable.levels.as_deref().unwrap_or_default().iter().any(|level| level.label == label)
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
        match (find_column(&self.0.variables, name), &self.0.spread_columns) {
            (Err(_), Some((values, account))) if values.to_lowercase() == name.to_lowercase() => {
                Err(Error::unusable(
                    account.clone(),
                    "Name one of those, or choose one series with ⟨where⟩",
                ))
            }
            (found, _) => Ok(found?.0.clone()),
        }
    }

    /// The stored variable. Time is read off the calendar, and a panel made from matrices has
    /// its unit column made on demand.
    pub(crate) fn variable(&self, name: &str) -> Result<Variable> {
        let (periods, units) = (self.0.calendar.periods, self.0.units.len());
        let generated = |value: &dyn Fn(usize, usize) -> f64| {
            Ok(Variable::new(Matrix::from_fn(periods, units, value), None, None))
        };
        if self.0.stores_time {
            return Ok(find_column(&self.0.variables, name)?.1.clone());
        }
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

    /// A column as numbers, with each label read as the number that it stands for. Text is an error.
    pub(crate) fn numbers(&self, name: &str) -> Result<Arc<CellValues>> {
        let variable = self.variable(name)?;
        if let Some((value, place)) = variable.first_text {
            return Err(Error::NotNumeric { column: name.into(), value, place });
        }
        let Some(levels) = &variable.levels else { return Ok(variable.cells) };
        let mut values = variable.cells.values.clone();
        for value in values.as_mut_slice().iter_mut().filter(|code| !code.is_nan()) {
            *value = match levels[*value as usize].reading {
                Reading::Number(number) => number,
                Reading::Missing | Reading::Text => f64::NAN,
            };
        }
        Ok(CellValues::new(values))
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
