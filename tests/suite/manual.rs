//! The manual as it stands: the commands of its guides, its links, and the figures that it copies.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::support::{BINARY, Sandbox};
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(page: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap()
}

/// The first words of a line, up to one that has a digit. Timings do not change those.
fn opening(line: &str) -> Vec<&str> {
    line.split_whitespace().take_while(|word| !word.contains(char::is_numeric)).collect()
}

/// Follows a guide in an empty folder, with each of `smaller` replaced in its commands. A block is saved if the text
/// before it ends in a file's name. Each command of a `console` block must print what the guide shows, in that order.
fn follow(guide: &str, smaller: &[(&str, &str)]) -> Sandbox {
    let (mut sandbox, text) = (Sandbox::new(), read(format!("docs/guides/{guide}.md")));
    let folder = Path::new(BINARY).parent().unwrap().display();
    sandbox.1.push(("PATH", format!("{folder}:{}:{ROOT}/.tools/bin", std::env::var("PATH").unwrap())));
    for (name, value) in [("GIT_AUTHOR_NAME", "x"), ("GIT_COMMITTER_NAME", "x"), ("EMAIL", "x@example.org")] {
        sandbox.1.push((name, value.to_owned()));
    }
    sandbox.1.push(("XDG_CACHE_HOME", sandbox.path("cache").display().to_string()));
    let (pieces, mut commands) = (Vec::from_iter(text.split("```")), 0);
    for [before, block] in pieces.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = before.trim_end().strip_suffix("`:").and_then(|text| text.rsplit_once('`')) {
            sandbox.write(name, body);
        } else if language == "console" {
            let (steps, mut status) = (format!("\n{body}"), None);
            for step in steps.split("\n$ ").skip(1) {
                let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                if command == "echo $?" {
                    assert_eq!(status.take(), shown.trim().parse().ok());
                    continue;
                }
                assert_eq!(status.unwrap_or(0), 0, "the command before `{command}` failed");
                let command =
                    smaller.iter().fold(command.to_owned(), |line, (from, to)| line.replace(from, to));
                (status, commands) = (run(&sandbox, &command, shown), commands + 1);
            }
            assert_eq!(status.unwrap_or(0), 0, "the last command failed in:\n{body}");
        }
    }
    assert!(commands >= 4, "{guide} has only {commands} commands");
    sandbox
}

/// Runs a command and compares its output. It returns the exit status, unless the guide stops the command by Ctrl-C.
fn run(sandbox: &Sandbox, command: &str, shown: &str) -> Option<i32> {
    let (said, status) = if let Some((before, _)) = shown.split_once("^C") {
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &format!("exec {command}")])
            .envs(sandbox.1.iter().cloned())
            .current_dir(sandbox.path(""));
        let mut process = Background::start(shell);
        process.wait_for(before.trim()).signal("INT");
        process.child.wait().unwrap();
        (process.said(), None)
    } else {
        let output = sandbox.shell(&format!("{{ {command}\n}} 2>&1"));
        (String::from_utf8(output.stdout).unwrap(), Some(output.status.code().unwrap()))
    };
    eprintln!("$ {command}\n{said}");
    let mut lines = said.lines();
    // Deeply indented lines continue a cell of a table, and break where its figures make them.
    for expected in shown.lines().filter(|line| !["…", "^C"].contains(line) && !line.starts_with("        "))
    {
        assert!(
            lines.any(|line| opening(line).starts_with(&opening(expected))),
            "it did not print: {expected}"
        );
    }
    status
}

#[test]
fn the_guide_to_a_paper_works() {
    let just = format!("just --justfile {ROOT}/justfile --working-directory . --no-deps factorium=factorium");
    let sandbox = follow(
        "paper",
        &[
            ("run habr", "run habr --rounds 1 --sizes 1000,50000"),
            ("./bootstrap bench-paper habr", &format!("{just} bench-paper habr --rounds 1 --sizes 1000")),
        ],
    );
    assert_eq!(sandbox.list("results/habr").len(), 2);
    assert!(sandbox.read("figures/habr/tables/measured.tex").contains("tab:habr-measured"));
}

#[test]
fn the_guide_to_a_study_works() {
    let sandbox = follow("study", &[("run study.toml", "run study.toml --rounds 2")]);
    assert!(
        ["log", "by-cutoff"].iter().all(|chart| sandbox.path(&format!("plots/study/{chart}.pdf")).exists())
    );
    assert_eq!(sandbox.csv("plots/data.csv").len(), 12);
}

#[test]
fn the_guide_to_the_gate_works() {
    follow("gate", &[]);
}

#[test]
fn the_guide_to_a_large_number_works() {
    let sandbox = follow("large", &[("compute 1e8", "compute 2e7"), ("verify 1e8", "verify 2e7")]);
    assert!(sandbox.list("scratch").is_empty());
}

/// The README, the changelog and every page of the manual.
fn pages() -> Vec<PathBuf> {
    let listed = |folder: &'static str| {
        let entries = std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
        entries.map(move |entry| Path::new(folder).join(entry.unwrap().file_name()))
    };
    let manual = listed("docs").chain(listed("docs/guides")).filter(|path| path.extension().is_some());
    ["README.md", "CHANGELOG.md"].map(PathBuf::from).into_iter().chain(manual).collect()
}

/// The anchor that a code host gives a heading.
fn anchor(heading: &str) -> String {
    let kept =
        heading.trim_start_matches('#').trim().chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    String::from_iter(kept).to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_has_its_target_and_every_page_is_in_the_index() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = read(&page);
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading =
                || read(&target).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there = Path::new(ROOT).join(&target).exists() && (heading.is_empty() || has_heading());
            if !is_there && !link.starts_with("https://") {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
        if let Some(name) = page.strip_prefix("docs").ok().filter(|&name| name != Path::new("README.md")) {
            assert!(read("docs/README.md").contains(&format!("]({})", name.display())), "{page:?}");
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_has_the_habr_table_of_the_reference_run() {
    let (readme, table) = (read("README.md"), read("plots/reference/habr/tables/measured.md"));
    let rows = Vec::from_iter(table.lines().filter(|line| line.starts_with('|')));
    assert!(rows.len() > 5 && readme.contains(&rows.join("\n")));
}
