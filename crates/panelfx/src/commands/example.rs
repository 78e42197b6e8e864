//! The data sets that ship with panelfx.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct ExampleOptions {
    /// The data set.
    #[schemars(extend("positional" = true))]
    pub(crate) name: Example,
}

panel_core::choice! {
    /// A data set that ships with the program.
    pub enum Example {
        /// An extract of the Penn World Table 9.1: 182 countries, 1950-2017.
        Pwt = "pwt",
    }
}

impl Example {
    /// The data, as CSV.
    pub fn csv(self) -> &'static str {
        match self {
            Self::Pwt => include_str!("../../data/pwt.csv"),
        }
    }

    /// Who made the data, and their licence.
    pub fn credit(self) -> &'static str {
        match self {
            Self::Pwt => {
                "Extract of the Penn World Table 9.1, CC BY 4.0. Cite Feenstra, Inklaar and Timmer \
                 (2015), The Next Generation of the Penn World Table, American Economic Review 105(10)."
            }
        }
    }
}
