//! One hung, slow or broken worker holds up no job, and a pause is nobody's fault.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::{Sandbox, signal, wait_until};
use std::time::Duration;

const N: u64 = 3_329_023;

fn finishes(sandbox: &Sandbox, job: Background) -> String {
    let said = job.ends(0);
    assert_known(N, 10, &sandbox.read("digits"));
    said
}

#[test]
fn the_task_of_a_hung_worker_gets_a_second_copy() {
    let nats = Nats::new();
    // Opening a named pipe that has no writer hangs as a lost mount does.
    let made = "mkdir -p numbers/j.factorium mount hung; mkfifo hung/job.json; ln -s ../numbers/j.factorium mount/j.factorium";
    assert!(nats.sandbox.shell(made).status.success());
    let workers = ["numbers", "mount"].map(|store| nats.worker(&format!("--store {store} --memory 44MiB")));
    let job = nats.job("3329023 --store numbers");
    workers[1].wait_for("done in");
    assert!(
        nats.sandbox.shell("ln -s ../hung mount/new; mv -T mount/new mount/j.factorium").status.success()
    );
    finishes(&nats.sandbox, job);
}

#[test]
fn a_slow_worker_is_not_waited_for() {
    let nats = Nats::new();
    let [_sound, slow] = [(); 2].map(|()| nats.worker("--store numbers --memory 44MiB"));
    // The slow worker runs often enough to keep its lease, and so only a second copy can take its task. On a busy host
    // it may get no core in those moments, and lose the lease after all.
    let has_a_late_task = |_| {
        let done = || slow.said().matches("done in").count();
        let (before, mut job) = (done(), nats.job("3329023 --store numbers"));
        wait_until(|| done() > before || job.has_ended());
        while !job.has_ended() && !job.said().contains("it is late") {
            slow.signal("STOP");
            std::thread::sleep(Duration::from_secs(3));
            slow.signal("CONT");
        }
        finishes(&nats.sandbox, job).contains("it is late")
    };
    assert!((0..6).any(has_a_late_task));
}

#[test]
fn a_worker_that_keeps_failing_is_set_aside_by_name_unless_it_is_the_last() {
    let nats = Nats::new();
    let mut command = std::process::Command::new("sh");
    let line = format!(
        "ulimit -f 1; exec $F worker {} --store numbers --memory 44MiB --name faulty 2>/dev/null",
        nats.flag()
    );
    command.args(["-c", &line]).env("F", crate::support::BINARY).current_dir(nats.sandbox.path(""));
    let _broken = Background::start(command);
    let said = nats.job("3329023 --store numbers").ends(3);
    assert!(said.contains("went wrong 3 times") && !said.contains("set aside"), "{said}");

    // The broken worker pauses after each failure, so the sound worker is held back until it has had its three.
    let sound = nats.worker("--store numbers --memory 44MiB");
    let mut job = nats.job("3329023 --store numbers");
    while !job.has_ended() && !job.said().contains("set aside") {
        let count = || sound.said().matches("done in").count();
        let before = count();
        wait_until(|| count() > before || job.has_ended());
        sound.signal("STOP");
        std::thread::sleep(Duration::from_millis(150));
        sound.signal("CONT");
    }
    let said = finishes(&nats.sandbox, job);
    assert_eq!(said.matches("worker faulty is set aside").count(), 1, "{said}");
}

#[test]
fn a_pause_of_the_whole_job_is_blamed_on_no_worker() {
    let sandbox = Sandbox::new();
    let job = sandbox.start("compute 3329023 --processes 2 --backend gmp -o digits");
    wait_until(|| job.workers().len() == 2);
    let family = [vec![job.child.id()], job.workers()].concat();
    family.iter().for_each(|&pid| signal("STOP", pid));
    std::thread::sleep(Duration::from_secs(9));
    family.iter().for_each(|&pid| signal("CONT", pid));
    let said = finishes(&sandbox, job);
    assert!(!said.contains("handed out again"), "{said}");
}
