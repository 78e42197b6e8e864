//! A table as a Stata file of format 118, which Stata 14 and later read. The library that reads them for us cannot
//! write value labels.

use std::collections::BTreeMap;

use panel_core::{Column, Error, Frequency, Reading, Result, StoredAs, Table};

use crate::delimited::is_code;
use crate::stata::MILLISECONDS_A_DAY;

const MOST_VARIABLES: usize = 32_767;
const LONGEST_NAME: usize = 32;
const LONGEST_TEXT: usize = 2045;
/// The codes of the types, and their missing values. Larger numbers are missing values too.
const LONG: (u16, i32) = (65_528, 2_147_483_621);
const DOUBLE: (u16, f64) = (65_526, f64::from_bits(0x7fe0_0000_0000_0000));
const RESERVED: &str = "_all _b byte _coef _cons double float if in int long _n _N _pi _pred _rc _se _skip strL using with";

struct Variable {
    values: Values,
    format: String,
    value_labels: BTreeMap<i32, String>,
}

enum Values {
    Long(Vec<f64>),
    Double(Vec<f64>),
    Text(Vec<String>, usize),
}

/// Each column keeps the type, the value labels and the calendar that it was read with. A name that Stata does not
/// allow is changed, and becomes the variable's label. The first `id_columns` columns identify a row.
pub fn to_dta(table: &Table, id_columns: usize) -> Result<Vec<u8>> {
    let (mut names, mut variables) = (Vec::new(), Vec::new());
    for (position, (name, column)) in table.columns().enumerate() {
        names.push(stata_name(name, &names));
        variables.push(Variable::new(column, table.stored_as(name), position < id_columns));
    }
    let is_too_long = |variable: &Variable| matches!(variable.values, Values::Text(_, width) if width > LONGEST_TEXT);
    if let Some(position) = variables.iter().position(is_too_long) {
        let problem = format!("`{}` has a text of over {LONGEST_TEXT} bytes", names[position]);
        return Err(Error::unusable(problem, "Write CSV in place of a Stata file"));
    }
    if variables.len() > MOST_VARIABLES {
        let problem = format!("a Stata file holds at most {MOST_VARIABLES} variables");
        return Err(Error::unusable(problem, "Write CSV in its place"));
    }

    let labels = table
        .columns()
        .zip(&names)
        .map(|((given, _), name)| if given == name { "" } else { given });
    let label_sets = || variables.iter().zip(&names);
    let of_labels = |(variable, name): (&Variable, &String)| {
        if variable.value_labels.is_empty() { String::new() } else { name.clone() }
    };
    let mut data = Vec::new();
    for row in 0..table.rows() {
        for variable in &variables {
            variable.write(row, &mut data);
        }
    }
    let sections = [
        (
            "variable_types",
            variables.iter().flat_map(|variable| variable.type_code().to_le_bytes()).collect(),
        ),
        ("varnames", fields(&names, 129)),
        ("sortlist", vec![0; 2 * variables.len() + 2]),
        ("formats", fields(variables.iter().map(|variable| &variable.format), 57)),
        ("value_label_names", fields(label_sets().map(of_labels), 129)),
        (
            "variable_labels",
            fields(labels.map(|label| String::from_iter(label.chars().take(80))), 321),
        ),
        ("characteristics", Vec::new()),
        ("data", data),
        ("strls", Vec::new()),
        (
            "value_labels",
            label_sets().flat_map(|(variable, name)| variable.label_set(name)).collect(),
        ),
    ];
    Ok(file(variables.len(), table.rows(), sections))
}

fn tagged(tag: &str, content: &[u8]) -> Vec<u8> {
    [format!("<{tag}>").as_bytes(), content, format!("</{tag}>").as_bytes()].concat()
}

/// The header, a map of where each part starts, and the sections.
fn file(variables: usize, rows: usize, sections: [(&str, Vec<u8>); 10]) -> Vec<u8> {
    let header = [
        tagged("release", b"118"),
        tagged("byteorder", b"LSF"),
        tagged("K", &(variables as u16).to_le_bytes()),
        tagged("N", &(rows as u64).to_le_bytes()),
        tagged("label", &[0; 2]),
        tagged("timestamp", &[0]),
    ];
    let mut parts = vec![[b"<stata_dta>".to_vec(), tagged("header", &header.concat())].concat()];
    parts.push(tagged("map", &[0; 14 * 8]));
    parts.extend(sections.into_iter().map(|(tag, content)| tagged(tag, &content)));
    parts.push(b"</stata_dta>".into());
    let start = |part: usize| parts[..part].iter().map(|bytes| bytes.len() as u64).sum::<u64>();
    parts[1] = tagged(
        "map",
        &Vec::from_iter((0..=parts.len()).flat_map(|part| start(part).to_le_bytes())),
    );
    parts.concat()
}

/// Each text, filled with zeros to so many bytes.
fn fields(texts: impl IntoIterator<Item: AsRef<str>>, width: usize) -> Vec<u8> {
    let field = |text: &str| Vec::from_iter(text.bytes().chain(std::iter::repeat(0)).take(width));
    texts.into_iter().flat_map(|text| field(text.as_ref())).collect()
}

