//! `factorium run`, from a config to its charts.

use crate::support::{Sandbox, columns, signal, wait_until};
use std::process::Stdio;

const SMALL: &str = r#"
name = "small"
title = "Trees <&> loops"
sizes = [10, 2000]
rounds = 6
baseline = "naive/schoolbook"
published = { file = "paper.csv", source = "A paper.", average = true }

[[series]]
algorithm = "naive"
backend = "schoolbook"

[[series]]
label = "=1+1"
algorithm = "auto"
radix = 10
threads = 1
simd = "portable"
"#;

fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.toml", SMALL).write(
        "paper.csv",
        "algorithm,backend,n,milliseconds\nnaive,schoolbook,10,0\nnaive,schoolbook,2000,1600\n",
    );
    sandbox
}

#[test]
fn each_transform_is_a_series_of_its_own() {
    let sandbox = Sandbox::new();
    let series = "[[series]]\nalgorithm = \"auto\"\nthreads = 1\ntransform = [\"auto\", \"ntt\", \"fft\"]";
    sandbox.write("both.toml", format!("name = \"both\"\nsizes = [20000]\nrounds = 1\n{series}"));
    sandbox.stdout("run both.toml");
    let mut rows =
        columns(&sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("both"))), &["series", "status"]);
    rows.sort();
    assert_eq!(rows, ["", ", by fft", ", by ntt"].map(|by| format!("auto/ntt{by}, 1 thread ok")));
}

#[test]
fn a_config_becomes_samples_a_table_and_charts() {
    let sandbox = small();
    let table = sandbox.stdout("run small.toml");
    let published = table.lines().find(|line| line.contains("  published")).unwrap();
    assert_eq!(
        published.split_whitespace().collect::<Vec<_>>(),
        ["published", "0", "1.60", "s", "800", "ms"]
    );
    assert!(table.contains("=1+1 over naive/schoolbook") && table.contains("Published: A paper."));

    let run = sandbox.only_run("small");
    assert_eq!(
        sandbox.list(&run),
        ["config.toml", "published.csv", "ratios.csv", "run.json", "samples.csv", "summary.csv"]
    );
    let samples = sandbox.csv(&format!("{run}/samples.csv"));
    assert_eq!(samples.len(), 2 * 2 * 6);
    let described = columns(
        &samples,
        &["series", "algorithm", "backend", "executor", "threads", "simd", "radix", "n", "round", "status"],
    );
    assert!(described.contains(&"'=1+1 auto ntt threads 1 portable 10 2000 6 ok".to_owned()));
    for sample in &samples {
        let number = |column: &str| sample[column].parse::<f64>().unwrap();
        assert!(number("wall_ns") * number("iterations") >= 19e6, "a sample lasts a whole batch");
        assert!(number("cpu_ns") > 0.0 && (!cfg!(target_os = "linux") || number("peak_rss_bytes") > 1e6));
    }

    let mut walls: Vec<f64> = samples
        .iter()
        .filter(|s| s["backend"] == "ntt" && s["n"] == "10")
        .map(|s| s["wall_ns"].parse().unwrap())
        .collect();
    walls.sort_by(f64::total_cmp);
    let cell = &sandbox.csv(&format!("{run}/summary.csv"))[2];
    let expected = [
        ("median_ns", walls[2].midpoint(walls[3])),
        ("min_ns", walls[0]),
        ("ci95_high_ns", walls[5]),
        ("mean_ns", walls.iter().sum::<f64>() / 6.0),
    ];
    for (column, value) in expected {
        assert!((cell[column].parse::<f64>().unwrap() - value).abs() < 0.06, "{column}");
    }

    let info = sandbox.read(format!("{run}/run.json"));
    assert!(info.contains("\"format\": 1") && info.contains("\"gmp\": \"6.") && !info.contains("\"/"));
    let svg = sandbox.read("plots/small/log.svg");
    assert!(svg.contains("Trees &lt;&amp;&gt; loops") && svg.contains("=1+1") && svg.contains("10³"));
    for chart in ["linear", "log"] {
        assert!(sandbox.read(format!("plots/small/{chart}.svg")).contains("<polygon"));
        assert!(
            std::fs::read(sandbox.path(&format!("plots/small/{chart}.png"))).unwrap().starts_with(b"\x89PNG")
        );
    }

    std::fs::remove_file(sandbox.path("paper.csv")).unwrap();
    assert_eq!(sandbox.stdout(&format!("report {run} --plots again")), table);
    assert_eq!(sandbox.read("again/small/log.svg"), svg);
}

