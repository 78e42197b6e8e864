//! The figures that a paper prints.

use std::collections::HashMap;

use panel_dgp::{Size, UnitCount};
use serde::Deserialize;

/// No table is coarser, though a whole column of powers may be written as 1.
const FEWEST_DECIMALS: usize = 3;

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Figure {
    pub(crate) table: String,
    pub(crate) design: String,
    pub(crate) n: UnitCount,
    pub(crate) t: usize,
    pub(crate) estimator: String,
    pub(crate) parameter: String,
    pub(crate) statistic: String,
    #[serde(rename = "value")]
    written: String,
    #[serde(skip)]
    pub(crate) value: f64,
    /// The digits after the point that the table gives for this statistic.
    #[serde(skip)]
    pub(crate) decimals: usize,
}

impl Figure {
    pub(crate) fn size(&self) -> Size {
        Size::new(self.n, self.t)
    }
}

pub(crate) fn figures(csv: &str) -> Vec<Figure> {
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_deserialize();
    let mut figures: Vec<Figure> =
        rows.map(|row| row.expect("the embedded tables are well formed")).collect();
    // A table may print 1 for 1.000, so the digits are those of its longest figure.
    let kind = |figure: &Figure| (figure.table.clone(), figure.statistic.clone());
    let mut decimals = HashMap::new();
    for figure in &figures {
        let digits = figure.written.split_once('.').map_or(0, |(_, digits)| digits.len());
        let most = decimals.entry(kind(figure)).or_insert(0);
        *most = digits.max(*most);
    }
    for figure in &mut figures {
        figure.value = figure.written.parse().expect("the embedded tables hold numbers");
        figure.decimals = decimals[&kind(figure)].max(FEWEST_DECIMALS);
    }
    figures
}
