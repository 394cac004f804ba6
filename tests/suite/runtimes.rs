//! Runtimes that are missing, of the wrong version or faulty. Scripts play those, so none need be installed.
#![cfg(unix)]

use crate::support::{Sandbox, columns, wait_until};
use serde_json::Value;
use std::os::unix::fs::PermissionsExt;

/// With no runtime but these, each a program's name and a shell script.
fn host(programs: &[(&str, &str)]) -> Sandbox {
    let mut sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("runtimes/any/bin")).unwrap();
    for (name, script) in programs {
        let file = format!("runtimes/any/bin/{name}");
        sandbox.write(&file, format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
        std::fs::set_permissions(sandbox.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
    }
    sandbox.1 = vec![("PATH", String::new()), ("FACTORIUM_RUNTIMES", "runtimes".to_owned())];
    sandbox
}

fn config(runtime: &str, algorithms: &str) -> String {
    format!(
        "name = 'x'\nsizes = 5\nrounds = 2\ntime_limit = '100ms'\n[[series]]\nalgorithm = 'auto'\n\
         [[series]]\nalgorithm = {algorithms}\nruntime = '{runtime}'\n"
    )
}

fn statuses(sandbox: &Sandbox) -> Vec<String> {
    columns(&sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("x"))), &["series", "status"])
}

#[test]
fn a_missing_runtime_leaves_its_cells_not_measured_and_says_how_to_install_it() {
    let sandbox = host(&[]);
    let listed = sandbox.stdout("list runtimes");
    let ids = Vec::from_iter(listed.lines().map(|line| line.split_whitespace().next().unwrap()));
    assert_eq!(ids, ["dotnet4", "dotnet", "java", "clojure", "calc"]);
    assert!(
        listed.lines().all(|line| line.contains("not installed; run `./bootstrap runtimes`")),
        "{listed}"
    );
    sandbox.fails("compute 5 --algorithm tree --runtime dotnet4", 2, &["not installed", "mono=4.8.1.0"]);

    let claim =
        "[[claim]]\ntext = 'A claim.'\nrule = { series = 'tree/java', against = 'auto/ntt', place = 1 }";
    sandbox.write("x.toml", config("java", "'tree'") + claim).fails(
        "run x.toml",
        0,
        &["`java` is not installed"],
    );
    assert_eq!(statuses(&sandbox), ["auto/ntt ok", "tree/java not measured"]);
    let verdict = sandbox.csv("plots/x/tables/verdicts.csv").remove(0);
    assert!(verdict["verdict"] == "not measured" && verdict["evidence"].contains("./bootstrap runtimes"));
    assert!(sandbox.stdout(&format!("report {}", sandbox.only_run("x"))).contains("not measured"));
    assert!(sandbox.read("plots/report.md").contains("**Not measured: the runtime"));
    let run = sandbox.only_run("x");
    sandbox.fails(&format!("compare {run} {run}"), 0, &["Not measured on either side: tree/java"]);
    sandbox.fails(
        &format!("run --resume {run}"),
        0,
        &["not measured stay so", &format!("`factorium run {run}`")],
    );
}

#[test]
fn a_runtime_of_the_wrong_version_is_refused_by_name() {
    let sandbox = host(&[
        ("mono", "echo 'Mono JIT compiler version 6.8.0.105 (Debian 6.8.0.105+dfsg-3.3)'"),
        ("dotnet", "echo 'Microsoft.AspNetCore.App 10.0.1 [x]'; echo 'Microsoft.NETCore.App 8.0.4 [x]'"),
        ("javac", "echo javac 11.0.2"),
    ]);
    for (runtime, found) in
        [("dotnet4", "is Mono 6.8.0.105"), ("dotnet", "is .NET 8.0.4"), ("java", "is Java 11.0.2")]
    {
        sandbox.write("x.toml", config(runtime, "'tree'"));
        for line in ["run x.toml", &format!("compute 5 --algorithm tree --runtime {runtime}")] {
            sandbox.fails(line, 2, &[&format!("`{runtime}`"), found, "./bootstrap runtimes"]);
        }
        assert!(sandbox.stdout("list runtimes").contains(found));
    }
    assert!(sandbox.list("results").is_empty());
    sandbox.write("x.toml", config("java", "'tree'") + "optional = true").fails(
        "run x.toml",
        0,
        &["leaving out"],
    );
}

