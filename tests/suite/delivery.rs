//! A stored job goes only when its digits have been delivered, and nothing else harms it.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::{Sandbox, wait_until};
use std::os::unix::process::ExitStatusExt;

const JOB: &str = "compute 3329023 --store numbers --memory 42MiB -o digits";

fn reports(sandbox: &Sandbox) -> usize {
    let folders = sandbox.list("numbers").into_iter();
    folders
        .flat_map(|folder| sandbox.list(&format!("numbers/{folder}")))
        .filter(|name| name.contains("done"))
        .count()
}

#[test]
fn digits_that_go_nowhere_cost_no_job() {
    // The digits of 5000! fit a pipe's buffer, so every write of them succeeds.
    for (n, ending, status) in [
        (300_000, "| head -c 1", 0),
        (5000, "| (dd bs=1 count=1 2>&1)", 0),
        (5000, ">&-", 3),
        (5000, "1</dev/null", 3),
    ] {
        let (sandbox, job) = (Sandbox::new(), format!("compute {n} --store numbers"));
        let said = sandbox.shell(&format!("($F {job}; echo status $? >&2) {ending}")).stderr;
        let said = String::from_utf8_lossy(&said);
        assert!(
            said.contains(&format!("status {status}")) && said.contains("the same command resumes"),
            "{ending}: {said}"
        );
        assert!(sandbox.start(&format!("{job} -o digits")).ends(0).contains(": 0 tasks"));
        sandbox.assert_digits(n);
        assert!(sandbox.list("numbers").is_empty());
    }
    for command in ["5", "5 --mod 7", "estimate 5", "list backends"] {
        assert_eq!(Sandbox::new().shell(&format!("$F {command} >&-")).status.code(), Some(3), "{command}");
    }
}

#[test]
fn after_ctrl_c_the_same_command_resumes() {
    for (signal, number, flags) in [("INT", 2, ""), ("TERM", 15, "--processes 2")] {
        let (sandbox, line) = (Sandbox::new(), format!("{JOB} {flags}"));
        let mut command = sandbox.process(&format!("{line} --simd portable"));
        // SAFETY: between fork and exec the closure makes one system call. The tests may run with the signal ignored.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            });
        }
        let mut job = Background::start(command);
        wait_until(|| reports(&sandbox) > 20);
        job.signal(signal);
        assert_eq!(job.child.wait().unwrap().signal(), Some(number));
        let last = job.said().lines().last().unwrap().to_owned();
        assert!(
            last.contains("% done, with") && last.contains("B stored; the same command resumes"),
            "{last}"
        );
        let listed: serde_json::Value =
            serde_json::from_str(&sandbox.stdout("jobs --store numbers --json")).unwrap();
        assert!((1..100).contains(&listed[0]["percent_done"].as_u64().unwrap()));
        assert!(sandbox.stdout("jobs --store numbers").ends_with("% done\n"));
        assert!(!sandbox.start(&line.replace("3329023", "5")).ends(0).contains("resuming"));
        assert!(sandbox.start(&line).ends(0).contains("resuming"));
        assert_known(3_329_023, 10, &sandbox.read("digits"));
        assert!(sandbox.list("numbers").is_empty());
    }
}

#[test]
fn a_job_with_a_live_coordinator_is_left_to_it() {
    let nats = Nats::new();
    let (sandbox, _worker) = (&nats.sandbox, nats.worker("--store numbers"));
    for (n, place) in [(300_000, String::new()), (300_001, nats.flag())] {
        // Nobody reads its digits, so it stays.
        let line = format!("compute {n} --store numbers {place}");
        let mut command = sandbox.process(&format!("{line} --job j{n}"));
        command.stdout(std::process::Stdio::piped());
        let mut first = Background::start(command);
        std::io::Read::read_exact(first.child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
        sandbox.fails(&format!("{line} --job j{n}"), 2, &["is running already"]);
        assert!(!sandbox.start(&format!("{line} -o digits")).ends(0).contains("resuming"));
        drop(first);
        assert!(sandbox.start(&format!("{line} -o digits")).ends(0).contains(&format!("job j{n}: 0 tasks")));
        sandbox.assert_digits(n);
    }
}

#[test]
fn two_commands_that_start_one_job_cannot_harm_it() {
    for _ in 0..12 {
        let sandbox = Sandbox::new();
        let line = "compute 100000 --store numbers --memory 42MiB --job j -o";
        let mut jobs = [(); 2].map(|()| sandbox.start(&format!("{line} /dev/full")));
        wait_until(|| jobs.iter_mut().all(Background::has_ended));
        assert!(sandbox.start(&format!("{line} digits")).ends(0).contains(": 0 tasks"));
    }
}

#[test]
fn an_output_with_no_room_is_refused_before_the_work() {
    // The digits of 1000000! take 5.6 MB, and the stored number 2.4 MB.
    let script = "mkdir small; mount -t tmpfs -o size=5m none small || exit
        for flags in '-o small/digits' '--store numbers -o small/digits' '--processes 2 -o small/digits' '--parts 1M -o small/parts'; do
            $F compute 1e6 $flags; echo $?
        done
        $F compute 1e6 >small/digits; echo $?
        mount -o remount,size=7m small; rm -r small/*
        $F compute 1e6 --store small/numbers -o small/digits; echo $?
        $F compute 1e6 --store numbers -o small/digits; echo $? $(ls small/numbers)";
    let output =
        Sandbox::new().write("script", script).shell("timeout 200 unshare --map-root-user --mount sh script");
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(String::from_utf8_lossy(&output.stdout), "2\n2\n2\n2\n2\n2\n0\n", "{said}");
    assert_eq!(said.matches("the digits take about 5.6 MB").count(), 5, "{said}");
    assert!(said.contains("for the store and the output together"), "{said}");
}

#[test]
fn processes_share_their_memory_in_a_pid_namespace_with_another_proc() {
    let output = Sandbox::new().shell("unshare --map-root-user --pid --fork $F compute 1e6 --processes 2");
    assert_known(1_000_000, 10, &String::from_utf8_lossy(&output.stdout));
}