fn stata_name(given: &str, taken: &[String]) -> String {
    let mut name = String::from_iter(
        given.chars().map(|c| if c.is_alphabetic() || c.is_ascii_digit() { c } else { '_' }),
    );
    let is_type = name.strip_prefix("str").is_some_and(|width| width.parse::<u16>().is_ok());
    if !name.starts_with(|c: char| !c.is_ascii_digit())
        || is_type
        || RESERVED.split(' ').any(|word| word == name)
    {
        name.insert(0, '_');
    }
    let numbered = |copy: usize| {
        let suffix = if copy > 1 { format!("_{copy}") } else { String::new() };
        String::from_iter(name.chars().take(LONGEST_NAME - suffix.len())) + &suffix
    };
    (1..).map(numbered).find(|name| !taken.contains(name)).unwrap_or_default()
}

impl Variable {
    fn new(column: &Column, stored_as: Option<StoredAs>, is_id: bool) -> Self {
        // The years of a wide file's headings are text.
        let mut years = None;
        if is_id && stored_as.is_none() && !column.is_numeric() {
            let numbers: Option<Vec<f64>> =
                (0..column.len()).map(|row| year(&column.label(row)?)).collect();
            years = numbers.map(Column::numbers);
        }
        let column = years.as_ref().unwrap_or(column);
        let rows = || 0..column.len();
        let is_text = stored_as == Some(StoredAs::Text)
            || !column.is_numeric()
            || stored_as.is_none() && column.distinct_labels().any(is_code)
            || is_id && rows().any(|row| column.reading(row) == Reading::Missing);
        if is_text {
            let texts = Vec::from_iter(rows().map(|row| column.label(row).unwrap_or_default()));
            let width = texts.iter().map(String::len).max().unwrap_or(0).max(1);
            return Self {
                values: Values::Text(texts, width),
                format: format!("%{width}s"),
                value_labels: [].into(),
            };
        }

        let mut numbers = Vec::from_iter(rows().map(|row| column.number(row).unwrap_or(f64::NAN)));
        let mut format = calendar_format(column.frequency());
        if let Some(StoredAs::ClockTime { milliseconds }) = stored_as {
            numbers = numbers.iter().map(|day| day * MILLISECONDS_A_DAY + milliseconds).collect();
            format = Some("%tc");
        }
        let is_long = |number: &f64| number.fract() == 0.0 && number.abs() < f64::from(LONG.1);
        let mut value_labels = BTreeMap::new();
        for row in
            rows().filter(|&row| stored_as == Some(StoredAs::Labelled) && is_long(&numbers[row]))
        {
            value_labels
                .entry(numbers[row] as i32)
                .or_insert_with(|| column.label(row).unwrap_or_default());
        }
        value_labels.retain(|value, label| *label != value.to_string());
        let (values, usual) = match numbers.iter().all(|number| number.is_nan() || is_long(number))
        {
            true => (Values::Long(numbers), "%12.0g"),
            false => (Values::Double(numbers), "%10.0g"),
        };
        Self { values, format: format.unwrap_or(usual).into(), value_labels }
    }

    fn type_code(&self) -> u16 {
        match self.values {
            Values::Long(_) => LONG.0,
            Values::Double(_) => DOUBLE.0,
            Values::Text(_, width) => width as u16,
        }
    }

    fn write(&self, row: usize, data: &mut Vec<u8>) {
        match &self.values {
            Values::Long(numbers) if numbers[row].is_nan() => data.extend(LONG.1.to_le_bytes()),
            Values::Long(numbers) => data.extend((numbers[row] as i32).to_le_bytes()),
            Values::Double(numbers) if numbers[row].abs() < DOUBLE.1 => {
                data.extend(numbers[row].to_le_bytes())
            }
            Values::Double(_) => data.extend(DOUBLE.1.to_le_bytes()),
            Values::Text(texts, width) => data.extend(fields([&texts[row]], *width)),
        }
    }

    /// The number of labels, the length of their text, where each starts in it, their values, and the text.
    fn label_set(&self, name: &str) -> Vec<u8> {
        if self.value_labels.is_empty() {
            return Vec::new();
        }
        let (mut starts, mut text) = (Vec::new(), Vec::new());
        for label in self.value_labels.values() {
            starts.push(text.len() as i32);
            text.extend(label.bytes().chain([0]));
        }
        let sizes = [starts.len() as i32, text.len() as i32];
        let numbers = sizes.iter().chain(&starts).chain(self.value_labels.keys());
        let set = Vec::from_iter(numbers.flat_map(|number| number.to_le_bytes()).chain(text));
        tagged("lbl", &[&(set.len() as i32).to_le_bytes()[..], &fields([name], 132), &set].concat())
    }
}

fn year(label: &str) -> Option<f64> {
    label.parse::<u16>().ok().filter(|year| year.to_string() == label).map(f64::from)
}

fn calendar_format(frequency: Option<Frequency>) -> Option<&'static str> {
    Some(match frequency? {
        Frequency::Yearly => "%ty",
        Frequency::HalfYearly => "%th",
        Frequency::Quarterly => "%tq",
        Frequency::Monthly => "%tm",
        Frequency::Weekly => "%tw",
        Frequency::Daily => "%td",
        _ => return None,
    })
}
