//! Jobs on a cluster whose numbers lie in a shared folder.
#![cfg(target_os = "linux")]

use crate::background::peak_memory;
use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::wait_until;

const N: u64 = 3_329_023;

#[test]
fn workers_of_different_instruction_sets_share_a_job_that_is_resumed() {
    let nats = Nats::new();
    // Each worker has its own way to the folder.
    assert!(nats.sandbox.shell("mkdir numbers; ln -s numbers mount").status.success());
    let workers = [
        nats.worker("--store numbers --memory 44MiB"),
        nats.worker("--store mount --memory 44MiB --simd portable"),
    ];
    let job = nats.job("3329023 --store numbers");
    wait_until(|| nats.messages("FACTORIUM_JOB_j") > 30);
    drop(job);
    assert!(nats.sandbox.stdout(&format!("jobs {}", nats.flag())).contains("numbers in a store"));
    assert!(nats.sandbox.stdout(&format!("jobs {} --store numbers", nats.flag())).contains("B stored"));
    assert!(nats.job("3329023").ends(2).contains("with other options"));
    nats.sandbox.fails("compute 3329023 --store numbers --job j", 2, &["belongs to a cluster"]);
    assert_eq!(nats.messages("FACTORIUM_DATA_j"), 0);

    assert!(nats.job("3329023 --store mount").ends(0).contains("resuming"));
    assert_known(N, 10, &nats.sandbox.read("digits"));
    for worker in &workers {
        assert!(
            worker.said().matches("done in").count() > 10
                && peak_memory(worker.child.id()).unwrap() < 44 << 20
        );
    }
    nats.assert_empty();
    wait_until(|| nats.sandbox.list("numbers").is_empty());
}

#[test]
fn a_worker_that_sees_another_store_refuses_and_says_so() {
    let nats = Nats::new();
    let strangers = [nats.worker("--store elsewhere"), nats.worker("")];
    assert!(nats.job("5000 --store numbers").ends(2).contains("do not see the store numbers"));
    assert!(nats.sandbox.list("numbers").is_empty());

    let able = nats.worker("--store numbers --memory 44MiB");
    let said = nats.job("1000000 --store numbers").ends(0);
    assert!(said.contains("2 of the workers will take no part"), "{said}");
    assert_known(1_000_000, 10, &nats.sandbox.read("digits"));
    assert!(
        strangers[0].said().contains("sees another store")
            && strangers[1].said().contains("has no `--store`")
    );
    assert!(nats.sandbox.list("elsewhere").is_empty());

    // When the only able worker leaves, the job stops, and can be removed from both places.
    let job = nats.job("10000000 --store numbers");
    wait_until(|| !nats.sandbox.objects().is_empty());
    drop(able);
    assert!(job.ends(3).contains("no worker present can take it"));
    nats.sandbox.stdout(&format!("jobs {} --store numbers --remove j", nats.flag()));
    nats.assert_empty();
    assert!(nats.sandbox.list("numbers").is_empty());
}
