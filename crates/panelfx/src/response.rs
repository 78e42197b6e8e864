//! What a request gives.

use std::fmt;

use panel_core::{Panel, Summary, Warning};
use panel_dgp::Truth;
use panel_report::{Labelled, Tidy, Values};
use serde::Serialize;
use serde_json::value::RawValue;

use crate::output::no_table;
use crate::{Failure, Fault, Fitted, Output, OutputFormat, Result};

/// The result of a request. It prints as text for people.
pub struct Response {
    pub(crate) product: Product,
    /// The warnings of data, as the front end spells them.
    pub(crate) data_warnings: Vec<Warning>,
    pub(crate) truth: Option<Truth>,
    pub(crate) credit: Option<&'static str>,
    pub(crate) failure: Option<String>,
    pub(crate) has_converged: bool,
}

pub(crate) enum Product {
    Fit(Box<Fitted>),
    Report(Box<dyn Output>),
    Data(Panel),
    /// Text that has one form.
    Text(String),
}

/// A whole response, as JSON.
#[derive(Serialize)]
struct Written<'a> {
    schema: u32,
    result: Option<Box<RawValue>>,
    tables: indexmap::IndexMap<&'static str, Tidy>,
    text: Option<String>,
    warnings: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    credit: Option<&'static str>,
}

impl Response {
    pub(crate) fn new(product: Product) -> Self {
        let data_warnings = match &product {
            Product::Data(panel) => panel.warnings().to_vec(),
            _ => Vec::new(),
        };
        let has_converged = match &product {
            Product::Fit(fitted) => fitted.fit.convergence().converged,
            _ => true,
        };
        Self { product, data_warnings, truth: None, credit: None, failure: None, has_converged }
    }

    pub(crate) fn report(report: impl Output + 'static) -> Self {
        Self::new(Product::Report(Box::new(report)))
    }

    pub(crate) fn messages(&mut self) -> Vec<&mut String> {
        let mut messages = match &mut self.product {
            Product::Fit(fitted) => fitted.messages(),
            Product::Report(report) => report.messages(),
            Product::Data(_) | Product::Text(_) => Vec::new(),
        };
        messages.extend(self.data_warnings.iter_mut().map(|warning| &mut warning.message));
        messages.extend(self.failure.as_mut());
        messages
    }

    /// The result with its formats, plots and page, unless it is data or plain text.
    pub fn output(&self) -> Option<&dyn Output> {
        match &self.product {
            Product::Fit(fitted) => Some(&**fitted),
            Product::Report(report) => Some(&**report),
            Product::Data(_) | Product::Text(_) => None,
        }
    }

    /// The fit, if the command was an estimator.
    pub fn fitted(&self) -> Option<&Fitted> {
        if let Product::Fit(fitted) = &self.product { Some(fitted) } else { None }
    }

    /// What simulated data were drawn from.
    pub fn truth(&self) -> Option<&Truth> {
        self.truth.as_ref()
    }

    /// Who made the data of an example.
    pub fn credit(&self) -> Option<&'static str> {
        self.credit
    }

    /// A study in which every fit failed has a result to show, and is a failure all the same.
    pub fn verdict(&self) -> Result<(), Failure> {
        match &self.failure {
            Some(message) => Err(Failure { fault: Fault::Data, message: message.clone() }),
            None => Ok(()),
        }
    }

    /// False if anything that it fitted ran out of iterations. The program then exits with 3.
    pub fn has_converged(&self) -> bool {
        self.has_converged
    }

    /// What a reader should know.
    pub fn warnings(&self) -> &[Warning] {
        self.output().map_or(&self.data_warnings, Output::warnings)
    }

    /// The result in this format. Data are always CSV, and plain text has one form.
    pub fn render(&self, format: OutputFormat) -> Result<String> {
        Ok(match &self.product {
            Product::Fit(fitted) => fitted.render(format),
            Product::Report(report) => report.render(format),
            Product::Data(panel) => panel_io::to_csv(panel)?,
            Product::Text(text) => text.clone(),
        })
    }

    /// Data as a Stata file, under the ids and the dates that they were read with.
    pub fn to_dta(&self) -> Result<Vec<u8>> {
        match &self.product {
            Product::Data(panel) => crate::stata::data(panel),
            _ => Err(panel_core::Error::setting(
                "only data and a saved fit can be written for Stata",
            )
            .into()),
        }
    }

    /// The names of its tidy tables.
    pub fn table_names(&self) -> &'static [&'static str] {
        match &self.product {
            Product::Data(_) => &["data"],
            _ => self.output().map_or(&[], Output::table_names),
        }
    }

    /// The tidy table with one of those names.
    pub fn table(&self, name: &str) -> Result<Tidy> {
        match (&self.product, self.output()) {
            (Product::Data(panel), _) if name == "data" => data_table(panel),
            (_, Some(output)) => output.tidy(name),
            _ => Err(no_table(name, self.table_names())),
        }
    }

    /// All of it as one JSON object, with the fields `result`, `tables`, `text` and `warnings`.
    pub fn to_json(&self) -> Result<String> {
        let result = match (self.output(), &self.truth) {
            (Some(output), _) => RawValue::from_string(output.json()).ok(),
            (_, Some(truth)) => serde_json::value::to_raw_value(truth).ok(),
            _ => None,
        };
        let tables = self.table_names().iter().map(|&name| Ok((name, self.table(name)?)));
        let is_data = matches!(self.product, Product::Data(_));
        let written = Written {
            schema: Summary::SCHEMA,
            result,
            tables: tables.collect::<Result<_>>()?,
            text: if is_data { None } else { Some(self.to_string()) },
            warnings: self.warnings(),
            credit: self.credit,
        };
        Ok(serde_json::to_string(&written).expect("every map has text for keys") + "\n")
    }
}

impl fmt::Display for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(OutputFormat::Text).map_err(|_| fmt::Error)?)
    }
}

/// The panel in long form: its ids, its periods, and then each variable.
fn data_table(panel: &Panel) -> Result<Tidy> {
    let (table, id_columns) = (panel.to_table()?, panel.units().columns().len());
    let mut tidy = Tidy::new("data");
    for (position, (name, column)) in table.columns().enumerate() {
        let rows = 0..column.len();
        let values = if position <= id_columns {
            let mut labels = indexmap::IndexSet::new();
            let places = rows
                .map(|row| labels.insert_full(column.label(row).unwrap_or_default()).0)
                .collect();
            let labelled = Labelled { labels: labels.into_iter().collect(), places };
            if position < id_columns { Values::Unit(labelled) } else { Values::Period(labelled) }
        } else if panel_io::is_written_as_numbers(column) {
            rows.map(|row| column.number(row)).collect()
        } else {
            rows.map(|row| column.label(row)).collect()
        };
        tidy = tidy.with(name, values);
    }
    Ok(tidy)
}
