//! A store or a server that is away, throttling or far is waited for. A mistake is not.
#![cfg(target_os = "linux")]

use crate::background::has_failed_task;
use crate::moto::{Action, S3};
use crate::nats::{JETSTREAM, Nats, Version};
use crate::reference::assert_known;
use crate::support::{Sandbox, wait_until};
use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

const JOB: &str = "compute 1e6 --store s3://bucket/p --memory 48MiB --job j -o digits";

/// Lets the first objects be written, and then answers every request so.
fn break_down(s3: &S3, action: Action) {
    let written = AtomicUsize::new(0);
    s3.meddle(move |request| {
        match written.fetch_add(usize::from(request.starts_with("PUT") && !request.contains("lock")), SeqCst)
        {
            ..3 => Action::Pass,
            _ => action,
        }
    });
}

#[test]
fn an_outage_that_began_before_the_job_is_waited_out() {
    for action in [Action::Drop, Action::Answer(503, "SlowDown")] {
        let s3 = S3::new();
        s3.meddle(move |_| action);
        let sandbox = s3.sandbox();
        let job = sandbox.start(JOB);
        job.wait_for("waiting up to 5m for the store s3://bucket/p");
        s3.meddle(|_| Action::Pass);
        job.ends(0);
        assert_known(1_000_000, 10, &sandbox.read("digits"));
    }
}

#[test]
fn an_outage_of_the_store_is_named_and_waited_out() {
    let s3 = S3::new();
    let nats = Nats::configured(s3.sandbox(), JETSTREAM);
    let _worker = nats.worker("--store s3://bucket/p --memory 48MiB");
    for (flags, action) in [
        (String::new(), Action::Drop),
        ("--processes 2".to_owned(), Action::Answer(429, "Busy")),
        (nats.flag(), Action::Answer(503, "SlowDown")),
    ] {
        break_down(&s3, action);
        let job = nats.sandbox.start(&format!("{JOB} {flags}"));
        job.wait_for("waiting up to 5m for the store s3://bucket/p");
        s3.meddle(|_| Action::Pass);
        let said = job.ends(0);
        assert!(!has_failed_task(&said), "{said}");
        assert_known(1_000_000, 10, &nats.sandbox.read("digits"));
    }
}

#[test]
fn a_long_outage_stops_the_job_and_loses_nothing() {
    let s3 = S3::new();
    let sandbox = s3.sandbox();
    break_down(&s3, Action::Answer(500, "InternalError"));
    sandbox.fails(
        &format!("{JOB} --max-outage 1s"),
        3,
        &["InternalError", "longer than the 1s of `--max-outage`"],
    );
    s3.meddle(|_| Action::Pass);
    assert!(sandbox.start(JOB).ends(0).contains("resuming"));
    assert_known(1_000_000, 10, &sandbox.read("digits"));
    assert!(s3.keys().is_empty());

    s3.meddle(|_| Action::Answer(403, "InvalidAccessKeyId"));
    sandbox.fails(&format!("{JOB} --max-outage 1h"), 2, &["InvalidAccessKeyId"]);
}

#[test]
fn every_kind_of_request_outlasts_a_lost_answer_and_deleting_needs_no_bulk_request() {
    let s3 = S3::new();
    let (sandbox, seen) = (s3.sandbox(), Mutex::new(HashSet::new()));
    // The job's result is one object of two parts.
    let job = "compute 3329023 --store s3://bucket/p --memory 1G -o digits";
    s3.meddle(move |request| {
        let kind = request
            .split_inclusive('=')
            .next()
            .unwrap()
            .replace(|c: char| c.is_ascii_hexdigit() && !c.is_uppercase(), "");
        if seen.lock().unwrap().insert(kind) { Action::CutAnswer } else { Action::Pass }
    });
    let said = sandbox.start(job).ends(0);
    assert!(!has_failed_task(&said) && !said.contains("warning"), "{said}");
    assert_known(3_329_023, 10, &sandbox.read("digits"));

    s3.meddle(
        |request| {
            if request.contains("?delete") { Action::Answer(400, "NotImplemented") } else { Action::Pass }
        },
    );
    sandbox.start(JOB).ends(0);
    assert!(s3.keys().is_empty(), "{:?}", s3.keys());
}

