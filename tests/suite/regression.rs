//! `compare`, `history` and `check`, on seeded times instead of clocks.

use crate::stored_runs::copy_fixture;
use crate::support::Sandbox;
use serde_json::Value;

const NAIVE: &str = "naive/schoolbook";

/// A copy of the fixture with only the series `NAIVE`. Each cell is a size, a time, a relative
/// spread of that time, a peak in MB, and a status.
pub fn stored(
    sandbox: &Sandbox,
    folder: &str,
    cells: &[(u64, f64, f64, u64, &str)],
    change: impl Fn(&mut Value),
) {
    let rng = std::cell::RefCell::new(fastrand::Rng::with_seed(folder.bytes().map(u64::from).sum()));
    copy_fixture(sandbox, folder, |name, text| match name {
        "samples.csv" => {
            let rows = (1..=10).flat_map(|round| cells.iter().map(move |cell| (round, cell))).map(
                |(round, &(n, time, spread, peak, status))| {
                    format!(
                        "{NAIVE},{n},{round},{:.1},{peak}000000,{status}\n",
                        time * (1.0 + spread * rng.borrow_mut().f64())
                    )
                },
            );
            std::iter::once("series,n,round,wall_ns,peak_rss_bytes,status\n".to_owned()).chain(rows).collect()
        }
        "run.json" => {
            let mut info: Value = serde_json::from_str(&text).unwrap();
            info["plan"]["rounds"] = 10.into();
            info["build"]["profile"] = "release".into();
            info["plan"]["series"] = serde_json::json!([{"label": NAIVE, "sizes": cells.iter().map(|cell| cell.0).collect::<Vec<_>>()}]);
            change(&mut info);
            info.to_string()
        }
        _ => text,
    });
}

