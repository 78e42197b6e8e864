//! The package's functions, from the commands' settings. Python makes them from this description when it is
//! imported, and `_commands.pyi` shows them to editors and type checkers.

use panelfx::{Command, Gives, Kind, Registry, Setting, Spelling};
use serde::Serialize;

const WIDTH: usize = 116;
const RAISES: &str = "\
Raises:
    UsageError: The call is at fault.
    DataError: The data or the model is.
    FileError: A file cannot be opened or written.
";

/// One function.
#[derive(Debug, Serialize)]
pub struct Function {
    /// Its name in Python.
    pub name: String,
    /// The command that it runs.
    pub command: String,
    /// The kind of its result.
    pub gives: Gives,
    /// The annotation of its result.
    pub returns: &'static str,
    /// Its parameters, with the positional ones first.
    pub parameters: Vec<Parameter>,
    /// Its docstring.
    pub doc: String,
}

/// One parameter of a function.
#[derive(Clone, Debug, Serialize)]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its type.
    pub annotation: String,
    /// `None` or `False`, unless it must be given.
    pub default: Option<&'static str>,
    /// Whether it may be given with no name.
    pub is_positional: bool,
    /// Whether it is a file, or something in memory that stands for one.
    pub is_file: bool,
    #[serde(skip)]
    help: String,
}

/// A function for each command.
pub fn functions(registry: &Registry) -> Vec<Function> {
    panel_files::commands(registry).iter().map(function).collect()
}

fn function(command: &Command) -> Function {
    let mut parameters = Vec::from_iter(command.settings.iter().map(parameter));
    parameters.sort_by_key(|parameter| !parameter.is_positional);
    if matches!(&*command.name, "mc" | "replicate" | "calibrate") {
        parameters.push(Parameter {
            name: "client".into(),
            annotation: "Client | None".into(),
            default: Some("None"),
            is_positional: false,
            is_file: false,
            help: "A Dask client. Its workers then run the replications, with the same result."
                .into(),
        });
    }
    Function {
        // A name in Python cannot start with a digit.
        name: command.name.replace("3d", "three_d").replace([' ', '-'], "_"),
        command: command.name.clone(),
        gives: command.gives,
        returns: returns(command),
        doc: docstring(command, &parameters),
        parameters,
    }
}

fn returns(command: &Command) -> &'static str {
    match command.gives {
        Gives::Fit => "Fit",
        Gives::Comparison => "Comparison",
        Gives::Diagnosis => "Diagnosis",
        Gives::Description => "Description",
        Gives::Factors => "Factors",
        Gives::Study if command.settings.iter().any(|setting| setting.name == "shard") => {
            "Study | Shard"
        }
        Gives::Study => "Study",
        Gives::Calibration => "Calibration | Shard",
        Gives::Replication => "Replication",
        _ => "pd.DataFrame",
    }
}

fn parameter(setting: &Setting) -> Parameter {
    let default = match setting.kind {
        _ if setting.is_needed => None,
        Kind::Switch => Some("False"),
        _ => Some("None"),
    };
    let mut annotation = item_type(setting);
    if setting.is_list || setting.value_name == "TERMS" {
        annotation = format!("{annotation} | Sequence[{annotation}]");
    }
    if setting.value_name.contains('=') {
        annotation += " | Mapping[str, object]";
    }
    match setting.name.as_str() {
        "where" => annotation += " | Mask",
        "fits" => annotation += " | Mapping[str, Fit | Path]",
        _ => {}
    }
    if default == Some("None") {
        annotation += " | None";
    }
    let mut help = match in_memory(setting) {
        Some((_, help)) => help.into(),
        None => Spelling::Python.apply(&setting.help, |_| true),
    };
    if setting.is_list && !setting.has_commas && !setting.is_positional {
        help += " Give a list for more.";
    }
    if setting.name == "where" {
        help += " True or False for each row of a frame serves too.";
    }
    if let Some(default) = &setting.default {
        help += &format!(" The default is {default}.");
    }
    Parameter {
        name: setting.name.clone(),
        annotation,
        default,
        is_positional: setting.is_positional,
        is_file: matches!(setting.kind, Kind::Input | Kind::Output),
        help,
    }
}

/// The type and the help of an input for which Python has objects of its own.
fn in_memory(setting: &Setting) -> Option<(&'static str, &'static str)> {
    match (&setting.kind, setting.name.as_str()) {
        (Kind::Input, "data") => Some((
            "Data",
            "A pandas or polars frame in long form, or the path of a file. A MultiIndex gives the unit and the time.",
        )),
        (Kind::Input, "join") => {
            Some(("Data", "Add the variables of this frame or file, matched on unit and period."))
        }
        (Kind::Input, "spatial_weights") => Some((
            "Weights",
            "The weights of W. terms: a square array in order of unit id, a frame labelled with the ids, or a file.",
        )),
        (Kind::Input, "fits") => Some((
            "Fit | Comparison | Path",
            "Fits, comparisons, their JSON files, or folders that `save` wrote. The keys of a dictionary head the columns.",
        )),
        (Kind::Input, "files") => {
            Some(("Shard | Path", "The shards, their files, or checkpoints."))
        }
        _ => None,
    }
}

fn item_type(setting: &Setting) -> String {
    if let Some((annotation, _)) = in_memory(setting) {
        return annotation.into();
    }
    match &setting.kind {
        Kind::Switch | Kind::YesNo => "bool",
        Kind::Integer => "int",
        Kind::Number => "float",
        Kind::Input | Kind::Output => "Path",
        Kind::Choice(choices) => {
            return format!(
                "{}Literal[{}]",
                if setting.bare.is_some() { "bool | " } else { "" },
                Vec::from_iter(choices.iter().map(|(name, _)| format!("{name:?}"))).join(", ")
            );
        }
        _ if setting.value_name == "N|auto" => r#"int | Literal["auto"]"#,
        _ if setting.value_name == "COMMAND" => "Estimator",
        _ if setting.value_name.contains("...") => "int | Sequence[int] | str",
        Kind::IntegerOrText => "int | str",
        Kind::Text => "str",
    }
    .into()
}

fn docstring(command: &Command, parameters: &[Parameter]) -> String {
    let mut text = String::new();
    for paragraph in std::iter::once(&command.about).chain(&command.details) {
        text += &(wrapped(&Spelling::Python.apply(paragraph, |_| true), 0, 0) + "\n");
    }
    text += "Args:\n";
    for Parameter { name, help, .. } in parameters {
        text += &wrapped(&format!("{name}: {help}"), 4, 8);
    }
    text + "\n" + RAISES
}

fn wrapped(text: &str, first_indent: usize, indent: usize) -> String {
    let (mut lines, mut line) = (String::new(), " ".repeat(first_indent));
    for word in text.split_whitespace() {
        if line.chars().count() + word.chars().count() >= WIDTH {
            lines += &format!("{}\n", line.trim_end());
            line = " ".repeat(indent);
        }
        line += &format!("{word} ");
    }
    lines + line.trim_end() + "\n"
}