#[test]
fn a_crash_a_hang_or_a_wrong_answer_fails_its_cell_alone_and_leaves_no_process() {
    let script = r#"case "$*" in
        -v) echo 'calculator (version 2.14.0)'; exit ;;
        *primorial*) setsid sleep 600 >/dev/null 2>&1 & echo $! >>"$LEFT"; kill -SEGV $$ ;;
        *tree*) setsid sleep 600 & echo $! >>"$LEFT"; echo $$ >>"$LEFT"; exec sleep 600 ;;
        *) echo '{"wall_ns": 5}'; echo 79 ;;
    esac"#;
    let mut sandbox = host(&[("calc", script)]);
    sandbox.1.push(("LEFT", sandbox.path("left").display().to_string()));
    sandbox.write("x.toml", config("calc", "['borwein-primorial', 'borwein-tree', 'borwein-nested']"));
    sandbox.fails("run x.toml", 3, &["SIGSEGV", "past the limit", "wrong answer"]);
    let expected = [
        "auto/ntt ok",
        "borwein-primorial/calc failed",
        "borwein-tree/calc timeout",
        "borwein-nested/calc wrong",
    ];
    assert_eq!(statuses(&sandbox), expected);
    let left = sandbox.read("left");
    assert_eq!(left.lines().count(), 3);
    wait_until(|| left.lines().all(|id| !sandbox.shell(&format!("kill -0 {id}")).status.success()));

    let info: Value =
        serde_json::from_str(&sandbox.read(format!("{}/run.json", sandbox.only_run("x")))).unwrap();
    assert_eq!(info["needs"]["runtimes"]["calc"], "Calc 2.14.0");
    sandbox.fails("compute 5 --algorithm borwein-nested --runtime calc -o out", 3, &["wrong answer"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_runtime_that_cannot_start_or_build_fails_its_own_cells() {
    for (script, cause) in
        [("exit 7", "exit status: 7"), ("[ $1 = -version ] && echo javac 21 || exit 9", "cannot be built")]
    {
        let sandbox = host(&[("javac", script)]);
        sandbox.write("x.toml", config("java", "'tree'")).fails(
            "run x.toml",
            3,
            &["`java` does not work", cause],
        );
        assert_eq!(statuses(&sandbox), ["auto/ntt ok", "tree/java failed"]);
    }
}

#[test]
fn the_built_in_experiments_need_no_runtime_unless_the_originals_are_asked_for() {
    let sandbox = host(&[("mono", "echo version 6.8")]);
    assert!(!sandbox.stdout("run habr balkan clojure prime --dry-run").contains("/dotnet"));
    sandbox.fails("run habr --series dotnet", 2, &["--originals"]);
    assert!(sandbox.stdout("run clojure --originals --dry-run").contains("count-down/clojure: 10 100"));

    let notice =
        "This run used a model, not the source's own language. To run that: ./bootstrap bench-originals";
    sandbox.fails("run habr --rounds 1 --max-size 1000", 0, &[notice]);
    let page = sandbox.read("plots/report.md");
    assert!(page.contains(notice) && page.contains("| **not measured**, on our model (schoolbook) |"));
    let verdicts = sandbox.read("plots/habr/tables/verdicts.csv");
    assert!(["C#", "dotnet", "Mono"].iter().all(|name| !verdicts.contains(name)), "{verdicts}");
}

#[test]
fn a_mistake_about_a_runtime_is_refused_with_its_cause() {
    let sandbox = host(&[]);
    let cases = [
        ("algorithm = 'tree'\nruntime = 'dotnet5'", "unknown runtime"),
        ("algorithm = 'balkan'\nruntime = 'java'", "it runs on `dotnet4`, `dotnet`"),
        ("algorithm = 'tree'\nruntime = 'java'\nbackend = 'gmp'", "no such choice"),
        ("algorithm = 'tree'\nruntime = 'java'\nprofile = true", "only on a backend"),
        ("algorithm = 'tree'\nruntime = 'java'\ncold_calls = 0", "cold_calls"),
        ("algorithm = 'tree'\nruntime = 'java'\nsizes = 1e9", "takes n up to"),
        ("algorithm = 'tree'\ncold_calls = 1", "only a series with a `runtime`"),
        ("label = 'a'\ncommand = 'true'\nruntime = 'java'", "no such choice"),
    ];
    for (keys, cause) in cases {
        sandbox.write("x.toml", format!("name = 'x'\nsizes = 5\n[[series]]\n{keys}")).fails(
            "run x.toml",
            2,
            &["x.toml:", cause],
        );
    }
    sandbox.fails("compute 5 --runtime java", 2, &["only prime-swing, naive, tree"]);
    sandbox.fails("compute 5!! --algorithm tree --runtime java", 2, &["plain factorials"]);
    sandbox.fails("compute 5 --algorithm tree --runtime java --backend gmp", 2, &["--backend"]);
    sandbox.write("x.toml", config("java", "'tree'")).fails("check --base-dir . x.toml", 2, &["same port"]);
}
