//! `--processes`, with workers that live, die or freeze.
#![cfg(target_os = "linux")]

use crate::background::{Background, is_running};
use crate::reference::assert_known;
use crate::support::{Sandbox, gmp_factorial, signal, wait_until};

/// A job that is long enough for its first tasks to be caught in the act.
const SLOW: &str = "compute 2000000 --algorithm range-split --backend gmp --radix 16 -o digits --processes";

fn await_workers(job: &Background, count: usize) -> Vec<u32> {
    let mut found = Vec::new();
    wait_until(|| {
        found = job.workers();
        found.len() == count
    });
    found
}

#[test]
fn both_cuts_work_on_both_backends_in_both_radices() {
    for (n, algorithm, processes) in
        [(1, "auto", 2), (100_000, "auto", 2), (100_000, "range-split", 3), (100_000, "prime-groups", 2)]
    {
        for (backend, radix) in [("ntt", 10), ("ntt", 16), ("gmp", 10), ("gmp", 16)] {
            let line = format!(
                "compute {n} --algorithm {algorithm} --backend {backend} --radix {radix} --processes {processes}"
            );
            assert!(Sandbox::new().stdout(&line) == gmp_factorial(n).to_string_radix(radix) + "\n", "{line}");
        }
    }
    Sandbox::new().fails("compute 10 --algorithm tree --processes 2", 2, &["cannot be split"]);
    Sandbox::new().fails("compute 1e13 --processes 2", 2, &["memory"]);
    Sandbox::new().fails("compute 1e8 --processes 2 --memory 1G", 2, &["memory", "--store DIR"]);
}

#[test]
fn a_killed_and_a_frozen_worker_are_replaced() {
    let sandbox = Sandbox::new();
    let job = sandbox.start(&format!("{SLOW} 2"));
    let victims = await_workers(&job, 2);
    signal("KILL", victims[0]);
    signal("STOP", victims[1]);
    let said = job.ends(0);
    assert!(said.contains("its worker ended") && said.contains("stopped answering"), "{said}");
    assert!(sandbox.read("digits").trim() == gmp_factorial(2_000_000).to_string_radix(16));
    wait_until(|| !is_running(victims[1]));
}

#[test]
fn stored_products_run_in_place_and_outlast_killed_workers() {
    for (algorithm, radix) in [("auto", 10), ("auto", 16), ("prime-groups", 10), ("range-split", 16)] {
        let line = format!("compute 3329023 --algorithm {algorithm} --radix {radix} --processes 3");
        assert_known(3_329_023, radix, &Sandbox::new().stdout(&line));
    }
    // This plan has 15 other tasks, and then the 90 passes of one stored product. A report has under 400 bytes,
    // so a worker that has written more than those 15 would take has reached the passes.
    let is_in_passes = |pid: &u32| {
        let counts = std::fs::read_to_string(format!("/proc/{pid}/io")).unwrap_or_default();
        let written = counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse::<u64>().ok());
        written.is_some_and(|bytes| bytes > 16 * 400)
    };
    let sandbox = Sandbox::new();
    let job =
        sandbox.start("compute 3329023 --algorithm range-split --processes 2 --simd portable -o digits");
    wait_until(|| job.workers().into_iter().find(is_in_passes).map(|pid| signal("KILL", pid)).is_some());
    let said = job.ends(0);
    let task =
        said.split(" is handed out again: its worker ended").next().and_then(|text| text.rsplit(' ').next());
    assert!((14..105).contains(&task.unwrap().parse::<u32>().expect(&said)), "{said}");
    assert_known(3_329_023, 10, &sandbox.read("digits"));
    assert_eq!(sandbox.list(""), ["digits"]);
}

#[test]
fn a_task_that_always_kills_its_worker_stops_the_job() {
    let output = Sandbox::new()
        .shell("ulimit -t 1; $F compute 30000000 --algorithm range-split --backend gmp --processes 1");
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(3), "{said}");
    assert!(said.contains("went wrong 3 times; the last time, its worker ended"), "{said}");
}

#[test]
fn workers_never_outlive_their_coordinator() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.process(&format!("{SLOW} 3"));
    command.env("TMPDIR", sandbox.path(""));
    let job = Background::start(command);
    let orphans = await_workers(&job, 3);
    signal("STOP", orphans[0]);
    drop(job);
    wait_until(|| !orphans.iter().any(|&pid| is_running(pid)));
    assert!(sandbox.list("").is_empty());
}
