//! `--store` on one host: out of core, resumed, and with a store that misbehaves.
#![cfg(target_os = "linux")]

use crate::background::{Background, peak_memory};
use crate::reference::assert_known;
use crate::support::{Sandbox, wait_until};
use serde_json::Value;
use std::fs;

const N: u64 = 3_329_023;
/// A job whose result is four times the room that this memory leaves for a task.
const JOB: &str = "compute 3329023 --store numbers --memory 42MiB --job j -o digits";

fn finishes(sandbox: &Sandbox, job: Background) -> String {
    let said = job.ends(0);
    assert_known(N, 10, &sandbox.read("digits"));
    said
}

/// Kills the job once it has finished `tasks`, and returns how many it had finished by then.
fn killed_after(sandbox: &Sandbox, tasks: usize) -> usize {
    let done = || {
        sandbox
            .list("numbers/j.factorium")
            .iter()
            .filter(|name| name.contains("done") && !name.contains('#'))
            .count()
    };
    let job = sandbox.start(&format!("{JOB} --simd portable"));
    wait_until(|| done() >= tasks);
    drop(job);
    done()
}

fn plan(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str::<Value>(&sandbox.stdout(&format!("estimate {arguments} --json"))).unwrap()["plan"]
        .take()
}

/// The tasks and the bytes that a finished job says it took.
fn counts(said: &str) -> (u64, f64) {
    let words = Vec::from_iter(said.lines().last().unwrap().split(' '));
    assert_eq!((words[3], words[6]), ("tasks", "bytes"), "{said}");
    (words[2].parse().unwrap(), words[5].replace(',', "").parse().unwrap())
}

#[test]
fn a_job_keeps_to_its_memory_and_to_its_estimate() {
    for (n, radix, workers, algorithm, memory) in [
        (10_000_000, 10, 1, "auto", 60_000_000),
        (N, 16, 3, "auto", 44_040_192),
        (N, 16, 1, "range-split", 44_040_192),
        (N, 10, 2, "prime-groups", 50_000_000),
    ] {
        let (sandbox, common) =
            (Sandbox::new(), format!("{n} --radix {radix} --algorithm {algorithm} --memory {memory}"));
        let processes = if workers == 1 { String::new() } else { format!("--processes {workers}") };
        let (mut job, mut peak) =
            (sandbox.start(&format!("compute {common} {processes} --store numbers -o digits")), 0);
        wait_until(|| {
            peak = job
                .workers()
                .into_iter()
                .chain([job.child.id()])
                .filter_map(peak_memory)
                .fold(peak, u64::max);
            job.has_ended()
        });
        let ((tasks, moved), plan) =
            (counts(&job.ends(0)), plan(&sandbox, &format!("{common} --workers {workers}")));
        assert_known(n, radix, &sandbox.read("digits"));
        assert!((1..memory).contains(&peak), "{common}: {peak}");
        assert_eq!(plan["tasks"], tasks);
        assert!(
            (moved / plan["moved_bytes"].as_f64().unwrap() - 1.0).abs() < 0.03,
            "{common}: {moved} and {plan}"
        );
        assert!(sandbox.list("numbers").is_empty());
    }
}

#[test]
fn a_killed_job_is_listed_and_goes_on_with_another_instruction_set() {
    let sandbox = Sandbox::new();
    let done = killed_after(&sandbox, 60);
    assert!(sandbox.stdout("jobs --store numbers").starts_with("j  3329023!"));
    sandbox.fails(&JOB.replace("3329023", "3329024"), 2, &["computes 3329023! with other options"]);
    sandbox.fails(&JOB.replace("42MiB", "41MiB"), 2, &["was planned for"]);
    let said = finishes(&sandbox, sandbox.start(JOB));
    assert!(said.contains("resuming"));
    assert_eq!(plan(&sandbox, "3329023 --memory 42MiB")["tasks"], counts(&said).0 + done as u64);
    assert!(sandbox.list("numbers").is_empty());
}

#[test]
fn missing_short_and_damaged_objects_are_computed_again() {
    let harms: [fn(&std::path::Path, Vec<u8>); 4] = [
        |path, _| fs::remove_file(path).unwrap(),
        |path, bytes| fs::write(path, &bytes[..bytes.len() / 2]).unwrap(),
        |path, bytes| {
            fs::write(path, Vec::from_iter(bytes.iter().enumerate().map(|(i, byte)| byte ^ u8::from(i == 9))))
                .unwrap()
        },
        |path, _| fs::write(path, "").unwrap(),
    ];
    for (i, harm) in harms.into_iter().enumerate() {
        let sandbox = Sandbox::new();
        killed_after(&sandbox, 40 + 25 * i);
        // The last harm is that of a power cut, which spares the reports no more than the numbers.
        let reports =
            sandbox.list("numbers/j.factorium").into_iter().filter(|name| i == 3 && name.contains("done"));
        for path in reports
            .step_by(2)
            .map(|name| sandbox.path("numbers/j.factorium").join(name))
            .chain(sandbox.objects())
        {
            harm(&path, fs::read(&path).unwrap());
        }
        let said = finishes(&sandbox, sandbox.start(JOB));
        assert!(said.contains("missing or damaged") || [0, 3].contains(&i), "{said}");
    }
}

