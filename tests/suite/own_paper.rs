//! What a researcher needs for a paper of their own: their program beside published figures, charts to
//! their journal's measure, and a run that others can repeat.

use crate::made_up::store;
use crate::support::{Sandbox, columns, reference_runs};
use serde_json::Value;
use sha2::{Digest, Sha256};

const CONFIG: &str = r#"name = "x"
sizes = [10, 100]
baseline = "*/gmp"
published = { file = "published.csv", source = "Made up.", reference = "naive/gmp" }
[[series]]
algorithm = ["naive", "tree"]
backend = "gmp"
[[series]]
label = "a=mine"
command = "mine"
[[claim]]
text = "Mine is the fastest."
rule = { series = "a=mine", against = "*", place = 1 }
"#;

fn stored() -> Sandbox {
    let sandbox = Sandbox::new();
    let linear = |label, ns: f64| (label, vec![(10, ns), (100, 10.0 * ns)]);
    store(
        &sandbox,
        "run",
        CONFIG,
        &[linear("naive/gmp", 8e6), linear("tree/gmp", 4e6), linear("a=mine", 1e6)],
    );
    sandbox
        .write("run/published.csv", "series,n,milliseconds\nnaive/gmp,100,9\ntree/gmp,100,3\na=mine,100,6\n");
    sandbox
}

fn table(sandbox: &Sandbox, name: &str, names: &[&str]) -> Vec<String> {
    columns(&sandbox.csv(&format!("plots/x/tables/{name}.csv")), names)
}

#[test]
fn a_users_program_stands_beside_its_published_figures_and_in_their_ranking() {
    let sandbox = stored();
    sandbox.stdout("report run");
    assert_eq!(
        table(&sandbox, "beside", &["series", "n = 100, ours (ms)", "n = 100, theirs (ms)"])[2],
        "a=mine 10 6"
    );
    assert_eq!(table(&sandbox, "agreement", &["100"]), ["0.3333", "3"]);
    assert!(sandbox.read("plots/x/ranked-published.svg").contains("\na=mine\n"));
    // A baseline with a pattern is the fastest that fits it.
    assert_eq!(table(&sandbox, "speed-ups", &["n", "100"])[2], "a=mine over the best of */gmp 4");
}

#[test]
fn a_program_that_the_paper_lacks_is_ranked_against_its_table() {
    let sandbox = Sandbox::new();
    let run = reference_runs(&["balkan"]).remove(0);
    let read = |file: &str| std::fs::read_to_string(run.join(file)).unwrap();
    let config = read("config.toml").replace("published/balkan.csv", "published.csv");
    let times = |ns: f64| vec![(5000, ns), (10_000, 4.0 * ns)];
    let ids = ["balkan", "swing", "split", "hyper", "swing-simple", "boiten-split", "squared-diff"];
    let labels = ids.map(|id| format!("{id}/schoolbook"));
    let mut series = Vec::from_iter(labels.iter().map(|label| (label.as_str(), times(2e6))));
    series.push(("Mine", times(1e6)));
    store(&sandbox, "run", &(config + "[[series]]\nlabel = 'Mine'\ncommand = 'mine'\n"), &series);
    sandbox.write("run/published.csv", read("published.csv")).stdout("report run");
    for chart in ["log", "ranked", "ranked-published"] {
        assert!(sandbox.read(format!("plots/balkan/{chart}.svg")).contains("\nMine\n"), "{chart}");
    }
    assert!(sandbox.read("plots/balkan/tables/beside.txt").contains("Mine"));
}

#[test]
fn series_can_be_chosen_and_renamed_without_changing_a_verdict() {
    let sandbox = stored();
    let verdict = || table(&sandbox, "checks", &["found", "needed", "verdict", "theirs"]);
    sandbox.stdout("report run");
    let before = verdict();
    sandbox.stdout("report run --series MINE --series naive --label a=mine=Ours --label naive=Loop");
    assert_eq!((verdict(), before.len()), (before, 2));
    assert_eq!(table(&sandbox, "beside", &["series", "n = 100, theirs (ms)"])[..2], ["Loop/gmp 9", "Ours 6"]);
    let chart = sandbox.read("plots/x/log.svg");
    assert!(chart.contains("\nOurs\n") && !chart.contains("tree") && !chart.contains("mine"));
    assert!(
        table(&sandbox, "speed-ups", &["n", "100"]).contains(&"Ours over the best of */gmp 4".to_owned())
    );

    // A run of which nothing is chosen has empty charts.
    crate::stored_runs::copy_fixture(&sandbox, "other", |_, text| text);
    sandbox.stdout("report other run --series mine");
    assert!(!sandbox.read("plots/fixture/log.svg").contains("naive"));

    sandbox.fails("report run --series nothing", 2, &["matches none", "tree/gmp"]);
    sandbox.fails("report run --label tre/gmp=A", 2, &["the nearest is `tree/gmp`"]);
    sandbox.fails("report run --label tree/gmp", 2, &["OLD=NEW"]);
    sandbox.fails("report run --label tree/gmp=naive/gmp", 2, &["two series"]);
    sandbox.fails("report run --label tree/gmp=", 2, &["--label"]);
}

