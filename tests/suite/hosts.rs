//! Runs of one experiment from several hosts. The samples are made up.

use crate::made_up::{change_info, store};
use crate::support::{Sandbox, columns};

/// Both claims hold on the newer host. On the older, `tree` is slower than `split`.
pub fn store_two_hosts(sandbox: &Sandbox) -> &'static str {
    let claim = |text: &str, rival: &str| {
        format!(
            "[[claim]]\ntext = '{text}'\nrule = {{ series = 'tree/gmp', against = '{rival}/gmp', speed_up = {{ min = 1 }} }}\n"
        )
    };
    let config = format!(
        "name = 'x'\nsource = 'Paper'\nsizes = [10, 100]\n[[series]]\nalgorithm = ['naive', 'tree', 'split']\nbackend = 'gmp'\n{}{}",
        claim("It beats the loop.", "naive"),
        claim("It beats split.", "split")
    );
    for (folder, processor, day, tree) in [("old", "Old chip", 1, 3e6), ("new", "New chip", 2, 1e6)] {
        let linear = |label, ns: f64| (label, vec![(10, ns), (100, 10.0 * ns)]);
        store(
            sandbox,
            folder,
            &config,
            &[linear("naive/gmp", 9e6), linear("tree/gmp", tree), linear("split/gmp", 2e6)],
        );
        change_info(sandbox, folder, |info| {
            info["host"]["processor"] = processor.into();
            info["started"] = format!("2026-01-0{day}T00:00:00Z").into();
        });
    }
    "old new"
}

#[test]
fn hosts_stand_side_by_side_and_the_first_screen_says_where_they_disagree() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("report {}", store_two_hosts(&sandbox)));
    let table =
        |name: &str, names: &[&str]| columns(&sandbox.csv(&format!("plots/x/tables/{name}.csv")), names);
    let times = table("hosts", &["series", "n = 100, host A (ms)", "n = 100, host B (ms)"]);
    assert_eq!(times, ["naive/gmp 90 90", "tree/gmp 10 30", "split/gmp 20 20"]);
    assert_eq!(table("host-verdicts", &["host A", "host B"]), ["holds holds", "holds does not hold"]);
    let chart = sandbox.read("plots/x/hosts.svg");
    assert!(chart.contains("Host A: New chip") && chart.contains("\nhost B\n"));

    let page = sandbox.read("plots/report.md");
    let first_screen = page.split("<a id").next().unwrap();
    let lines = [
        "Measured on New chip",
        "| It beats the loop. | **holds** | 2 hold |",
        "Older runs differ on claim 2 of x.",
    ];
    assert!(lines.iter().all(|line| first_screen.contains(line)), "{first_screen}");
    let row = "| It beats split. | **holds**, at n = 100, tree/gmp is 2.00× as fast as split/gmp | **does not hold**, at n = 100, tree/gmp is 0.667×";
    assert!(
        page.contains(row) && page.contains("| claim | New chip") && page.contains("(x/hosts.svg)"),
        "{page}"
    );
    assert_eq!([page.matches("\n## ").count(), page.matches(": its claims\n").count()], [1, 1]);
}

#[test]
fn the_first_screen_says_so_if_another_run_decides_the_main_claim_differently() {
    let sandbox = Sandbox::new();
    for folder in store_two_hosts(&sandbox).split(' ') {
        let config = format!("{folder}/config.toml");
        sandbox.write(&config, sandbox.read(&config) + "main = true\n");
        change_info(&sandbox, folder, |info| info["host"]["processor"] = "One chip".into());
    }
    sandbox.stdout("report old new");
    let page = sandbox.read("plots/report.md");
    assert!(
        page.contains("| **holds**, elsewhere it does not hold |") && page.contains("2026-01-01 00:00 UTC |"),
        "{page}"
    );
    assert!(!sandbox.path("plots/x/hosts.svg").exists());
}

#[test]
fn a_wrong_answer_in_an_older_run_is_on_the_page() {
    let sandbox = Sandbox::new();
    let runs = store_two_hosts(&sandbox);
    sandbox.write("old/samples.csv", sandbox.read("old/samples.csv").replacen(",ok", ",wrong", 1));
    sandbox.stdout(&format!("report {runs}"));
    let page = sandbox.read("plots/report.md");
    assert!(
        page.contains("In the run on Old chip")
            && page.contains("wrong answer")
            && !page.contains("Every answer was checked.")
    );
}

#[test]
fn a_claim_that_only_an_older_run_makes_is_not_counted() {
    let sandbox = Sandbox::new();
    let runs = store_two_hosts(&sandbox);
    sandbox.write("old/config.toml", sandbox.read("old/config.toml").replace("It beats split", "Retired"));
    sandbox.stdout(&format!("report {runs}"));
    assert!(sandbox.read("plots/report.md").contains("| It beats the loop. | **holds** | 2 hold |"));
    assert!(!sandbox.read("plots/report.md").contains("Older runs differ"));
}

#[test]
fn the_first_screen_names_the_disputed_claims_by_their_numbers() {
    let sandbox = Sandbox::new();
    let runs = ["habr-zen3", "balkan-zen3", "balkan-zen5", "prime-zen3"]
        .map(|name| format!("{}/tests/data/runs-0.2/{name}", env!("CARGO_MANIFEST_DIR")));
    sandbox.command("report").args(runs).assert().success();
    let page = sandbox.read("plots/report.md");
    assert!(
        page.contains("Measured on AMD EPYC (family 25, model 1)")
            && page.contains("Older runs differ on claims 3, 4 and 5 of balkan.")
    );
}
