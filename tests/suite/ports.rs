//! Every port on its real runtime: `./bootstrap test-runtimes`.

use crate::support::{Sandbox, columns, gmp_factorial};
use serde_json::Value;

const CSHARP: &str = "naive tree factor tree-parallel balkan swing squared-diff-prod split swing-rational-double hyper \
    swing-simple swing-rational swing-double boiten-split product-recursive squared-diff";

/// The run checks every answer, at the smallest sizes and at one where the runtime's long methods begin.
fn answers_rightly(runtime: &str, algorithms: &str, version: &str) {
    let (sandbox, ids) = (Sandbox::new(), Vec::from_iter(algorithms.split_whitespace()));
    let series = format!("[[series]]\nalgorithm = {ids:?}\nruntime = '{runtime}'\ncold_calls = 1");
    // A build that was killed has left this.
    std::fs::create_dir_all(sandbox.path("cache/factorium/ports/.tmpAbCdEf/half")).unwrap();
    sandbox
        .write("x.toml", format!("name = 'x'\nsizes = [0, 1, 3001]\nrounds = 1\n{series}"))
        .stdout("run x.toml");
    let run = sandbox.only_run("x");
    let samples = sandbox.csv(&format!("{run}/samples.csv"));
    assert_eq!(columns(&samples, &["runtime", "status"]), vec![format!("{runtime} ok"); 3 * ids.len()]);
    let info: Value = serde_json::from_str(&sandbox.read(format!("{run}/run.json"))).unwrap();
    let recorded = info["needs"]["runtimes"][runtime].as_str().unwrap();
    assert!(
        recorded.starts_with(version) && sandbox.stdout("list runtimes").contains(recorded),
        "{recorded}"
    );

    // The port was built once, and is not built again.
    let built = || {
        let ports = sandbox.list("cache/factorium/ports");
        assert_eq!(ports.len(), 1);
        sandbox.path("cache/factorium/ports").join(&ports[0]).metadata().unwrap().modified().unwrap()
    };
    let first = built();
    let digits = sandbox.stdout(&format!("compute 20001 --algorithm {} --runtime {runtime}", ids[1]));
    assert_eq!((digits.trim(), built()), (gmp_factorial(20_001).to_string().as_str(), first));
}

macro_rules! ports {
    ($($name:ident: $algorithms:expr, $version:literal;)*) => {$(
        #[test]
        #[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
        fn $name() {
            answers_rightly(stringify!($name), $algorithms, $version);
        }
    )*};
}

ports! {
    dotnet4: CSHARP, "Mono 4.8.";
    dotnet: CSHARP, ".NET ";
    java: "naive prime-swing tree", "Java ";
    clojure: "recursive prime-powers naive count-down prime-powers-linear", "Clojure 1.";
    calc: "borwein-primorial borwein-tree borwein-nested", "Calc 2.";
}

#[test]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn factors_that_outgrow_32_bits_stay_right() {
    let series = "[[series]]\nalgorithm = ['hyper', 'balkan', 'squared-diff-prod', 'swing', 'swing-double', 'swing-rational-double']";
    let config = format!("name = 'x'\nsizes = 190_001\nrounds = 1\n{series}\nruntime = 'dotnet'");
    Sandbox::new().write("x.toml", config).fails("run x.toml", 0, &["swing-rational-double/dotnet"]);
}

#[test]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn each_protocol_records_its_own_calls() {
    let sandbox = Sandbox::new();
    let series = |keys: &str| format!("[[series]]\nruntime = 'java'\n{keys}\n");
    let all = ["algorithm = 'naive'\ncold_calls = 10", "algorithm = 'tree'"].map(series).concat();
    sandbox.write("x.toml", format!("name = 'x'\nsizes = 50\nrounds = 2\n{all}")).stdout("run x.toml");
    for sample in sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x"))) {
        let is_cold = sample["series"] == "naive/java";
        let found = (sample["iterations"] == "10", sample["warm"] == "0", !sample["warmed_ns"].is_empty());
        assert_eq!(found, (is_cold, is_cold, is_cold), "{sample:?}");
    }
    assert!(sandbox.read("plots/x/tables/warmed.txt").contains("naive/java, warmed up"));
}

