//! Jobs on a cluster that works.
#![cfg(target_os = "linux")]

use crate::background::peak_memory;
use crate::nats::{Nats, chunks, queue};
use crate::support::{columns, gmp_factorial, wait_until};

#[test]
fn both_cuts_work_on_both_backends_in_both_radices() {
    let nats = Nats::new();
    let _workers = [nats.worker(""), nats.worker("--simd portable")];
    for (n, algorithm) in [(0, "auto"), (30_000, "auto"), (30_000, "range-split"), (30_000, "prime-groups")] {
        for (backend, radix) in [("ntt", 10), ("ntt", 16), ("gmp", 10), ("gmp", 16)] {
            let digits = nats.sandbox.stdout(&format!(
                "compute {n} --algorithm {algorithm} --backend {backend} --radix {radix} {}",
                nats.flag()
            ));
            assert!(
                digits == gmp_factorial(n).to_string_radix(radix) + "\n",
                "{algorithm} {backend} {radix}"
            );
        }
    }
    nats.assert_empty();
}

#[test]
fn the_relatives_run_on_a_cluster_too() {
    let nats = Nats::new();
    let _workers = [nats.worker("--memory 44MiB"), nats.worker("--memory 44MiB")];
    for (line, _, value) in crate::family::large_relatives() {
        assert!(nats.sandbox.stdout(&format!("{line} {}", nats.flag())) == format!("{value}\n"), "{line}");
    }
    nats.assert_empty();
}

#[test]
fn a_number_too_large_for_any_worker_is_a_stored_product() {
    let nats = Nats::new();
    let workers = [nats.worker("--memory 48MiB"), nats.worker("--memory 48MiB")];
    nats.job("1000000").ends(0);
    nats.sandbox.assert_digits(1_000_000);
    assert!(workers.iter().map(|worker| worker.said().matches("done in").count()).sum::<usize>() > 20);
    assert!(workers.iter().all(|worker| peak_memory(worker.child.id()).unwrap() < 48 << 20));
    assert!(nats.job("1000000 --backend gmp").ends(2).contains("on the smallest worker"));
    nats.sandbox.fails(&format!("compute 1e11 {}", nats.flag()), 2, &["memory"]);
    nats.assert_empty();
}

#[test]
fn two_jobs_share_a_cluster_and_wait_for_its_first_worker() {
    let nats = Nats::new();
    let (first, second) =
        (nats.job("200000"), nats.sandbox.start(&format!("compute 200001 {} -o other", nats.flag())));
    first.wait_for("waiting for a worker");
    assert!(second.wait_for("waiting for a worker").said().starts_with("job n200001-"));
    let _worker = nats.worker("");
    first.ends(0);
    second.ends(0);
    nats.sandbox.assert_digits(200_000);
    assert!(nats.sandbox.read("other").trim() == gmp_factorial(200_001).to_string());
    nats.assert_empty();
}

#[test]
fn the_end_of_one_job_leaves_the_tasks_of_another_queued() {
    let nats = Nats::new();
    let job = nats.queued_job("5000");
    let (impostor, other) =
        (nats.pose_as_worker(), nats.sandbox.start(&format!("compute 6000 --job k {}", nats.flag())));
    wait_until(|| nats.messages("FACTORIUM_TASKS") == 4);
    impostor.abort();
    drop(other);
    nats.remove("k");
    assert_eq!(nats.meddle(async |js| queue(&js).await.cached_info().num_pending), 2);
    let _worker = nats.worker("");
    assert!(!job.ends(0).contains("left the queue"));
    nats.sandbox.assert_digits(5000);
    nats.assert_empty();
}

#[test]
fn tasks_that_the_server_passes_over_are_queued_again() {
    let nats = Nats::new();
    let job = nats.queued_job("5000");
    // On a 2.9 server, this moves the workers' place in the queue past both tasks.
    nats.meddle(async |js| {
        let tasks = js.get_stream("FACTORIUM_TASKS").await.unwrap();
        tasks.purge().filter("factorium.task.k").await.unwrap();
    });
    let _worker = nats.worker("");
    job.ends(0);
    nats.sandbox.assert_digits(5000);
    nats.assert_empty();
}

