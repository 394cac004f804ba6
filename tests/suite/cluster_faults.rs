//! Each fault ends in the exact result or in a clear error.
#![cfg(target_os = "linux")]

use crate::background::Background;
use crate::nats::{JETSTREAM, Nats, chunks, delete_chunk, queue};
use crate::support::{Sandbox, wait_until};
use futures_util::StreamExt;
use serde_json::json;

const N: u64 = 400_000;
/// Four leaves, two merges, a last one and the check.
const JOB: &str = "400000 --algorithm range-split";

fn finishes(nats: &Nats, job: Background) -> String {
    let said = job.ends(0);
    nats.sandbox.assert_digits(N);
    nats.assert_empty();
    said
}

/// A job whose coordinator is frozen, with two of its leaves done and stored.
fn frozen_after_its_leaves(nats: &Nats) -> (Background, Background) {
    let job = nats.queued_job(JOB);
    job.signal("STOP");
    let worker = nats.worker("");
    wait_until(|| nats.messages("FACTORIUM_JOB_j") == 1 + 2 && nats.messages("FACTORIUM_TASKS") == 0);
    (job, worker)
}

#[test]
fn the_task_of_a_killed_or_frozen_worker_goes_to_another() {
    for signal in ["KILL", "STOP"] {
        let nats = Nats::new();
        let (job, victim) = (nats.queued_job(JOB), nats.worker("--simd portable"));
        wait_until(|| {
            victim.signal("STOP");
            std::thread::sleep(std::time::Duration::from_millis(100));
            nats.claimed_tasks() == 1 || (victim.signal("CONT"), false).1
        });
        victim.signal(signal);
        assert!(nats.meddle(async |js| queue(&js).await.cached_info().config.ack_wait.as_secs()) < 15);
        let _heir = nats.worker("");
        finishes(&nats, job);
        if signal == "STOP" {
            // The worker wakes to a job that is gone, and goes on to the next.
            victim.signal("CONT");
            drop(_heir);
            finishes(&nats, nats.job(JOB));
        }
    }
}

#[test]
fn tasks_that_are_doubled_falsified_or_dropped_are_mended() {
    let nats = Nats::new();
    let job = nats.queued_job(JOB);
    let mut ids = Vec::new();
    nats.replace_task(|task| {
        ids.push(task["id"].clone());
        let mut falsified = task.clone();
        let zeros = &mut falsified["work"]["leaf"]["factors"]["range"]["zeros"];
        *zeros = json!(zeros.as_u64().unwrap() - 1);
        vec![falsified]
    });
    nats.replace_task(|task| {
        ids.push(task["id"].clone());
        vec![json!("not a task")]
    });
    let worker = nats.worker("");
    let said = finishes(&nats, job);
    assert!(
        said.contains(&format!("task {} is handed out again: a worker did another task", ids[0])),
        "{said}"
    );
    // The task is missed as soon as the queue is empty, unless it is late before that.
    let is_missed = |cause: &&str| said.contains(&format!("task {} is handed out again: {cause}", ids[1]));
    assert!(["it left the queue", "it is late"].iter().any(is_missed), "{said}");
    assert!(worker.said().contains("malformed"));
    drop(worker);

    let job = nats.queued_job(JOB);
    nats.replace_task(|task| vec![task.clone(), task]);
    let worker = nats.worker("");
    assert!(!finishes(&nats, job).contains("handed out again"));
    assert_eq!(worker.said().matches("done in").count(), 8 + 1);
}

#[test]
fn damaged_and_missing_chunks_are_computed_again() {
    let nats = Nats::new();
    let (job, _worker) = frozen_after_its_leaves(&nats);
    nats.meddle(async |js| {
        let firsts = Vec::from_iter(chunks(&js).await.into_iter().filter(|subject| subject.ends_with(".0")));
        let stream = js.get_stream("FACTORIUM_DATA_j").await.unwrap();
        let mut bytes = stream.get_last_raw_message_by_subject(&firsts[0]).await.unwrap().payload.to_vec();
        bytes[1000] ^= 1;
        js.publish(firsts[0].clone(), bytes.into()).await.unwrap().await.unwrap();
        delete_chunk(&js, &firsts[1]).await;
    });
    job.signal("CONT");
    let said = finishes(&nats, job);
    assert_eq!(said.matches("is handed out again: a stored object").count(), 2, "{said}");
}

#[test]
fn a_killed_coordinator_resumes_from_the_finished_tasks() {
    let nats = Nats::new();
    let (job, worker) = frozen_after_its_leaves(&nats);
    drop(job);
    assert!(finishes(&nats, nats.job(JOB)).contains("resuming"));
    assert_eq!(worker.said().matches("done in").count(), 8);
}

