//! Commands that know nothing of factorium, with `timer = "process"`, and `prepare`.
#![cfg(target_os = "linux")]

use crate::background::is_running;
use crate::support::{Row, Sandbox, columns};

pub const PLAIN: &str =
    "name = 'gate'\nrounds = 3\n[[series]]\nlabel = 'mine'\ncommand = ['sh', 'mine.sh']\ntimer = 'process'\n";

fn run(keys: &str, script: &str, status: i32, said: &[&str]) -> (Sandbox, Vec<Row>) {
    let sandbox = Sandbox::new();
    sandbox.write("gate.toml", format!("{PLAIN}{keys}")).write("mine.sh", script);
    sandbox.fails("run gate.toml", status, said);
    let rows = sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("gate")));
    (sandbox, rows)
}

fn least(rows: &[Row], column: &str) -> f64 {
    rows.iter().map(|row| row[column].parse().unwrap()).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_process_has_its_time_its_cpu_time_its_memory_and_its_output_recorded() {
    let script = "sleep 0.2; python3 -c 'len(bytes(range(256)) * 400000)'; echo 42";
    let (_, rows) = run("", script, 0, &[]);
    assert_eq!(columns(&rows, &["iterations", "answer", "status"]), ["1 x084c799cd551dd1d ok"; 3]);
    assert!(least(&rows, "wall_ns") > 2e8 && least(&rows, "peak_rss_bytes") > 1e8);
    // The sleep takes no CPU time, and the child's work does.
    let cpu = |row: &Row| row["cpu_ns"].parse::<f64>().unwrap();
    assert!(rows.iter().all(|row| cpu(row) > 1e6 && cpu(row) < row["wall_ns"].parse::<f64>().unwrap() - 1e8));
}

#[test]
fn every_run_of_a_process_must_succeed_and_print_the_same() {
    run("", "echo oops >&2; exit 7", 3, &["exit status: 7", "oops"]);
    run("", "echo >> calls; [ $(wc -l < calls) != 2 ]", 3, &["exit status: 1"]);
    run("", "echo >> calls; [ $(wc -l < calls) != 2 ] || echo other", 3, &["answer = \"none\""]);
    run("", "kill -SEGV $$", 3, &["SIGSEGV"]);
    run("answer = 'none'", "date +%N", 0, &[]);
    let factorial = "answer = 'factorial'\nradix = 10\nsizes = 5";
    run(factorial, "echo 120", 0, &[]);
    run(factorial, "echo 121", 3, &["wrong answer"]);
}

#[test]
fn a_process_is_held_to_its_limits_and_leaves_nothing_running() {
    run("", "truncate -s 2G /dev/stdout; sleep 100", 3, &["printed more than 1 GiB"]);
    let (sandbox, _) = run("", "setsid sleep 100 & echo $! >> pids", 0, &[]);
    sandbox.write("mine.sh", "echo $$ >> pids; sleep 100").fails(
        "run gate.toml --time-limit 50ms",
        0,
        &["timeout"],
    );
    assert!(sandbox.read("pids").lines().all(|pid| !is_running(pid.parse().unwrap())));
}

#[test]
fn prepare_runs_before_each_sample_and_is_not_timed() {
    let prepare = "prepare = ['sh', '-c', 'rm -f cache; echo {threads} >> prepared']\nthreads = 1";
    let (sandbox, _) = run(prepare, "set -C; echo > cache", 0, &[]);
    assert_eq!(sandbox.read("prepared"), "1\n1\n1\n");
    let (_, rows) = run("prepare = ['sleep', '2']", "", 0, &[]);
    assert!(least(&rows, "wall_ns") < 2e9);
    run("prepare = ['sh', '-c', 'echo no room >&2; false']", "", 3, &["its `prepare`", "no room"]);

    let reporting = format!("{}{prepare}", crate::other_repository::GATE);
    let script = format!("set -C; echo > cache || exit\n{}", crate::other_repository::program(5.0, "78"));
    sandbox.write("gate.toml", reporting).write("mine.sh", script).stdout("run gate.toml");
}

#[test]
fn only_a_command_without_n_needs_no_sizes() {
    let sandbox = Sandbox::new();
    for (config, said) in [
        (PLAIN.replace("'mine.sh'", "'{n}'"), "sizes"),
        (PLAIN.replace("process", "self"), "sizes"),
        (format!("{PLAIN}answer = 'factorial'"), "sizes"),
        (PLAIN.replace("process", "proces"), "process"),
        ("name = 'x'\nsizes = 5\n[[series]]\nalgorithm = 'auto'\ntimer = 'process'".to_owned(), "`command`"),
    ] {
        sandbox.write("gate.toml", config).fails("run gate.toml", 2, &[said]);
    }
}
