//! Tables for programs: named columns of typed values, at full precision.

use panel_core::text::{exact, or_blank};
use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use crate::grid::Grid;

/// A table with a row for each thing and a column for each fact about it.
///
/// As JSON it is a list of columns, each with its `name`, `type` and `values`. That keeps apart two
/// columns of one name, as when a user's id column is called `term`.
///
/// ```
/// use panel_report::{Format, Tidy};
///
/// let table = Tidy::new("slopes")
///     .column("term", ["x1", "x2"])
///     .column("estimate", [Some(0.25), None]);
/// assert_eq!(table.grid(1).render(Format::Csv), "term,estimate\nx1,0.25\nx2,\n");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Tidy {
    name: String,
    columns: Vec<(String, Values)>,
}

/// The values of one column.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Text.
    Text(Vec<Option<String>>),
    /// Numbers, with NaN where there is none.
    Number(Vec<f64>),
    /// Counts.
    Integer(Vec<Option<usize>>),
    /// Yes or no.
    Flag(Vec<Option<bool>>),
    /// Ids in the user's column of this name.
    Unit(Labelled),
    /// Periods of the user's column of this name.
    Period(Labelled),
}

/// Labels that many rows share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labelled {
    /// The label of each unit or period.
    pub labels: Vec<String>,
    /// Each row's place in `labels`.
    pub places: Vec<usize>,
}

impl Labelled {
    fn rows(&self) -> impl Iterator<Item = &String> {
        self.places.iter().map(|&place| &self.labels[place])
    }
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Text(values) => values.len(),
            Self::Number(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Flag(values) => values.len(),
            Self::Unit(labelled) | Self::Period(labelled) => labelled.places.len(),
        }
    }

    /// The name of the type in JSON.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Text(_) => "text",
            Self::Number(_) => "number",
            Self::Integer(_) => "integer",
            Self::Flag(_) => "flag",
            Self::Unit(_) => "unit",
            Self::Period(_) => "period",
        }
    }

    fn cell(&self, row: usize, show: fn(f64) -> String) -> String {
        match self {
            Self::Text(values) => or_blank(values[row].as_ref()),
            Self::Number(values) if values[row].is_nan() => String::new(),
            Self::Number(values) => show(values[row]),
            Self::Integer(values) => or_blank(values[row]),
            Self::Flag(values) => or_blank(values[row]),
            Self::Unit(labelled) | Self::Period(labelled) => {
                labelled.labels[labelled.places[row]].clone()
            }
        }
    }
}

macro_rules! collects {
    ($($item:ty => $variant:ident by $convert:expr,)*) => {$(
        impl<'a> FromIterator<$item> for Values {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Self::$variant(items.into_iter().map($convert).collect())
            }
        }
    )*};
}

collects! {
    String => Text by Some,
    &'a str => Text by |text| Some(text.into()),
    &'a String => Text by |text| Some(text.clone()),
    Option<String> => Text by |text| text,
    f64 => Number by |number| number,
    Option<f64> => Number by |number| number.unwrap_or(f64::NAN),
    usize => Integer by Some,
    Option<usize> => Integer by |count| count,
    bool => Flag by Some,
    Option<bool> => Flag by |flag| flag,
}

impl Tidy {
    /// A table with no columns yet.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), columns: Vec::new() }
    }

    /// Adds a column of text, numbers, counts or flags, any of which may be optional.
    pub fn column<T>(self, name: &str, items: impl IntoIterator<Item = T>) -> Self
    where
        Values: FromIterator<T>,
    {
        self.with(name, items.into_iter().collect())
    }

    /// Adds a column, which must be as long as the others.
    pub fn with(mut self, name: &str, values: Values) -> Self {
        assert!(self.columns.is_empty() || values.len() == self.rows(), "column {name}");
        self.columns.push((name.into(), values));
        self
    }

    /// The table of these columns alone, in this order.
    pub fn select(&self, names: &[&str]) -> Self {
        let find = |name: &&str| self.columns.iter().find(|(other, _)| other == name).cloned();
        Self { name: self.name.clone(), columns: names.iter().filter_map(find).collect() }
    }

    /// Its name, such as `coefficients`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    /// Each column's name and values.
    pub fn columns(&self) -> &[(String, Values)] {
        &self.columns
    }

    /// The table as text, at full precision. Its first `left_columns` columns hold names.
    pub fn grid(&self, left_columns: usize) -> Grid {
        self.grid_with(left_columns, exact)
    }

    /// The same with each number written by `show`.
    pub fn grid_with(&self, left_columns: usize, show: fn(f64) -> String) -> Grid {
        let mut grid = Grid::new(self.columns.iter().map(|(name, _)| name), left_columns);
        for row in 0..self.rows() {
            grid.push(self.columns.iter().map(|(_, values)| values.cell(row, show)));
        }
        grid
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(values) => values.serialize(serializer),
            Self::Number(values) => values.serialize(serializer),
            Self::Integer(values) => values.serialize(serializer),
            Self::Flag(values) => values.serialize(serializer),
            Self::Unit(labelled) | Self::Period(labelled) => {
                serializer.collect_seq(labelled.rows())
            }
        }
    }
}

struct NamedColumn<'a>(&'a str, &'a Values);

impl Serialize for NamedColumn<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(Some(3))?;
        fields.serialize_entry("name", self.0)?;
        fields.serialize_entry("type", self.1.type_name())?;
        fields.serialize_entry("values", self.1)?;
        fields.end()
    }
}

impl Serialize for Tidy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.columns.iter().map(|(name, values)| NamedColumn(name, values)))
    }
}