#[test]
fn a_job_is_planned_for_workers_that_are_far_from_the_store() {
    let s3 = S3::new();
    let nats = Nats::configured(s3.sandbox(), JETSTREAM);
    let _workers = [(); 3].map(|()| nats.worker("--store s3://bucket/p"));
    s3.meddle(|request| {
        (
            std::thread::sleep(Duration::from_millis(if request.contains("job.json") { 500 } else { 0 })),
            Action::Pass,
        )
            .1
    });
    let _job = nats.job("1e7 --store s3://bucket/p");
    wait_until(|| nats.messages("FACTORIUM_JOB_j") > 0);
    let spec = nats.meddle(async |js| {
        js.get_stream("FACTORIUM_JOB_j").await.unwrap().get_raw_message(1).await.unwrap().payload
    });
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&spec).unwrap()["workers"], 3);
}

#[test]
fn a_hub_that_is_away_behind_its_leaf_node_is_waited_for() {
    let link = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let config = format!("jetstream {{ store_dir: store, domain: hub }}\nleafnodes {{ listen: '{link}' }}");
    let mut hub = Nats::of(Version::Current, Sandbox::new(), &config);
    let leaf = Nats::of(
        Version::Current,
        Sandbox::new(),
        &format!("leafnodes {{ remotes: [{{ url: 'nats://{link}' }}] }}"),
    );
    wait_until(|| leaf.sandbox.command(&format!("jobs {} --js-domain hub", leaf.flag())).ok().is_ok());
    let (worker, job) = (
        leaf.worker("--js-domain hub --store numbers --memory 42MiB"),
        leaf.job("3329023 --js-domain hub --store numbers"),
    );
    worker.wait_for("done in");
    hub.kill();
    job.wait_for("waiting up to 5m for the server");
    hub.restart();
    job.ends(0);
    assert_known(3_329_023, 10, &leaf.sandbox.read("digits"));
}

#[test]
fn a_server_that_pushes_back_fails_no_task() {
    let nats = Nats::of(
        Version::Current,
        Sandbox::new(),
        "jetstream { store_dir: store, max_buffered_size: 512KB }",
    );
    let _workers = [(); 4].map(|()| nats.worker("--memory 128M"));
    let said = nats.job("3329023").ends(0);
    assert!(!has_failed_task(&said), "{said}");
    assert_known(3_329_023, 10, &nats.sandbox.read("digits"));
}

/// A link of 1 Mbit/s in each direction to a port of loopback. It returns its own port.
fn slow_link(port: u16) -> u16 {
    use std::io::{Read, Write};
    use std::net::{TcpListener, TcpStream};
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap().port();
    let carry = |mut from: TcpStream, mut to: TcpStream| {
        std::thread::spawn(move || {
            let mut packet = [0; 4096];
            while let Ok(len @ 1..) = from.read(&mut packet)
                && to.write_all(&packet[..len]).is_ok()
            {
                std::thread::sleep(std::time::Duration::from_micros(8 * len as u64));
            }
            to.shutdown(std::net::Shutdown::Both)
        })
    };
    std::thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let far = TcpStream::connect(("127.0.0.1", port)).unwrap();
            carry(near.try_clone().unwrap(), far.try_clone().unwrap());
            carry(far, near);
        }
    });
    own
}

#[test]
fn a_slow_link_to_the_server_is_no_outage() {
    let nats = Nats::new();
    let flag = format!("--cluster nats://127.0.0.1:{}", slow_link(nats.port));
    let worker = nats.sandbox.start(&format!("worker {flag}"));
    worker.wait_for("worker ready");
    let said = nats.sandbox.start(&format!("compute 1e6 {flag} -o digits")).ends(0) + &worker.said();
    assert!(!said.contains("waiting up to") && !said.contains("lost the connection"), "{said}");
    assert_eq!(said.matches("task 0: done").count(), 1, "{said}");
    assert_known(1_000_000, 10, &nats.sandbox.read("digits"));
}