#[test]
fn a_lost_result_is_computed_again_from_its_leaves() {
    let nats = Nats::new();
    let worker = nats.worker("");
    nats.sandbox.fails(
        &format!("compute {JOB} {} --job j -o /dev/full", nats.flag()),
        3,
        &["No space left", "--job j"],
    );
    nats.meddle(async |js| delete_chunk(&js, &chunks(&js).await[0]).await);
    finishes(&nats, nats.job(JOB));
    assert_eq!(worker.said().matches("done in").count(), 8 + 7);
}

#[test]
fn a_job_outlasts_restarts_of_the_server() {
    let mut nats = Nats::new();
    let (worker, job) = (nats.worker("--memory 42MiB"), nats.job(JOB));
    for done in [3, 12] {
        wait_until(|| worker.said().matches("done in").count() >= done);
        nats.restart();
    }
    assert!(finishes(&nats, job).contains("lost the connection"));
}

#[test]
fn a_task_that_always_fails_stops_the_job() {
    let nats = Nats::new();
    let job = nats.queued_job("5");
    nats.replace_task(|_| Vec::new());
    for _ in 0..3 {
        nats.replace_task(|task| {
            let report = json!({"task": task["id"], "attempt": task["attempt"], "outcome": {"failed": "the disk is on fire"}});
            let port = nats.port;
            std::thread::spawn(move || {
                tokio::runtime::Runtime::new().unwrap().block_on(async {
                    let client = async_nats::connect(format!("127.0.0.1:{port}")).await.unwrap();
                    client.request("factorium.log.j", report.to_string().into()).await.unwrap();
                });
            })
            .join()
            .unwrap();
            Vec::new()
        });
    }
    assert!(job.ends(3).contains("went wrong 3 times; the last time, the disk is on fire"));
    assert!(!nats.sandbox.path("digits").exists());
}

#[test]
fn a_task_that_outlives_every_worker_stops_the_job() {
    let nats = Nats::new();
    let job = nats.queued_job("1");
    nats.replace_task(|_| Vec::new());
    nats.meddle(async |js| {
        for _ in 0..5 {
            let mut batch = queue(&js)
                .await
                .batch()
                .max_messages(1)
                .expires(std::time::Duration::from_secs(60))
                .messages()
                .await
                .unwrap();
            batch
                .next()
                .await
                .unwrap()
                .unwrap()
                .ack_with(async_nats::jetstream::AckKind::Nak(None))
                .await
                .unwrap();
        }
        queue(&js).await;
    });
    let _worker = nats.worker("");
    assert!(job.ends(3).contains("5 workers in a row"));
}

#[test]
fn a_task_too_large_or_of_another_version_is_refused() {
    let nats = Nats::new();
    let (job, small) = (nats.queued_job(JOB), nats.worker("--memory 41MiB"));
    assert!(job.ends(3).contains("no worker present can take it: the task needs"));
    drop(small);

    let nats = Nats::new();
    let job = nats.queued_job(JOB);
    nats.replace_task(|task| {
        vec![json!({"protocol": 99, "id": task["id"], "attempt": task["attempt"], "run": "anything"})]
    });
    let _worker = nats.worker("");
    assert!(finishes(&nats, job).contains("the task is in protocol 99"));
}

#[test]
fn a_worker_of_another_release_stops_a_job_until_it_has_gone() {
    let nats = Nats::new();
    let job = nats.queued_job(JOB);
    let old = nats.pose_as(json!({"protocol": 2, "version": "0.2.0", "memory": 1u64 << 30}));
    let is_stopped = |job: Background| {
        let said = job.ends(3);
        assert!(said.contains("version: 0.2.0") && said.contains("upgrade the workers"), "{said}");
    };
    // The job is running, then resumed, and then a new one starts beside a worker of this release.
    is_stopped(job);
    is_stopped(nats.job(JOB));
    let _worker = nats.worker("");
    is_stopped(nats.sandbox.start(&format!("compute 10 {}", nats.flag())));
    old.abort();
    finishes(&nats, nats.job(JOB));
}

#[test]
fn a_cluster_that_cannot_serve_says_why() {
    let nats = Nats::new();
    let _old_worker = nats.pose_as(json!({"protocol": 1, "version": "9.9.9", "memory": 1u64 << 30}));
    assert!(nats.job("10").ends(3).contains("incompatible version: 9.9.9"));

    let mut plain = Nats::configured(Sandbox::new(), "");
    assert!(plain.job("10").ends(3).contains("no JetStream"));
    plain.server.signal("STOP");
    assert!(plain.job("10").ends(3).contains("no NATS server answers"));
    plain.kill();
    plain.sandbox.fails(&format!("worker {}", plain.flag()), 3, &["no NATS server answers"]);

    let cramped = Nats::configured(Sandbox::new(), &JETSTREAM.replace(" }", ", max_file_store: 300000 }"));
    let _worker = cramped.worker("");
    let said = cramped.job(JOB).ends(2);
    assert!(said.contains("storage") && said.contains("is full"), "{said}");
    cramped.assert_empty();
}
