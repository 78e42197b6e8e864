//! Estimators by name.

use panel_core::Estimator;
use schemars::{JsonSchema, Schema};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;
use crate::setting::{self, NamedValues, Setting};

/// The estimators that commands can name. Each is a command of its own, and serves in `compare` and `mc`.
///
/// An estimator's struct is its settings: its doc comment describes the command, its fields are the
/// options, their doc comments the help, and its `Default` their defaults. A field called `seed` gets the
/// call's seed. [`Setting`] lists the hints that a field can carry.
///
/// ```
/// use panelfx::Registry;
///
/// let registry = Registry::standard().with::<panelfx::panel_ls::Fe>("within");
/// assert!(registry.estimator("within --vcov driscoll-kraay").is_ok());
/// assert!(registry.commands().iter().any(|command| command.name == "within"));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Registry {
    entries: Vec<Entry>,
}

/// An estimator, and the values of all its settings.
type Built = (Box<dyn Estimator>, NamedValues);

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) schema: fn() -> Schema,
    pub(crate) build: fn(NamedValues) -> Result<Built>,
}

impl Entry {
    /// The estimator's own options. Its seed is not among them, since every fit has one.
    pub(crate) fn settings(&self) -> Vec<Setting> {
        let mut settings = Setting::in_schema(&(self.schema)(), "Estimator");
        settings.retain(|setting| setting.name != "seed");
        settings
    }

    /// By its schema, since a seed that is not set need not be serialised.
    pub(crate) fn takes_seed(&self) -> bool {
        (self.schema)().as_value()["properties"].get("seed").is_some()
    }
}

fn build<E>(values: NamedValues) -> Result<Built>
where
    E: Estimator + Serialize + DeserializeOwned + 'static,
{
    let estimator: E = setting::from_values(values)?;
    let values = setting::to_values(&estimator);
    Ok((Box::new(estimator), values))
}

impl Registry {
    /// A registry with no estimators.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an estimator under a name, in place of any that has it. Its command panics if the name is that of
    /// another command, or if one of its settings has the name of one that all estimators share.
    pub fn with<E>(mut self, name: &str) -> Self
    where
        E: Estimator + JsonSchema + Serialize + DeserializeOwned + 'static,
    {
        self.entries.retain(|entry| entry.name != name);
        self.entries.push(Entry {
            name: name.into(),
            schema: setting::schema::<E>,
            build: build::<E>,
        });
        self
    }

    /// The estimators' names, in the order in which they were added.
    pub fn names(&self) -> Vec<&str> {
        self.entries.iter().map(|entry| entry.name.as_str()).collect()
    }

    /// The settings that are the named estimator's own. Empty if there is no such estimator.
    pub fn settings_of(&self, name: &str) -> Vec<Setting> {
        self.entry(name).map_or(Vec::new(), Entry::settings)
    }

    pub(crate) fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }
}
