//! A setting as front ends see it, read from the schema of the struct that defines it.

use panel_core::Error;
use panel_core::text::nearest;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Result;

/// Settings' values by name.
pub(crate) type NamedValues = serde_json::Map<String, Value>;

/// One option of a command.
///
/// It comes from a field of a struct. `#[schemars(extend("hint" = value))]` on the field can give these hints:
///
/// | hint | meaning |
/// |---|---|
/// | `"value" = "TERMS"` | the value's name in the help. `TERMS` also lets a list of terms be given |
/// | `"default" = 4` | the default of an `Option`, where it is a constant |
/// | `"bare" = "jackknife"` | the choice that the option means with no value, or with `true`. `false` means `none` |
/// | `"commas" = true` | a list whose items are written with commas between. Other lists are repeated options |
/// | `"rare" = true` | left out of the short help |
/// | `"needed" = true`, `"positional" = true` | it must be given; and with no name, in a shell or in Python |
/// | `"input" = true`, `"output" = true` | a file that is read, by its path or its content; and one that is written |
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// Its name in JSON and in Python. On the command line the underscores are hyphens.
    pub name: String,
    /// The heading that it is listed under.
    pub section: String,
    /// What it does. Other settings are marked as [`Spelling`](crate::Spelling) describes.
    pub help: String,
    /// What each of its values is.
    pub kind: Kind,
    /// What the help calls a value, such as `N` or `COLUMN`.
    pub value_name: String,
    /// Its default, unless that is nothing, or follows a rule which the help gives.
    pub default: Option<String>,
    /// The choice that it means when it is given with no value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bare: Option<String>,
    /// Whether it takes several values.
    pub is_list: bool,
    /// Whether those may be written as one text with commas.
    pub has_commas: bool,
    /// Whether it must be given.
    pub is_needed: bool,
    /// Whether it is given with no name.
    pub is_positional: bool,
    /// Whether few users need it.
    pub is_rare: bool,
}

/// The type of a setting's values. Text that spells a value serves for it, and `null` asks for the default.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// Off unless it is turned on.
    Switch,
    /// Yes or no, with a default that depends on other settings.
    YesNo,
    /// A whole number that is not negative.
    Integer,
    /// Any finite number.
    Number,
    /// Text.
    Text,
    /// A whole number or text, as `3` or `auto`.
    IntegerOrText,
    /// One of some names, each with its meaning.
    Choice(Vec<(String, String)>),
    /// The path of a file to read. A request may hold the content in its place.
    Input,
    /// The path of a file or folder to write.
    Output,
}

/// The schema of a struct, with those of its fields written out.
pub(crate) fn schema<T: JsonSchema>() -> Schema {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>()
}

/// The paragraphs of a schema's doc comment, each on one line.
pub(crate) fn paragraphs(schema: &Value) -> Vec<String> {
    let text = schema["description"].as_str().unwrap_or_default();
    text.split("\n\n").map(unwrapped).collect()
}

/// Doc comments escape their square brackets, which would otherwise be links.
fn unwrapped(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ").replace(r"\[", "[").replace(r"\]", "]")
}

pub(crate) fn from_values<T: DeserializeOwned>(values: NamedValues) -> Result<T> {
    serde_path_to_error::deserialize(Value::Object(values)).map_err(|error| {
        let problem = match error.path().iter().next() {
            Some(name) => format!("in ⟨{name}⟩: {}", error.inner()),
            None => error.inner().to_string(),
        };
        Error::setting(problem).into()
    })
}

pub(crate) fn to_values(options: &impl Serialize) -> NamedValues {
    match serde_json::to_value(options) {
        Ok(Value::Object(values)) => values,
        _ => NamedValues::new(),
    }
}

fn has_type(schema: &Value, name: &str) -> bool {
    match &schema["type"] {
        Value::Array(names) => names.iter().any(|other| other == name),
        only => only == name,
    }
}

