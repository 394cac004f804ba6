//! Runs of one experiment, joined into one.

use crate::made_up::{change_info, store};
use crate::stored_runs::copy_fixture;
use crate::support::{Sandbox, columns};

const CONFIG: &str = "name = 'x'\nsizes = [10, 100]\nbaseline = 'naive/gmp'\n[[series]]\nalgorithm = ['naive', 'tree']\nbackend = 'gmp'\n\
    [[claim]]\ntext = 'A claim.'\nrule = { series = 'tree/gmp', against = 'naive/gmp', average = true, speed_up = { min = 3 } }";

/// `tree` is four times as fast as `naive` in every part, however fast the host was.
fn part(sandbox: &Sandbox, folder: &str, n: u64, ns: f64) {
    store(sandbox, folder, CONFIG, &[("naive/gmp", vec![(n, 4.0 * ns)]), ("tree/gmp", vec![(n, ns)])]);
}

fn merged(sandbox: &Sandbox, runs: &str) -> String {
    sandbox.stdout(&format!("merge {runs}")).trim_end().to_owned()
}

#[test]
fn shared_cells_pool_their_rounds_other_sizes_join_and_ratios_stay_within_a_run() {
    let sandbox = Sandbox::new();
    [("a", 10, 1e3), ("b", 10, 1e6), ("c", 100, 1e4)]
        .into_iter()
        .for_each(|(folder, n, ns)| part(&sandbox, folder, n, ns));
    // A run that lacks one sample must not get that of another run in its round.
    let samples = sandbox.read("a/samples.csv");
    sandbox.write(
        "a/samples.csv",
        String::from_iter(samples.split_inclusive('\n').filter(|line| !line.starts_with("tree/gmp,10,6,"))),
    );
    let run = merged(&sandbox, "c a b --results joined");
    assert!(run.starts_with("joined") && sandbox.list("joined/x").len() == 1);
    let cells = columns(&sandbox.csv(&format!("{run}/summary.csv")), &["series", "n", "samples"]);
    assert_eq!(cells, ["naive/gmp 10 12", "naive/gmp 100 6", "tree/gmp 10 11", "tree/gmp 100 6"]);
    for ratio in sandbox.csv(&format!("{run}/ratios.csv")) {
        assert!(
            ["ci95_low", "ci95_high"]
                .iter()
                .all(|&end| (3.9..4.1).contains(&ratio[end].parse::<f64>().unwrap())),
            "{ratio:?}"
        );
    }
    sandbox.stdout(&format!("report {}", merged(&sandbox, "b c")));
    assert_eq!(
        sandbox.csv("plots/x/tables/verdicts.csv")[0]["verdict"],
        "holds",
        "the average needs both sizes in a round"
    );
    assert!(!sandbox.read("plots/report.md").contains("cut short"));
    sandbox.fails(&format!("run --resume {run}"), 2, &["was merged"]);
}

#[test]
fn an_experiment_that_was_cut_by_its_sizes_becomes_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", format!("{CONFIG}\n[[series]]\nalgorithm = 'range-split'\nworkers = 2"));
    ["10", "100"]
        .iter()
        .for_each(|n| _ = sandbox.stdout(&format!("run x.toml --rounds 2 --sizes {n} --results parts")));
    let parts = Vec::from_iter(sandbox.list("parts/x").iter().map(|id| format!("parts/x/{id}")));
    let run = merged(&sandbox, &parts.join(" "));
    let rows = |folder: &String, file: &str, names: &[&str]| {
        columns(&sandbox.csv(&format!("{folder}/{file}")), names)
    };
    for (file, names) in [
        ("samples.csv", ["series", "n", "round", "wall_ns", "simd"]),
        ("tasks.csv", ["series", "n", "round", "task", "end_ns"]),
    ] {
        let whole = itertools::sorted(rows(&run, file, &names));
        assert!(
            whole.len() > 0
                && whole.eq(itertools::sorted(parts.iter().flat_map(|part| rows(part, file, &names)))),
            "{file}"
        );
    }
    assert!(sandbox.stdout(&format!("run {run} --dry-run")).contains("tree/gmp: 10 100"));
}

