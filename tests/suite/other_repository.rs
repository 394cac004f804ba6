//! The gate on a user's own program, in that user's own repository.
#![cfg(target_os = "linux")]

use crate::history::GIT;
use crate::support::{Sandbox, columns, wait_until};
use serde_json::Value;

pub const GATE: &str =
    "name = 'gate'\nsizes = 5\nrounds = 3\n[[series]]\nlabel = 'mine'\ncommand = ['sh', 'mine.sh']\n";

pub fn program(time: f64, answer: &str) -> String {
    format!("echo '{{\"wall_ns\": {time}}}'; echo {answer}")
}

/// The standard output of a script that succeeds.
#[track_caller]
pub fn git(sandbox: &Sandbox, script: &str) -> String {
    let output = sandbox.shell(&format!("{GIT}; {script}"));
    assert!(output.status.success(), "{script}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn repository() -> Sandbox {
    let sandbox = Sandbox::new();
    git(&sandbox, "git init -q -b main; echo /old > .git/info/exclude; git commit -q --allow-empty -m start");
    sandbox
}

fn commit(sandbox: &Sandbox) {
    git(sandbox, "git add gate.toml mine.sh; git commit -q --allow-empty -m change");
}

fn time_commits(sandbox: &Sandbox, times: impl IntoIterator<Item = f64>) {
    for time in times {
        commit(sandbox.write("mine.sh", program(time, "78")));
        sandbox.stdout("run gate.toml --rounds 1");
    }
}

fn statuses(sandbox: &Sandbox, names: &[&str]) -> Vec<String> {
    columns(&sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("gate"))), names)
}

#[test]
fn runs_stand_for_the_users_commits_and_a_creep_among_them_is_flagged() {
    let sandbox = repository();
    time_commits(sandbox.write("gate.toml", GATE), (0..3).map(|i| 100.0 * 1.04f64.powi(i)));
    sandbox.fails("history gate --strict", 0, &["3 commits"]);
    time_commits(&sandbox, (3..12).map(|i| 100.0 * 1.04f64.powi(i)));
    let first = git(&sandbox, "git rev-parse --short=12 HEAD~11");
    let flagged = format!("+53.9% over {}", first.trim());
    sandbox.fails("history gate", 0, &[&flagged, "add --strict"]);
    sandbox.fails("history gate.toml --strict --markdown", 1, &[&format!("| none | {flagged} |")]);
    sandbox.fails("history gate --strict --threshold 60", 0, &[]);
    let json: Value = serde_json::from_str(&sandbox.stdout("history gate --json")).unwrap();
    assert_eq!(json[0]["cells"][0]["above_best"]["commit"], first.trim());

    time_commits(sandbox.write("gate.toml", format!("{GATE}threshold = '70%'")), [155.0]);
    sandbox.fails("history gate --strict", 0, &[]);
    time_commits(sandbox.write("gate.toml", format!("{GATE}env = {{ WORK = 'more' }}")), [155.0]);
    sandbox.fails("history gate --strict", 0, &["the definition of `mine` changes"]);
    commit(sandbox.write("mine.sh", "exit 1"));
    sandbox.fails("run gate.toml", 3, &[]);
    sandbox.fails("history gate --strict", 1, &["no time since"]);
}

#[test]
fn outside_a_repository_history_says_that_it_knows_no_commit() {
    let mut sandbox = Sandbox::new();
    sandbox
        .1
        .push(("GIT_CEILING_DIRECTORIES", sandbox.path("..").canonicalize().unwrap().display().to_string()));
    sandbox.write("gate.toml", GATE).write("mine.sh", program(5.0, "78")).stdout("run gate.toml");
    sandbox.fails("history gate", 0, &["in 1 run no commit of the program is known"]);
}

#[test]
fn the_change_that_adds_a_series_passes_and_leaves_the_checkout_clean() {
    let sandbox = repository();
    git(&sandbox, "git worktree add -q --detach old");
    sandbox.write("gate.toml", GATE).write("mine.sh", program(100.0, "78"));
    let line = "check --base-dir old gate.toml --strict";
    sandbox.fails(line, 0, &["There is nothing to compare", "mine at n = 5"]);
    commit(&sandbox);
    // Here no word of the command is a file.
    commit(sandbox.write("gate.toml", GATE.replace("'mine.sh'", "'-c', '. ./mine.sh'")));
    for flags in ["", "--measure instructions --rounds 1"] {
        sandbox.write("mine.sh", program(100.0, "$((FACTORIUM_N == 1 ? 1 : 78))"));
        let said = sandbox.stdout(&format!("{line} {flags}"));
        assert!(said.contains("nothing to compare") && !said.contains("mended"), "{said}");
    }
    commit(&sandbox);
    assert_eq!(git(&sandbox, "git status --porcelain"), "");
    sandbox.write("mine.sh", program(100.0, "79")).fails(line, 3, &["wrong answer"]);

    // A base that has the series, and not its program, was not built.
    git(&sandbox, "git checkout -q .; git -C old checkout -q --detach main; rm old/mine.sh");
    sandbox.fails(line, 2, &["the base failed in every cell"]);
}

