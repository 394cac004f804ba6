//! Verdicts, rankings and growth, on samples whose answers are known.

use crate::made_up::store;
use crate::support::{Sandbox, columns};

const SERIES: &str = r#"name = "x"
sizes = [10, 100, 1000]
published = { file = "published.csv", source = "Made up.", average = true, reference = "tree/gmp" }
[[series]]
algorithm = ["naive", "tree", "split", "swing"]
backend = "gmp"
[[series]]
algorithm = "tree"
backend = "gmp"
profile = true
"#;

/// `naive` is quadratic and the others linear. `split` and `swing` tie, and `swing` times out at the end.
/// A rule may be followed by lines with further keys of its claim.
fn report(rules: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let claims = rules.iter().map(|rule| format!("[[claim]]\ntext = 'A claim.'\nrule = {rule}\n"));
    let linear = |slope: f64| [10, 100, 1000].map(|n| (n, slope * n as f64)).to_vec();
    let series = [
        ("naive/gmp", vec![(10, 1e3), (100, 1e5), (1000, 1e7)]),
        ("tree/gmp", linear(200.0)),
        ("split/gmp", linear(400.0)),
        ("swing/gmp", vec![(10, 4e3), (100, 4e4), (1000, 0.0)]),
        ("tree/gmp, profiled", linear(1.0)),
    ];
    store(&sandbox, "run", &(SERIES.to_owned() + &String::from_iter(claims)), &series);
    let published = [("naive", [0, 8, 8000]), ("tree", [1, 10, 100]), ("split", [2, 5, 200])];
    let rows = published.iter().flat_map(|(id, times)| {
        [10, 100, 1000].iter().zip(times).map(move |(n, ms)| format!("{id},gmp,{n},{ms}\n"))
    });
    sandbox.write(
        "run/published.csv",
        "algorithm,backend,n,milliseconds\n".to_owned() + &String::from_iter(rows),
    );
    sandbox
}

