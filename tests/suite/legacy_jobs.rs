//! The jobs that release 0.1 left on a server, in protocol 1: see `tests/data/protocol-1`.
#![cfg(target_os = "linux")]

use crate::nats::{JETSTREAM, Nats, VERSIONS, Version};
use crate::released_jobs::copy_of;
use crate::support::gmp_factorial;

fn old_cluster(version: Version) -> Nats {
    Nats::of(version, copy_of("protocol-1", "store"), JETSTREAM)
}

#[test]
fn old_jobs_are_listed_and_removed() {
    for nats in VERSIONS.map(old_cluster) {
        let jobs = format!("jobs {}", nats.flag());
        let listing = nats.sandbox.stdout(&jobs);
        let mut lines = Vec::from_iter(listing.lines());
        lines.sort();
        assert_eq!(
            lines,
            [
                "halfway  15000!, 42 reports, 56.2 kB stored",
                "queued  5000!, 0 reports, 0 B stored",
                "unprinted  22000!, 79 reports, 79.1 kB stored"
            ]
        );
        nats.sandbox.stdout(&format!("{jobs} --remove halfway --remove queued --remove unprinted"));
        nats.assert_empty();
    }
}

#[test]
fn old_jobs_go_on_from_their_finished_numbers() {
    for (nats, store) in VERSIONS.map(old_cluster).into_iter().zip(["", "--store numbers"]) {
        let worker = nats.worker(store);
        // With the tasks that are left: the check, and whatever the old job had not finished.
        for (name, n, radix, flags, tasks) in [
            ("unprinted", 22_000, 10, "", 1),
            ("halfway", 15_000, 16, "--algorithm range-split", 22),
            ("queued", 5000, 10, "--backend gmp", 4),
        ] {
            let command =
                format!("compute {n} --radix {radix} {flags} {} {store} --job {name} -o", nats.flag());
            nats.sandbox.fails(
                &format!("{} digits", command.replace("000 ", "001 ")),
                2,
                &["with other options"],
            );
            if name == "halfway" {
                // It is stopped once more after its migration.
                nats.sandbox.fails(&format!("{command} /dev/full"), 3, &["carried over", "No space left"]);
                assert_eq!(
                    worker
                        .said()
                        .lines()
                        .filter(|line| line.contains("halfway") && line.contains("done in"))
                        .count(),
                    tasks
                );
            }
            let said = nats.sandbox.start(&format!("{command} digits")).ends(0);
            assert!(
                said.contains(&format!(": {} task", if name == "halfway" { 0 } else { tasks })),
                "{said}"
            );
            assert!(nats.sandbox.read("digits") == gmp_factorial(n).to_string_radix(radix) + "\n");
        }
        nats.assert_empty();
    }
}
