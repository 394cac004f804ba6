//! What a new user tries first.

use crate::support::Sandbox;

fn commands(sandbox: &Sandbox) -> Vec<String> {
    let help = sandbox.stdout("--help");
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let names =
        listed.filter(|line| !line.starts_with("   ")).map(|line| line.split_whitespace().next().unwrap());
    names.filter(|&name| name != "help").map(str::to_owned).collect()
}

#[test]
fn a_number_alone_means_compute() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.stdout("1,000!"), sandbox.stdout("compute 1000"));
    assert_eq!(sandbox.stdout("5 --radix 16"), "78\n");
    sandbox.fails("-5", 2, &["is negative"]);
    sandbox.fails("1.000", 2, &["ambiguous"]);
    sandbox.fails("comptue 5", 2, &["compute"]);
    sandbox.fails("5 --over 1,000", 2, &["ambiguous after a comma"]);
}

#[test]
fn the_starter_config_runs_and_replaces_no_file() {
    let sandbox = Sandbox::new();
    sandbox.stdout("init");
    assert!(sandbox.stdout("run experiment.toml --rounds 1").contains("Verdicts on the claims"));
    sandbox.write("experiment.toml", "mine").fails("init", 2, &["experiment.toml", "exists"]);
    assert_eq!(sandbox.read("experiment.toml"), "mine");
}

#[test]
fn sizes_may_be_ranges_in_a_config_and_in_a_flag() {
    let sandbox = Sandbox::new();
    let sizes = "[7, '10..30+10', { from = 1e3, to = '10^5', factor = 10 }, { from = 0, to = 2, step = 2 }]";
    sandbox.write("x.toml", format!("name = 'x'\nsizes = {sizes}\n[[series]]\nalgorithm = 'auto'"));
    assert!(sandbox.stdout("run x.toml --dry-run").ends_with(": 0 2 7 10 20 30 1000 10000 100000\n"));
    assert!(sandbox.stdout("run x.toml --dry-run --sizes 5,2..16x2").ends_with(": 2 4 5 8 16\n"));
    sandbox.fails("run x.toml --sizes 1..1e12+1", 2, &["more than 10000 sizes"]);
}

#[test]
fn every_command_has_examples_completions_and_a_place_in_the_man_page() {
    let sandbox = Sandbox::new();
    let (man, commands) = (sandbox.stdout("man"), commands(&sandbox));
    assert!(commands.len() >= 15 && man.contains(".TH factorium 1") && man.contains(r"\-\-no\-time\-limit"));
    let scripts =
        ["bash", "zsh", "fish", "powershell"].map(|shell| sandbox.stdout(&format!("completions {shell}")));
    assert!(
        man.contains("FACTORIUM_LOGIN") && scripts[..3].iter().all(|script| script.contains("prime-swing"))
    );
    for command in commands {
        assert!(
            sandbox.stdout(&format!("{command} --help")).contains(&format!("\n  factorium {command} ")),
            "{command}"
        );
        assert!(man.contains(&format!(".SH \"FACTORIUM {}\"", command.to_uppercase())));
        assert!(scripts.iter().all(|script| script.contains(&command) && !script.contains("local-worker")));
    }
    assert_eq!(sandbox.stdout("--version"), concat!("factorium ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn no_color_wins_over_a_request_for_colour() {
    let coloured =
        |variables: &str| Sandbox::new().shell(&format!("{variables} $F --help")).stdout.contains(&0x1b);
    assert!(coloured("NO_COLOR= CLICOLOR_FORCE=1") && !coloured("NO_COLOR=1 CLICOLOR_FORCE=1"));
}

#[test]
fn common_slips_get_their_remedy() {
    let sandbox = Sandbox::new();
    let start = "name = 'x'\nsizes = 5\n[[series]]\nlabel = 'a'\n";
    sandbox.write("x.toml", format!("{start}algorithm = 'auto'\nrounds = 3"));
    sandbox.fails("run x.toml", 2, &["x.toml:6: `rounds`", "above the first table"]);
    sandbox.write("x.toml", format!("{start}command = 'python3 f.py'")).fails(
        "run x.toml",
        2,
        &["as a list"],
    );
    crate::stored_runs::copy_fixture(&sandbox, "results/fixture/one", |_, text| text);
    sandbox.fails("report results/fixture", 2, &["holds runs", "results/fixture/one"]);
}
