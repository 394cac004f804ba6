//! The library's `Job`, in each of its places.
#![cfg(target_os = "linux")]

use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::{BINARY, Sandbox, gmp_factorial};
use factorium::{Cancel, Error, Event, Formula, Job, Radix};
use std::sync::{Arc, Mutex};

const N: u64 = 1_000_000;

/// The digits or the error, the shares that were told, and the events. It is cancelled when a share reaches `limit`.
fn run(job: &Job, limit: f64) -> (Result<String, Error>, Vec<f64>, String) {
    let (shares, events, cancel) =
        (Arc::new(Mutex::new(Vec::new())), Arc::new(Mutex::new(String::new())), Cancel::new());
    let (share_log, event_log, mut digits) = (shares.clone(), events.clone(), Vec::new());
    let job = job.clone().cancel(cancel.clone()).on_progress(move |done| {
        share_log.lock().unwrap().push(done);
        (done >= limit).then(|| cancel.cancel());
    });
    let job = job.on_event(move |event: Event| event_log.lock().unwrap().push_str(&format!("{event:?}\n")));
    let outcome = job.write(Radix::Decimal, &mut digits).map(|()| String::from_utf8(digits).unwrap() + "\n");
    let (shares, events) = (shares.lock().unwrap().clone(), events.lock().unwrap().clone());
    (outcome, shares, events)
}

#[test]
fn a_job_gives_the_same_in_memory_and_on_processes() {
    let job = Job::new(Formula::factorial(N));
    for job in [job.clone(), job.processes(2, BINARY)] {
        let ((digits, shares, _), forecast) = (run(&job, 2.0), job.forecast().unwrap());
        assert_known(N, 10, &digits.unwrap());
        assert!(shares.is_sorted() && (shares[0], shares[shares.len() - 1]) == (0.0, 1.0), "{shares:?}");
        assert_eq!((forecast.digits, forecast.storage_bytes), (5_565_709, 0));
        assert!(job.evaluate().unwrap() == gmp_factorial(N));
        assert!(matches!(run(&job, 0.0).0, Err(Error::Cancelled)));
        assert!(matches!(job.memory_limit(1 << 20).evaluate(), Err(Error::NotEnoughMemory { .. })));
    }
}

#[test]
fn a_cancelled_job_in_a_store_or_on_a_cluster_goes_on_where_it_was() {
    let (nats, n) = (Nats::new(), 3_329_023);
    let _worker = nats.worker("--store numbers --memory 42MiB");
    let job = Job::new(Formula::factorial(n)).store(nats.sandbox.path("numbers")).memory_limit(42 << 20);
    let url = format!("nats://127.0.0.1:{}", nats.port);
    for job in [job.clone(), job.clone().processes(2, BINARY).name("j"), job.cluster(url.as_str())] {
        let forecast = job.forecast().unwrap();
        assert!(
            forecast.memory_bytes <= 42 << 20
                && forecast.disk_bytes >= forecast.storage_bytes.max(forecast.digits)
        );
        let (outcome, _, events) = run(&job, 0.2);
        assert!(
            matches!(outcome, Err(Error::Cancelled)) && events.lines().last().unwrap().starts_with("Kept"),
            "{events}"
        );
        let (digits, shares, events) = run(&job, 2.0);
        assert_known(n, 10, &digits.unwrap());
        assert!(events.contains("is_resumed: true") && shares[0] >= 0.19, "{events}{shares:?}");
        assert!(events.contains(&format!("of: {} ", forecast.tasks)), "{events}");
        crate::support::wait_until(|| nats.sandbox.list("numbers").is_empty());
    }
    nats.assert_empty();
}

#[test]
fn a_job_that_waits_for_a_worker_can_be_cancelled() {
    let (nats, cancel) = (Nats::new(), Cancel::new());
    let job = Job::new(Formula::factorial(9))
        .cluster(format!("127.0.0.1:{}", nats.port).as_str())
        .cancel(cancel.clone());
    assert!(matches!(job.forecast(), Err(Error::Refused(_))));
    let job = job.on_event(move |event| _ = matches!(event, Event::Message(_)).then(|| cancel.cancel()));
    assert!(matches!(job.evaluate(), Err(Error::Cancelled)));
}

#[test]
fn what_a_job_cannot_do_is_refused() {
    let (sandbox, job) = (Sandbox::new(), Job::new(Formula::factorial(9)));
    let stored = job.clone().store(sandbox.path("numbers"));
    for bad in [
        stored.clone().name("a b"),
        job.clone().store("gs://bucket"),
        job.clone().processes(0, BINARY),
        job.clone().cluster("a b"),
    ] {
        assert!(matches!(bad.evaluate(), Err(Error::Refused(_))));
    }
    assert!(matches!(job.store_parts(Radix::Decimal, 5), Err(Error::Refused(_))));
    assert!(matches!(stored.store_parts(Radix::Decimal, 0), Err(Error::Refused(_))));
    assert!(matches!(job.processes(1, sandbox.path("missing")).evaluate(), Err(Error::Job(_))));
    assert!(matches!(stored.write(Radix::Decimal, &mut [0; 2][..]), Err(Error::Io(_))));
    assert_eq!(sandbox.list("numbers").len(), 1);
}

/// Between each worker that may use the FFT and its coordinator stands a filter. It spoils the residues of every
/// product, or says that every leaf has failed its check.
#[test]
fn worker_processes_give_up_an_fft_whose_products_fail() {
    let faults = [
        (r#"/"expected":\[/s/"residues":\[[0-9]*/"residues":[7/"#, "its product failed the check"),
        (r#"s/"finished":{[^}]*}/"failed":"a leaf is wrong"/"#, "a leaf is wrong"),
    ];
    for (spoil, cause) in faults {
        let (sandbox, n) = (Sandbox::new(), 3_329_023);
        let script = format!(
            "#!/bin/sh\ncase \"$*\" in *'transform ntt'*) exec {BINARY} \"$@\" ;; esac\n{BINARY} \"$@\" | sed -u '{spoil}'\n"
        );
        assert!(sandbox.write("text", script).shell("cp text worker; chmod +x worker").status.success());
        let options = factorium::Options::new().transform(factorium::Transform::Fft);
        let job = Job::new(Formula::factorial(n)).options(options).processes(3, sandbox.path("worker"));
        let (digits, _, events) = run(&job, 2.0);
        assert_known(n, 10, &digits.expect(&events));
        assert!(events.contains(cause), "{events}");
    }
}
