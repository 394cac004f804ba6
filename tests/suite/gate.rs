//! `check` on users' own programs, by the clock and by instructions, and what it cannot vouch for.
#![cfg(unix)]

use crate::regression::stored;
use crate::support::Sandbox;
use serde_json::Value;

/// The program reports the times of its folder's file in a cycle.
fn two_checkouts(base: &str, new: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("old")).unwrap();
    for (folder, times) in [("old", base), (".", new)] {
        let script = format!(
            r#"echo >> calls; set -- {times}; shift $((($(wc -l < calls) - 1) % $#)); echo "{{\"wall_ns\": $1}}"; echo 78"#
        );
        sandbox.write(&format!("{folder}/mine.sh"), script);
    }
    sandbox.write(
        "x.toml",
        "name = 'x'\nsizes = 5\nrounds = 6\n[[series]]\nlabel = 'mine'\ncommand = ['sh', 'mine.sh']",
    );
    sandbox
}

#[test]
fn a_program_is_checked_against_its_own_older_checkout() {
    for (new, status, said) in
        [("100", 0, "same"), ("105", 1, "slower (measured again)"), ("90", 0, "faster")]
    {
        two_checkouts("100", new).fails(
            "check --base-dir old x.toml --threshold 2.5% --strict",
            status,
            &[said],
        );
    }
    two_checkouts("0", "100").fails("check --base-dir old x.toml", 2, &["the base failed in every cell"]);
    two_checkouts("100", "0").fails("check --base-dir old x.toml", 3, &["wrong answer or failed"]);
}

#[test]
fn a_candidate_is_measured_again_unless_its_slowdown_is_large() {
    let slow_at_first = format!("{}{}", "120 ".repeat(6), "100 ".repeat(24));
    for (new, status, said, calls) in [
        (&*slow_at_first, 0, "same (measured again)", 30),
        ("120", 1, "slower (measured again)", 30),
        ("900 800", 1, "slower\n", 6),
    ] {
        let sandbox = two_checkouts("100", new);
        sandbox.fails("check --base-dir old x.toml", status, &[said]);
        assert_eq!(sandbox.read("calls").len(), calls);
    }
}

#[test]
fn a_series_may_have_its_own_threshold_and_the_cells_give_one_overall_change() {
    let sandbox = two_checkouts("100", "115");
    let config = sandbox.read("x.toml");
    let steady = r#"[[series]]
label = 'steady'
command = ['sh', '-c', 'echo "{\"wall_ns\": 7}"; echo 78']"#;
    for (own, flag, status, said) in
        [("20%", "", 0, "same at +20.0%"), ("5%", "--threshold 50", 1, "slower at +5.0%")]
    {
        sandbox.write("x.toml", format!("{config}\nthreshold = '{own}'\n{steady}"));
        let overall = "geometric mean of the cells: +7.2% (+7.2% to +7.2%)";
        sandbox.fails(&format!("check --base-dir old x.toml {flag}"), status, &[said, overall]);
    }
    for bad in ["0.2", "'-5%'", "'many%'"] {
        sandbox.write("x.toml", format!("{config}\nthreshold = {bad}")).fails(
            "run x.toml",
            2,
            &["x.toml:7", "percentage"],
        );
    }
}

#[test]
fn a_base_that_could_not_differ_is_refused() {
    let sandbox = two_checkouts("100", "100");
    sandbox.fails("check --base-dir nowhere x.toml", 2, &["no folder nowhere"]);
    sandbox.fails("check --base-dir old", 2, &["name the experiment"]);
    sandbox.fails("check --base-dir old regression", 2, &["has none"]);
    let config = sandbox.read("x.toml");
    sandbox.write("x.toml", format!("{config}\ncwd = '/'")).fails(
        "check --base-dir old x.toml",
        2,
        &["x.toml:4", "absolute"],
    );
    sandbox.write("x.toml", format!("{config}\ncwd = 'old'")).fails(
        "check --base-dir old x.toml",
        2,
        &["no folder old/old"],
    );
    assert!(!sandbox.path("results").exists());
}

