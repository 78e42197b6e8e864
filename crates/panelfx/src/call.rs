//! One estimator with its options, as `compare` and `mc` are told of it.

use panel_core::{Choice, Design, Estimator, Spelling};
use panel_infer::WithVariance;
use serde_json::Value;

use crate::registry::{Entry, Registry};
use crate::setting::{self, Kind, NamedValues, Setting};
use crate::wrappers::{self, Built};
use crate::{ModelOptions, Result};

/// The settings of the model that a call may give.
const OF_MODEL: [&str; 5] = ["effects", "absorb", "trend", "observed_factors", "weights"];

/// An estimator with its options. It is read from a call such as `iv --method mean-group`, which may also
/// set the model's effects, trend, observed factors and weights.
#[derive(Clone, Debug)]
pub struct EstimatorOptions {
    entry: Entry,
    /// Those that were given.
    values: NamedValues,
    /// Those of the model that were given in the call.
    model: NamedValues,
}

impl EstimatorOptions {
    /// `values` have been through [`Setting::read`].
    pub(crate) fn new(entry: &Entry, values: NamedValues) -> Result<Self> {
        let options = Self { entry: entry.clone(), values, model: NamedValues::new() };
        options.build(panel_core::DEFAULT_SEED)?;
        Ok(options)
    }

    /// The estimator's name.
    pub fn name(&self) -> &str {
        &self.entry.name
    }

    /// The estimator that the options describe. `seed` serves whatever it draws at random.
    pub fn build(&self, seed: u64) -> Result<Box<dyn Estimator>> {
        let Built { estimator, variance, .. } = self.built(seed)?;
        Ok(Box::new(WithVariance::new(estimator, variance)))
    }

    pub(crate) fn built(&self, seed: u64) -> Result<Built> {
        wrappers::build(&self.entry, self.values.clone(), seed)
    }

    /// The options with these values for the settings that were not given.
    pub(crate) fn or(
        mut self,
        values: impl IntoIterator<Item = (impl Into<String>, Value)>,
    ) -> Self {
        for (name, value) in values {
            self.values.entry(name).or_insert(value);
        }
        self
    }

    /// The options with these settings of the variance in place of any that were given.
    pub(crate) fn with_variance(&self, variance: NamedValues) -> Result<Self> {
        let (settings, mut options) = (wrappers::with_theirs(&self.entry), self.clone());
        // An estimator's bandwidth may be for something else than its variance.
        let is_for_variance = self.given("vcov").is_some_and(|vcov| vcov == "driscoll-kraay");
        // A bandwidth alone tunes the variance that was given, and does not replace it.
        if variance.keys().any(|name| name != "bandwidth") {
            for name in ["vcov", "cluster", "bootstrap"] {
                options.values.shift_remove(name);
            }
            if is_for_variance {
                options.values.shift_remove("bandwidth");
            }
        }
        for (name, value) in variance {
            let value = find(&settings, &name)?.read(value)?;
            options.values.insert(name, value);
        }
        Ok(options)
    }

    /// The value that was given for a setting.
    pub(crate) fn given(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    /// Whether both have the same settings, in whatever order they were written.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        (self.name(), &self.values, &self.model) == (other.name(), &other.values, &other.model)
    }

    /// The design with what the call says of the model.
    pub fn design(&self, design: Design) -> Result<Design> {
        let mut values = self.model.clone();
        values.entry("effects").or_insert(design.effects().name().into());
        setting::from_values::<ModelOptions>(values)?.apply(design)
    }
}

impl Registry {
    /// Reads a call such as `cce --method pooled`.
    pub fn estimator(&self, call: &str) -> Result<EstimatorOptions> {
        self.read_call(call).map_err(|cause| cause.in_estimator(call))
    }

    fn read_call(&self, call: &str) -> Result<EstimatorOptions> {
        let words = shlex::split(call).ok_or_else(|| refusal("a quote is never closed"))?;
        let entry = self.named(words.first().map(String::as_str))?;
        let mut values = read_options(&words[1..], &call_settings(entry))?;
        let model = OF_MODEL.iter().filter_map(|&name| values.shift_remove_entry(name)).collect();
        Ok(EstimatorOptions { model, ..EstimatorOptions::new(entry, values)? })
    }

    /// The call that an object such as `{"estimator": "cce", "method": "pooled"}` stands for. A study
    /// knows its estimators by their calls.
    pub(crate) fn call_of(&self, mut values: NamedValues) -> Result<String> {
        let name = values.shift_remove("estimator");
        let entry = self.named(name.as_ref().and_then(Value::as_str))?;
        let (settings, mut words) = (call_settings(entry), vec![entry.name.clone()]);
        for (name, value) in values.into_iter().filter(|(_, value)| !value.is_null()) {
            let setting = find(&settings, &name)?;
            let items = match setting.read(value)? {
                Value::Array(items) => items,
                one => vec![one],
            };
            for item in items {
                let text = match (&setting.kind, item) {
                    (Kind::Switch, Value::Bool(false)) => continue,
                    (Kind::YesNo, Value::Bool(flag)) => if flag { "yes" } else { "no" }.into(),
                    (_, Value::String(text)) => text,
                    (_, other) => other.to_string(),
                };
                words.push(Spelling::Flags.setting(&name, Some(&text)));
            }
        }
        Ok(words.join(" "))
    }

    fn named(&self, name: Option<&str>) -> Result<&Entry> {
        name.and_then(|name| self.entry(name))
            .ok_or_else(|| refusal(format!("its name must be one of {}", self.names().join(", "))))
    }
}

fn refusal(problem: impl Into<String>) -> crate::Error {
    panel_core::Error::setting(problem).into()
}

fn call_settings(entry: &Entry) -> Vec<Setting> {
    let shared = Setting::of::<ModelOptions>("Model").into_iter();
    wrappers::with_theirs(entry)
        .into_iter()
        .chain(shared.filter(|setting| OF_MODEL.contains(&&*setting.name)))
        .collect()
}

fn find<'a>(settings: &'a [Setting], name: &str) -> Result<&'a Setting> {
    settings.iter().find(|setting| setting.name == name).ok_or_else(|| {
        let hint = setting::suggestion(name, settings);
        refusal(format!("`{name}` is not among the estimator's own options{hint}"))
    })
}

/// Reads `--name value`, `--name=value` and `--switch`.
fn read_options(words: &[String], settings: &[Setting]) -> Result<NamedValues> {
    let (mut given, mut words) = (NamedValues::new(), words.iter().peekable());
    while let Some(word) = words.next() {
        if word == "--" {
            continue;
        }
        let option = word
            .strip_prefix("--")
            .ok_or_else(|| refusal(format!("`{word}` follows no option")))?;
        let (name, joined) = match option.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (option, None),
        };
        let setting = find(settings, &name.replace('-', "_"))?;
        let value = match joined {
            Some(value) => value,
            None if setting.stands_alone(words.peek().map(|next| next.as_str())) => "yes",
            None => words.next().ok_or_else(|| refusal(format!("`{word}` needs a value")))?,
        };
        if !setting.is_list && given.contains_key(&setting.name) {
            return Err(refusal(format!("`{word}` is given twice")));
        }
        setting::append(&mut given, &setting.name, value.into());
    }
    let read =
        |(name, value): (String, Value)| Ok((name.clone(), find(settings, &name)?.read(value)?));
    given.into_iter().map(read).collect()
}
