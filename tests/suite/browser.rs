//! The report's page in headless Chromium: `just test-page`.

use crate::made_up::store_awkward_runs;
use crate::support::{Sandbox, reference_runs};
use std::path::{Path, PathBuf};
use std::time::Duration;

fn chromium(sandbox: &Sandbox, flags: &[&str], page: &Path) -> String {
    let names = std::env::var("CHROME")
        .into_iter()
        .chain(["chromium", "chromium-browser", "google-chrome"].map(str::to_owned));
    let program = names
        .into_iter()
        .find_map(|name| which::which(name).ok())
        .expect("no Chromium; run ./bootstrap test-page");
    let is_root = sandbox.shell("id -u").stdout == b"0\n";
    let mut command = assert_cmd::Command::new(program);
    command
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
            "--hide-scrollbars",
        ])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", sandbox.path("profile").display()))
        .args(flags)
        .arg(page)
        .timeout(Duration::from_secs(180));
    String::from_utf8_lossy(&command.assert().success().get_output().stdout).into_owned()
}

/// Has `browser.html` look at the sandbox's page, and returns the folder of both.
fn check(sandbox: &Sandbox, name: &str, runs: usize) -> PathBuf {
    // The page is alone in this folder, so it can lean on no other file.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("page").join(name);
    _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::copy(sandbox.path("plots/index.html"), folder.join("index.html")).unwrap();
    std::fs::write(folder.join("check.html"), include_str!("browser.html")).unwrap();
    let flags = ["--allow-file-access-from-files", "--virtual-time-budget=60000", "--dump-dom"];
    let dom = chromium(sandbox, &flags, &folder.join("check.html"));
    let said = dom.split("<pre>").nth(1).and_then(|rest| rest.split("</pre>").next());
    assert_eq!(said, Some(format!("desktop: {runs} runs\nphone: {runs} runs\n").as_str()));
    folder
}

#[test]
#[ignore = "needs Chromium; run `just test-page`"]
fn awkward_runs_do_not_break_the_page() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("report {}", store_awkward_runs(&sandbox)));
    check(&sandbox, "awkward", 4);
}

#[test]
#[ignore = "needs Chromium; run `just test-page`"]
fn hosts_side_by_side_do_not_break_the_page() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("report {}", crate::hosts::store_two_hosts(&sandbox)));
    check(&sandbox, "hosts", 1);
}

#[test]
#[ignore = "needs Chromium; run `just test-page`"]
fn the_page_is_brief_and_works_on_a_desktop_on_a_phone_and_on_paper() {
    let (sandbox, runs) = (Sandbox::new(), reference_runs(&[]));
    sandbox.command("report").args(&runs).assert().success();
    let experiments = runs.len();
    check(&sandbox, "one-host", experiments);
    let runs =
        Vec::from_iter(std::fs::read_dir(runs[0].parent().unwrap()).unwrap().map(|run| run.unwrap().path()));
    sandbox.command("report").args(&runs).assert().success();
    let shots = check(&sandbox, "reference", experiments);

    let outputs = [
        ("desktop.png", "--screenshot", "--window-size=1440,6000"),
        ("phone.png", "--screenshot", "--window-size=390,6000"),
        ("paper.pdf", "--print-to-pdf", "--no-pdf-header-footer"),
    ];
    for (file, action, setting) in outputs {
        chromium(
            &sandbox,
            &[&format!("{action}={}", shots.join(file).display()), setting],
            &shots.join("index.html"),
        );
        assert!(std::fs::metadata(shots.join(file)).unwrap().len() > 50_000, "{file} is blank");
    }
}