#[test]
fn charts_take_any_width_and_can_be_grey() {
    let sandbox = stored();
    let is_grey = |file: &str| {
        let text = sandbox.read(file);
        let mut colours = text.split("=\"#").skip(1).filter(|rest| !rest.starts_with("run-"));
        colours.all(|colour| colour[..2] == colour[2..4] && colour[2..4] == colour[4..6])
    };
    for (width, inches) in [("8cm", "3.15"), ("254MM", "10"), ("2in", "2"), ("two-column", "7")] {
        sandbox.stdout(&format!("report run --width {width}"));
        assert!(sandbox.read("plots/x/log.svg").contains(&format!("width=\"{inches}in\"")), "{width}");
    }
    assert!(!is_grey("plots/x/log.svg") && !is_grey("plots/x/heat.svg"));
    sandbox.stdout("report run --grey");
    assert!(["plots/x/log.svg", "plots/x/heat.svg", "plots/index.html"].into_iter().all(is_grey));
    for width in ["8", "0cm", "1e9in", "NaNcm", "wide"] {
        sandbox.fails(&format!("report run --width {width}"), 2, &["2cm to 100cm"]);
    }
}

#[test]
fn the_balkan_log_chart_has_the_papers_twelve_and_fits_a_column() {
    let sandbox = Sandbox::new();
    sandbox.command("report --width one-column").args(reference_runs(&["balkan"])).assert().success();
    let chart = sandbox.read("plots/balkan/log.svg");
    let inches: f64 = chart.split("height=\"").nth(1).unwrap().split("in").next().unwrap().parse().unwrap();
    assert!(inches < 5.0 && chart.contains("\nboiten-split\n") && !chart.contains("1 thread"), "{inches}");
    assert!(sandbox.read("plots/balkan/log-all.svg").contains("1 thread"));
    let averages = columns(&sandbox.csv("plots/balkan/tables/beside.csv"), &["average, theirs (ms)"]);
    assert_eq!(averages[3..5], ["3372", "3720"]);

    sandbox.command("report --label balkan=Theirs").args(reference_runs(&["balkan"])).assert().success();
    let times = sandbox.read("plots/balkan/tables/times.txt");
    assert!(times.contains("Theirs/dotnet4, 1 thread") && !times.contains("balkan/"), "{times}");
}

#[test]
#[cfg(unix)]
fn a_run_records_its_programs_and_a_repeat_names_what_is_missing_before_timing() {
    let sandbox = Sandbox::new();
    let script = "echo '{\"wall_ns\": 5}'; echo 78";
    let series = |name: &str| format!("[[series]]\nlabel = '{name}'\ncommand = ['/bin/sh', '{name}.sh']\n");
    sandbox.write("a.sh", script).write("b.sh", script);
    sandbox
        .write("x.toml", format!("name = 'x'\nsizes = 5\nrounds = 1\n{}{}", series("a"), series("b")))
        .stdout("run x.toml");
    let run = sandbox.only_run("x");
    let info: Value = serde_json::from_str(&sandbox.read(format!("{run}/run.json"))).unwrap();
    let (files, digest) = (&info["needs"]["files"], hex::encode(Sha256::digest(script)));
    assert_eq!([&files[0]["name"], &files[1]["name"], &files[1]["sha256"]], ["sh", "a.sh", &digest]);
    assert!(sandbox.read("plots/report.md").contains(&digest));

    sandbox.write("a.sh", format!("{script} # changed"));
    sandbox.fails(&format!("run {run} --dry-run"), 0, &["`a.sh` is not the file that the run timed"]);
    sandbox.fails(&format!("run --resume {run}"), 2, &["`a.sh` is not the file"]);
    assert!(sandbox.shell("rm a.sh b.sh").status.success());
    sandbox.fails(&format!("run {run}"), 2, &["`a.sh` was not found", "`b.sh` was not found"]);
    assert_eq!(sandbox.only_run("x"), run);
}