fn kind_of(field: &Value, item: &Value) -> Kind {
    if field["input"] == true {
        return Kind::Input;
    }
    if field["output"] == true {
        return Kind::Output;
    }
    if let Some(names) = item["enum"].as_array() {
        let choice = |(k, name): (usize, &Value)| {
            let meaning = item["meanings"][k].as_str().unwrap_or_default();
            Some((name.as_str()?.to_string(), unwrapped(meaning)))
        };
        return Kind::Choice(names.iter().enumerate().filter_map(choice).collect());
    }
    let is = |name| has_type(item, name);
    if is("boolean") {
        if is("null") || field["default"] == true { Kind::YesNo } else { Kind::Switch }
    } else if is("integer") {
        if is("string") { Kind::IntegerOrText } else { Kind::Integer }
    } else if is("number") {
        Kind::Number
    } else {
        Kind::Text
    }
}

/// A value as it is typed.
fn written(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Array(items) => Vec::from_iter(items.iter().map(written)).join(","),
        Value::Null => String::new(),
        other => other.to_string().trim_end_matches(".0").into(),
    }
}

/// A list as the cells of a row, with bars between.
fn as_cells(value: &Value) -> String {
    let Value::Array(cells) = value else { return written(value) };
    let cell = |cell: &Value| {
        if cell.is_number() { cell.to_string() } else { written(cell).replace('|', r"\|") }
    };
    Vec::from_iter(cells.iter().map(cell)).join("|")
}

impl Setting {
    /// A setting for each field of `T`, to be listed under the heading `section`.
    pub fn of<T: JsonSchema>(section: &str) -> Vec<Self> {
        Self::in_schema(&schema::<T>(), section)
    }

    pub(crate) fn in_schema(schema: &Schema, section: &str) -> Vec<Self> {
        let fields = schema.get("properties").and_then(Value::as_object).into_iter().flatten();
        fields.map(|(name, field)| Self::new(name, field, section)).collect()
    }

    fn new(name: &str, field: &Value, section: &str) -> Self {
        let is_list = has_type(field, "array") && !has_type(field, "string");
        let item = if is_list { &field["items"] } else { field };
        let kind = kind_of(field, item);
        let usual_name = match kind {
            Kind::YesNo => "yes|no".into(),
            Kind::Integer | Kind::IntegerOrText => "N".into(),
            Kind::Number => "X".into(),
            Kind::Input | Kind::Output => "FILE".into(),
            _ => name.to_uppercase(),
        };
        let value_name = field["value"].as_str().or(item["value"].as_str());
        let is_positional = field["positional"] == true;
        let is_needed = is_positional || field["needed"] == true;
        let default = written(&field["default"]);
        let has_default = !default.is_empty() && !is_needed && kind != Kind::Switch;
        Self {
            name: name.into(),
            section: section.into(),
            help: paragraphs(field).join(" "),
            value_name: value_name.map_or(usual_name, String::from),
            default: has_default.then_some(default),
            bare: field["bare"].as_str().map(String::from),
            kind,
            is_list,
            has_commas: field["commas"] == true,
            is_needed,
            is_positional,
            is_rare: field["rare"] == true,
        }
    }

    /// A value as a front end has it, in the form that the setting's field takes. One value serves for a list,
    /// and text for a number, so every front end is as lenient as the others.
    pub fn read(&self, value: Value) -> Result<Value> {
        if !self.is_list {
            return self.read_one(value);
        }
        let items = match value {
            Value::Array(items) => items,
            Value::Object(pairs) if self.value_name.contains('=') => pairs
                .iter()
                .map(|(key, value)| format!("{key}={}", as_cells(value)).into())
                .collect(),
            one => vec![one],
        };
        let mut values = Vec::new();
        for item in items {
            match &item {
                Value::String(text) if self.has_commas => {
                    for part in text.split(',') {
                        values.push(self.read_one(part.into())?);
                    }
                }
                _ => values.push(self.read_one(item)?),
            }
        }
        Ok(values.into())
    }

