//! Completions and the manual page, from the same definitions as the help.

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

pub(crate) fn completions(mut program: Command, shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "panelfx", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with a section for each command.
pub(crate) fn page(program: Command) -> std::io::Result<String> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let (mut page, overview) = (Vec::new(), Man::new(program.clone()));
    overview.render_title(&mut page)?;
    overview.render_name_section(&mut page)?;
    overview.render_synopsis_section(&mut page)?;
    overview.render_extra_section(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH OVERVIEW");
    for command in program.get_subcommands() {
        let (mut text, man) = (Vec::new(), Man::new(command.clone()));
        man.render_description_section(&mut text)?;
        man.render_options_section(&mut text)?;
        man.render_extra_section(&mut text)?;
        let text = String::from_utf8_lossy(&text)
            .replace(".SH EXTRA", ".PP")
            .replace(".SH DESCRIPTION\n", "")
            .replace(".SH ", ".SS ");
        page += &format!(".SH \"PANELFX {}\"\n{text}", command.get_name().to_uppercase());
    }
    Ok(page)
}