#[test]
fn each_kind_of_rule_gets_the_verdict_that_its_samples_call_for() {
    let (holds, fails, tie, unmeasured) = ("holds", "does not hold", "a tie", "not measured");
    let tree = |rest: &str| format!("{{ series = 'tree/gmp', against = 'naive/gmp', {rest} }}");
    let place = |id: &str, rest: &str| format!("{{ series = '{id}/gmp', against = '*/gmp', {rest} }}");
    let share = |bounds: &str| format!("{{ series = '*, profiled', multiplication = {bounds} }}");
    let cases = [
        (tree("sizes = 100, speed_up = { min = 4, max = 6 }"), holds, "is 5.00× [4.90, 5.10]"),
        (tree("sizes = 100, speed_up = { min = 5 }"), tie, "needs at least 5×; it ties to within 2.1%"),
        (tree("sizes = 100, speed_up = { min = 4.91 }"), tie, "it ties to within 4.0%"),
        (tree("sizes = 100, speed_up = { max = 4.8 }"), "larger", "needs at most 4.8×"),
        (
            tree("sizes = 1000, speed_up = { min = 60, max = 90 }"),
            "smaller",
            "faster, but by less than claimed: 50.0× against 80.0×",
        ),
        (
            tree("sizes = 100, speed_up = { min = 1.5, max = 2.5 }"),
            "larger",
            "faster, and by more than claimed: 5.00× against 1.5× to 2.5×",
        ),
        (
            tree("sizes = 10, speed_up = { min = 0.7, max = 0.9 }"),
            "larger",
            "slower, and by more than claimed",
        ),
        (
            tree("sizes = 10, speed_up = { max = 0.2 }"),
            "smaller",
            "slower, but by less than claimed: 2.00× against at least 5×",
        ),
        (
            tree("sizes = 10, speed_up = { min = 0.8 }"),
            "larger",
            "slower, and by more than claimed: 2.00× against at most 1.25×",
        ),
        (tree("sizes = 100, speed_up = { min = 0.7, max = 0.9 }"), fails, "is 5.00×"),
        // Bounds on both sides of 1 claim a tie.
        (tree("sizes = 100, speed_up = { min = 0.9, max = 1.1 }"), fails, "is 5.00×"),
        // A wrong direction at one size outweighs a wrong size at another.
        (tree("speed_up = { min = 1.5, max = 2.5 }"), fails, "is 0.500×"),
        (
            tree("speed_up = { min = 1 }"),
            fails,
            "At n = 10, the speed-up of tree/gmp over naive/gmp is 0.500×",
        ),
        (
            tree("average = true, speed_up = { min = 40 }"),
            holds,
            "On average, the speed-up of tree/gmp over naive/gmp is 45.5×",
        ),
        (place("tree", "sizes = 100, place = 1"), holds, "it is in place 1"),
        (place("tree", "sizes = 10, place = 1"), fails, "over naive/gmp is 0.500×"),
        (place("tree", "sizes = 10, place = 2"), holds, "place 2 of 4"),
        (place("split", "sizes = 100, place = 2"), tie, "over swing/gmp is 1.00×"),
        (place("split", "sizes = 100, place = 2"), tie, "it is in place 2 to 3"),
        (place("split", "sizes = 100, except = 'swing/*', place = 2"), holds, "place 2 of 3"),
        (place("naive", "sizes = 100, place = 'last'"), holds, "it is in place 4"),
        (
            place("tree", "sizes = 1000, place = 1"),
            unmeasured,
            "is unknown, and the claim needs place 1 of 4; swing/gmp timed out at n = 1,000",
        ),
        (
            place("tree", "sizes = 1000, place = 1"),
            unmeasured,
            "To measure it: factorium run run/config.toml --no-time-limit",
        ),
        (place("naive", "sizes = 1000, place = 1"), fails, "it is in place 3 to 4"),
        (share("{ min = 0.85, max = 0.95 }"), holds, "is 90.0%"),
        (share("{ min = 0.96 }"), fails, "needs at least 96%"),
        (
            format!("[{}, {}]", share("{ min = 0.5 }"), tree("sizes = 100, speed_up = { min = 5 }")),
            tie,
            "Of its 4 checks: 3 hold, 1 tie.",
        ),
        (
            tree("sizes = 100, speed_up = { min = 2 }, reading = true"),
            holds,
            "our reading of the claim needs at least 2×",
        ),
        (tree("sizes = 100") + "\nverdict = false", "no verdict", "is 5.00× [4.90, 5.10]."),
        (
            "{ series = 'naive/gmp', count = { per_n = 1, plus = -1 } }".to_owned(),
            holds,
            "is 999, and the claim needs 1n − 1",
        ),
        (
            "{ series = 'naive/gmp', sizes = [7, 8], count = { plus = 7 } }".to_owned(),
            fails,
            "At n = 7, the count",
        ),
        ("{ series = 'tree/gmp', longest_path = { max = 0.5 } }".to_owned(), fails, "is 0.998n"),
        ("{ sizes = '1..50+1', stirling = { min = 0, max = 1 } }".to_owned(), holds, "at each of 50 sizes"),
        (
            "{ sizes = '1..50+1', stirling = { min = 0, max = 0.3 } }".to_owned(),
            fails,
            "At n = 1, 1/a − 12n is 0.336",
        ),
    ];
    let sandbox = report(&cases.each_ref().map(|case| case.0.as_str()));
    assert!(sandbox.stdout("report run").contains("Verdicts on the claims"));
    let verdicts = sandbox.csv("plots/x/tables/verdicts.csv");
    assert_eq!(verdicts.len(), cases.len());
    for ((rule, verdict, evidence), row) in cases.iter().zip(&verdicts) {
        assert!(row["verdict"] == *verdict && row["evidence"].contains(evidence), "{rule}: {row:?}");
    }
    assert!(sandbox.read("plots/report.md").contains("swing/gmp timed out at n = 1,000."));
}

#[test]
fn the_figure_beside_an_unclear_verdict_is_the_unclear_one() {
    // swing is far slower than tree, and split is as fast in some rounds and not in others.
    let sandbox = report(&[
        "{ series = 'tree/gmp', against = ['split/gmp', 'swing/gmp', 'naive/gmp'], sizes = 10, place = 2 }",
    ]);
    let samples = sandbox.read("run/samples.csv").replace("split/gmp,10,1,2000,", "split/gmp,10,1,500,");
    sandbox.write("run/samples.csv", samples).stdout("report run");
    let line = "**unclear** | At n = 10, tree/gmp is in place 2 to 3 of 4, and between 0.510× and 2.02× as fast as split/gmp.";
    assert!(sandbox.read("plots/report.md").contains(line), "{}", sandbox.read("plots/report.md"));
}

