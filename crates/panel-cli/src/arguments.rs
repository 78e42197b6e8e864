//! From a command's settings to its arguments, and from what was typed back to a request.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use panelfx::{Command, Kind, Registry, Request, Result, Setting, Source, Spelling};

/// A doc comment as help: with flags for its marks, and as clap has it with no full stop at the end.
fn help(text: &str) -> String {
    let text = Spelling::Flags.apply(text, |_| true);
    text.strip_suffix('.').unwrap_or(&text).into()
}

pub(crate) fn definition(command: &Command) -> clap::Command {
    clap::Command::new(command.name.clone())
        .about(help(&command.about))
        .args(command.settings.iter().map(argument))
}

fn argument(setting: &Setting) -> Arg {
    let mut argument =
        Arg::new(setting.name.clone()).required(setting.is_needed).hide_short_help(setting.is_rare);
    let (mut text, mut value_name) = (help(&setting.help), setting.value_name.clone());
    if !setting.is_positional {
        argument =
            argument.long(setting.name.replace('_', "-")).help_heading(setting.section.clone());
    }
    if setting.kind == Kind::Switch {
        return argument.action(ArgAction::SetTrue).help(text);
    }
    if setting.has_commas {
        value_name += ",...";
    } else if setting.is_list && !setting.is_positional {
        text += ". Repeat it for more";
    }
    if setting.is_list {
        argument = argument.action(ArgAction::Append);
    }
    if let Some(default) = &setting.default {
        argument = argument.default_value(default.clone());
    }
    if let Some(bare) = &setting.bare {
        argument = argument.num_args(0..=1);
        text += &format!(". With no value it is {bare}");
    }
    argument = match &setting.kind {
        Kind::Choice(choices) => {
            let value = |(name, meaning): &(String, String)| {
                PossibleValue::new(name.clone()).help(help(meaning))
            };
            argument.value_parser(PossibleValuesParser::new(choices.iter().map(value)))
        }
        Kind::YesNo => argument.value_parser(["yes", "no"]).hide_possible_values(true),
        Kind::Input | Kind::Output => argument.value_parser(value_parser!(PathBuf)),
        Kind::Number | Kind::Integer => argument.allow_negative_numbers(true),
        // A restriction and a code may start with a minus.
        _ => argument
            .allow_hyphen_values(["RESTRICTIONS", "CODE"].contains(&setting.value_name.as_str())),
    };
    argument.value_name(value_name).help(text)
}

/// The command line with a value joined to each option that stands alone but could take one. Otherwise clap
/// would take the next word for it, even if that is the data.
pub(crate) fn with_bare_values(registry: &Registry, mut words: Vec<OsString>) -> Vec<OsString> {
    let name = words.get(1).and_then(|word| word.to_str()).unwrap_or_default();
    for setting in registry.settings_of(name) {
        let Some(bare) = &setting.bare else { continue };
        let flag = Spelling::Flags.setting(&setting.name, None);
        for position in 2..words.len() {
            let next = words.get(position + 1).and_then(|word| word.to_str());
            if words[position] == *flag && setting.stands_alone(next) {
                words[position] = format!("{flag}={bare}").into();
            }
        }
    }
    words
}

/// The settings that were typed. The facade applies the defaults and checks the values.
pub(crate) fn request(registry: &Registry, mut matches: &ArgMatches) -> Result<Request<'static>> {
    let mut words = Vec::new();
    while let Some((word, inner)) = matches.subcommand() {
        words.push(word);
        matches = inner;
    }
    let command = panel_files::command(registry, &words.join(" "))?;
    let mut request = Request::new(&command.name);
    for Setting { name, kind, is_list, .. } in &command.settings {
        if matches.value_source(name) != Some(ValueSource::CommandLine) {
            continue;
        }
        match kind {
            Kind::Switch => request = request.set(name, true),
            Kind::Input | Kind::Output => {
                for path in matches.get_many::<PathBuf>(name).into_iter().flatten() {
                    request = request.attach(name, Source::File(path.clone()));
                }
            }
            _ => {
                let mut values =
                    Vec::from_iter(matches.get_many::<String>(name).into_iter().flatten().cloned());
                request = if *is_list {
                    request.set(name, values)
                } else {
                    request.set(name, values.pop())
                };
            }
        }
    }
    Ok(request)
}
