//! The definition of the command line.

use std::path::PathBuf;

use clap::{Arg, Command, value_parser};
use panelfx::Registry;

use crate::{arguments, examples};

/// The whole command line, with a command for each of the registry's.
pub fn program(registry: &Registry) -> Command {
    let shell = Arg::new("shell").value_name("SHELL").required(true).help("The shell");
    with_commands(registry, &registry.command_names())
        .subcommand(run())
        .subcommand(
            Command::new("schema")
                .about("Print every command and its options as JSON, for other languages")
                .after_help("Example:\n  panelfx schema > schema.json"),
        )
        .subcommand(
            Command::new("completions")
                .about("Print a script that completes commands and options in a shell")
                .arg(shell.value_parser(value_parser!(clap_complete::Shell)))
                .after_help("Example:\n  panelfx completions bash > panelfx.bash"),
        )
        .subcommand(
            Command::new("man")
                .about("Print the manual page, in roff")
                .after_help("Example:\n  panelfx man > panelfx.1"),
        )
}

/// As much of it as serves a call that starts with `word`. Defining all of it takes longer than a small fit.
pub(crate) fn for_command(registry: &Registry, word: &str) -> Command {
    let mut names = registry.command_names();
    names.retain(|name| name.split(' ').next() == Some(word));
    if names.is_empty() { program(registry) } else { with_commands(registry, &names) }
}

fn with_commands(registry: &Registry, names: &[&str]) -> Command {
    let mut program = Command::new("panelfx")
        .about("Panel regressions with unobserved common factors")
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(examples::PROGRAM)
        .max_term_width(100)
        .subcommand_required(true)
        .arg_required_else_help(true);
    for command in names.iter().filter_map(|name| panel_files::command(registry, name).ok()) {
        let definition = arguments::definition(&command).after_help(examples::of(&command));
        program = match command.name.split_once(' ') {
            None => program.subcommand(definition),
            Some((parent, name)) => program.mut_subcommand(parent, |parent| {
                parent
                    .args_conflicts_with_subcommands(true)
                    .subcommand_negates_reqs(true)
                    .disable_help_subcommand(true)
                    .subcommand(definition.name(name.to_string()))
            }),
        };
    }
    program
}

fn run() -> Command {
    let path = |name| Arg::new(name).value_parser(value_parser!(PathBuf));
    Command::new("run")
        .about("Any command as one JSON request, for other languages")
        .arg(path("request").value_name("REQUEST.json").required(true).help(
            "An object with the field \"command\" and a field for each option, or - for standard input",
        ))
        .arg(path("out").long("out").value_name("FILE").help("Write the response to this file"))
        .arg(
            Arg::new("spelling")
                .long("spelling")
                .value_parser(["json", "r"])
                .default_value("json")
                .help("How messages write an option: as a field of JSON, or as an argument in R"),
        )
        .after_help(examples::RUN)
}