#[test]
fn built_in_experiments_run_in_an_empty_folder() {
    let table = Sandbox::new().stdout("run habr balkan clojure prime fastest --rounds 1 --max-size 1000");
    assert!(
        ["picture that we do not have", "squared-diff/gmp", "51.1 µs", "borwein-nested/ntt"]
            .iter()
            .all(|text| table.contains(text))
    );
}

#[test]
fn a_timeout_skips_the_larger_sizes_of_its_series_only() {
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", "name = 'x'\nrounds = 2\ntime_limit = '2s'\n[[series]]\nalgorithm = 'naive'\nbackend = 'schoolbook'\nsizes = [0, 3e6, 4e6]\n[[series]]\nalgorithm = 'auto'\nsizes = 5");
    let table = sandbox.stdout("run x.toml");
    assert!(table.contains("timeout") && table.contains("skipped"));
    let summary = sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("x")));
    assert_eq!(
        columns(&summary, &["n", "samples", "status"]),
        ["0 2 ok", "3000000 0 timeout", "4000000 0 skipped", "5 2 ok"]
    );
    assert_eq!(summary[1]["median_ns"], "");
    assert!(sandbox.stdout("run x.toml --no-time-limit --dry-run").contains("time limit none"));
}

#[test]
fn a_stored_run_repeats_in_the_same_order() {
    let sandbox = small();
    sandbox.stdout("run small.toml --sizes 5,7,1e1 --rounds 5");
    let run = sandbox.only_run("small");
    sandbox.stdout(&format!("run {run} --results again"));
    let order = |run: &str| columns(&sandbox.csv(&format!("{run}/samples.csv")), &["round", "n", "series"]);
    assert_eq!(order(&format!("again/small/{}", sandbox.list("again/small")[0])), order(&run));
    assert_eq!(order(&run).len(), 30);
}

#[test]
fn a_torn_list_of_tasks_opens_and_is_mended_by_a_resume() {
    let sandbox = Sandbox::new();
    let config = "name = 'x'\nsizes = 500\nrounds = 2\n[[series]]\nlabel = 'é, à'\nalgorithm = 'range-split'\nworkers = 1";
    sandbox.write("x.toml", config).stdout("run x.toml");
    let run = sandbox.only_run("x");
    let [samples, tasks] = ["samples", "tasks"].map(|name| format!("{run}/{name}.csv"));
    let count = sandbox.csv(&tasks).len();
    let first_round =
        |file: &str, rows: usize| String::from_iter(sandbox.read(file).split_inclusive('\n').take(1 + rows));
    sandbox.write(&samples, first_round(&samples, 1));
    sandbox.write(&tasks, [first_round(&tasks, count / 2).as_bytes(), b"\"\xc3"].concat());
    sandbox.stdout(&format!("export {run} --format github"));
    sandbox.stdout(&format!("run --resume {run}"));
    assert_eq!(columns(&sandbox.csv(&tasks), &["series"]), vec!["é, à"; count]);
}

#[test]
#[cfg(unix)]
fn a_stopped_run_keeps_its_samples_and_resumes() {
    for (name, torn) in [("KILL", "naive/schoolbook,naive,sch"), ("INT", "")] {
        let sandbox = small();
        let mut child = sandbox.process("run small.toml --rounds 25").stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| {
            sandbox
                .list("results/small")
                .first()
                .is_some_and(|id| sandbox.path(&format!("results/small/{id}/run.json")).exists())
        });
        let run = sandbox.only_run("small");
        let samples = format!("{run}/samples.csv");
        wait_until(|| sandbox.read(&samples).lines().count() > 3);
        signal("STOP", child.id());
        sandbox.fails(&format!("run --resume {run}"), 2, &["another process"]);
        signal(name, child.id());
        signal("CONT", child.id());
        assert!(!child.wait().unwrap().success());

        let kept = sandbox.read(&samples);
        sandbox.write(&samples, format!("{kept}{torn}")).fails(
            &format!("report {run}"),
            0,
            &["cut short", "--resume"],
        );
        sandbox.stdout(&format!("run --resume {run}"));
        assert!(sandbox.read(&samples).starts_with(&kept));
        assert_eq!(columns(&sandbox.csv(&format!("{run}/summary.csv")), &["samples"]), ["25"; 4]);
    }
}
