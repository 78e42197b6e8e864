//! The rules by which a fit was made.

use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::records::Detail;
use crate::{Choice, Count};

/// The value of each setting whose default is not that of the method's paper, as far as it bore on a fit.
/// Giving these values repeats the fit, whatever the defaults are.
///
/// ```
/// use panel_core::Rules;
/// use panel_core::inference::Mean;
///
/// let rules = Rules::new(false).choice("mean", Mean::Plain).flag("small_sample", true);
/// assert_eq!(rules.to_string(), "mean plain, small-sample yes");
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[must_use]
pub struct Rules {
    /// Whether the rules that were not given are the published ones.
    as_published: bool,
    /// The value of each rule, under the name of its option.
    #[serde(flatten)]
    values: IndexMap<String, Detail>,
}

impl Rules {
    /// `as_published` says whether the settings that were not given took the paper's rules.
    pub fn new(as_published: bool) -> Self {
        Self { as_published, values: IndexMap::new() }
    }

    /// Records a setting that is one of a few names.
    pub fn choice(mut self, setting: &str, value: impl Choice) -> Self {
        self.values.insert(setting.into(), value.name().into());
        self
    }

    /// Records a setting that is a number or `auto`.
    pub fn count(mut self, setting: &str, value: Count) -> Self {
        self.values.insert(setting.into(), value.fixed().map_or("auto".into(), Detail::Count));
        self
    }

    /// Records a setting that is yes or no.
    pub fn flag(mut self, setting: &str, value: bool) -> Self {
        self.values.insert(setting.into(), value.into());
        self
    }

    /// Whether the settings that were not given took the paper's rules.
    pub fn is_as_published(&self) -> bool {
        self.as_published
    }

    /// Each setting's name and value.
    pub fn values(&self) -> &IndexMap<String, Detail> {
        &self.values
    }
}

impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule =
            |(name, value): (&String, &Detail)| format!("{} {value}", name.replace('_', "-"));
        let rules = Vec::from_iter(self.values.iter().map(rule)).join(", ");
        match (self.as_published, rules.is_empty()) {
            (true, true) => f.write_str("as published"),
            (true, false) => write!(f, "as published: {rules}"),
            (false, true) => f.write_str("the defaults"),
            (false, false) => f.write_str(&rules),
        }
    }
}
