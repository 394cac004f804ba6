//! `history` and `run --commit`, in a real repository.
#![cfg(unix)]

use crate::support::Sandbox;
use serde_json::Value;

pub const GIT: &str = "export GIT_CONFIG_GLOBAL=/dev/null GIT_AUTHOR_NAME=test GIT_AUTHOR_EMAIL=test@invalid GIT_COMMITTER_NAME=test GIT_COMMITTER_EMAIL=test@invalid; set -e";

const CONFIG: &str = r#"name = 'x'
sizes = 5
rounds = 1
[[series]]
label = 'mine'
command = ['sh', '-c', 'echo "{\"wall_ns\": $(cat time)}"; echo 78']"#;

fn commit_of_last_run(sandbox: &Sandbox) -> Value {
    let info = |id: &String| {
        serde_json::from_str::<Value>(&sandbox.read(format!("results/x/{id}/run.json"))).unwrap()
    };
    let started = |info: &Value| info["started"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    sandbox.list("results/x").iter().map(info).max_by_key(started).unwrap()["commit"].clone()
}

#[test]
fn an_old_commit_that_is_timed_late_stands_where_its_ancestry_puts_it() {
    let sandbox = Sandbox::new();
    // The committer's clock runs backwards, so only the ancestry has the order.
    let script = format!(
        "{GIT}; git init -q; git add x.toml; for i in 0 1 2 3 4 5; do GIT_COMMITTER_DATE=\"$((2000000000 - i)) +0000\" git commit -q --allow-empty -m $i; git tag c$i; git rev-parse --short=12 HEAD; done"
    );
    let hashes = String::from_utf8(sandbox.write("x.toml", CONFIG).shell(&script).stdout).unwrap();
    let hashes = Vec::from_iter(hashes.lines());
    for commit in [3, 4, 5, 0, 1, 2] {
        assert!(sandbox.shell(&format!("git checkout -q c{commit}")).status.success());
        sandbox
            .write("time", if commit < 3 { "100" } else { "200" })
            .stdout(&format!("run x.toml --commit c{commit}"));
    }
    sandbox.fails("run x.toml --commit c5", 2, &["`c5` is not checked out"]);
    assert!(sandbox.shell("git checkout -q c5").status.success());
    sandbox.write("x.toml", format!("{CONFIG}\n")).stdout("run x.toml --commit HEAD");
    let history = &serde_json::from_str::<Value>(&sandbox.stdout("history x --json")).unwrap()[0];
    let dirty = format!("{}-dirty", hashes[5]);
    assert_eq!(history["commits"], Value::from([&hashes[..], &[&dirty]].concat()));
    assert_eq!(history["cells"][0]["steps"][0], serde_json::json!({"commit": hashes[3], "ratio": 2.0}));
    sandbox.fails("history x", 0, &["built from a changed tree", &dirty]);
    let chart = sandbox
        .list("plots/x")
        .into_iter()
        .find(|name| name.starts_with("history") && name.ends_with("svg"))
        .unwrap();
    assert!(sandbox.read(format!("plots/x/{chart}")).contains(&format!("{}*", &hashes[5][..7])));

    sandbox.fails("run x.toml --commit mian", 2, &["git knows no commit `mian`"]);
    sandbox.fails("run x.toml --commit 0123456789abcdef", 2, &["git knows no commit"]);
    let elsewhere = "mkdir away; cp x.toml time away; cd away; GIT_CEILING_DIRECTORIES=$(dirname $PWD)";
    let run = format!("{elsewhere} $F run x.toml --commit 0123456789abcdef --results ../results");
    assert!(sandbox.shell(&run).status.success());
    sandbox.fails("history x", 0, &["git does not know these commits here", "0123456789abcdef"]);
}

#[test]
fn outside_a_repository_a_commit_is_a_name() {
    let mut sandbox = Sandbox::new();
    sandbox
        .1
        .push(("GIT_CEILING_DIRECTORIES", sandbox.path("..").canonicalize().unwrap().display().to_string()));
    sandbox.write("x.toml", CONFIG).write("time", "5").stdout("run x.toml --commit v1.2");
    assert_eq!(commit_of_last_run(&sandbox), "v1.2");
}
