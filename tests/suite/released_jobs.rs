//! The jobs that release 0.2 left in a folder and on a server: see `tests/data/protocol-2`. The parts of 0.3 are in `parts-1`.
#![cfg(target_os = "linux")]

use crate::nats::{JETSTREAM, Nats, VERSIONS};
use crate::support::{Sandbox, gmp_factorial};

pub fn copy_of(sample: &str, name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let line = format!("cp -R '{}/tests/data/{sample}' {name}", env!("CARGO_MANIFEST_DIR"));
    assert!(sandbox.shell(&line).status.success());
    sandbox
}

#[test]
fn a_job_in_a_folder_keeps_its_finished_tasks() {
    let sandbox = copy_of("protocol-2/folder", "numbers");
    assert!(sandbox.stdout("jobs --store numbers").starts_with("halfway  60000!, 22 reports"));
    let said = sandbox.start("compute 60000 --store numbers --job halfway -o digits").ends(0);
    assert!(said.contains("resuming") && said.contains(": 7 tasks moved"), "{said}");
    sandbox.assert_digits(60_000);
    assert!(sandbox.list("numbers").is_empty());
}

#[test]
fn a_job_on_a_server_keeps_its_finished_tasks() {
    for version in VERSIONS {
        let nats = Nats::of(version, copy_of("protocol-2/server", "store"), JETSTREAM);
        assert!(nats.sandbox.stdout(&format!("jobs {}", nats.flag())).starts_with("j  30000!, 8 reports"));
        let job = nats.job("30000 --radix 16");
        let worker = nats.worker("");
        assert!(job.ends(0).contains("resuming"));
        assert_eq!(worker.said().matches("done in").count(), 5);
        assert!(nats.sandbox.read("digits") == gmp_factorial(30_000).to_string_radix(16) + "\n");
        nats.assert_empty();
    }
}

#[test]
fn finished_parts_are_verified_and_kept() {
    let sandbox = copy_of("parts-1/finished", "parts");
    let inodes = || sandbox.printed("stat -c %i parts/part-*");
    let before = inodes();
    sandbox.stdout("verify 1000 parts");
    sandbox.stdout("compute 1000 --parts 1k -o parts");
    assert!(inodes() == before && before.lines().count() == 3);
}

#[test]
fn a_job_that_was_printing_its_parts_goes_on() {
    let sandbox = copy_of("parts-1/printing", "numbers");
    let said = sandbox.start("compute 20000 --store numbers --job j --processes 2 --parts 4k").ends(0);
    assert!(said.contains("resuming") && !crate::background::has_failed_task(&said), "{said}");
    sandbox.shell("cat numbers/j.parts/part-* >digits");
    sandbox.assert_digits(20_000);
    assert_eq!(sandbox.list("numbers"), ["j.parts"]);
}
