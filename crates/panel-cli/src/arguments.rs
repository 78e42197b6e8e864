//! From a command's settings to its arguments, and from what was typed back to a request.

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
        // A restriction may start with a minus.
        _ => argument.allow_hyphen_values(setting.value_name == "RESTRICTIONS"),
    };
    argument.value_name(value_name).help(text)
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
