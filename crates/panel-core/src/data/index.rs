//! Which columns say where a row belongs.

use super::calendar::Frequency;
use super::period::DateOrder;

/// Which columns say what unit and period a row belongs to.
#[derive(Clone, Debug)]
pub struct PanelIndex {
    pub(crate) unit: Vec<String>,
    pub(crate) time: String,
    pub(crate) frequency: Option<Frequency>,
    pub(crate) date_order: DateOrder,
    pub(crate) condition: Option<String>,
    pub(crate) spreads_series: bool,
}

impl PanelIndex {
    /// Units are the combinations of the `unit` columns.
    pub fn new(unit: impl IntoIterator<Item: Into<String>>, time: impl Into<String>) -> Self {
        let unit = unit.into_iter().map(Into::into).collect();
        Self {
            unit,
            time: time.into(),
            frequency: None,
            date_order: DateOrder::Auto,
            condition: None,
            spreads_series: true,
        }
    }

    /// Sets the frequency, with a step of one, in place of inferring both.
    pub fn frequency(mut self, frequency: Frequency) -> Self {
        self.frequency = Some(frequency);
        self
    }

    /// Says how to read dates such as 01/02/2024.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = order;
        self
    }

    /// Gives the condition that [`Design::filter`](crate::Design::filter) will get. The rows that fail it may then
    /// repeat a cell, have another frequency, or hold text in place of a number.
    pub fn condition(mut self, condition: impl Into<String>) -> Self {
        self.condition = Some(condition.into());
        self
    }
}
