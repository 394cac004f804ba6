//! A sweep over a program's own parameters.
#![cfg(unix)]

use crate::support::{Sandbox, columns};

/// The program reports `cutoff` times n as its time, and notes what it was given.
fn sweep(parameters: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let script = r#"echo "$* $MODE" >>calls; echo "{\"wall_ns\": $((($1 + 9) * $2))}""#;
    let series = "label = 'mine'\nanswer = 'same'\nthreads = 1\nenv = { MODE = '{mode}/{threads}' }\n\
        command = ['sh', 'mine.sh', '{cutoff}', '{n}', '{other}${n}']";
    sandbox.write("mine.sh", script).write(
        "x.toml",
        format!("name = 'x'\nsizes = [10, 20]\nrounds = 2\n[[series]]\n{series}\nparams = {parameters}"),
    );
    sandbox
}

#[test]
fn parameters_multiply_out_reach_the_program_and_have_columns_and_a_chart() {
    let sandbox = sweep("{ cutoff = [-8, 16, 32], mode = ['=a b', '{n}'] }");
    sandbox.stdout("run x.toml");
    let (run, calls) = (sandbox.only_run("x"), sandbox.read("calls"));
    assert!(
        calls.lines().count() == 24
            && calls.contains("-8 10 {other}${n} =a b/1\n")
            && calls.contains("32 20 {other}${n} {n}/1\n")
    );
    let names = ["series", "n", "param_cutoff", "param_mode"];
    for (file, rows) in [
        (format!("{run}/samples.csv"), 2),
        (format!("{run}/summary.csv"), 1),
        ("plots/data.csv".to_owned(), 1),
    ] {
        let all = columns(&sandbox.csv(&file), &names);
        assert_eq!(
            all.iter().filter(|row| *row == "mine, cutoff = -8, mode = =a b 10 -8 '=a b").count(),
            rows,
            "{all:?}"
        );
    }
    assert_eq!(sandbox.csv("plots/data.csv")[5]["median_ns"], "500.0");
    let chart = sandbox.read("plots/x/by-cutoff.svg");
    assert!(
        ["cutoff", "-8", "32", "n = 20", "mine, mode = {n}"]
            .iter()
            .all(|text| chart.contains(&format!("\n{text}\n")))
    );
    assert!(
        sandbox.read("plots/report.md").contains("(x/by-cutoff.svg)")
            && !sandbox.path("plots/x/by-mode.svg").exists()
    );

    // The run can be finished, and a later report removes the chart but not a user's copy of another.
    let samples = format!("{run}/samples.csv");
    sandbox.write(&samples, String::from_iter(sandbox.read(&samples).split_inclusive('\n').take(5)));
    sandbox.stdout(&format!("run --resume {run}"));
    assert_eq!(sandbox.csv(&samples).len(), 24);
    sandbox.shell("cp plots/x/log.svg plots/x/by-hand.svg");
    sandbox
        .write("x.toml", "name = 'x'\nsizes = 5\nrounds = 1\n[[series]]\nalgorithm = 'auto'")
        .stdout("run x.toml");
    assert!(sandbox.path("plots/x/by-hand.svg").exists() && !sandbox.path("plots/x/by-cutoff.png").exists());
}

#[test]
fn many_sizes_share_a_panel_and_the_page_names_the_best_value() {
    let sandbox = sweep("{ cutoff = [4, 1, 2] }");
    sandbox.write("x.toml", format!("baseline = 'mine, cutoff = 4'\n{}", sandbox.read("x.toml")));
    sandbox.stdout("run x.toml --sizes 10,20,30 --width one-column");
    let chart = sandbox.read("plots/x/by-cutoff.svg");
    assert!(
        chart.matches("\ncutoff\n").count() == 1
            && chart.contains("\nn = 30\n")
            && chart.contains("\n1.3×\n"),
        "{chart}"
    );
    assert!(
        sandbox
            .read("plots/report.md")
            .contains("At n = 30, mine, cutoff = 1 is 1.30× as fast as mine, cutoff = 4. That is the best")
    );
}

#[test]
fn a_mistaken_parameter_is_named_before_anything_is_timed() {
    let many =
        format!("{{ {} }}", Vec::from_iter((0..16).map(|i| format!("p{i} = [1, 2, 3, 4]"))).join(", "));
    let cases = [
        ("{ n = [1, 2] }", "the cell's own"),
        ("{ '../x' = [1, 2] }", "a parameter's name"),
        ("{ cutoff = [] }", "the list is empty"),
        ("{ cutoff = [[1]] }", "a string or a number"),
        ("{ cutoff = \"a\\nb\" }", "one line"),
        ("{ a = 1, A = 2 }", "their case"),
        ("[8, 16]", "expected a table"),
        (&many, "at most 1000 series"),
    ];
    for (parameters, cause) in cases {
        sweep(parameters).fails("run x.toml", 2, &["x.toml:", cause]);
    }
    sweep("{ api_token = 'x' }").fails("run x.toml", 2, &["is a secret"]);
    sweep("{ cutof = [1, 2] }").fails(
        "run x.toml --dry-run",
        0,
        &["no argument and no variable has `{cutof}`"],
    );
    let sandbox = sweep("{ cutoff = [1, 2] }");
    sandbox.shell("mkdir -p plots/x; echo mine >plots/x/by-cutoff.pdf");
    sandbox.fails("run x.toml", 2, &["by-cutoff.pdf was not written by factorium"]);
    assert!(!sandbox.path("calls").exists());
}
