//! `factorium man`

use super::console::print;
use super::failure::Outcome;
use super::shown;
use anyhow::Result;
use clap::Command;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium man > ~/.local/share/man/man1/factorium.1")]
pub struct Arguments {}

impl Arguments {
    pub fn run(self, whole: Command) -> Outcome {
        Ok(print(man_page(&whole)?.trim_end())?)
    }
}

fn man_page(whole: &Command) -> Result<String> {
    let (mut page, man) = (Vec::new(), clap_mangen::Man::new(whole.clone()));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    let mut page = String::from_utf8(page)? + ".SH DESCRIPTION\n" + &examples(whole);
    for command in shown(whole) {
        let name = format!("factorium {}", command.get_name());
        let (mut part, man) = (Vec::new(), clap_mangen::Man::new(command.clone().bin_name(&name)));
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        let body = String::from_utf8(part)?;
        let lines = body.lines().map(|line| if line.starts_with(".SH") { ".PP" } else { line });
        page += &format!(".SH \"{}\"\n", name.to_uppercase());
        page.extend(lines.flat_map(|line| [line, "\n"]));
        page += &examples(&command);
    }
    Ok(page)
}

/// A command's examples in roff, with their lines kept as they are.
fn examples(command: &Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let line = |line: &str| match line.strip_prefix("  ") {
        Some(example) => format!(".RS\n.nf\n{}\n.fi\n.RE\n", example.replace('-', "\\-")),
        None if line.is_empty() => String::new(),
        None => format!(".PP\n{line}\n"),
    };
    text.lines().map(line).collect()
}