    /// Whether the option, given with no `=`, stands alone before the word `next` and does not take it as its value.
    pub fn stands_alone(&self, next: Option<&str>) -> bool {
        match &self.kind {
            Kind::Switch => true,
            Kind::Choice(choices) if self.bare.is_some() => {
                choices.iter().all(|(name, _)| Some(&**name) != next)
            }
            Kind::YesNo if self.bare.is_some() => !matches!(next, Some("yes" | "no")),
            _ => false,
        }
    }

    fn read_one(&self, value: Value) -> Result<Value> {
        let text = match &value {
            Value::Array(items) if self.value_name == "TERMS" => {
                Vec::from_iter(items.iter().map(written)).join(" + ")
            }
            Value::Array(items) if items.len() == 1 => return self.read_one(items[0].clone()),
            Value::Array(_) if self.value_name.contains("...") => written(&value),
            Value::Array(_) | Value::Object(_) | Value::Null => return Err(self.refusal(&value)),
            Value::Number(number) if self.kind == Kind::Text => number.to_string(),
            _ => written(&value),
        };
        let read = match &self.kind {
            Kind::Switch | Kind::YesNo => match text.as_str() {
                "yes" | "true" => Some(true.into()),
                "no" | "false" => Some(false.into()),
                _ => None,
            },
            Kind::Integer => text.trim().parse::<u64>().ok().map(Value::from),
            Kind::Number => {
                text.trim().parse().ok().and_then(serde_json::Number::from_f64).map(Value::from)
            }
            Kind::Choice(_) if self.bare.is_some() && ["yes", "true"].contains(&&*text) => {
                self.bare.clone().map(Value::from)
            }
            Kind::Choice(_) if self.bare.is_some() && ["no", "false"].contains(&&*text) => {
                Some("none".into())
            }
            Kind::Choice(choices) if choices.iter().all(|(name, _)| *name != text) => None,
            _ => Some(text.into()),
        };
        read.ok_or_else(|| self.refusal(&value))
    }

    fn refusal(&self, value: &Value) -> crate::Error {
        let expected = match &self.kind {
            Kind::Switch => "true or false".into(),
            Kind::YesNo => "yes or no".into(),
            Kind::Integer => "a whole number that is not negative".into(),
            Kind::Number => "a finite number".into(),
            Kind::Text | Kind::IntegerOrText => "one value".into(),
            Kind::Input => "the path of a file, or an object that holds its content".into(),
            Kind::Output => "one path".into(),
            Kind::Choice(choices) => {
                format!(
                    "one of {}",
                    Vec::from_iter(choices.iter().map(|(name, _)| &**name)).join(", ")
                )
            }
        };
        let given = match value {
            Value::Array(_) => "a list".into(),
            Value::Object(_) => "a mapping".into(),
            Value::Null => "nothing".into(),
            other => format!("`{}`", written(other)),
        };
        Error::setting(format!("⟨{}⟩ takes {expected}, and was given {given}", self.name)).into()
    }
}

/// Gives a setting one more value, which makes a list if it has one already.
pub(crate) fn append(values: &mut NamedValues, name: &str, value: Value) {
    match values.get_mut(name) {
        Some(Value::Array(items)) => items.push(value),
        Some(first) if !first.is_null() => *first = vec![first.take(), value].into(),
        _ => _ = values.insert(name.into(), value),
    }
}

/// The end of a message about an unknown `name`: the setting that it may be a slip for, if there is one.
pub(crate) fn suggestion(name: &str, settings: &[Setting]) -> String {
    match nearest(name, settings.iter().map(|setting| setting.name.as_str())).first() {
        Some(other) => format!(". Did you mean ⟨{other}⟩?"),
        None => String::new(),
    }
}