#[test]
fn the_command_that_a_verdict_names_measures_its_claim() {
    let sandbox = Sandbox::new();
    let series = "[[series]]\nalgorithm = ['naive', 'tree']\nbackend = 'gmp'";
    let claim = "[[claim]]\ntext = 'A claim.'\nrule = { series = 'tree/gmp', against = 'naive/gmp', sizes = 20, speed_up = { max = 1e6 } }";
    sandbox.write("x.toml", format!("name = 'x'\nsizes = [10, 20, 30]\nrounds = 6\n{series}\n{claim}"));
    sandbox.stdout("run x.toml --max-size 10 --results elsewhere/runs");
    let verdict = || sandbox.csv("plots/x/tables/verdicts.csv").remove(0);
    assert_eq!(verdict()["verdict"], "not measured");
    sandbox.stdout(verdict()["evidence"].split_once("To measure it: factorium ").unwrap().1);
    assert_eq!(verdict()["verdict"], "holds");
    assert!(sandbox.list("elsewhere/runs/x").len() == 2 && !sandbox.path("results").exists());
}

#[test]
fn the_claims_of_each_source_are_counted_apart() {
    let rule = |bound: u32, keys: &str| {
        format!(
            "{{ series = 'tree/gmp', against = 'naive/gmp', sizes = 1000, speed_up = {{ min = {bound} }} }}\n{keys}"
        )
    };
    let rules = [
        rule(99, "source = 'A paper'"),
        rule(2, "source = 'A paper'\nmain = true"),
        rule(99, "source = 'A post'"),
        rule(2, ""),
    ];
    let sandbox = report(&rules.each_ref().map(String::as_str));
    sandbox.stdout("report run");
    let page = sandbox.read("plots/report.md");
    let rows = [
        "| [A paper](#run-1) | A claim. | **holds** | 1 holds, 1 holds in direction only |",
        "| [A post](#run-1) | A claim. | **smaller**, 50.0× against at least 99× claimed |  |",
        // Beside a published table, a claim that names no source is that table's.
        "| [x](#run-1) | A claim. | **holds** |  |",
        r"| 2\. A claim. | **holds** | At n = 1,000, tree/gmp is 50.0× as fast as naive/gmp, where the source has 80.0×. |",
    ];
    assert!(rows.iter().all(|row| page.contains(row)), "{page}");
}

#[test]
fn tables_are_scaled_ranked_and_fitted_beside_the_published_ones() {
    let sandbox = report(&[]);
    sandbox.stdout("report run");
    let table =
        |name: &str, names: &[&str]| columns(&sandbox.csv(&format!("plots/x/tables/{name}.csv")), names);
    let sizes = ["n", "10", "100", "1,000"];
    assert_eq!(
        table("measured-scaled", &sizes),
        ["naive/gmp 0.5 5 50", "tree/gmp 1 1 1", "split/gmp 2 2 2", "best naive/gmp tree/gmp tree/gmp"]
    );
    assert_eq!(
        table("published-scaled", &sizes)[..3],
        ["naive/gmp  0.8 80", "tree/gmp 1 1 1", "split/gmp 2 0.5 2"]
    );
    assert_eq!(table("published", &["n", "average (ms)"])[1], "tree/gmp 37");
    assert_eq!(
        table("beside", &["series", "n = 1,000, ours (ms)", "n = 1,000, theirs (ms)"])[..2],
        ["naive/gmp 10 8000", "tree/gmp 0.2 100"]
    );
    assert_eq!(table("agreement", &sizes), ["Kendall's tau 1 -0.3333 1", "series ranked 3 3 3"]);
    assert_eq!(
        table("growth", &["series", "this host", "published", "fitted from n"])[..4],
        [
            "naive/gmp 2 3 100 to 1,000",
            "tree/gmp 1 1 10 to 1,000",
            "split/gmp 1 1 10 to 1,000",
            "swing/gmp 1  10 to 100"
        ]
    );
    let file = |extension: &str| sandbox.read(format!("plots/x/tables/times.{extension}"));
    assert!(file("md").contains("| tree/gmp | 2.00 µs | **20.0 µs** |") && file("txt").contains("*20.0 µs"));
    assert!(file("tex").contains("tree/gmp & 2.00 & \\textbf{20.0}"));
    assert!(!file("txt").contains("profiled"), "its clocks are in its time");
}