/// One runs at a time, so their times fit in the command's, on any host. With the pauses, each would
/// report the time of all three.
#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn ports_take_turns_and_leave_the_pauses_out_of_their_times() {
    for (runtime, n) in [("dotnet4", 10_000), ("java", 30_000), ("clojure", 30_000)] {
        let keys = format!("algorithm = 'naive'\nruntime = '{runtime}'\ncold_calls = 8");
        let all = ["A", "B", "C"].map(|label| format!("[[series]]\nlabel = '{label}'\n{keys}\n")).concat();
        let (sandbox, start) = (Sandbox::new(), std::time::Instant::now());
        sandbox.write("x.toml", format!("name = 'x'\nsizes = {n}\nrounds = 1\n{all}")).stdout("run x.toml");
        let elapsed = start.elapsed().as_nanos() as f64;
        let samples = sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x")));
        assert_eq!(columns(&samples, &["status", "heat", "iterations"]), ["ok 1 8"; 3], "{runtime}");
        assert!(samples.iter().all(|sample| !sample["warmed_ns"].is_empty()), "{runtime}");
        let total: f64 = samples.iter().map(|sample| 8.0 * sample["wall_ns"].parse::<f64>().unwrap()).sum();
        assert!(total < elapsed, "{runtime}: {total} ns of {elapsed}");
    }
}

#[test]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn the_recursion_overflows_clojures_stack_and_that_is_no_fault() {
    let sandbox = Sandbox::new();
    sandbox.stdout("run clojure --originals --series recursive/clojure --rounds 1");
    let cells = sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("clojure")));
    assert_eq!(columns(&cells, &["n", "status"]), ["3000 ok", "30000 overflow"]);
    assert_eq!(sandbox.csv("plots/clojure/tables/verdicts.csv").pop().unwrap()["verdict"], "holds");
    sandbox.fails("compute 1e6 --algorithm recursive --runtime clojure", 3, &["overflowed the stack"]);
}

#[test]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn a_runtime_that_runs_out_of_memory_fails_its_cell_alone() {
    let sandbox = Sandbox::new();
    let config = "name = 'x'\nsizes = [10, 5e7]\nrounds = 2\n[[series]]\nalgorithm = 'prime-swing'\nruntime = 'java'\n\
        env = { _JAVA_OPTIONS = '-Xms16m -Xmn8m -Xmx32m' }";
    sandbox.write("x.toml", config).fails("run x.toml", 3, &["OutOfMemoryError"]);
    let cells = sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("x")));
    assert_eq!(columns(&cells, &["samples", "status"]), ["2 ok", "0 failed"]);
}

#[test]
#[ignore = "needs the runtimes; run `./bootstrap test-runtimes`"]
fn a_port_is_built_and_timed_without_the_settings_of_the_users_shell() {
    let mut sandbox = Sandbox::new();
    // Each of these would stop its runtime or its compiler.
    let settings = [
        ("JAVA_TOOL_OPTIONS", "-XX:+NoSuchOption"),
        ("CLASSPATH", "/no/such.jar"),
        ("MONO_ENV_OPTIONS", "--no-such-option"),
        ("DOTNET_GCHeapHardLimit", "1000"),
    ];
    sandbox.1.extend(settings.map(|(name, value)| (name, value.to_owned())));
    let series =
        "[[series]]\nalgorithm = 'naive'\nruntime = ['java', 'clojure', 'dotnet4', 'dotnet']\ncold_calls = 1";
    sandbox.write("x.toml", format!("name = 'x'\nsizes = 10\nrounds = 1\n{series}"));
    sandbox.fails("run x.toml", 0, &settings.map(|setting| setting.0));
    assert_eq!(
        columns(&sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("x"))), &["status"]),
        ["ok"; 4]
    );
}
