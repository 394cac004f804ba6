//! Records how the binary was built, for `run.json`.
#![allow(clippy::disallowed_methods, reason = "it is no part of the product")]

use std::path::Path;
use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output =
        Command::new(program).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The commit, marked if the source differs from it. Outside a checkout, `FACTORIUM_COMMIT`.
fn commit() -> Option<String> {
    if !Path::new(".git").exists() {
        return std::env::var("FACTORIUM_COMMIT").ok();
    }
    let log = output("git", &["rev-parse", "--git-path", "logs/HEAD"])?;
    if Path::new(&log).exists() {
        println!("cargo::rerun-if-changed={log}");
    }
    let changes = output(
        "git",
        &[
            "status",
            "--porcelain",
            "--",
            ".cargo",
            "src",
            "crates",
            "configs",
            "build.rs",
            "Cargo.toml",
            "Cargo.lock",
        ],
    )?;
    Some(
        output("git", &["rev-parse", "--short=12", "HEAD"])? + if changes.is_empty() { "" } else { "-dirty" },
    )
}

fn main() {
    // A package has no `crates`.
    for folder in ["src", "crates", "configs"].into_iter().filter(|folder| Path::new(folder).exists()) {
        println!("cargo::rerun-if-changed={folder}");
    }
    let variable = |name: &str| std::env::var(name).unwrap_or_default();
    // People publish their runs, so a flag that holds a path is left out.
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    let flags: Vec<&str> = flags.split('\x1f').filter(|flag| !flag.contains(['/', '\\'])).collect();
    let facts = [
        ("COMMIT", commit().unwrap_or_default()),
        ("COMPILER", output(&variable("RUSTC"), &["--version"]).unwrap_or_default()),
        ("PROFILE", variable("PROFILE")),
        ("FLAGS", format!("-C opt-level={} {}", variable("OPT_LEVEL"), flags.join(" ")).trim().to_owned()),
    ];
    for (name, value) in facts {
        println!("cargo::rustc-env=FACTORIUM_BUILD_{name}={value}");
    }
}
