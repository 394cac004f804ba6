//! What each verdict rests on: a model, the runtime of its day or today's. The samples are made up.

use crate::made_up::{change_info, store};
use crate::support::{Sandbox, columns};
use serde_json::json;

const CONFIG: &str = r#"name = "x"
source = "Paper"
sizes = [100, 1000]
published = { file = "published.csv", source = "Made up.", average = true, platforms = ["dotnet4", "schoolbook", "dotnet"] }
[[series]]
algorithm = ["naive", "tree", "balkan"]
backend = "schoolbook"
[[series]]
algorithm = ["naive", "tree", "balkan"]
runtime = ["dotnet4", "dotnet"]
cold_calls = 10
"#;

const ON_EACH: &str = "platforms = ['schoolbook', 'dotnet4', 'dotnet']";

/// `tree` is 2, 4 and 16 times as fast as `naive`. `balkan` is the fastest, but in the model the slowest.
fn report(claims: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let claims = claims.iter().map(|keys| format!("[[claim]]\ntext = 'A claim.'\n{keys}\n"));
    let quadratic = |label, ns: f64| (label, vec![(100, ns), (1000, 100.0 * ns)]);
    let series = [
        quadratic("naive/schoolbook", 16e3),
        quadratic("tree/schoolbook", 8e3),
        quadratic("balkan/schoolbook", 32e3),
        quadratic("naive/dotnet4", 16e3),
        quadratic("tree/dotnet4", 4e3),
        quadratic("balkan/dotnet4", 2e3),
        quadratic("naive/dotnet", 16e3),
        quadratic("tree/dotnet", 1e3),
        ("balkan/dotnet", vec![(100, 5e2), (1000, 5e3)]),
    ];
    store(&sandbox, "run", &(CONFIG.to_owned() + &String::from_iter(claims)), &series);
    let rows = [("naive", 3), ("tree", 2), ("balkan", 1)]
        .map(|(id, ms)| format!("{id},schoolbook,100,{ms}\n{id},schoolbook,1000,{ms}000\n"));
    let published =
        format!("algorithm,backend,n,milliseconds\n{}balkan,schoolbook,average,500\n", rows.concat());
    sandbox.write("run/published.csv", published);
    change_info(&sandbox, "run", |info| {
        info["needs"] = json!({"runtimes": {"dotnet4": "Mono 4.8.1", "dotnet": ".NET 10.0.1"}});
    });
    sandbox
}

fn twice() -> String {
    format!(
        "{ON_EACH}\nrule = {{ series = 'tree/{{platform}}', against = 'naive/{{platform}}', speed_up = {{ min = 1.5, max = 2.5 }} }}"
    )
}

fn verdicts(sandbox: &Sandbox, names: &[&str]) -> Vec<String> {
    sandbox.stdout("report run");
    columns(&sandbox.csv("plots/x/tables/verdicts.csv"), names)
}

#[test]
fn each_platform_gets_a_verdict_and_the_pages_lead_with_the_closest() {
    let sandbox =
        report(&[&twice(), "rule = { series = 'naive/schoolbook', count = { per_n = 1, plus = -1 } }"]);
    assert_eq!(
        verdicts(&sandbox, &["no.", "platform", "verdict"]),
        ["1 our model (schoolbook) holds", "1 Mono 4.8.1 larger", "1 .NET 10.0.1 larger", "2  holds"]
    );
    let page = sandbox.read("plots/report.md");
    let lines = [
        "| A claim. | **larger**, on Mono 4.8.1: 4.00× against 1.50× claimed | 1 holds, 1 holds in direction only |",
        "holds in direction on Mono 4.8.1: at n = 1,000, tree is faster than naive, and by more than claimed: 4.00× against 1.50×.",
        "On our model (schoolbook), it holds. On .NET 10.0.1, it holds in direction, with a larger effect.",
        "timed by the mean of the first 10 calls",
    ];
    assert!(lines.iter().all(|line| page.contains(line)) && !page.contains("used a model"), "{page}");
}

#[test]
fn the_model_is_ranked_and_fitted_beside_the_runtimes_and_the_paper() {
    let sandbox = report(&[]);
    sandbox.stdout("report run");
    let table =
        |name: &str, names: &[&str]| columns(&sandbox.csv(&format!("plots/x/tables/{name}.csv")), names);
    let ranks = ["published", "dotnet4", "schoolbook"].map(|side| format!("rank at n = 1,000, {side}"));
    let names =
        ["algorithm", &ranks[0], &ranks[1], &ranks[2], "exponent of n, published", "exponent of n, dotnet"];
    assert_eq!(table("model", &names), ["balkan 1 1 3 3 1", "tree 2 2 1 3 2", "naive 3 3 2 3 2"]);
    let agreement = table("model-agreement", &["n", "1,000"]);
    assert_eq!(agreement[..2], ["dotnet4 and published 1", "schoolbook and published -0.3333"]);
    assert!(agreement.contains(&"schoolbook and dotnet4 -0.3333".to_owned()));

    // The closest platform stands in the source's table. A printed average is not worked out anew.
    let beside = table("beside", &["series", "average, theirs (ms)"]);
    assert_eq!(beside[..3], ["naive/dotnet4 1502", "tree/dotnet4 1001", "balkan/dotnet4 500"]);
    assert!(sandbox.read("plots/x/tables/beside.txt").contains("worked out from its figures"));
}