#[test]
fn any_work_can_be_gated_if_its_answer_stays_the_same() {
    let sandbox = repository();
    commit(
        sandbox
            .write("gate.toml", format!("{GATE}answer = 'same'"))
            .write("mine.sh", program(100.0, "6 times 7")),
    );
    git(&sandbox, "git worktree add -q --detach old");
    for (new, status, said) in [
        (program(100.0, "6 times 7"), 0, "same"),
        (program(900.0, "6 times 7"), 1, "slower"),
        (program(1.0, "6 times 8"), 3, "fails, with another answer than the base"),
        (program(100.0, "$$"), 3, "not what this cell's first sample printed"),
    ] {
        sandbox.write("mine.sh", new).fails("check --base-dir old gate.toml", status, &[said]);
        if status == 3 {
            sandbox.fails("check --base-dir old gate.toml --measure instructions --rounds 2", 3, &[said]);
        }
    }
    std::fs::remove_dir_all(sandbox.path("results")).unwrap();
    sandbox.write("mine.sh", program(100.0, "42")).stdout("run gate.toml");
    assert_eq!(statuses(&sandbox, &["answer"]), ["x084c799cd551dd1d"; 3]);
    let own = "name = 'x'\nsizes = 5\n[[series]]\nalgorithm = 'auto'\nanswer = 'same'";
    sandbox.write("x.toml", own).fails("run x.toml", 2, &["only a series with a `command`"]);
}

#[test]
fn a_sample_during_which_the_run_was_stopped_is_taken_again() {
    let sandbox = Sandbox::new();
    let stalled = "[ -e stalled ] || { touch stalled; until [ -e continued ]; do sleep 0.01; done; echo '{\"wall_ns\": 9e12}'; exit; }";
    sandbox.write("gate.toml", GATE).write("mine.sh", format!("{stalled}\n{}", program(100.0, "78")));
    let mut run = sandbox.start("run gate.toml --time-limit 60s");
    wait_until(|| sandbox.path("stalled").exists());
    run.signal("STOP");
    run.signal("CONT");
    sandbox.write("continued", "");
    wait_until(|| run.has_ended());
    assert_eq!(statuses(&sandbox, &["status", "wall_ns"]), ["ok 100"; 3]);
}

#[test]
fn a_program_that_wants_the_terminal_is_not_left_waiting_for_it() {
    for (shell, expected) in [("", "ok"), ("set -e;", "failed")] {
        let sandbox = Sandbox::new();
        sandbox
            .write("gate.toml", GATE)
            .write("mine.sh", format!("{shell} stty sane </dev/tty\n{}", program(100.0, "78")));
        let output = sandbox
            .shell("script --quiet --command \"$F run gate.toml --rounds 1 --time-limit 20s\" /dev/null");
        assert_eq!(statuses(&sandbox, &["status"]), [expected]);
        assert_eq!(String::from_utf8_lossy(&output.stdout).contains("/dev/tty"), expected == "failed");
    }
}

#[test]
fn numbers_are_read_as_languages_write_them_and_a_bad_one_is_named() {
    let run = |keys: &str, status: i32, said: &[&str]| {
        let sandbox = Sandbox::new();
        sandbox
            .write("gate.toml", GATE)
            .write("mine.sh", format!("echo '{{\"wall_ns\": 1000, {keys}}}'; echo 78"));
        sandbox.fails("run gate.toml --rounds 1", status, said);
        statuses(&sandbox, &["iterations", "peak_rss_bytes", "warm"])
    };
    assert_eq!(
        run(r#""iterations": 10.0, "peak_rss_bytes": 2.5E6, "warmed_up": 0"#, 0, &[]),
        ["10 2500000 0"]
    );
    assert_eq!(run(r#""iterations": null, "cpu_ns": null"#, 0, &[]), ["1  1"]);
    for (key, value) in [
        ("iterations", "2.5"),
        ("iterations", "0"),
        ("cpu_ns", "\"5\""),
        ("peak_rss_bytes", "-1"),
        ("warmed_up", "2"),
    ] {
        run(&format!("\"{key}\": {value}"), 3, &[&format!("`{key}` must be")]);
    }
}
