//! The scripts behind `action.yml`, in clones like those that GitHub gives a job.
#![cfg(target_os = "linux")]

use crate::other_repository::{GATE, git, program};
use crate::support::{BINARY, Sandbox};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts");

/// `origin` is the user's repository, and `work` their clone, whose program is "built" by a copy.
fn hosted() -> Sandbox {
    let sandbox = Sandbox::new();
    git(
        &sandbox,
        "git init -q --bare -b main origin; git -C origin config uploadpack.allowAnySHA1InWant true",
    );
    git(
        &sandbox,
        "git clone -q origin work; cd work; git commit -q --allow-empty -m start; git push -q origin HEAD:main",
    );
    sandbox
}

/// Commits a program with this time. For a pull request, it then pushes the merge into `main`.
fn push(sandbox: &Sandbox, time: f64, to: &str) {
    sandbox.write("work/gate.toml", GATE).write("work/source", program(time, "78"));
    let merge = if to == "main" {
        ""
    } else {
        "git reset -q --hard $(git commit-tree -p origin/main -p HEAD -m merge HEAD^{tree});"
    };
    let script = format!(
        "git add .; git commit -q --allow-empty -m change; {merge} git push -q -f origin HEAD:refs/heads/{to}"
    );
    git(sandbox, &format!("cd work; {script}; git reset -q --hard origin/main"));
}

/// The exit status and the summary of a job on a branch.
fn job(sandbox: &Sandbox, branch: &str, variables: &str) -> (i32, String) {
    let folder = std::path::Path::new(BINARY).parent().unwrap().display();
    let output = sandbox.write("summary", "").shell(&format!(
        "rm -rf job; git clone -q --depth 1 --branch {branch} file://$PWD/origin job; cd job
        export GIT_CONFIG_GLOBAL=/dev/null PATH='{folder}':$PATH GITHUB_STEP_SUMMARY=../summary RUNNER_TEMP=$PWD/..
        export GITHUB_SHA=$(git rev-parse HEAD) GITHUB_REF=refs/heads/{branch} GATE_MAIN=main
        export GATE_EXPERIMENT=gate.toml GATE_BUILD='cp source mine.sh' GATE_CHECK_FLAGS='--strict --rounds 4' {variables}
        '{SCRIPTS}/gate'"
    ));
    assert_eq!(
        git(sandbox, "cd job; rm -f mine.sh; git status --porcelain; git worktree list | wc -l"),
        "1\n"
    );
    (output.status.code().unwrap(), sandbox.read("summary") + &String::from_utf8_lossy(&output.stderr))
}

#[track_caller]
fn expect((status, said): (i32, String), expected: i32, text: &str) {
    assert!(status == expected && said.contains(text), "{status}: {said}");
}

#[test]
fn a_pull_request_is_gated_against_the_commit_that_it_is_merged_into() {
    let sandbox = hosted();
    let first = format!("GATE_BASE={}", git(&sandbox, "git -C origin rev-parse main").trim());
    push(&sandbox, 100.0, "pull");
    expect(job(&sandbox, "pull", &first), 0, "### There is nothing to compare");
    push(&sandbox, 100.0, "main");
    push(&sandbox, 102.0, "pull");
    expect(job(&sandbox, "pull", &first), 0, "| same |");
    push(&sandbox, 300.0, "pull");
    expect(job(&sandbox, "pull", &first), 1, "### Regressions: 1 of 1");
    expect(job(&sandbox, "pull", &format!("{first} GATE_THRESHOLD=250%")), 0, "### Regressions: 0 of 1");
    expect(job(&sandbox, "pull", &format!("{first} GATE_BUILD=false")), 2, "the base cannot be built");
    expect(job(&sandbox, "pull", ""), 0, "Nothing was timed");
}

#[test]
fn the_main_branch_keeps_its_history() {
    let sandbox = hosted();
    for (i, time) in [100.0, 106.0, 112.0, 119.0].into_iter().enumerate() {
        push(&sandbox, time, "main");
        expect(job(&sandbox, "main", ""), 0, &format!(": {} commit", i + 1));
    }
    let (status, said) = job(&sandbox, "main", "GATE_HISTORY=strict");
    assert!(status == 1 && said.contains("+19.0% over") && !said.contains("Warning"), "{said}");
    expect(job(&sandbox, "main", "GATE_HISTORY=off"), 0, "Nothing was timed");
    expect(job(&sandbox, "main", "GATE_HISTORY=yes"), 2, "keep, strict or off");
    expect(job(&sandbox, "main", "GATE_BUILD='echo false > mine.sh'"), 3, "no time since");
    assert_eq!(git(&sandbox, "git -C origin ls-tree -r --name-only bench-history | grep -c run.json"), "6\n");
}

#[test]
fn a_released_archive_is_installed_only_if_it_has_its_checksum() {
    let sandbox = Sandbox::new();
    let name = format!("factorium-{}-unknown-linux-gnu", std::env::consts::ARCH);
    git(
        &sandbox,
        &format!(
            "mkdir {name}; ln -s $F {name}/factorium; tar -czf {name}.tar.gz {name}; sha256sum *.gz > SHA256SUMS"
        ),
    );
    let install = |folder: &str| {
        sandbox.shell(&format!("'{SCRIPTS}/install' {folder} file://$PWD && {folder}/bin/factorium 5"))
    };
    assert_eq!(install("first").stdout, b"120\n");
    git(&sandbox, &format!("echo >> {name}.tar.gz"));
    assert_eq!(install("first").stdout, b"120\n");
    let refused = install("second");
    assert!(
        refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains("checksum")
    );

    let described = git(&sandbox, &format!("'{SCRIPTS}/gate' describe"));
    assert!(described.starts_with("checked-out=false\nsource=") && described.len() == 66, "{described}");
}