#[test]
fn growth_and_ratios_of_speed_ups_are_judged_and_unequal_threads_are_named() {
    let growth = format!("{ON_EACH}\nrule = {{ series = 'balkan/{{platform}}', growth = {{ max = 1.2 }} }}");
    let than = "than = { series = 'tree/dotnet4', against = 'naive/dotnet4' }, speed_up = { min = 1 }";
    let than = format!(
        "platforms = ['schoolbook', 'dotnet']\nrule = {{ series = 'tree/{{platform}}', against = 'naive/{{platform}}', {than} }}"
    );
    let place =
        "conditions = 'Mind this.'\nrule = { series = 'balkan/dotnet', against = '*/dotnet', place = 1 }";
    let found = verdicts(&report(&[&growth, &than, place]), &["verdict", "evidence"]);
    let expected = [
        (
            "does not hold",
            "From n = 100 to 1,000, the exponent of n in the time of balkan/schoolbook is 2.00",
        ),
        ("does not hold", "balkan/dotnet4 is 2.00"),
        ("holds", "balkan/dotnet is 1.00"),
        ("does not hold", "they are 2.00× and 4.00×"),
        ("holds", "they are 16.0× and 4.00×"),
        ("holds", "it has 2 threads, and 2 of its 2 rivals have 1"),
    ];
    assert_eq!(found.len(), expected.len());
    for (row, (verdict, evidence)) in found.iter().zip(expected) {
        assert!(row.starts_with(verdict) && row.contains(evidence), "{row}");
    }
    assert!(found[5].ends_with("Mind this."));
}

#[test]
fn six_rounds_of_a_run_with_a_budget_refute_a_claim_if_its_ratios_do_together_or_one_does_by_far() {
    let some = |max: f64| {
        format!("rule = {{ series = '*/dotnet4', against = 'naive/dotnet', speed_up = {{ max = {max} }} }}")
    };
    let all = "rule = { series = 'tree/dotnet', against = 'naive/dotnet', speed_up = { max = 15.5 } }";
    let sandbox = report(&[all, &some(7.7), &some(6.0)]);
    change_info(&sandbox, "run", |info| info["plan"]["budget"] = "1min".into());
    assert_eq!(verdicts(&sandbox, &["verdict"]), ["larger", "unclear on this host", "larger"]);
    // The interval beside the unclear verdict is the wider one that it rests on, which holds the bound.
    assert!(verdicts(&sandbox, &["evidence"])[1].contains("8.00× [7.54, 8.50]"));
}

#[test]
fn a_time_is_the_median_of_all_its_samples_whatever_its_round() {
    let sandbox = report(&[]);
    let slow = (7..20).map(|round| format!("tree/dotnet,1000,{round},9e9,,,ok\n"));
    sandbox.write("run/samples.csv", sandbox.read("run/samples.csv") + &String::from_iter(slow));
    sandbox.stdout("report run");
    let times = columns(&sandbox.csv("plots/x/tables/times.csv"), &["n", "1,000 (ms)"]);
    assert!(times.contains(&"tree/dotnet 9000".to_owned()), "{times:?}");
    assert!(sandbox.read("plots/x/tables/times.txt").contains("in 6 to 19 rounds"));
    assert!(sandbox.read("plots/x/tables/beside.txt").contains("median of 6 rounds"));
}

#[test]
fn the_warmed_ratio_stands_beside_the_verdict_and_does_not_decide_it() {
    let sandbox = report(&[&twice()]);
    let samples = sandbox.read("run/samples.csv");
    let warmed = samples.lines().map(|line| match line.split(',').next().unwrap() {
        "series" => format!("warmed_ns,{line}\n"),
        "naive/dotnet" => format!("200,{line}\n"),
        "tree/dotnet" => format!("100,{line}\n"),
        _ => format!(",{line}\n"),
    });
    let found =
        verdicts(sandbox.write("run/samples.csv", String::from_iter(warmed)), &["verdict", "evidence"]);
    assert!(found[2].starts_with("larger") && found[2].contains("Warmed up, it is 2.00×"), "{found:?}");
    assert!(!found[1].contains("Warmed up"));
}

#[test]
fn a_claim_cannot_name_a_platform_that_its_rules_do_not_use() {
    let cases = [
        ("platforms = 'java'\nrule = { series = 'tree/dotnet', against = '*', place = 1 }", "is on `java`"),
        (
            "rule = { series = 'tree/{platform}', against = '*', place = 1 }",
            "needs the claim to have `platforms`",
        ),
        (
            "platforms = 'c#'\nrule = { series = 'tree/dotnet', against = '*', place = 1 }",
            "unknown backend or runtime",
        ),
        ("rule = { series = 'tree/dotnet', sizes = 100, growth = { max = 1 } }", "two `sizes` or more"),
        ("rule = { series = 'tree/schoolbook', overflows = true }", "has no `runtime`"),
        (
            "rule = { series = 'tree/dotnet', against = '*', than = { series = '*', against = '*' }, speed_up = { min = 1 } }",
            "name one",
        ),
    ];
    for (keys, cause) in cases {
        report(&[keys]).fails("report run", 2, &["config.toml:", cause]);
    }
}
