//! What goes wrong with the servers themselves, on an old version and on a current one.
#![cfg(target_os = "linux")]

use crate::background::has_failed_task;
use crate::nats::{JETSTREAM, Nats, VERSIONS, Version, chunks};
use crate::reference::assert_known;
use crate::support::{Sandbox, wait_until};

fn limited(bytes: &str) -> String {
    JETSTREAM.replace(" }", &format!(", max_file_store: {bytes} }}"))
}

#[test]
fn deleted_numbers_give_their_room_back() {
    for version in VERSIONS {
        // Each job writes 7 MB, and holds less than 5 MB at a time.
        let nats = Nats::of(version, Sandbox::new(), &limited("20MB"));
        let _worker = nats.worker("");
        for _ in 0..7 {
            assert_known(
                1_000_000,
                10,
                &nats.sandbox.stdout(&format!("compute 1e6 --algorithm range-split {}", nats.flag())),
            );
        }
        nats.assert_empty();
    }
}

#[test]
fn a_job_of_many_small_objects_needs_no_consumers() {
    for version in VERSIONS {
        let account = "accounts { A { jetstream { max_consumers: 1 }, users: [{ user: a, password: p }] } }\nno_auth_user: a";
        let nats = Nats::of(version, Sandbox::new(), &format!("{JETSTREAM}{account}"));
        let _workers = [nats.worker("--memory 42MiB"), nats.worker("--memory 42MiB")];
        assert!(!has_failed_task(&nats.job("3329023").ends(0)));
        assert_known(3_329_023, 10, &nats.sandbox.read("digits"));
        nats.assert_empty();
    }
}

#[test]
fn a_gap_in_the_log_is_passed_over() {
    for version in VERSIONS {
        let nats = Nats::of(version, Sandbox::new(), JETSTREAM);
        let job = nats.queued_job("100000 --algorithm range-split");
        job.signal("STOP");
        let _worker = nats.worker("");
        wait_until(|| nats.messages("FACTORIUM_JOB_j") == 1 + 2);
        drop(job);
        nats.meddle(async |js| {
            js.get_stream("FACTORIUM_JOB_j").await.unwrap().delete_message(2).await.unwrap()
        });
        assert!(nats.job("100000 --algorithm range-split").ends(0).contains("7 tasks"));
        assert_known(100_000, 10, &nats.sandbox.read("digits"));
    }
}

#[test]
fn a_job_that_a_restart_leaves_over_the_limit_can_be_resumed_or_removed() {
    for version in VERSIONS {
        let mut nats = Nats::of(version, Sandbox::new(), JETSTREAM);
        let _worker = nats.worker("--memory 44MiB");
        let stop_half_way = |nats: &mut Nats| {
            let job = nats.job("1000000");
            wait_until(|| nats.messages("FACTORIUM_DATA_j") > 10);
            drop(job);
            nats.sandbox.write("nats.conf", limited("100KB"));
            nats.restart();
            let said = nats.job("1000000").ends(3);
            assert!(said.contains("is full"), "{version:?}: {said}");
        };
        stop_half_way(&mut nats);
        nats.sandbox.write("nats.conf", JETSTREAM);
        nats.restart();
        assert!(nats.job("1000000").ends(0).contains("resuming"));
        assert_known(1_000_000, 10, &nats.sandbox.read("digits"));
        stop_half_way(&mut nats);
        nats.sandbox.stdout(&format!("jobs {} --remove j", nats.flag()));
        nats.assert_empty();
    }
}

#[test]
fn the_chunks_of_an_interrupted_task_are_replaced() {
    let nats = Nats::new();
    let job = nats.queued_job("400000 --algorithm range-split");
    job.signal("STOP");
    let worker = nats.worker("");
    wait_until(|| nats.messages("FACTORIUM_JOB_j") == 1 + 2);
    drop((job, worker));
    // What a worker leaves that dies just before the end of its objects: chunks, and no index or report.
    nats.meddle(async |js| {
        for index in chunks(&js).await.iter().filter(|subject| subject.ends_with("index")) {
            crate::nats::delete_chunk(&js, index).await;
        }
    });
    let _worker = nats.worker("");
    nats.sandbox.fails(
        &format!("compute 400000 --algorithm range-split {} --job j -o /dev/full", nats.flag()),
        3,
        &[],
    );
    assert!(nats.meddle(async |js| chunks(&js).await).iter().all(|subject| subject.contains(".6-0.")));
}

fn outlives_a_server(version: Version) {
    let routes = [(); 3]
        .map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|port| port.local_addr().unwrap());
    let config = |i: usize| {
        let others = routes.map(|route| format!("'nats://{route}'")).join(", ");
        format!(
            "{JETSTREAM}server_name: s{i}\ncluster {{ name: c, listen: '{}', routes: [{others}] }}",
            routes[i]
        )
    };
    let mut servers = [0, 1, 2].map(|i| Nats::of(version, Sandbox::new(), &config(i)));
    let (sandbox, list) =
        (Sandbox::new(), servers.each_ref().map(|nats| format!("nats://127.0.0.1:{}", nats.port)).join(","));
    let workers = [(); 2]
        .map(|()| sandbox.start(&format!("worker --cluster {list} --replicas 3 --threads 1 --memory 44MiB")));
    workers.iter().for_each(|worker| _ = worker.wait_for("worker ready"));
    let mut job = sandbox.start(&format!("compute 1000000 --cluster {list} --replicas 3 --job j -o digits"));
    wait_until(|| workers.iter().any(|worker| worker.said().matches("done in").count() > 3));
    job.signal("STOP");
    let log = servers[0]
        .meddle(async |js| js.get_stream("FACTORIUM_JOB_j").await.unwrap().cached_info().cluster.clone());
    servers[log.unwrap().leader.unwrap()[1..].parse::<usize>().unwrap()].kill();
    assert!(!job.has_ended());
    job.signal("CONT");
    job.ends(0);
    assert_known(1_000_000, 10, &sandbox.read("digits"));
    assert_eq!(sandbox.stdout(&format!("jobs --cluster {list}")), "");
}

#[test]
fn a_job_on_three_old_servers_outlives_the_leader_of_its_log() {
    outlives_a_server(Version::Installed);
}

#[test]
fn a_job_on_three_current_servers_outlives_the_leader_of_its_log() {
    outlives_a_server(Version::Current);
}

#[test]
fn replicas_on_a_single_server_are_refused() {
    let nats = Nats::new();
    nats.sandbox.fails(&format!("worker {} --replicas 3", nats.flag()), 3, &["replicas"]);
    nats.sandbox.fails(&format!("worker {} --replicas 6", nats.flag()), 2, &["--replicas"]);
}
