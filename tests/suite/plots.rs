//! A report and a run replace only their own files, and write nothing outside their folders.
#![cfg(unix)]

use crate::stored_runs::copy_fixture;
use crate::support::Sandbox;

const EXPERIMENT: &str = "name = 'e'\nsizes = [5, 6]\nrounds = 1\n[[series]]\nalgorithm = 'tree'\n";

fn with_experiment() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", EXPERIMENT);
    sandbox
}

#[test]
fn a_users_own_file_is_refused_before_anything_is_timed() {
    let names = [
        "index.html",
        "report.md",
        "data.csv",
        "e/tables/times-tabular.tex",
        "e/log.svg",
        "e/log.png",
        "e/log.pdf",
        "e/tables/times.csv",
        "e/tables/times.tex",
    ];
    for name in names {
        let (sandbox, path) = (with_experiment(), format!("plots/{name}"));
        sandbox.shell("mkdir -p plots/e/tables");
        sandbox.write(&path, "# Factorial timings\n").fails("run e.toml", 2, &[&path, "--plots"]);
        assert!(sandbox.read(&path) == "# Factorial timings\n" && sandbox.list("results").is_empty());
    }
}

#[test]
fn a_report_replaces_an_earlier_one_and_leaves_none_of_its_charts() {
    let sandbox = Sandbox::new();
    ["run", "again"].into_iter().for_each(|folder| copy_fixture(&sandbox, folder, |_, text| text));
    sandbox.stdout("report run again");
    let before = sandbox.list("plots/fixture");
    assert!(before.contains(&"timeline.png".to_owned()) && before.contains(&"2".to_owned()));
    // A paper's repository may keep only some formats, and its author has charts of their own.
    sandbox.shell("cd plots/fixture; cp log.svg figure-1.svg; rm log.svg");
    sandbox.write("e.toml", EXPERIMENT.replace("'e'", "'fixture'")).stdout("run e.toml");
    sandbox.stdout(&format!("report {} --plots fresh", sandbox.only_run("fixture")));
    sandbox.shell("cp plots/fixture/figure-1.svg fresh/fixture");
    let files = |folder: &str| sandbox.printed(&format!("cd {folder}; find . | sort"));
    assert_eq!(files("plots"), files("fresh"));
}

#[test]
fn the_report_of_each_release_is_replaced() {
    for release in ["0.1", "0.2", "0.3"] {
        let sandbox = with_experiment();
        let old = format!("{}/tests/data/reports/{release}", env!("CARGO_MANIFEST_DIR"));
        assert!(sandbox.shell(&format!("cp -r '{old}' plots; cp -r plots before")).status.success());
        sandbox.stdout("run e.toml");
        let unchanged =
            "cd before; for file in $(find . -type f); do cmp -s $file ../plots/$file && echo $file; done";
        assert_eq!(sandbox.printed(unchanged), "", "{release}");
    }
}

#[test]
fn no_link_is_followed_out_of_the_plots() {
    for (link, target) in
        [("e/log.svg", "mine/file"), ("index.html", "mine/absent"), ("e", "mine"), ("e/tables", "mine")]
    {
        let sandbox = with_experiment();
        sandbox.shell(&format!("mkdir -p mine plots/e; echo mine >mine/file; rm -rf plots/{link}; ln -s $PWD/{target} plots/{link}"));
        sandbox.fails("run e.toml", 2, &["symbolic link"]);
        assert_eq!(
            (sandbox.list("mine"), sandbox.read("mine/file")),
            (vec!["file".to_owned()], "mine\n".to_owned())
        );
    }
    // The folder that the user names may be one.
    let sandbox = with_experiment();
    sandbox.shell("mkdir disk; ln -s disk named");
    sandbox.stdout("run e.toml --plots named");
    assert!(sandbox.path("disk/index.html").exists());
}

#[test]
fn no_link_is_followed_out_of_a_run() {
    let sandbox = with_experiment();
    sandbox.write("thesis", "mine\nand unfinished").stdout("run e.toml");
    let run = sandbox.only_run("e");
    sandbox.shell(&format!("ln -sf $PWD/thesis {run}/summary.csv"));
    sandbox.stdout(&format!("run --resume {run}"));
    assert!(sandbox.read(format!("{run}/summary.csv")).starts_with("series,"));
    for file in ["tasks.csv", "samples.csv"] {
        sandbox.shell(&format!("ln -sf $PWD/thesis {run}/{file}"));
        sandbox.fails(&format!("run --resume {run}"), 2, &[file, "symbolic link"]);
    }
    sandbox.shell("rm -r results/e; mkdir elsewhere; ln -s ../elsewhere results/e");
    sandbox.fails("run e.toml", 2, &["symbolic link"]);
    assert!(sandbox.read("thesis") == "mine\nand unfinished" && sandbox.list("elsewhere").is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn two_reports_take_turns_at_one_folder() {
    let sandbox = with_experiment();
    sandbox.shell("mkdir plots");
    let held = std::fs::File::create(sandbox.path("plots/.factorium.lock")).unwrap();
    held.lock().unwrap();
    let run = sandbox.start("run e.toml");
    run.wait_for("waiting for another command");
    assert_eq!(sandbox.list("plots"), [".factorium.lock"]);
    held.unlock().unwrap();
    run.ends(0);
    assert_eq!(sandbox.list("plots"), ["data.csv", "e", "index.html", "report.md"]);
}

#[test]
fn a_label_stays_text_where_semicolons_separate() {
    let (sandbox, label) = (Sandbox::new(), "a;=1+1;b");
    let config =
        format!("baseline = '{label}'\n{EXPERIMENT}label = '{label}'\n[[series]]\nalgorithm = 'naive'");
    sandbox.write("e.toml", config).stdout("run e.toml");
    let run = sandbox.only_run("e");
    assert!(sandbox.csv(&format!("{run}/samples.csv")).iter().any(|row| row["series"] == label));
    let all = sandbox.printed(&format!("cat {run}/*.csv plots/e/tables/*.csv"));
    let mut split = csv::ReaderBuilder::new();
    let split = split.delimiter(b';').has_headers(false).flexible(true).from_reader(all.as_bytes());
    assert!(all.contains("\"a;'=1+1;b\""));
    assert!(split.into_records().all(|row| row.unwrap().iter().all(|cell| !cell.starts_with('='))), "{all}");
}

#[test]
fn a_file_past_its_limit_is_refused_by_the_limits_name() {
    let sandbox = Sandbox::new();
    copy_fixture(&sandbox, "run", |_, text| text);
    std::fs::File::options()
        .write(true)
        .open(sandbox.path("run/samples.csv"))
        .unwrap()
        .set_len(1_100_000_000)
        .unwrap();
    for line in
        ["report run", "run run", "run --resume run", "compare run run", "export run --format bencher"]
    {
        sandbox.fails(line, 2, &["samples.csv is larger than the limit of 1.0 GiB"]);
    }
}