#[test]
fn numbers_are_deleted_once_merged() {
    let nats = Nats::new();
    let _worker = nats.worker("");
    // Nobody reads the digits, so the job stops just short of its end.
    let mut command =
        nats.sandbox.process(&format!("compute 100000 --algorithm range-split --job j {}", nats.flag()));
    command.stdout(std::process::Stdio::piped());
    let mut job = crate::background::Background::start(command);
    // Four leaves, three merges and the check.
    wait_until(|| nats.messages("FACTORIUM_JOB_j") == 1 + 8);
    wait_until(|| nats.meddle(async |js| chunks(&js).await).iter().all(|subject| subject.contains(".6-0.")));
    drop(job.child.stdout.take());
    assert!(job.ends(0).contains("the same command resumes"));
    nats.sandbox.stdout(&format!("jobs {} --remove j", nats.flag()));
    nats.assert_empty();
}

#[test]
fn the_benchmark_of_scheduling_runs_a_whole_plan_and_leaves_nothing() {
    let (nats, plan) = (Nats::new(), "1e7 --workers 4 --memory 64M");
    let facts: serde_json::Value =
        serde_json::from_str(&nats.sandbox.stdout(&format!("estimate {plan} --json"))).unwrap();
    let said = nats.sandbox.stdout(&format!("schedule {plan} --store numbers {}", nats.flag()));
    assert!(said.replace(',', "").contains(&format!("the {} tasks", facts["plan"]["tasks"])), "{said}");
    assert!(nats.sandbox.list("numbers").is_empty());
    nats.assert_empty();
}

#[test]
fn an_abandoned_job_is_listed_and_removed() {
    let nats = Nats::new();
    let (job, jobs) = (nats.queued_job("5000"), format!("jobs {}", nats.flag()));
    assert!(nats.sandbox.stdout(&jobs).starts_with("j  5000!"));
    assert!(nats.job("5001").ends(2).contains("computes 5000! with other options"));
    nats.sandbox.fails(&format!("{jobs} --remove j"), 2, &["is running"]);
    job.signal("STOP");
    nats.sandbox.fails(&format!("{jobs} --remove j"), 2, &["is running"]);
    drop(job);
    nats.remove("j");
    nats.sandbox.fails(&format!("{jobs} --remove j"), 2, &["no job named `j`"]);
    nats.assert_empty();
}

#[test]
fn a_coordinator_says_so_if_its_job_is_removed_by_other_means() {
    let nats = Nats::new();
    let job = nats.queued_job("5000");
    nats.meddle(async |js| js.delete_stream("FACTORIUM_JOB_j").await.unwrap());
    assert!(job.ends(3).contains("was removed"));
}

#[test]
fn an_experiment_runs_on_every_executor_and_draws_its_tasks() {
    let nats = Nats::new();
    let (sandbox, _workers) = (&nats.sandbox, [nats.worker(""), nats.worker("")]);
    assert!(!sandbox.stdout("run scaling --dry-run").contains("cluster"));
    sandbox.stdout(&format!(
        "run scaling --sizes 20000 --rounds 1 --series range-split --series auto/ntt {}",
        nats.flag()
    ));
    let run = sandbox.only_run("scaling");
    let (auto, cut): (Vec<_>, Vec<_>) =
        sandbox.csv(&format!("{run}/samples.csv")).into_iter().partition(|row| row["algorithm"] == "auto");
    let split = Vec::from_iter(auto.into_iter().filter(|row| !row["series"].contains("unsplit")));
    let mut split = columns(&split, &["executor", "workers", "threads", "status"]);
    split.sort();
    let mut samples = columns(&cut, &["executor", "workers", "threads", "status"]);
    samples.sort();
    assert_eq!(split, samples);
    assert_eq!(
        samples,
        [
            "cluster 1  ok",
            "cluster 2  ok",
            "processes 1 1 ok",
            "processes 2 1 ok",
            "threads 1 1 ok",
            "threads 2 2 ok"
        ]
    );
    let tasks = sandbox.csv(&format!("{run}/tasks.csv"));
    // Off threads, the check is a task too.
    assert_eq!(tasks.iter().filter(|task| task["series"].contains("range")).count(), 3 * (7 + 15) + 4);
    assert!(
        tasks
            .iter()
            .all(|task| task["start_ns"].parse::<u64>().unwrap() < task["end_ns"].parse::<u64>().unwrap()
                && (task["bytes"] != "0") == (task["kind"] != "check"))
    );
    assert!(
        ["speedup.png", "efficiency.svg", "timeline.png"]
            .iter()
            .all(|&chart| sandbox.list("plots/scaling").contains(&chart.to_owned()))
    );
    assert!(
        sandbox.list(&run).iter().all(|file| !sandbox.read(format!("{run}/{file}")).contains("127.0.0.1"))
    );
    nats.assert_empty();
}