#[test]
fn published_figures_that_fit_no_cell_are_named() {
    let sandbox = report(&[]);
    sandbox.write("run/published.csv", sandbox.read("run/published.csv") + "tree,ntt,10,1\ntree,gmp,11,1\n");
    let sentence = "left out: 2, such as tree/gmp at n = 11.";
    sandbox.fails("run run/config.toml --dry-run", 0, &[sentence]);
    sandbox.stdout("report run");
    assert!(sandbox.read("plots/report.md").contains(sentence));
}

#[test]
fn a_mistaken_rule_is_refused_with_its_line() {
    let cases = [
        ("series = 'tre/gmp', against = '*', place = 1", "the nearest is `tree/gmp`"),
        ("series = 'tree/gmp', against = '*/ntt', place = 1", "unknown series"),
        ("series = 'tree/gmp', against = '*'", "give one of"),
        ("series = 'tree/gmp', against = '*', place = 5", "between 1 and 4"),
        ("series = 'tree/gmp', against = 'tree/gmp', place = 1", "no rival"),
        ("series = 'tree/gmp', against = '*', sizes = 7, place = 1", "has no size 7"),
        ("series = 'tree/gmp', against = '*', speed_up = { min = 2, max = 1 }", "below `max`"),
        ("series = 'tree/gmp', against = '*', speed_up = {}", "give `min`"),
        ("series = 'tree/gmp', against = '*', speed_up = 2", "{ min = 2 }"),
        ("series = 'tree/gmp', against = '*', place = 'first'", "1 for the fastest"),
        ("series = 'tree/gmp', multiplication = { min = 0.9 }", "profile = true"),
        ("series = '*, profiled', multiplication = { min = 98 }", "up to 1"),
        ("series = 'tree/gmp', count = 5", "per_n = 0.5"),
        ("series = 'tree/gmp', count = {}", "give `per_n`"),
        ("series = 'tree/gmp', against = '*', count = { plus = 1 }", "means nothing to `count`"),
        ("series = 'tree/gmp', sizes = 1e7, count = { plus = 1 }", "from 1 to 1000000"),
        ("sizes = 0, stirling = { max = 1 }", "from 1 to 1000000"),
        ("sizes = '1..9000+1', stirling = { max = 1 }", "add up to more than"),
        ("stirling = { max = 1 }", "`sizes`"),
    ];
    for (rule, cause) in cases {
        report(&[&format!("{{ {rule} }}")]).fails(
            "run run/config.toml --dry-run",
            2,
            &["config.toml:13", cause],
        );
    }
}

#[test]
fn a_profiled_series_records_the_part_of_its_time_that_is_multiplication() {
    let sandbox = Sandbox::new();
    let series =
        "[[series]]\nalgorithm = ['swing', 'balkan']\nbackend = ['schoolbook', 'gmp', 'ntt']\nprofile = true";
    sandbox.write("x.toml", format!("name = 'x'\nsizes = 3000\nrounds = 1\n{series}")).stdout("run x.toml");
    let samples = sandbox.csv(&format!("{}/samples.csv", sandbox.only_run("x")));
    assert_eq!(columns(&samples, &["threads", "status"]), ["1 ok"; 6]);
    for sample in &samples {
        let [multiplying, wall] =
            ["multiply_ns", "wall_ns"].map(|column| sample[column].parse::<f64>().unwrap());
        // `swing` spends much of its time dividing, and `balkan` next to none outside its products.
        let is_part = multiplying < wall || (sample["series"].starts_with("balkan") && multiplying == wall);
        assert!(0.0 < multiplying && is_part, "{sample:?}");
    }
    sandbox.write("x.toml", "name = 'x'\nsizes = 5\n[[series]]\nalgorithm = 'auto'\nprofile = true");
    sandbox.fails("run x.toml", 2, &["x.toml:5", "only the published"]);
}