#[test]
fn it_goes_on_while_a_cell_is_unclear_and_says_so_if_time_runs_out() {
    let sandbox = two_checkouts("100", "96 100 104");
    sandbox.fails("check --base-dir old x.toml --threshold 2.5% --strict", 0, &["same (measured again)"]);
    assert_eq!(sandbox.read("calls").len(), 6 + 24 + 48);
    for (flag, status) in [("", 0), ("--strict", 1)] {
        let line = format!("check --base-dir old x.toml --threshold 2.5% --budget 1ms {flag}");
        two_checkouts("100", "96 100 104").fails(
            &line,
            status,
            &["Too noisy to rule out a regression: mine at n = 5", "--strict"],
        );
    }
}

#[test]
fn whatever_was_not_compared_is_named_and_fails_a_strict_comparison() {
    let sandbox = Sandbox::new();
    let cell = |n: u64, time: f64, status: &'static str| (n, time, 0.01, 5, status);
    let (same, first_rows) = (cell(1, 1e3, "ok"), |file: &str, rows: usize| {
        sandbox.write(file, String::from_iter(sandbox.read(file).split_inclusive('\n').take(1 + rows)));
    });
    let cases = [
        (vec![same, cell(2, 1e3, "ok")], vec![same], 20, "only in the base run"),
        (vec![same], vec![same, cell(2, 1e3, "ok")], 20, "only in the new run"),
        (vec![same], vec![cell(1, 1e5, "ok")], 1, "too few samples"),
        (vec![cell(1, 1e3, "timeout")], vec![cell(1, 1e3, "timeout")], 20, "the base has no figure"),
        (vec![cell(1, 1e3, "failed")], vec![same], 20, "the base has no figure"),
    ];
    for (base, new, rows, reason) in cases {
        stored(&sandbox, "base", &base, |_| ());
        stored(&sandbox, "new", &new, |_| ());
        first_rows("new/samples.csv", rows);
        sandbox.fails("compare base new", 0, &["Not compared.", &reason[1..], "add --strict"]);
        let output =
            sandbox.command("compare base new --strict --json").assert().code(1).get_output().stdout.clone();
        assert_eq!(serde_json::from_slice::<Value>(&output).unwrap()["not_compared"][0]["reason"], reason);
    }
    sandbox.fails("compare new new --strict", 0, &["same"]);
}

#[test]
#[cfg(target_os = "linux")]
fn instructions_show_a_few_percent_of_more_work_whatever_the_clock_says() {
    let sandbox = two_checkouts("1", "1");
    let program = |steps: u32| {
        format!(
            r#"i=0; while [ $i -lt $(({steps} * FACTORIUM_N)) ]; do i=$((i + 1)); done; echo '{{"wall_ns": 1}}'; [ $FACTORIUM_N = 1 ] && echo 1 || echo 78"#
        )
    };
    sandbox.write("old/mine.sh", program(400)).write("mine.sh", program(420));
    let line = "check --base-dir old x.toml --measure instructions --threshold 2.5% --rounds 2";
    let output = sandbox.command(&format!("{line} --json")).assert().code(1).get_output().stdout.clone();
    let json: Value = serde_json::from_slice(&output).unwrap();
    assert!(
        json["measure"] == "instructions"
            && (json["cells"][0]["time"]["ratio"].as_f64().unwrap() - 1.05).abs() < 0.005,
        "{json}"
    );

    let series =
        "[[series]]\nalgorithm = 'tree'\nbackend = 'schoolbook'\n[[series]]\nalgorithm = 'range-split'";
    sandbox.write("own.toml", format!("name = 'x'\nsizes = 5000\n{series}"));
    sandbox.fails(&format!("check {} own.toml", crate::support::BINARY), 2, &["both sides would run"]);
    assert!(sandbox.shell("cp $F base").status.success());
    let line = "check base own.toml --measure instructions --rounds 2";
    sandbox.fails(line, 0, &["same", "Not measured on either side: range-split/ntt"]);
    let without = sandbox.shell(&format!("PATH=/nowhere $F {line}"));
    assert!(
        without.status.code() == Some(2)
            && String::from_utf8_lossy(&without.stderr).contains("needs `valgrind`")
    );
}
