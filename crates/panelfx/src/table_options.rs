//! The settings of a table for a paper, and of its plots.

use std::ops::Range;

use panel_core::Error;
use panel_report::{Below, Grid, TableFit, TableStyle};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Result, Setting};

const MOST_DIGITS: usize = 15;
/// The settings that serve a table of anything else than fits.
const OF_ANY_TABLE: [&str; 6] = ["label", "caption", "table_id", "note", "standard_notes", "math"];

/// How a table of fits looks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TableOptions {
    /// Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label share a row.
    #[schemars(extend("value" = "TERM=LABEL"))]
    pub label: Vec<String>,
    /// The heading of a column. Give one for each fit. The default is (1), (2) and so on.
    #[schemars(extend("value" = "TEXT"))]
    pub heading: Vec<String>,
    /// A heading over neighbouring fits, as in 'Pooled=1-3'.
    #[schemars(extend("value" = "TITLE=FITS", "rare" = true))]
    pub column_group: Vec<String>,
    /// Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text.
    #[schemars(extend("value" = "NAMES"))]
    pub keep: Vec<String>,
    /// Leave out these rows, of any kind.
    #[schemars(extend("value" = "NAMES"))]
    pub drop: Vec<String>,
    /// Put these coefficients first.
    #[schemars(extend("value" = "NAMES", "rare" = true))]
    pub order: Vec<String>,
    /// The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span, units,
    /// periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none.
    #[schemars(extend("value" = "STATISTIC", "commas" = true))]
    pub show: Vec<String>,
    /// Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'.
    #[schemars(extend("value" = "NAME=CELLS", "rare" = true))]
    pub row: Vec<String>,
    /// What stands below each estimate.
    #[schemars(extend("rare" = true))]
    pub below: Below,
    /// The decimals of the estimates.
    #[schemars(extend("default" = TableStyle::DEFAULT_DIGITS))]
    pub digits: Option<usize>,
    /// Mark significance at 10%, 5% and 1%.
    pub stars: bool,
    /// The table's caption. In LaTeX it makes a floating table.
    #[schemars(extend("value" = "TEXT"))]
    pub caption: Option<String>,
    /// The name by which LaTeX refers to a table that has a caption, such as tab:main.
    #[schemars(extend("value" = "NAME", "rare" = true))]
    pub table_id: Option<String>,
    /// Add a note below the table.
    #[schemars(extend("value" = "TEXT", "rare" = true))]
    pub note: Vec<String>,
    /// Whether to give the notes that explain the table.
    #[schemars(extend("default" = true, "rare" = true))]
    pub standard_notes: Option<bool>,
    /// Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.
    #[schemars(extend("rare" = true))]
    pub math: bool,
}

fn refusal<T>(problem: impl Into<String>) -> Result<T> {
    Err(Error::setting(problem).into())
}

impl TableOptions {
    pub(crate) fn settings_of_any_table() -> Vec<Setting> {
        let mut settings = Setting::of::<Self>("Table");
        settings.retain(|setting| OF_ANY_TABLE.contains(&setting.name.as_str()));
        settings
    }

    /// All that can be checked before there are any fits, of which there will be so many.
    pub(crate) fn layout(&self, fits: usize) -> Result<TableStyle> {
        let digits = self.digits.unwrap_or(TableStyle::DEFAULT_DIGITS);
        if digits > MOST_DIGITS {
            return refusal(format!("⟨digits⟩ is at most {MOST_DIGITS}"));
        }
        if ![0, fits].contains(&self.heading.len()) {
            return refusal(format!("give one ⟨heading⟩ for each of the {fits} fits"));
        }
        let mut style = TableStyle::new().headings(&self.heading).stars(self.stars).digits(digits);
        style = style.keep(&self.keep).drop(&self.drop).order(&self.order).statistics(&self.show);
        style = style
            .below(self.below)
            .math(self.math)
            .standard_notes(self.standard_notes != Some(false));
        style = self.note.iter().fold(style, TableStyle::note);
        style = self.caption.iter().fold(style, TableStyle::caption);
        if let Some(id) = &self.table_id {
            if self.caption.is_none()
                || !id.chars().all(|c| c.is_ascii_alphanumeric() || ":-_.".contains(c))
            {
                return refusal(
                    "⟨table_id⟩ needs a ⟨caption⟩, and takes only letters, digits and : - _ .",
                );
            }
            style = style.id(id);
        }
        for text in &self.row {
            let (name, cells) = row(text, fits)?;
            style = style.row(name, cells);
        }
        let mut taken = Vec::new();
        for text in &self.column_group {
            let (title, columns) = column_group(text, fits)?;
            if columns.clone().any(|fit| taken.contains(&fit)) {
                return refusal(format!("⟨column_group={text}⟩ overlaps another group"));
            }
            taken.extend(columns.clone());
            style = style.column_group(title, columns);
        }
        Ok(style)
    }