#[test]
fn the_rows_keep_the_threads_of_the_host_that_timed_them() {
    let sandbox = Sandbox::new();
    copy_fixture(&sandbox, "old", |_, text| text);
    let names = ["series", "n", "round", "threads", "workers", "simd", "wall_ns", "status"];
    let rows = |run: &str| columns(&sandbox.csv(&format!("{run}/samples.csv")), &names);
    assert_eq!(rows(&merged(&sandbox, "old")), rows("old"));
    part(&sandbox, "a", 10, 1e3);
    change_info(&sandbox, "a", |info| info["host"]["cores"] = 96.into());
    assert_eq!(sandbox.csv(&format!("{}/samples.csv", merged(&sandbox, "a")))[0]["threads"], "96");
}

#[test]
fn runs_that_differ_and_the_same_run_twice_are_refused() {
    type Change = fn(&mut serde_json::Value);
    let changes: [(Change, &str); 5] = [
        (|info| info["host"]["processor"] = "Other chip".into(), "Other chip"),
        (|info| info["build"]["commit"] = "abcdef".into(), "commits differ"),
        (|info| info["build"]["flags"] = "-C opt-level=1".into(), "flags differ"),
        (|info| info["commit"] = "abcdef".into(), "commits of the programs differ"),
        (|info| info["build"]["version"] = "9.9.9".into(), "9.9.9"),
    ];
    let sandbox = Sandbox::new();
    part(&sandbox, "a", 10, 1e3);
    for (change, cause) in changes {
        part(&sandbox, "b", 100, 1e4);
        change_info(&sandbox, "b", change);
        sandbox.fails("merge a b", 2, &[cause]);
    }
    store(&sandbox, "b", CONFIG, &[("tree/gmp", vec![(100, 1e4)])]);
    sandbox.fails("merge a b", 2, &["the series differ: a has `naive/gmp`, and b does not"]);
    part(&sandbox, "b", 100, 1e4);
    let labelled = CONFIG.replace(
        "['naive', 'tree']\nbackend = 'gmp'",
        "'naive'\nbackend = 'gmp'\n[[series]]\nalgorithm = 'split'\nlabel = 'tree/gmp'",
    );
    for (config, cause) in
        [(labelled, "define `tree/gmp` differently"), (format!("turns = false\n{CONFIG}"), "`turns` differ")]
    {
        sandbox.write("b/config.toml", config).fails("merge a b", 2, &[cause]);
    }
    sandbox.write("b/config.toml", CONFIG).shell(
        "cp -r a copy; (head -n 1 a/samples.csv; tail -n +2 a/samples.csv | sort -r) >copy/samples.csv",
    );
    assert!(sandbox.list("results").is_empty());
    for runs in ["a a".to_owned(), "a b copy".to_owned(), merged(&sandbox, "a b") + " b"] {
        sandbox.fails(&format!("merge {runs}"), 2, &["hold the same run"]);
    }
}

#[test]
fn a_run_with_a_longer_limit_mends_a_timeout_and_one_with_the_same_limit_does_not() {
    let sandbox = Sandbox::new();
    store(
        &sandbox,
        "cut",
        CONFIG,
        &[("naive/gmp", vec![(10, 0.0), (100, 0.0)]), ("tree/gmp", vec![(10, 1e3), (100, 1e4)])],
    );
    let samples = sandbox.read("cut/samples.csv");
    let at = samples.rfind("timeout").unwrap();
    sandbox.write("cut/samples.csv", format!("{}skipped{}", &samples[..at], &samples[at + 7..]));
    store(
        &sandbox,
        "again",
        CONFIG,
        &["naive/gmp", "tree/gmp"].map(|label| (label, vec![(10, 2e3), (100, 2e4)])),
    );
    let cells = || {
        columns(
            &sandbox.csv(&format!("{}/summary.csv", merged(&sandbox, "cut again"))),
            &["samples", "status"],
        )
    };
    assert_eq!(cells(), ["0 timeout", "6 ok", "12 ok", "12 ok"]);
    sandbox.fails("merge cut again", 0, &["cells without a time"]);
    change_info(&sandbox, "again", |info| info["plan"]["time_limit"] = ().into());
    assert_eq!(cells(), ["6 ok", "6 ok", "12 ok", "12 ok"]);
}

#[test]
fn a_merged_run_stands_for_its_parts_in_a_report() {
    let sandbox = Sandbox::new();
    part(&sandbox, "a", 10, 1e3);
    part(&sandbox, "b", 100, 1e4);
    sandbox.fails(
        &format!("report a b {}", merged(&sandbox, "a b")),
        0,
        &["leaving out a,", "leaving out b,"],
    );
    assert_eq!(columns(&sandbox.csv("plots/data.csv"), &["n"]), ["10", "100", "10", "100"]);
}
