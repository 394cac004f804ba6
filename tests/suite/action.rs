//! The scripts behind `action.yml`, in clones like those that GitHub gives a job.
#![cfg(target_os = "linux")]

use crate::other_repository::{GATE, git};
use crate::support::Sandbox;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// `origin` is the user's repository, and `work` their clone, whose program is "built" by a copy.
fn hosted() -> Sandbox {
    let sandbox = Sandbox::new();
    git(
        &sandbox,
        "git init -q --bare -b main origin; git -C origin config uploadpack.allowAnySHA1InWant true
        git clone -q origin work; cd work; git commit -q --allow-empty -m start; git push -q origin HEAD:main",
    );
    sandbox
}

/// Pushes a program with this time, which the job's `SPEED` multiplies. A pull request is the branch `pull`,
/// and its merge into `main` is `merge`.
fn push(sandbox: &Sandbox, time: u32, to: &str) {
    let source = format!(r#"echo "{{\"wall_ns\": $(({time} * ${{SPEED:-1}}))}}"; echo 78"#);
    sandbox.write("work/gate.toml", GATE).write("work/source", source);
    git(
        sandbox,
        &format!(
            "cd work; git add .; git commit -q --allow-empty -m change; git push -q -f origin HEAD:refs/heads/{to}"
        ),
    );
    if to == "pull" {
        git(
            sandbox,
            "cd work; git push -q -f origin $(git commit-tree -p origin/main -p HEAD -m merge HEAD^{tree}):refs/heads/merge",
        );
    }
    git(sandbox, "cd work; git reset -q --hard origin/main");
}

/// The script of a job for the newest commit of a branch, in the folder `$JOB`. `before` stands for the earlier
/// steps of the workflow, and may change the variables.
fn steps(branch: &str, before: &str) -> String {
    format!(
        "set -e; JOB=${{JOB:-job}}; rm -rf $JOB $JOB.temp; mkdir -p $JOB $JOB.temp/factorium/bin; ln -s $F $JOB.temp/factorium/bin/
        tip() {{ git -C ../origin rev-parse $1; }}
        clone() {{ git clone -q --depth 1 --branch $1 file://$PWD/../origin .; }}
        export GIT_CONFIG_GLOBAL=/dev/null GITHUB_STEP_SUMMARY=$PWD/summary RUNNER_TEMP=$PWD/$JOB.temp GITHUB_JOB=gate
        export GITHUB_SERVER_URL=file://$PWD GITHUB_REPOSITORY=origin GATE_MAIN=main GATE_MATRIX=null; cd $JOB
        export GITHUB_EVENT_NAME=push GITHUB_SHA=$(tip {branch}) GITHUB_REF=refs/heads/{branch} RUNNER_ENVIRONMENT=github-hosted
        export GATE_EXPERIMENT=gate.toml GATE_BUILD='cp source mine.sh' GATE_CHECK_FLAGS='--strict --rounds 4'
        [ {branch} != merge ] || export GITHUB_EVENT_NAME=pull_request GATE_HEAD=$(tip pull) GATE_BASE=$(git -C ../origin rev-list --max-parents=0 main)
        {before}
        state=$('{ROOT}/scripts/action' prepare)
        case $state in checkout=true*) git fetch -q --depth 1 origin $GITHUB_SHA; git checkout -q --force FETCH_HEAD; esac
        '{ROOT}/scripts/action'"
    )
}

/// Runs a job, and returns its summary and its messages.
#[track_caller]
fn job(sandbox: &Sandbox, branch: &str, before: &str, status: i32, text: &str) -> String {
    let output = sandbox.write("summary", "").shell(&steps(branch, before));
    let said = sandbox.read("summary") + &String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.contains(text), "{}: {said}", output.status);
    assert_eq!(
        sandbox.printed("cd job; [ ! -e .git ] || { git status -suno; git worktree list | sed 1d; }"),
        ""
    );
    said
}

#[test]
fn the_steps_of_the_action_set_every_variable_that_its_script_reads() {
    let read = |file: &str| std::fs::read_to_string(format!("{ROOT}/{file}")).unwrap();
    let (action, script) = (read("action.yml"), read("scripts/action"));
    let words = script.split(|c: char| !c.is_ascii_uppercase() && c != '_');
    let names = Vec::from_iter(words.filter(|word| word.starts_with("GATE_") && word.len() > 5));
    assert!(names.len() > 20 && names.iter().all(|name| action.contains(&format!("{name}: ${{{{"))));
    assert!(action.contains("clean: false"));
}

#[test]
fn a_pull_request_is_gated_against_the_commit_that_it_is_merged_into() {
    let sandbox = hosted();
    push(&sandbox, 100, "pull");
    job(&sandbox, "merge", "", 0, "### There is nothing to compare");
    push(&sandbox, 100, "main");
    push(&sandbox, 102, "pull");
    job(&sandbox, "merge", "clone merge", 0, "| same |");
    push(&sandbox, 300, "pull");
    job(&sandbox, "merge", "", 1, "### Regressions: 1 of 1");
    job(&sandbox, "merge", "export GATE_THRESHOLD=250%", 0, "### Regressions: 0 of 1");
    job(&sandbox, "merge", "GATE_BUILD=false", 2, "the base cannot be built");
    job(&sandbox, "pull", "", 0, "Nothing was timed");
}

#[test]
fn every_event_and_every_checkout_gives_the_right_two_commits_or_a_refusal() {
    let sandbox = hosted();
    push(&sandbox, 100, "main");
    push(&sandbox, 300, "pull");
    let target = "GITHUB_EVENT_NAME=pull_request_target GITHUB_SHA=$(tip main) GITHUB_REF=refs/heads/main";
    for (before, status, text) in [
        ("GATE_HEAD= GATE_BASE=", 1, "+200.0%"),
        ("GITHUB_EVENT_NAME=pull_request_review", 1, "+200.0%"),
        ("GITHUB_EVENT_NAME=merge_group GATE_HEAD= GATE_BASE=$(tip main)", 1, "+200.0%"),
        ("RUNNER_ENVIRONMENT=self-hosted; clone main", 1, "+200.0%"),
        (
            "clone merge; git -c user.name=a -c user.email=a@invalid commit -q --allow-empty -m own; GATE_BASE=$(tip main)",
            1,
            "+200.0%",
        ),
        ("clone main", 2, "does not have this event's commit"),
        (target, 2, "use `pull_request`"),
        (&format!("{target}; clone main"), 2, "use `pull_request`"),
        (&format!("{target}; clone merge"), 1, "+200.0%"),
        ("GITHUB_EVENT_NAME=issue_comment", 2, "runs on the default branch"),
        ("GITHUB_EVENT_NAME=workflow_run; export GATE_TRIGGER=$(tip pull)", 2, "runs on the default branch"),
    ] {
        job(&sandbox, "merge", before, status, text);
    }
    // Here the head is checked out, and the base has become as slow since the branch left it.
    push(&sandbox, 301, "main");
    job(&sandbox, "merge", "clone pull; GATE_BASE=$(tip main)", 1, "+200.0%");
    job(&sandbox, "merge", "echo kept > data", 1, "+200.0%");
    assert_eq!(sandbox.read("job/data"), "kept\n");
}

fn stored(sandbox: &Sandbox, pattern: &str) -> Vec<String> {
    let files = git(sandbox, "git -C origin ls-tree -r --name-only bench-history");
    files.lines().filter(|name| name.ends_with(pattern)).map(str::to_owned).collect()
}

#[test]
fn on_the_main_branch_only_the_guilty_commit_fails_whichever_machine_it_gets() {
    let sandbox = hosted();
    let mut commits = Vec::new();
    for (time, speed, status) in [
        (100, 1, 0),
        (100, 9, 0),
        (150, 2, 1),
        (150, 7, 0),
        (156, 8, 0),
        (162, 9, 0),
        (168, 1, 1),
        (168, 9, 0),
    ] {
        push(&sandbox, time, "main");
        job(&sandbox, "main", &format!("export GATE_HISTORY=strict SPEED={speed}"), status, "[The charts");
        commits.push(git(&sandbox, "git -C origin rev-parse --short=12 main").trim().to_owned());
    }
    let summary = sandbox.read("summary");
    assert!(
        summary.contains(&format!("+50.0% since {}; +12.0% since {}", commits[2], commits[4])),
        "{summary}"
    );
    assert!(
        summary.contains("/origin/blob/bench-history/plots/gate/README.md)")
            && !summary.contains("Warning: git")
    );
    let page = git(&sandbox, "git -C origin show bench-history:plots/gate/README.md");
    assert!(
        page.contains("![](history-all-hosts.svg)")
            && stored(&sandbox, "plots/gate/history-all-hosts.svg").len() == 1
    );
}

#[test]
fn the_main_branch_keeps_its_history_through_faults_and_hooks() {
    let sandbox = hosted();
    push(&sandbox, 100, "main");
    let hooks = "clone main; for hook in pre-commit pre-push post-checkout; do printf '#!/bin/sh\\nexit 1' > .git/hooks/$hook; chmod +x .git/hooks/$hook; done";
    job(&sandbox, "main", hooks, 0, ": 1 commit");
    push(&sandbox, 300, "main");
    push(&sandbox, 300, "main");
    job(&sandbox, "main", "export GATE_BEFORE=$(tip main~2)", 0, "+200.0% since");
    job(&sandbox, "main", "export GATE_HISTORY=off", 0, "Nothing was timed");
    job(&sandbox, "main", "export GATE_HISTORY=yes", 2, "keep, strict or off");
    job(
        &sandbox,
        "main",
        "GATE_BUILD='test -d .git; cp source mine.sh'",
        0,
        "was not compared with its parent",
    );
    job(&sandbox, "main", "GATE_BUILD='echo false > mine.sh'", 3, "no time since");
    assert_eq!(stored(&sandbox, "run.json").len(), 7);
    git(
        &sandbox,
        "printf '#!/bin/sh\\necho protected; exit 1' > origin/hooks/pre-receive; chmod +x origin/hooks/pre-receive",
    );
    assert!(job(&sandbox, "main", "", 2, "cannot push the branch").contains("protected"));
}

#[test]
fn each_leg_of_a_matrix_goes_on_from_a_history_of_release_0_3() {
    let sandbox = hosted();
    git(
        &sandbox,
        &format!(
            "git init -q old; cd old; cp -R '{ROOT}/tests/data/history-0.3/results' .; git add .; git commit -qm old
            git push -q ../origin HEAD:refs/heads/bench-history"
        ),
    );
    push(&sandbox, 100, "main");
    push(&sandbox, 100, "main");
    // The legs push at the same time.
    let leg = |i: u32| {
        let before = format!("GATE_MATRIX='{{\"python\": \"3.1{i}\"}}'; export SPEED={i}");
        format!("(JOB=job{i}; {}) & pids=\"$pids $!\"\n", steps("main", &before))
    };
    git(
        &sandbox,
        &format!("pids=; {}for pid in $pids; do wait $pid; done", String::from_iter((1..=3).map(leg))),
    );
    let pages = stored(&sandbox, "README.md");
    assert_eq!((pages.len(), stored(&sandbox, "run.json").len()), (3, 5 + 3 * 7));
    for (page, i) in pages.iter().zip(1..) {
        let text = git(&sandbox, &format!("git -C origin show 'bench-history:{page}'"));
        assert!(
            page.starts_with(&format!("matrix/gate-python-3.1{i}-"))
                && sandbox.read("summary").contains(page)
        );
        assert!(
            text.contains(&format!("| {i}00 ns | {i}00 ns | none |")) && text.contains("+100.0% since"),
            "{text}"
        );
    }
}

#[test]
fn a_released_archive_is_installed_only_if_it_has_its_checksum() {
    let sandbox = Sandbox::new();
    let [name, windows] = ["unknown-linux-gnu", "pc-windows-gnu"]
        .map(|system| format!("factorium-{}-{system}", std::env::consts::ARCH));
    git(
        &sandbox,
        &format!(
            "mkdir {name} {windows}; ln -s $F {name}/factorium; tar -czf {name}.tar.gz {name}
            echo windows > {windows}/factorium.exe; python3 -m zipfile -c {windows}.zip {windows}; sha256sum *.gz *.zip > SHA256SUMS"
        ),
    );
    let install = |folder: &str| {
        sandbox.shell(&format!("'{ROOT}/scripts/install' {folder} file://$PWD && {folder}/bin/factorium 5"))
    };
    assert_eq!(install("first").stdout, b"120\n");
    git(&sandbox, &format!("echo >> {name}.tar.gz"));
    assert_eq!(install("first").stdout, b"120\n");
    let refused = install("second");
    assert!(
        refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains("checksum")
    );

    sandbox.write("uname", "#!/bin/sh\n[ $1 = -s ] && echo MINGW64_NT-10.0 || /bin/uname $1");
    git(&sandbox, &format!("chmod +x uname; PATH=$PWD:$PATH '{ROOT}/scripts/install' third file://$PWD"));
    assert_eq!(sandbox.read("third/bin/factorium.exe"), "windows\n");

    let event = "GITHUB_EVENT_NAME=push GITHUB_SHA=0 GITHUB_REF=refs/tags/v1 ImageOS=ubuntu24";
    let state = git(&sandbox, &format!("{event} '{ROOT}/scripts/action' prepare"));
    assert!(state.starts_with("key=ubuntu24-") && state.len() == 54, "{state}");
}

#[test]
fn the_binary_that_the_build_leaves_runs_the_check() {
    let sandbox = hosted();
    push(&sandbox, 100, "main");
    push(&sandbox, 300, "pull");
    let built = "rm $RUNNER_TEMP/factorium/bin/factorium
        export GATE_BINARY=built GATE_BUILD=\"cp source mine.sh; rm -f built; cp $F built\"";
    job(&sandbox, "merge", built, 1, "+200.0%");
}