#[test]
fn the_files_of_a_user_are_never_touched() {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("numbers/j.factorium/0-0")).unwrap();
    fs::create_dir_all(sandbox.path("numbers/notes.factorium")).unwrap();
    let own = [
        "job.json",
        "0-0",
        "j.factorium/notes#1",
        "j.factorium/1-2-3",
        "j.factorium/0-0/job.json",
        "notes.factorium/a",
    ];
    own.iter().for_each(|name| _ = sandbox.write(&format!("numbers/{name}"), name));
    assert!(
        sandbox.shell("cd numbers; ln -s . loop; touch \"$(printf 'j.factorium/\\377')\"").status.success()
    );
    let everything =
        || sandbox.shell("find numbers | sort; cat numbers/*.json numbers/*/notes* numbers/j.*/1-2-3").stdout;
    let before = everything();
    assert_eq!(sandbox.stdout("jobs --store numbers"), "");
    sandbox.fails("jobs --store numbers --remove notes", 2, &["no job named"]);
    sandbox.stdout("compute 1000 --store numbers --job j");
    assert_eq!(everything(), before);
    sandbox.fails("compute 1000 --store numbers --job j -o /dev/full", 3, &["--job j"]);
    assert_ne!(everything(), before);
    sandbox.stdout("jobs --store numbers --remove j");
    assert_eq!(everything(), before);
}

#[test]
fn a_full_or_read_only_store_is_a_clear_error_and_loses_nothing() {
    let sandbox = Sandbox::new();
    let script = format!(
        "mkdir numbers; mount -t tmpfs -o size=5m none numbers || exit
        $F {JOB}; echo small $? $(ls numbers)
        mount -o remount,size=100m,ro numbers; $F {JOB}; echo read-only $?
        mount -o remount,rw numbers; $F {JOB} --simd portable & job=$!
        until ls numbers/*/*done-3 >/dev/null 2>&1; do :; done
        kill -STOP $job; cat /dev/zero >numbers/filler 2>/dev/null; kill -CONT $job; wait $job; echo full $?
        rm numbers/filler; $F {JOB}; echo again $? $(ls numbers)"
    );
    let output =
        sandbox.write("script", script).shell("timeout 200 unshare --map-root-user --mount sh script");
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(String::from_utf8_lossy(&output.stdout), "small 2\nread-only 2\nfull 3\nagain 0\n", "{said}");
    assert!(
        ["has room for 5.2 MB", "Read-only file system", "the store numbers is full", "resuming"]
            .iter()
            .all(|cause| said.contains(cause)),
        "{said}"
    );
    assert_known(N, 10, &sandbox.read("digits"));
}

#[test]
fn what_is_no_store_or_no_job_for_one_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    sandbox.fails("compute 5 --store file", 2, &["cannot use file as a store"]);
    sandbox.fails("compute 5 --store gs://bucket", 2, &["a folder or s3://"]);
    sandbox.fails("jobs --store nowhere", 2, &["cannot use nowhere"]);
    sandbox.fails("compute 5 --job j", 2, &["--store"]);
    sandbox.fails("compute 52 --over 5 --store numbers", 2, &["--over"]);
    sandbox.fails("compute 1e8 --memory 256M", 2, &["memory", "--store DIR"]);
    sandbox.fails("compute 1e8 --memory 10M --store numbers", 2, &["memory"]);
    sandbox.fails("compute 1e12 --store numbers", 2, &["stops at n = 200000000000"]);
    sandbox.fails("estimate 1e12 --memory 1T", 2, &["stops at n = 200000000000"]);

    let job = sandbox.start(&format!("{JOB} --simd portable"));
    wait_until(|| !sandbox.objects().is_empty());
    job.signal("STOP");
    sandbox.fails(JOB, 2, &["is running already"]);
    drop(job);
    sandbox.write("numbers/j.factorium/job.json", "{").fails(JOB, 2, &["is damaged", "--remove j"]);
    sandbox.stdout("jobs --store numbers --remove j");
    assert!(sandbox.list("numbers").is_empty());
}
