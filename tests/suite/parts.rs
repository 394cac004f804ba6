//! `--parts`: the digits as many files, and `verify` on them.
#![cfg(target_os = "linux")]

use crate::nats::Nats;
use crate::reference::assert_known;
use crate::support::{Sandbox, gmp_factorial};
use std::os::unix::fs::MetadataExt;

/// What `cat` makes of the parts, once `sha256sum` has passed them.
#[track_caller]
fn joined(sandbox: &Sandbox, folder: &str) -> String {
    let output = sandbox.shell(&format!("cd {folder} && sha256sum --quiet -c SHA256SUMS && cat part-*"));
    assert!(output.status.success() && !sandbox.path(folder).join(".unfinished").exists(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_parts_are_the_digits_wherever_they_are_cut() {
    let places = ["", "--backend gmp", "--processes 2", "--store numbers", "--store numbers --processes 2"];
    // 1000! has 2,568 decimal digits, of which the last 249 are zeros.
    for (n, size, radix) in [
        (1000, 2568, 10),
        (1000, 2567, 10),
        (1000, 107, 10),
        (1000, 100, 16),
        (1000, 700, 7),
        (25, 1, 10),
        (0, 9, 16),
    ] {
        for place in places {
            let (sandbox, expected) = (Sandbox::new(), gmp_factorial(n).to_string_radix(radix));
            let stays = place.contains("store") && place.contains("processes");
            let (output, folder) = if stays { ("--job j", "numbers/j.parts") } else { ("-o out", "out") };
            let printed =
                sandbox.stdout(&format!("compute {n} --radix {radix} --parts {size} {place} {output}"));
            assert_eq!(printed, if stays { "numbers/j.parts\n" } else { "" });
            assert_eq!(joined(&sandbox, folder), expected.clone() + "\n", "{n} {size} {radix} {place}");
            assert_eq!(sandbox.list(folder).len(), expected.len().div_ceil(size) + 2);
            assert_eq!(
                sandbox.read(format!("{folder}/part-00000.txt")).trim_end().len(),
                size.min(expected.len())
            );
            sandbox.stdout(&format!("verify {n} {folder}"));
        }
    }
    let sandbox = Sandbox::new();
    sandbox.stdout("binomial 3 4 --parts 1M --store numbers --job zero");
    assert_eq!(joined(&sandbox, "numbers/zero.parts"), "0\n");
}

#[test]
fn workers_write_the_parts_of_a_cluster_job() {
    let nats = Nats::new();
    let workers = [(); 2].map(|()| nats.worker("--store numbers --memory 44MiB"));
    let tasks = || workers.iter().map(|worker| worker.said().matches("done in").count()).sum::<usize>();
    let line = format!("compute 1e6 --parts 300k --store numbers --job j {}", nats.flag());
    nats.sandbox.stdout(&format!("{line} -o out"));
    let computing = tasks();
    assert_eq!(nats.sandbox.stdout(&line), "numbers/j.parts\n");
    assert!(tasks() >= 2 * computing + 19 - 2);
    ["out", "numbers/j.parts"]
        .iter()
        .for_each(|folder| assert_known(1_000_000, 10, &joined(&nats.sandbox, folder)));
    assert!(nats.sandbox.stdout("verify 1e6 numbers").contains("5,565,709 digits"));
    nats.assert_empty();
}

#[test]
fn right_parts_are_kept_and_all_others_are_written_again() {
    for (flags, folder) in [
        ("-o out", "out"),
        ("--store numbers -o out", "out"),
        ("--store numbers --processes 2 --job j", "numbers/j.parts"),
    ] {
        let (sandbox, line) = (Sandbox::new(), format!("compute 1e6 {flags} --parts"));
        let name = |part: usize| format!("{folder}/part-{part:05}.txt");
        let inodes =
            || Vec::from_iter((0..3).map(|part| sandbox.path(&name(part)).metadata().unwrap().ino()));
        sandbox.stdout(&format!("{line} 500k"));
        sandbox.stdout(&format!("{line} 1100k"));
        let before = inodes();
        sandbox
            .write(&name(2), sandbox.read(name(2)).replacen('7', "8", 1))
            .write(&name(3), sandbox.read(name(3)) + "0");
        sandbox.write(&name(4), "1").shell(&format!("rm {}", name(5)));
        sandbox.stdout(&format!("{line} 1100k"));
        assert_known(1_000_000, 10, &joined(&sandbox, folder));
        assert!(inodes()[..2] == before[..2] && inodes()[2] != before[2]);
    }
}

#[test]
fn a_job_whose_parts_cannot_be_written_is_kept() {
    let nats = Nats::new();
    let (sandbox, line) =
        (&nats.sandbox, &format!("compute 1e6 --store numbers --parts 4M -o out {}", nats.flag()));
    // The limit comes too late for a refusal, and before any work.
    let job = sandbox.start(line);
    job.wait_for("waiting for a worker");
    assert!(sandbox.shell(&format!("prlimit --pid {} --fsize=3500000", job.child.id())).status.success());
    let _worker = nats.worker("--store numbers");
    job.ends(3);
    sandbox.fails("verify 1e6 out", 2, &["no manifest.json"]);
    assert!(sandbox.start(line).ends(0).contains(": 0 tasks"));
    assert_known(1_000_000, 10, &joined(sandbox, "out"));
}

#[test]
fn verify_names_the_part_that_is_wrong() {
    for (harm, status, cause) in [
        ("sed -i s/7/8/ part-00002.txt", 1, "part-00002.txt differs"),
        ("sed -i s/7/x/ part-00002.txt", 1, "part-00002.txt has something other"),
        ("sed -i s/7// part-00001.txt", 1, "part-00001.txt differs"),
        ("sed -i s/7/8/ part-00002.txt; sha256sum part-* >SHA256SUMS", 1, "its digits differ"),
        ("rm part-00003.txt", 1, "part-00003.txt is missing"),
        ("echo 0 >part-00009.txt", 1, "part-00009.txt is not one of"),
        ("echo { >manifest.json", 2, "is damaged"),
        ("sed -i 's/\"format\": 1/\"format\": 2/' manifest.json", 2, "newer version"),
        ("sed -i 's/$/\\r/' manifest.json; rm SHA256SUMS", 0, "is 1000!"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.stdout("compute 1000 --parts 700 -o out");
        sandbox.fails("verify 1001 out", 1, &["is not 1001!"]);
        assert!(sandbox.shell(&format!("cd out; {harm}")).status.success());
        sandbox.fails("verify 1000 out", status, &[cause]);
    }
}

#[test]
fn nothing_else_in_the_folder_is_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.stdout("compute 1000 --parts 700 -o out");
    sandbox.fails("compute 1001 --parts 700 -o out", 2, &["holds parts of 1000! in base 10"]);
    sandbox.stdout("verify 1000 out");
    for file in ["manifest.json", "SHA256SUMS", "part-00000.txt", "part-notes"] {
        let sandbox = Sandbox::new();
        sandbox.write(file, "mine").fails("compute 9 --parts 2 -o .", 2, &[file]);
        assert_eq!((sandbox.list(""), sandbox.read(file)), (vec![file.to_owned()], "mine".to_owned()));
    }
    sandbox.fails("compute 9 --parts 2", 2, &["--output", "--store"]);
    sandbox.fails("compute 9 --parts 2 -o -", 2, &["a folder"]);
    sandbox.fails("compute 9 --parts 0 -o new", 2, &["count of digits"]);
    sandbox.fails("compute 1e6 --parts 9 -o new", 2, &["100,000 parts", "56 digits"]);
    sandbox.fails("compute 9 --parts 2 -o out/SHA256SUMS", 2, &["cannot use"]);
}
