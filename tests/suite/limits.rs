//! Under a limit of the machine the command does its work or refuses it, and never aborts or hangs.
#![cfg(target_os = "linux")]

use crate::nats::Nats;
use crate::reference::assert_known;
use crate::stored_runs::copy_fixture;
use crate::support::Sandbox;

/// Every kind of number, and every way to one.
const LINES: [&str; 17] = [
    "compute 8000",
    "compute 1e6",
    "compute 1e6 --radix 16 --transform ntt",
    "compute 2e5 --radix 7",
    "compute 3e5 --backend gmp",
    "compute 3e5 --algorithm prime-swing",
    "compute 3e6 --step 7",
    "primorial 1e7",
    "binomial 4e6 2e6",
    "binomial 3^200000 20",
    "compute 1e9 --mod 2^61-1",
    "primorial 1e8 --mod 2^61-1",
    "binomial 1e300000 5 --mod 10^9+7",
    "estimate 1e300000 --choose 3",
    "estimate 1e7#",
    "compute 1e6 --store numbers",
    "compute 1e6 --processes 2",
];

/// The least megabytes of `ulimit` with this flag in which the binary starts.
fn floor(sandbox: &Sandbox, flag: &str) -> u64 {
    (1..)
        .find(|cap| sandbox.shell(&format!("ulimit {flag} {cap}000; $F --version")).status.success())
        .unwrap()
}

/// It rises from the floor until the command has succeeded twice. Its refusals must be those that come before the work.
fn sweep(flag: &str, lines: &[&str]) {
    let sandbox = Sandbox::new();
    let floor = floor(&sandbox, flag);
    for line in lines {
        let answer = |text: &str| text.lines().filter(|line| !line.starts_with("memory")).collect::<String>();
        let (expected, mut successes) = (answer(&sandbox.stdout(line)), 0);
        for spare in
            std::iter::successors(Some(4), |spare| Some(spare * 5 / 4 + 1)).take_while(|&spare| spare < 500)
        {
            let output = sandbox.shell(&format!("ulimit {flag} {}000; timeout 100 $F {line}", floor + spare));
            let said = String::from_utf8_lossy(&output.stderr);
            match output.status.code() {
                Some(0) => assert!(
                    answer(&String::from_utf8_lossy(&output.stdout)) == expected,
                    "{line}, {spare} MB"
                ),
                Some(2) => assert!(!said.contains("no more memory"), "{line}, {spare} MB: {said}"),
                _ => panic!("{line}, {spare} MB: {}: {said}", output.status),
            }
            successes += usize::from(output.status.success());
            if successes == 2 {
                break;
            }
        }
        assert_eq!(successes, 2, "{line}");
    }
}

#[test]
fn every_kind_of_number_is_computed_or_refused_under_a_cap_on_addresses() {
    sweep("-v", &LINES);
}

#[test]
fn a_cap_on_data_is_heeded_too() {
    sweep("-d", &[LINES[1], LINES[10]]);
}

#[test]
fn an_allocation_that_nothing_has_foreseen_ends_the_command_with_a_message() {
    let sandbox = Sandbox::new();
    let cap = floor(&sandbox, "-v") + 2;
    copy_fixture(&sandbox, "run", |_, text| text);
    for line in ["binomial 1e10000000 2", "report run"] {
        let output = sandbox.shell(&format!("ulimit -v {cap}000; $F {line}"));
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains("no more memory"), "{line}: {said}");
    }
}

#[test]
fn a_process_that_may_start_no_thread_computes_on_its_own() {
    let sandbox = Sandbox::new();
    copy_fixture(&sandbox, "run", |_, text| text);
    let alone = sandbox.as_user(54_311, "--nproc=1");
    let more = [
        "compute 1e6 --algorithm range-split --threads 8",
        "compute 1e5 --parts 99k -o parts",
        "verify 1e5 parts",
        "report run",
    ];
    for line in LINES.iter().filter(|line| !line.contains("--processes")).chain(&more) {
        let output = sandbox.shell(&format!("{alone} {line}"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        let answer = |text: &str| text.lines().filter(|line| !line.starts_with("memory")).collect::<String>();
        assert!(answer(&String::from_utf8_lossy(&output.stdout)) == answer(&sandbox.stdout(line)), "{line}");
    }
    // On a terminal there is a bar too.
    let on_a_terminal =
        sandbox.printed(&format!("script -qec '{alone} 1e5 -o digits' /dev/null; echo status $?"));
    assert!(on_a_terminal.ends_with("status 0\n"), "{on_a_terminal}");
}

#[test]
fn a_split_job_with_few_threads_is_done_or_refused() {
    let nats = Nats::new();
    let (sandbox, _worker) = (&nats.sandbox, nats.worker(""));
    for flags in ["--processes 2", "--processes 2 --threads 4 --store numbers", &nats.flag()] {
        let statuses = [1, 2, 3, 4, 5, 6, 7, 9, 12].map(|limit| {
            let user = sandbox.as_user(54_320 + limit, &format!("--nproc={limit}"));
            let output = sandbox.shell(&format!("rm -rf numbers; timeout 100 {user} compute 1e6 {flags}"));
            let said = String::from_utf8_lossy(&output.stderr);
            match output.status.code() {
                Some(0) => assert_known(1_000_000, 10, &String::from_utf8_lossy(&output.stdout)),
                status => assert!(status == Some(2) && said.contains("threads"), "{flags}, {limit}: {said}"),
            }
            output.status.code()
        });
        assert_eq!(statuses[0], Some(2));
        // Any other user has further processes, which count too.
        assert!(statuses[8] == Some(0) || !crate::support::is_root(), "{flags}");
    }
}

#[test]
fn an_endless_text_is_a_mismatch() {
    let sandbox = Sandbox::new();
    let sources = [
        ("yes 1", "1000"),
        ("yes 0", "1000"),
        ("yes ''", "1000"),
        ("echo 120; yes ''", "5"),
        ("echo 120; yes -", "5"),
        ("yes 1", "1e18"),
        ("cat /dev/zero", "5"),
    ];
    for (source, n) in sources {
        let printed = sandbox.printed(&format!("({source}) | timeout 100 $F verify {n} -; echo status $?"));
        assert!(printed.starts_with("- is not") && printed.ends_with("status 1\n"), "{source}: {printed}");
    }
}