    /// The style of the table of these fits.
    pub(crate) fn style(&self, fits: &[TableFit<'_>]) -> Result<TableStyle> {
        let mut style = self.layout(fits.len())?;
        if !self.label.is_empty() {
            style = self.labelled(style, &panel_report::row_names(fits))?;
        }
        panel_report::check_names(fits, &style)?;
        Ok(style)
    }

    /// The style of a table of anything else.
    pub(crate) fn style_of(&self, grid: &Grid) -> Result<TableStyle> {
        self.labelled(self.layout(0)?, &Vec::from_iter(grid.names().map(String::from)))
    }

    fn labelled(&self, mut style: TableStyle, names: &[String]) -> Result<TableStyle> {
        for text in &self.label {
            let (name, label) = split_label(text, names)?;
            style = style.label(name, label);
        }
        Ok(style)
    }
}

/// A term and its label may both hold an equals sign, so the split is the first that leaves one of `names`, or what
/// one of them is a lag or a difference of.
fn split_label<'a>(text: &'a str, names: &'a [String]) -> Result<(&'a str, &'a str)> {
    let packed = |name: &str| name.replace(' ', "");
    let inner = |name: &&'a str| {
        let (operator, rest) = name.split_once('.')?;
        ["L", "D"]
            .contains(&operator.trim_end_matches(|c: char| c.is_ascii_digit()))
            .then_some(rest)
    };
    let known = Vec::from_iter(
        names.iter().flat_map(|name| std::iter::successors(Some(name.as_str()), inner)),
    );
    for (at, _) in text.match_indices('=') {
        if let Some(name) = known.iter().find(|name| packed(name) == packed(&text[..at])) {
            return Ok((name, text[at + 1..].trim()));
        }
    }
    let names = Vec::from_iter(indexmap::IndexSet::<&str>::from_iter(known)).join("; ");
    refusal(format!(
        "⟨label={text}⟩ must start with a term or a row's name, and `=`. There are: {names}"
    ))
}

/// A bar after a backslash is part of its cell.
fn row(text: &str, fits: usize) -> Result<(&str, Vec<String>)> {
    let bars = Vec::from_iter(
        text.match_indices('|').map(|(at, _)| at).filter(|&at| !text[..at].ends_with('\\')),
    );
    let name_ends = text[..bars.first().copied().unwrap_or(text.len())].rfind('=');
    let Some(name_ends) = name_ends.filter(|_| bars.len() + 1 == fits) else {
        return refusal(format!(
            "⟨row={text}⟩ needs a name, `=`, and {fits} cells with `|` between"
        ));
    };
    let (starts, ends) =
        ([name_ends].into_iter().chain(bars.clone()), bars.into_iter().chain([text.len()]));
    let cells =
        starts.zip(ends).map(|(start, end)| text[start + 1..end].trim().replace(r"\|", "|"));
    Ok((text[..name_ends].trim(), cells.collect()))
}

/// The fits are a range such as `1-3`, or the numbers of all of them.
fn column_group(text: &str, fits: usize) -> Result<(&str, Range<usize>)> {
    let read = || {
        let (title, written) = text.rsplit_once('=')?;
        let numbers: Vec<usize> = written
            .split(['-', '|', ','])
            .map(|part| part.trim().parse().ok())
            .collect::<Option<_>>()?;
        let (first, last) = (*numbers.first()?, *numbers.last()?);
        let is_run =
            written.contains('-') && numbers.len() == 2 || numbers.iter().copied().eq(first..=last);
        (is_run && 1 <= first && first <= last && last <= fits)
            .then(|| (title.trim(), first - 1..last))
    };
    read().map_or_else(
        || refusal(format!("⟨column_group={text}⟩ needs a title, `=`, and neighbouring fits from 1 to {fits}, as in 1-2")),
        Ok,
    )
}
