//! Rounds beyond the planned ones, on programs that report times of the test's choosing.
#![cfg(unix)]

use crate::support::{Sandbox, columns};

/// Each series reports its times in a cycle.
fn experiment(series: &[(&str, &str)], rules: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let script = r#"echo >> "calls-$1"; i=$(wc -l < "calls-$1"); shift; shift $(((i - 1) % $#)); echo "{\"wall_ns\": $1}"; echo 78"#;
    let tables = series.iter().map(|(label, times)| {
        format!("[[series]]\nlabel = '{label}'\ncommand = ['sh', '-c', 'sh cycle.sh {label} {times}']\n")
    });
    let claims = rules.iter().map(|rule| format!("[[claim]]\ntext = 'A claim.'\nrule = {{ {rule} }}\n"));
    let config = format!(
        "name = 'x'\nsizes = 5\nrounds = 6\nbudget = '4min'\n{}",
        String::from_iter(tables.chain(claims))
    );
    sandbox.write("cycle.sh", script).write("x.toml", config);
    sandbox
}

fn counts(sandbox: &Sandbox) -> Vec<String> {
    columns(&sandbox.csv(&format!("{}/summary.csv", sandbox.only_run("x"))), &["series", "samples"])
}

fn verdicts(sandbox: &Sandbox) -> Vec<String> {
    columns(&sandbox.csv("plots/x/tables/verdicts.csv"), &["verdict", "evidence"])
}

/// The first sample of `a` has a stall, which twelve rounds outvote.
const STALLED: (&str, &str) = ("a", "120 100 100 100 100 100 100 100 100 100 100 100 100 100");
const LEADS: &str = "series = 'a', against = ['b', 'c'], place = 1";

#[test]
fn only_the_cells_of_an_open_comparison_go_on_and_only_until_it_is_settled() {
    let sandbox = experiment(&[STALLED, ("b", "110"), ("c", "200")], &[LEADS]);
    assert!(sandbox.stdout("run x.toml").contains("6 to 12 rounds"));
    assert_eq!(counts(&sandbox), ["a 12", "b 12", "c 6"]);
    assert!(verdicts(&sandbox)[0].starts_with("holds"));
}

#[test]
fn a_count_of_rounds_is_exact_unless_a_budget_comes_with_it() {
    for (flags, samples) in [("--rounds 6", 6), ("--rounds 7 --budget 4min", 12), ("--budget 1ns", 6)] {
        let sandbox = experiment(&[STALLED, ("b", "110"), ("c", "200")], &[LEADS]);
        sandbox.stdout(&format!("run x.toml {flags}"));
        assert_eq!(counts(&sandbox)[0], format!("a {samples}"), "{flags}");
    }
    let sandbox = experiment(&[STALLED, ("b", "110"), ("c", "200")], &[LEADS]);
    sandbox.write("x.toml", sandbox.read("x.toml").replace("budget = '4min'\n", "")).stdout("run x.toml");
    assert!(counts(&sandbox)[0] == "a 6" && verdicts(&sandbox)[0].starts_with("unclear"));
}

#[test]
fn a_wide_interval_gets_rounds_without_any_claim() {
    let sandbox = experiment(
        &[("a", &STALLED.1.replace("120", "200")), ("b", "100 101"), ("two-speeds", "100 200")],
        &[],
    );
    sandbox.fails("run x.toml", 0, &["1 of 3 cells are too noisy"]);
    assert_eq!(counts(&sandbox), ["a 12", "b 6", "two-speeds 60"]);
}

#[test]
fn a_real_tie_is_called_one_with_its_margin() {
    let rules = [LEADS, "series = 'a', against = 'c', speed_up = { min = 2 }"];
    let sandbox = experiment(&[("a", "99 101"), ("b", "100"), ("c", "200")], &rules);
    sandbox.stdout("run x.toml");
    assert_eq!(counts(&sandbox), ["a 6", "b 6", "c 6"]);
    assert!(
        verdicts(&sandbox)
            .iter()
            .all(|verdict| verdict.starts_with("a tie") && verdict.contains("it ties to within 1.1%"))
    );
    assert!(sandbox.read("plots/report.md").contains("| [Our own claims](#run-1) | 2 ties |"));
}

#[test]
fn one_rival_among_many_refutes_a_claim_only_on_more_evidence() {
    let rivals = ["c", "d", "e", "f", "g", "h", "i", "j", "k", "l"].map(|label| (label, "200"));
    let sandbox = experiment(
        &[&[("a", "100"), ("b", "88 98")], &rivals[..]].concat(),
        &["series = 'a', against = '*', place = 1"],
    );
    sandbox.stdout("run x.toml");
    assert_eq!(counts(&sandbox)[..3], ["a 10", "b 10", "c 6"]);
    assert!(verdicts(&sandbox)[0].starts_with("does not hold"));
}

#[test]
fn a_claim_that_no_round_can_settle_gets_none_and_a_resumed_run_goes_on() {
    let sandbox = experiment(&[("a", "100"), ("b", "1e11"), ("c", "200")], &[LEADS]);
    sandbox.stdout("run x.toml");
    assert_eq!(counts(&sandbox), ["a 6", "b 0", "c 6"]);

    let sandbox = experiment(&[STALLED, ("b", "110"), ("c", "200")], &[LEADS]);
    sandbox.stdout("run x.toml");
    let (run, samples) = (sandbox.only_run("x"), format!("{}/samples.csv", sandbox.only_run("x")));
    sandbox.write(&samples, String::from_iter(sandbox.read(&samples).split_inclusive('\n').take(1 + 18 + 4)));
    sandbox.write("calls-a", "\n").stdout(&format!("run --resume {run}"));
    assert_eq!(counts(&sandbox), ["a 12", "b 12", "c 6"]);
}

#[test]
fn a_wide_tie_is_reported_but_gets_rounds_that_may_show_a_small_lead() {
    let series = [("a", "105 100 100 100 100 100 100 100 100 100 100 100"), ("b", "104"), ("c", "200")];
    for (flags, samples, verdict) in [("--rounds 6", "a 6", "a tie"), ("", "a 12", "holds")] {
        let sandbox = experiment(&series, &[LEADS]);
        sandbox.stdout(format!("run x.toml {flags}").trim());
        assert!(counts(&sandbox)[0] == samples && verdicts(&sandbox)[0].starts_with(verdict), "{flags}");
    }
}

#[test]
fn a_series_may_take_part_in_fewer_rounds_from_a_size_on() {
    let sandbox = Sandbox::new();
    let series = "[[series]]\nalgorithm = 'tree'\nmost_rounds = { 6 = 2, 1e1 = 1 }\n[[series]]\nalgorithm = 'naive'\nmost_rounds = 2";
    sandbox
        .write("x.toml", format!("name = 'x'\nsizes = [5, 7, 10]\nrounds = 3\n{series}"))
        .stdout("run x.toml");
    assert_eq!(
        counts(&sandbox),
        ["tree/ntt 3", "tree/ntt 2", "tree/ntt 1", "naive/ntt 2", "naive/ntt 2", "naive/ntt 2"]
    );
    assert!(!sandbox.read("plots/report.md").contains("cut short"));
}