#[test]
fn each_cell_gets_its_verdict_and_only_a_regression_fails() {
    let sandbox = Sandbox::new();
    let base: Vec<_> =
        (1..=8).map(|n| (n, 1000.0, 0.02, 50, if n == 7 { "timeout" } else { "ok" })).collect();
    let new = [
        (1, 1030.0, 0.02, 50, "ok"),
        (2, 700.0, 0.02, 50, "ok"),
        (3, 400.0, 4.0, 50, "ok"),
        (7, 1000.0, 0.02, 50, "ok"),
        (9, 1000.0, 0.02, 50, "ok"),
        (4, 1200.0, 0.02, 50, "ok"),
        (5, 1000.0, 0.02, 60, "ok"),
        (6, 1000.0, 0.02, 50, "wrong"),
    ];
    stored(&sandbox, "base", &base, |_| ());
    stored(&sandbox, "new", &new, |info| info["host"]["cores"] = 64.into());
    let output = sandbox.command("compare base new --json").assert().code(1).get_output().stdout.clone();
    let json: Value = serde_json::from_slice(&output).unwrap();
    let verdicts: Vec<_> =
        json["cells"].as_array().unwrap().iter().map(|cell| cell["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["same", "faster", "unclear", "slower", "same", "fails", "mended"]);
    assert!((json["cells"][3]["time"]["ratio"].as_f64().unwrap() - 1.2).abs() < 0.015);
    let said = [
        "### Differences between two hosts: the second is worse in 3 of 7",
        "more memory |",
        "Only in the base run: naive/schoolbook at n = 8",
        "n = 9",
        "the hosts differ",
    ];
    sandbox.fails("compare base new --markdown", 1, &said);

    for (extra, flags, status) in
        [(4, "", 0), (5, "", 1), (5, "--threshold 25", 0), (6, "", 1), (7, "--threshold 25", 1)]
    {
        stored(&sandbox, "new", &[&new[..4], &new[extra..=extra]].concat(), |_| ());
        sandbox.fails(&format!("compare base new {flags}"), status, &["not interleaved"]);
    }
}

#[test]
fn a_wrong_answer_is_a_regression_in_a_cell_that_the_base_lacks() {
    let sandbox = Sandbox::new();
    stored(&sandbox, "base", &[(1, 1000.0, 0.02, 5, "ok")], |_| ());
    for (status, exit) in [("ok", 0), ("timeout", 0), ("failed", 1), ("wrong", 1)] {
        stored(&sandbox, "new", &[(1, 1000.0, 0.02, 5, "ok"), (2, 1000.0, 0.02, 5, status)], |_| ());
        sandbox.fails("compare base new", exit, &["Only in the new run"]);
    }
}

/// Stores one run of one cell for each commit and status, with more keys in its series.
fn store_commits(sandbox: &Sandbox, runs: &[(usize, &str, &str)]) {
    for (i, (commit, status, keys)) in runs.iter().enumerate() {
        let folder = format!("results/fixture/{i}");
        stored(sandbox, &folder, &[(5, 1000.0, 0.0, 5, status)], |info| {
            info["started"] = format!("2026-01-1{i}T00:00:00Z").into();
            info["build"]["commit"] = format!("c{commit}").into();
        });
        let config = format!("{folder}/config.toml");
        let series = format!("\"naive\"\nlabel = '{NAIVE}'\n{keys}");
        sandbox.write(&config, sandbox.read(&config).replace("\"naive\"", &series));
    }
}

#[test]
fn history_shows_a_fault_and_not_the_time_before_it() {
    let sandbox = Sandbox::new();
    store_commits(&sandbox, &[(0, "ok", ""), (1, "timeout", ""), (2, "wrong", ""), (2, "ok", "")]);
    sandbox.fails("history fixture", 0, &["1.00 µs   wrong  no time since c1"]);
}

#[test]
fn a_series_that_changes_under_its_label_gets_a_warning() {
    let sandbox = Sandbox::new();
    store_commits(&sandbox, &[(0, "ok", ""), (1, "ok", ""), (2, "ok", "radix = 10")]);
    sandbox.fails("history fixture", 0, &["the definition of `naive/schoolbook` changes at c2"]);
    let compared = |new: usize| sandbox.stdout(&format!("compare results/fixture/0 results/fixture/{new}"));
    assert_eq!([1, 2].map(|new| compared(new).contains("differently")), [false, true]);
}

#[test]
fn the_time_of_a_profiled_series_is_neither_compared_nor_exported() {
    let sandbox = Sandbox::new();
    store_commits(&sandbox, &[(0, "ok", "profile = true"), (1, "ok", "profile = true")]);
    assert_eq!(sandbox.stdout("export results/fixture/0 --format github").trim(), "[]");
    sandbox.fails("compare results/fixture/0 results/fixture/1", 2, &["no cell in common"]);
    assert!(!sandbox.stdout("history fixture").contains("µs"));
}

#[test]
fn history_names_the_commit_of_a_step_and_keeps_hosts_apart() {
    let sandbox = Sandbox::new();
    for (i, host) in (0..10).flat_map(|i| [(i, "Slow"), (i, "Fast")]) {
        let time = if host == "Fast" { 500.0 } else { [1000.0, 1300.0][usize::from(i >= 6)] };
        // The folders sort against the order of time.
        stored(&sandbox, &format!("results/fixture/{}{host}", 9 - i), &[(5, time, 0.03, 5, "ok")], |info| {
            info["started"] = format!("2026-01-1{i}T00:00:00Z").into();
            info["build"]["commit"] = format!("c0ffee{i}").into();
            info["host"]["processor"] = host.into();
        });
    }
    std::fs::create_dir(sandbox.path("results/fixture/junk")).unwrap();
    sandbox.fails("history fixture", 0, &["since c0ffee6", "none", "leaving out a run", "junk/run.json"]);
    let json: Value = serde_json::from_str(&sandbox.stdout("history fixture --json")).unwrap();
    assert_eq!([0, 1].map(|host| json[host]["cells"][0]["steps"].as_array().unwrap().len()), [0, 1]);
    assert_eq!(sandbox.list("plots/fixture").iter().filter(|name| name.starts_with("history-")).count(), 6);
    sandbox.fails("history habr", 2, &["no runs in results/habr"]);
}

/// One file's place in memory can slow all of its processes alike, which would look like a regression.
#[test]
#[cfg(target_os = "linux")]
fn the_samples_of_a_cell_do_not_all_run_from_one_file() {
    use std::collections::HashSet;
    use std::os::unix::fs::MetadataExt;
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", "name = 'x'\nsizes = 3000\nrounds = 1000\n[[series]]\nalgorithm = 'naive'");
    assert!(sandbox.shell("cp $F base").status.success());
    for (line, sides) in [("run x.toml", 1), ("check base x.toml", 2)] {
        let (parent, mut files) = (sandbox.start(line), HashSet::new());
        crate::support::wait_until(|| {
            let samples = parent.children("\0sample\0").into_iter();
            let running = samples.filter_map(|pid| std::fs::metadata(format!("/proc/{pid}/exe")).ok());
            files.extend(running.map(|file| (file.dev(), file.ino())));
            files.len() >= 2 * sides
        });
    }
}

/// The base is the real binary behind a script that reports a time of its own choosing.
#[test]
#[cfg(unix)]
fn check_times_another_binary_as_its_base() {
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", "name = 'x'\nsizes = 3000\nrounds = 8\n[[series]]\nalgorithm = 'naive'");
    let check = |time: &str, status: i32, said: &[&str]| {
        let script = format!(
            "#!/bin/sh\n[ $1 = sample ] || exec {0} $1\necho >> calls\nt={time}\n{0} \"$@\" | sed \"1s/.*/{{\\\"wall_ns\\\": $t}}/\"",
            crate::support::BINARY
        );
        assert!(
            sandbox
                .write("calls", "")
                .write("script", script)
                .shell("cp script base; chmod +x base")
                .status
                .success()
        );
        sandbox.fails("check base x.toml", status, said);
        sandbox.read("calls").len()
    };
    assert_eq!(check("5e10", 0, &["faster"]), 8);
    assert_eq!(check("1", 1, &["Regressions: 1 of 1", "slower"]), 8);
    assert_eq!(check("0", 2, &["the base failed in every cell"]), 1);
    sandbox.fails(
        &format!("run --resume results/x/{}", sandbox.list("results/x")[0]),
        2,
        &["one side of a check"],
    );
    sandbox.fails("check x.toml", 2, &["cannot run"]);
    for version in ["0.1.0", "0.2.0"] {
        let mut info: Value = serde_json::from_str(&sandbox.stdout("build-info")).unwrap();
        info["version"] = version.into();
        sandbox.write("info.json", info.to_string()).write("script", "#!/bin/sh\ncat info.json");
        assert!(sandbox.shell("cp script old; chmod +x old").status.success());
        sandbox.fails("check old x.toml", 2, &[version, "needs a base of 0.3 or later"]);
    }

    sandbox.write(
        "x.toml",
        "name = 'x'\nsizes = 5\n[[series]]\nlabel = 'a'\ncommand = ['echo', \"{\\\"wall_ns\\\": 1}\\n77\"]",
    );
    sandbox.fails("check base x.toml", 2, &["makes no difference to a series with a `command`"]);
    sandbox.write("x.toml", sandbox.read("x.toml") + "\n[[series]]\nalgorithm = 'naive'");
    sandbox.fails("check base x.toml", 3, &["wrong answer"]);
}
