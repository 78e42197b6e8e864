//! A command with its settings, as any front end gives it.

use std::path::{Path, PathBuf};

use panel_core::Error;
use panel_mc::Records;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::setting::{self, Kind, NamedValues, Setting};
use crate::source::{Inputs, Source};
use crate::{Registry, Result};

/// A command and the settings that are given for it.
///
/// As JSON it is one object, with the field `command` and a field for each setting.
///
/// ```
/// let request = panelfx::Request::from_json(r#"{
///     "command": "fe", "formula": "y ~ x", "unit": "firm", "time": "year",
///     "data": {"columns": {
///         "firm": ["a", "a", "a", "b", "b", "b", "c", "c", "c"],
///         "year": [1, 2, 3, 1, 2, 3, 1, 2, 3],
///         "x": [1, 2, 4, 0, 3, 3, 5, 1, 2],
///         "y": [2, 4, 9, 1, 7, 6, 9, 2, null]
///     }}
/// }"#)?;
/// println!("{}", panelfx::run(request)?);
/// # Ok::<(), panelfx::Failure>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Request<'a> {
    command: String,
    values: NamedValues,
    pub(crate) inputs: Inputs<'a>,
    /// The replications of each of its studies, if other machines have run them.
    pub(crate) finished: Vec<Records>,
}

impl<'a> Request<'a> {
    /// A command, such as `iv` or `mc merge`, with no settings yet.
    pub fn new(command: &str) -> Self {
        Self {
            command: command.into(),
            values: NamedValues::new(),
            inputs: Inputs::default(),
            finished: Vec::new(),
        }
    }

    /// Reads a request from JSON.
    pub fn from_json(json: &str) -> Result<Self> {
        let json = json.trim_start_matches('\u{feff}');
        let refusal = |error| Error::setting(format!("the request is not a JSON object: {error}"));
        let mut values: NamedValues = serde_json::from_str(json).map_err(refusal)?;
        crate::repeated_keys::refuse(json)?;
        let Some(Value::String(command)) = values.shift_remove("command") else {
            return Err(Error::setting("the request needs a \"command\", such as \"iv\"").into());
        };
        Ok(Self { values, ..Self::new(&command) })
    }

    /// Gives a setting its value. [`Setting::read`] says which forms serve.
    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.values.insert(name.into(), value.into());
        self
    }

    /// Gives an input to a setting that names a file, such as `data`. One that takes several gets one more.
    pub fn attach(mut self, name: &str, source: Source<'a>) -> Self {
        let path = self.inputs.keep(name, source);
        setting::append(&mut self.values, name, path.into());
        self
    }

    /// The command's name.
    pub fn command(&self) -> &str {
        &self.command
    }

    /// The value that a setting was given.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    /// Refuses what is not among `settings`, and puts each value in the form that its field takes.
    pub fn checked(mut self, settings: &[Setting], registry: &Registry) -> Result<Self> {
        // A fit's options name its estimator, and they serve whole as a request.
        if self.get("estimator").is_some_and(|name| *name == *self.command) {
            self.values.shift_remove("estimator");
        }
        for (name, value) in std::mem::take(&mut self.values) {
            let Some(setting) = settings.iter().find(|setting| setting.name == name) else {
                return Err(self.unknown(&name, settings));
            };
            if !value.is_null() {
                let value = self.without_objects(setting, value, registry)?;
                self.values.insert(name, setting.read(value)?);
            }
        }
        for setting in settings.iter().filter(|setting| setting.is_needed) {
            if self
                .get(&setting.name)
                .is_none_or(|value| value.as_array().is_some_and(Vec::is_empty))
            {
                let problem = format!("`{}` needs ⟨{}⟩", self.command, setting.name);
                return Err(Error::setting(problem).into());
            }
        }
        Ok(self)
    }

    fn unknown(&self, name: &str, settings: &[Setting]) -> crate::Error {
        let hint = setting::suggestion(name, settings);
        Error::setting(format!("`{}` has no setting `{name}`{hint}", self.command)).into()
    }

    /// Moves inputs that are written out to the others in memory, and turns an estimator's object into its call.
    fn without_objects(
        &mut self,
        setting: &Setting,
        value: Value,
        registry: &Registry,
    ) -> Result<Value> {
        let place = || format!("in ⟨{}⟩", setting.name);
        Ok(match value {
            Value::Array(items) => {
                let items =
                    items.into_iter().map(|item| self.without_objects(setting, item, registry));
                items.collect::<Result<_>>()?
            }
            Value::Object(_) if setting.kind == Kind::Input => {
                let source = Source::from_json(value).map_err(|cause| cause.at(place()))?;
                self.inputs.keep(&setting.name, source).into()
            }
            Value::Object(values) if setting.value_name == "COMMAND" => {
                registry.call_of(values).map_err(|cause| cause.at(place()))?.into()
            }
            other => other,
        })
    }

    /// The files that a checked request reads, which no output may overwrite.
    pub fn files(&self, settings: &[Setting]) -> Vec<PathBuf> {
        let inputs = settings.iter().filter(|setting| setting.kind == Kind::Input);
        inputs
            .filter_map(|setting| self.get(&setting.name))
            .flat_map(|value| self.paths_in(value))
            .collect()
    }

    /// Every text of the request, taken as a path. Its files are among them even if it is mistaken.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.values.values().flat_map(|value| self.paths_in(value)).collect()
    }

    fn paths_in(&self, value: &Value) -> Vec<PathBuf> {
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        items.iter().filter_map(|item| self.inputs.path(Path::new(item.as_str()?))).collect()
    }

    /// The file that a setting's value stands for. It is the value itself, unless the file was attached.
    pub fn path(&self, value: &Path) -> Result<PathBuf> {
        let refusal = || Error::setting(format!("{} must be the path of a file", value.display()));
        Ok(self.inputs.path(value).ok_or_else(refusal)?)
    }

    /// Takes the settings that `T` has out of a checked request.
    pub fn take<T: JsonSchema + DeserializeOwned>(&mut self) -> Result<T> {
        setting::from_values(self.take_values(&Setting::of::<T>("")))
    }

    pub(crate) fn take_values(&mut self, settings: &[Setting]) -> NamedValues {
        settings
            .iter()
            .filter_map(|setting| self.values.shift_remove_entry(&setting.name))
            .collect()
    }
}
