//! Faults under which a job could wait for ever. Each test forces its fault on every run.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::nats::{Nats, queue};
use crate::reference::assert_known;
use crate::support::{BINARY, Sandbox, gmp_factorial, wait_until};
use factorium::{Formula, Job};
use futures_util::StreamExt;
use serde_json::{Value, json};
use std::time::Duration;

const N: u64 = 3_329_023;

/// Each of two workers has failed one of the two tasks that are out, and the queue holds first the one that the first
/// to ask must give back. Workers that pause alike then draw the same tasks for ever.
#[test]
fn two_workers_that_each_must_avoid_a_task_swap_them() {
    let nats = Nats::new();
    let workers = [(); 2].map(|()| {
        let (worker, id) = (nats.worker(""), nats.worker_id());
        worker.signal("STOP");
        (worker, id)
    });
    wait_until(|| nats.meddle(async |js| queue(&js).await.cached_info().num_waiting) == 0);
    let (impostor, job) = (nats.pose_as_worker(), nats.job("1000000 --algorithm range-split"));
    wait_until(|| nats.messages("FACTORIUM_TASKS") == 2);
    nats.meddle(async |js| {
        for (_, id) in &workers {
            let next = queue(&js).await.batch().max_messages(1).expires(Duration::from_secs(60)).messages().await;
            let message = next.unwrap().next().await.unwrap().unwrap();
            let task: Value = serde_json::from_slice(&message.payload).unwrap();
            let report = json!({
                "task": task["id"], "attempt": task["attempt"], "outcome": {"failed": "a read failed"}, "usage": {"worker": id},
            });
            js.publish("factorium.log.j", report.to_string().into()).await.unwrap().await.unwrap();
            message.double_ack().await.unwrap();
        }
    });
    wait_until(|| job.said().matches("a read failed").count() == 2 && nats.messages("FACTORIUM_TASKS") == 2);
    let given_back = |worker: &Background| worker.said().matches("leaves it to another worker").count();
    workers[0].0.signal("CONT");
    wait_until(|| given_back(&workers[0].0) > 0 && nats.messages("FACTORIUM_TASKS") == 2);
    workers[1].0.signal("CONT");
    job.ends(0);
    impostor.abort();
    assert_known(1_000_000, 10, &nats.sandbox.read("digits"));
    assert!(workers.iter().all(|worker| given_back(&worker.0) < 40));
}

/// The first two processes take a task, keep up their heartbeat, and never answer.
#[test]
fn local_workers_that_all_hang_are_replaced() {
    std::thread::scope(|scope| {
        for has_store in [true, false] {
            scope.spawn(move || {
                let sandbox = Sandbox::new();
                let script = format!(
                    "#!/bin/sh\nif mkdir $0.1 || mkdir $0.2; then while echo; do sleep 1; done; fi 2>/dev/null\nexec {BINARY} \"$@\"\n"
                );
                assert!(sandbox.write("text", script).shell("cp text worker; chmod +x worker").status.success());
                let job = Job::new(Formula::factorial(1_000_000)).processes(2, sandbox.path("worker"));
                let job = if has_store { job.store(sandbox.path("numbers")) } else { job };
                let cancel = factorium::Cancel::new();
                let job = job.cancel(cancel.clone());
                std::thread::spawn(move || (std::thread::sleep(Duration::from_secs(120)), cancel.cancel()));
                assert!(job.evaluate().unwrap() == gmp_factorial(1_000_000));
                assert!(sandbox.path("worker.2").exists());
            });
        }
    });
}

/// Opening a named pipe that has no writer hangs as a lost request to a mount does, and goes on hanging once the file is back.
fn with_hung_reads(sandbox: &Sandbox, wait: impl FnOnce()) {
    let swap = "cd numbers/j.factorium && mkdir ../../kept && for file in *-*-*; do
        case $file in *done* | *#*) ;; *) mv $file ../../kept && mkfifo $file ;; esac; done";
    assert!(sandbox.shell(swap).status.success());
    wait();
    assert!(sandbox.shell("mv kept/* numbers/j.factorium && rmdir kept").status.success());
}

#[test]
fn a_job_goes_on_when_every_reader_has_hung_and_the_store_recovers() {
    std::thread::scope(|scope| {
        for place in ["", "--processes 2", "cluster"] {
            scope.spawn(move || {
                let nats = Nats::new();
                let (sandbox, is_cluster) = (&nats.sandbox, place == "cluster");
                let workers = Vec::from_iter(
                    (0..2).filter(|_| is_cluster).map(|_| nats.worker("--store numbers --memory 42MiB")),
                );
                let flags = if is_cluster { nats.flag() } else { format!("--memory 42MiB {place}") };
                let line = format!("compute {N} --store numbers --job j {flags} -o digits");
                // The job is stopped half way, so that its next tasks must read what it has stored.
                let job = sandbox.start(&line);
                wait_until(|| sandbox.objects().len() > 12);
                drop(job);
                workers.iter().for_each(|worker| worker.signal("STOP"));
                let mut job = None;
                with_hung_reads(sandbox, || {
                    workers.iter().for_each(|worker| worker.signal("CONT"));
                    job.insert(sandbox.start(&line)).wait_for("a read has not returned");
                });
                job.unwrap().ends(0);
                assert_known(N, 10, &sandbox.read("digits"));
            });
        }
    });
}

#[test]
fn a_read_that_never_returns_stops_the_job_and_loses_nothing() {
    let (sandbox, line) = (Sandbox::new(), "compute 100000 --store numbers --job j");
    sandbox.fails(&format!("{line} -o /dev/full"), 3, &["No space left"]);
    with_hung_reads(&sandbox, || {
        sandbox.fails(&format!("{line} --max-outage 1s"), 3, &["a read has not returned", "--max-outage"])
    });
    assert!(sandbox.start(&format!("{line} -o digits")).ends(0).contains(": 0 tasks"));
    sandbox.assert_digits(100_000);
}

#[test]
fn a_store_that_hangs_holds_up_no_other_caller() {
    let (sandbox, cancel) = (Sandbox::new(), factorium::Cancel::new());
    sandbox.fails("compute 1e6 --store numbers --job j -o /dev/full", 3, &["No space left"]);
    let (tell, told) = std::sync::mpsc::channel();
    let job = Job::new(Formula::factorial(1_000_000))
        .store(sandbox.path("numbers"))
        .name("j")
        .cancel(cancel.clone());
    let job =
        job.on_event(move |event| _ = matches!(event, factorium::Event::Message(_)).then(|| tell.send(())));
    with_hung_reads(&sandbox, || {
        std::thread::scope(|scope| {
            let waiting = scope.spawn(|| job.write(factorium::Radix::Decimal, std::io::sink()));
            told.recv().unwrap();
            // Every thread of the global pool must come to this.
            let (end, ended) = std::sync::mpsc::channel();
            scope.spawn(move || end.send(rayon::broadcast(|_| ()).len()));
            let free = ended.recv_timeout(Duration::from_secs(120));
            cancel.cancel();
            assert!(free.is_ok() && matches!(waiting.join().unwrap(), Err(factorium::Error::Cancelled)));
        });
    });
}
