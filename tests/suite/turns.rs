//! Samples that take turns, and the drift that they show.
#![cfg(target_os = "linux")]

use crate::made_up::store;
use crate::support::{Row, Sandbox, columns};

const CONFIG: &str = "name = 'x'\nsizes = 3000\nrounds = 2\n[[series]]\nalgorithm = ['naive', 'tree', 'balkan', 'swing', 'split', 'hyper']\nbackend = 'schoolbook'";

fn samples(config: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", config).stdout("run x.toml");
    sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x")))
}

#[test]
fn the_cells_of_a_size_are_interleaved_unless_turns_are_off() {
    let rows = samples(&format!("warm_up = '1h'\n{CONFIG}"));
    assert_eq!(columns(&rows, &["warm", "status"]), ["1 ok"; 12]);
    let groups = columns(&rows, &["heat"]);
    assert!(
        groups.iter().all(|group| !group.is_empty())
            && groups.iter().any(|group| groups.iter().filter(|&other| other == group).count() > 1)
    );
    assert_eq!(columns(&samples(&format!("turns = false\n{CONFIG}")), &["heat", "status"]), [" ok"; 12]);
}

/// The test plays the parent, and declares a pause that dwarfs any real time.
#[test]
fn a_sample_leaves_out_exactly_the_pauses_that_its_parent_declares() {
    use std::os::unix::fs::FileExt;
    let (sandbox, page) = (Sandbox::new(), tempfile::tempfile().unwrap());
    page.set_len(24).unwrap();
    let mut command = sandbox.process("sample --algorithm tree --backend gmp");
    let asked = [
        ("N", "50"),
        ("RADIX", "10"),
        ("THREADS", "1"),
        ("WARM_UP_NS", "1"),
        ("BATCH_NS", "1000000"),
        ("TURNS", "1"),
    ];
    command
        .envs(asked.map(|(name, value)| (format!("FACTORIUM_{name}"), value)))
        .stdin(page.try_clone().unwrap());
    command.stdout(std::process::Stdio::null());
    let mut child = crate::background::Background::start(command);
    let phase = || {
        let mut word = [0; 8];
        page.read_exact_at(&mut word, 0).map(|()| u64::from_ne_bytes(word)).unwrap()
    };
    crate::support::wait_until(|| phase() == 1);
    page.write_all_at(&(1u64 << 60).to_ne_bytes(), 16).unwrap();
    page.write_all_at(&2u64.to_ne_bytes(), 0).unwrap();
    // Its clock stands at zero, so its batch of a millisecond cannot end.
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert!(phase() == 2 && !child.has_ended());
    page.write_all_at(&0u64.to_ne_bytes(), 16).unwrap();
    child.ends(0);
    assert_eq!(phase(), 3);
}

#[test]
fn each_thread_of_a_split_job_has_a_core_of_its_own() {
    let sandbox = Sandbox::new();
    let mask = sandbox.shell("sed -n 's/^Cpus_allowed://p' /proc/self/status").stdout;
    let cores =
        mask.iter().filter_map(|&digit| char::from(digit).to_digit(16)).map(u32::count_ones).sum::<u32>()
            as usize;
    let mut command =
        sandbox.process(&format!("sample --algorithm range-split --executor threads --workers {cores}"));
    let asked = [
        ("N", "1000"),
        ("RADIX", "10"),
        ("THREADS", &cores.to_string()),
        ("WARM_UP_NS", "1000000000000"),
        ("BATCH_NS", "1000000000000"),
    ];
    command.envs(asked.map(|(name, value)| (format!("FACTORIUM_{name}"), value)));
    let sample = crate::background::Background::start(command);
    let sole_core = |task: std::io::Result<std::fs::DirEntry>| {
        let status = std::fs::read_to_string(task.ok()?.path().join("status")).ok()?;
        status.split("Cpus_allowed_list:").nth(1)?.split_whitespace().next()?.parse::<usize>().ok()
    };
    crate::support::wait_until(|| {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", sample.child.id())).unwrap();
        std::collections::HashSet::<usize>::from_iter(tasks.filter_map(sole_core)).len() == cores
    });
}

#[test]
fn a_cell_that_runs_out_of_time_leaves_its_group_to_the_others() {
    let series =
        "[[series]]\nalgorithm = 'naive'\nbackend = 'schoolbook'\n[[series]]\nalgorithm = 'gmp-native'";
    let rows = samples(&format!("name = 'x'\nsizes = 1e6\nrounds = 1\ntime_limit = '4s'\n{series}"));
    let mut outcomes = columns(&rows, &["series", "status"]);
    outcomes.sort();
    assert_eq!(outcomes, ["gmp-native/gmp ok", "naive/schoolbook timeout"]);
}

#[test]
fn drift_stays_in_the_times_and_cancels_in_the_speed_ups() {
    let sandbox = Sandbox::new();
    let labels = ["naive/gmp", "tree/gmp", "split/gmp", "swing/gmp", "hyper/gmp"];
    let config = "name = 'x'\nsizes = 10\nbaseline = 'hyper/gmp'\n[[series]]\nalgorithm = ['naive', 'tree', 'split', 'swing', 'hyper']\nbackend = 'gmp'";
    store(&sandbox, "run", config, &labels.map(|label| (label, vec![(10, 1.0)])));
    // The host drifts by 4×. `swing` has a stall of its own in the last round, and `hyper` ran alone.
    let rows = labels.iter().enumerate().flat_map(|(i, label)| {
        [0.5, 0.8, 1.0, 1.0, 1.25, 2.0].into_iter().zip(1..).map(move |(drift, round)| {
            let (own, group) = (if (i, round) == (3, 6) { 1.5 } else { 1.0 }, if i == 4 { "" } else { "7" });
            format!("{label},10,{round},{},{group},ok\n", 1000.0 * (i + 1) as f64 * drift * own)
        })
    });
    sandbox.write(
        "run/samples.csv",
        "series,n,round,wall_ns,heat,status\n".to_owned() + &String::from_iter(rows),
    );
    sandbox.fails(
        "report run",
        0,
        &["5 of 5 cells are too noisy", "*1.00 µs", "3.00 µs", "2.50× [2.50, 2.50]", "1.25× [0.833, 1.25]"],
    );
}