#[test]
#[cfg(unix)]
fn a_run_holds_the_small_scripts_that_git_tracks_and_a_stranger_repeats_it() {
    let (author, stranger) = (Sandbox::new(), Sandbox::new());
    let config = "name = 'x'\nsizes = 5\nrounds = 1\n[[series]]\nlabel = 'mine'\ncwd = 'tools'\ncommand = ['./mine.sh', '../in-{n}.txt']\n\
        [[series]]\nlabel = 'other'\noptional = true\ncommand = ['tools/mine.sh', 'in-5.txt', 'private', 'link', 'large', 'login']";
    author.shell("mkdir tools; ln -s private link; head -c 2000000 /dev/zero >large");
    author
        .write("x.toml", config)
        .write("tools/mine.sh", "#!/bin/sh\necho '{\"wall_ns\": 5}'; cat \"$1\"")
        .write("in-5.txt", "78");
    author.write("private", "unpublished").write("login", "nats://me:secret@127.0.0.1");
    assert!(
        author
            .shell("chmod +x tools/mine.sh; git init -q; git add tools in-5.txt link large login")
            .status
            .success()
    );
    author.stdout("run x.toml");
    let copies = |sandbox: &Sandbox| {
        sandbox.printed(&format!("cd {}/files; find . -type f | sort", sandbox.only_run("x")))
    };
    assert_eq!(copies(&author), "./in-5.txt\n./tools/mine.sh\n");

    stranger.shell(&format!("cp -r {} theirs", author.path(&author.only_run("x")).display()));
    stranger.fails("run theirs", 0, &["leaving out `other`", "`private` was not found"]);
    assert_eq!(copies(&stranger), copies(&author));
    let info = stranger.read(format!("{}/run.json", stranger.only_run("x")));
    assert!(!info.contains(stranger.path("").to_str().unwrap()), "{info}");
    stranger.stdout("run theirs/config.toml --series mine");
    stranger.write("theirs/files/in-5.txt", "79").fails("run theirs", 2, &["`../in-5.txt` was not found"]);
}

#[test]
fn a_program_shares_the_axes_of_the_built_in_series_and_the_report_says_where_it_overtakes() {
    let sandbox = Sandbox::new();
    let series = "[[series]]\nalgorithm = 'tree'\nbackend = ['gmp', 'ntt']\n[[series]]\nlabel = 'mine'\ncommand = 'mine'";
    let times = |label, all: [f64; 4]| (label, Vec::from_iter([10, 100, 1000, 10_000].into_iter().zip(all)));
    let all = [
        times("tree/gmp", [1e3, 1e4, 1e5, 1e6]),
        times("tree/ntt", [1e3, 1e4, 1e5, 1e6]),
        times("mine", [4e3, 2e4, 1e5, 5e5]),
    ];
    store(
        &sandbox,
        "run",
        &format!("name = 'x'\nsizes = '10..1e4x10'\nbaseline = 'tree/ntt'\n{series}"),
        &all,
    );
    sandbox.stdout("report run");
    // At n = 1,000 neither is ahead.
    assert_eq!(
        table(&sandbox, "speed-ups", &["against its baseline"])[..2],
        ["", "overtakes it between n = 100 and 10,000"]
    );
    assert!(
        sandbox
            .read("plots/report.md")
            .contains("mine is 2.00× as fast as tree/ntt, and overtakes it between n = 100 and 10,000.")
    );
    let chart = sandbox.read("plots/x/log.svg");
    assert!(
        chart.matches("\nTime\n").count() == 2 && !chart.contains("external") && chart.contains("\nmine\n")
    );
}

#[test]
fn a_whole_label_chooses_that_series_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("x.toml", "name = 'x'\nsizes = 5\nrounds = 1\n[[series]]\nalgorithm = ['tree', 'borwein-tree']\nbackend = 'gmp'");
    let chosen =
        |text: &str| sandbox.stdout(&format!("run x.toml --dry-run --series {text}")).matches("/gmp").count();
    assert_eq!([chosen("tree/gmp"), chosen("tree/")], [1, 2]);
    sandbox.stdout("run x.toml");
    assert!(
        !sandbox.stdout(&format!("report {} --series tree/gmp", sandbox.only_run("x"))).contains("borwein")
    );
}

#[test]
fn a_cluster_that_no_series_would_use_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.fails("run habr --cluster nats://127.0.0.1:9", 2, &["no series has `executor = \"cluster\"`"]);
    assert!(sandbox.list(".").is_empty());
}

#[test]
#[cfg(unix)]
fn the_example_program_warms_up_only_when_it_is_asked_to() {
    let reply = |warm_up: u64, batch: u64| {
        let variables = format!(
            "FACTORIUM_N=5 FACTORIUM_RADIX=10 FACTORIUM_WARM_UP_NS={warm_up} FACTORIUM_BATCH_NS={batch}"
        );
        let printed = Sandbox::new()
            .printed(&format!("{variables} python3 {}/peers/factorial.py", env!("CARGO_MANIFEST_DIR")));
        serde_json::from_str::<Value>(printed.strip_suffix("\n120\n").unwrap()).unwrap()
    };
    assert_eq!([&reply(1 << 40, 1)["warmed_up"], &reply(0, 1)["warmed_up"]], [true, false]);
    assert_eq!(reply(0, 1)["iterations"], 1);
}

#[test]
fn the_citation_has_the_version_of_the_package() {
    assert!(include_str!("../../CITATION.cff").contains(concat!(
        "\nversion: ",
        env!("CARGO_PKG_VERSION"),
        "\n"
    )));
}
