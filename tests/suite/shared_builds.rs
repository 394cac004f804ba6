//! A check never passes by comparing code with itself, wherever a build puts that code.
#![cfg(target_os = "linux")]

use crate::base_commit::{Repository, timed};
use crate::other_repository::GATE;

const IN_TURNS: &str = "each side is built again";

/// A repository whose working tree has made the program three times as slow. Its files are older than any build.
fn slowed(command: &str, source: &str, text: impl Fn(f64) -> String, others: &[(&str, &str)]) -> Repository {
    let repository = Repository::new();
    let config = GATE.replace("'sh', 'mine.sh'", command);
    repository.write(others).commit(&[("gate.toml", &config), (source, &text(100.0))]);
    repository
        .write(&[(source, &text(300.0))])
        .shell("mkdir ../bin; git ls-files | xargs touch -d 2020-01-01");
    repository
}

fn script(time: f64) -> String {
    format!("#!/bin/sh\n{}", timed(time))
}

fn python(time: f64) -> String {
    format!("print('{{\"wall_ns\": {time}}}\\n78')")
}

fn check(build: &str) -> String {
    format!(
        "export S=$(cd ..; pwd); export PATH=$S/bin:$PATH PYTHONPATH=$S/site; factorium check --base HEAD gate.toml --build '{build}'"
    )
}

#[test]
fn make_install_is_run_again_for_each_side_and_the_change_stays_installed() {
    let makefile = "install: $(S)/bin/mine\n$(S)/bin/mine: source\n\tinstall source $@\n";
    let repository = slowed("'mine'", "source", script, &[("Makefile", makefile)]);
    repository.expect(&check("make install"), 1, &[IN_TURNS, "+200.0%"]);
    assert_eq!(repository.0.read("bin/mine"), script(300.0));
    repository.write(&[("source", &script(101.0))]).expect(
        &check("make install"),
        0,
        &[IN_TURNS, "+1.0%", "same"],
    );
}

#[test]
fn a_link_to_the_checkout_is_followed() {
    let repository = slowed("'mine'", "source", script, &[]);
    repository.expect(&check("chmod +x source; ln -sf $PWD/source $S/bin/mine"), 1, &[IN_TURNS, "+200.0%"]);
}

#[test]
fn pip_installs_each_side_in_turn() {
    let project = "[build-system]\nrequires = []\nbuild-backend = 'backend'\nbackend-path = ['.']";
    let backend = r#"import zipfile
def build_wheel(folder, config_settings=None, metadata_directory=None):
    with zipfile.ZipFile(folder + "/mine-1-py3-none-any.whl", "w") as wheel:
        wheel.write("src/mine.py", "mine.py")
        wheel.writestr("mine-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
        wheel.writestr("mine-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr("mine-1.dist-info/RECORD", "")
    return "mine-1-py3-none-any.whl"
"#;
    let files = [("pyproject.toml", project), ("backend.py", backend)];
    let repository = slowed("'python3', '-m', 'mine'", "src/mine.py", python, &files);
    let pip =
        "python3 -m pip install --quiet --no-index --disable-pip-version-check --upgrade --target $S/site .";
    repository.expect(&check(pip), 1, &[IN_TURNS, "+200.0%"]);
    // What is installed now is the change, as after an earlier step of a workflow.
    repository.expect(&check(""), 2, &["the base uses", "which is the change's src/mine.py"]);
}

#[test]
fn cargo_installs_each_side_in_turn_and_may_share_its_target_folder() {
    let rust = |time: f64| format!(r#"fn main() {{ println!("{{{{\"wall_ns\": {time}}}}}\n78"); }}"#);
    let files = [("Cargo.toml", "[package]\nname = 'mine'\nedition = '2021'\nversion = '1.0.0'")];
    let install = "cargo install --quiet --offline --debug --path . --target-dir $S/target --root";
    slowed("'mine'", "src/main.rs", rust, &files).expect(
        &check(&format!("{install} $S")),
        1,
        &[IN_TURNS, "+200.0%"],
    );
    let apart = slowed("'local/bin/mine'", "src/main.rs", rust, &files);
    assert!(!apart.expect(&check(&format!("{install} local")), 1, &["+200.0%"]).contains(IN_TURNS));
}

#[test]
fn a_program_that_asks_a_server_is_built_in_turns() {
    let client = "import os, socket\none = socket.socket(socket.AF_UNIX)\none.connect('../socket')\nprint(one.recv(99).decode())";
    let repository = slowed(
        "'python3', 'client.py'",
        "answer",
        |time| format!("{{\"wall_ns\": {time}}}\n78"),
        &[("client.py", client)],
    );
    let (server, served) =
        (std::os::unix::net::UnixListener::bind(repository.0.path("socket")), repository.0.path("served"));
    std::thread::spawn(move || {
        for mut stream in server.unwrap().incoming().flatten() {
            _ = std::io::Write::write_all(&mut stream, &std::fs::read(&served).unwrap());
        }
    });
    repository.expect(&check("cp answer $S/served"), 1, &["talks to a server", "+200.0%"]);
}

#[test]
fn a_build_that_cannot_tell_the_sides_apart_is_refused() {
    let once = slowed("'mine'", "source", script, &[]);
    once.expect(
        &check("[ -e $S/bin/mine ] || install source $S/bin/mine"),
        2,
        &["which is the base's source"],
    );

    // No installed file is a copy of a source here.
    let compile = "(cat source; echo) > $S/bin/mine; chmod +x $S/bin/mine";
    let compiled = slowed("'mine'", "source", script, &[]);
    compiled.expect(&check(&format!("[ -e $S/bin/mine ] || {{ {compile}; }}")), 2, &["both sides would run"]);
    compiled.expect(&check("true"), 2, &["no series uses a file of its own side"]);
    let only_upgrades = format!("grep -qs 300 $S/bin/mine || {{ {compile}; }}");
    compiled.expect(&check(&only_upgrades), 2, &["its own does not put back"]);

    let on_the_path = slowed("'mine', 'gate.toml'", "source", script, &[]);
    on_the_path.shell("(cat source; echo) > mine; chmod +x mine");
    on_the_path.expect(&format!("PATH=$PWD:$PATH; {}", check("")), 2, &["both sides would run"]);
}

#[test]
fn a_base_that_only_works_with_the_changes_files_has_failed() {
    let repository = slowed("'python3', '-m', 'mine'", "source", python, &[]);
    let build = "mkdir -p $S/site; ! grep -q 300 source || (cat source; echo) > $S/site/mine.py";
    repository.expect(&check(build), 2, &["No module named mine", "the base failed in every cell"]);
}

#[test]
fn a_base_folder_that_runs_the_working_trees_code_is_refused() {
    let repository = slowed("'python3', '-m', 'mine'", "src/mine.py", python, &[]);
    repository.shell("git worktree add -q --detach ../old");
    let check = "factorium check --base-dir ../old gate.toml --results ../results";
    repository.expect(&format!("PYTHONPATH=$PWD/src {check}"), 2, &["which is the change's src/mine.py"]);
    repository.expect(&format!("PYTHONPATH=src {check}"), 1, &["+200.0%"]);
}

#[test]
fn objects_that_the_sides_share_are_made_again_when_only_the_makefile_has_changed() {
    let makefile = |time: f64| {
        format!("mine.sh: ../object\n\tcp $< $@\n../object: source\n\tsed s/100/{time}/ $< > $@\n")
    };
    let repository = slowed("'sh', 'mine.sh'", "Makefile", makefile, &[("source", &timed(100.0))]);
    repository.expect(&check("make"), 1, &["+200.0%"]);
}

#[test]
fn a_deleted_file_that_stays_installed_is_refused_and_a_renamed_one_is_not() {
    let main = format!("if [ -e $S/bin/fast.sh ]; then . $S/bin/fast.sh; else {}; fi", timed(300.0));
    let repository = slowed("'sh', 'main.sh'", "fast.sh", |_| timed(100.0), &[("main.sh", &main)]);
    repository.shell("git mv fast.sh quick.sh");
    repository.expect(&check("cat fast.sh > $S/bin/fast.sh || cp quick.sh $S/bin/fast.sh"), 0, &["same"]);
    repository.shell("git rm -qf quick.sh");
    repository.expect(&check("cp *.sh $S/bin"), 2, &["which is the base's fast.sh"]);
}

#[test]
fn a_program_that_is_built_and_not_installed_is_refused_whatever_else_the_command_reads() {
    let repository = slowed("'sh', 'bench.sh'", "source", script, &[("bench.sh", "mine")]);
    let make = "(cat source; echo) > mine; chmod +x mine";
    let once = format!("{make}; [ -e $S/bin/mine ] || cp mine $S/bin");
    repository.expect(&check(&once), 2, &["and not their own mine"]);
    repository.expect(&check(&format!("{make}; cp mine $S/bin")), 1, &["+200.0%"]);
    // That has installed the change, as an earlier step of a workflow might.
    repository.shell("sed -i \"s/'sh'/'mine'/\" gate.toml");
    repository.expect(&check(""), 2, &["and not their own mine"]);
}

#[test]
fn an_input_in_the_working_tree_may_serve_both_sides() {
    let reading = |time: f64| format!("cat $S/work/input > /dev/null; {}", timed(time));
    let repository = slowed("'sh', 'mine.sh'", "mine.sh", reading, &[("input", "the same on both sides")]);
    assert!(!repository.expect(&check("true"), 1, &["+200.0%"]).contains(IN_TURNS));
}

#[test]
fn a_series_whose_script_is_renamed_is_not_new() {
    let repository = slowed("'sh', 'mine.sh'", "mine.sh", timed, &[]);
    repository.shell("git mv mine.sh other.sh; sed -i s/mine.sh/other.sh/ gate.toml");
    repository.expect(&check(""), 2, &["give that series a new label"]);
}

fn c_program(time: f64) -> String {
    format!("int puts(const char *);\nint main(void) {{ puts(\"{{\\\"wall_ns\\\": {time}}}\\n78\"); }}\n")
}

#[test]
fn a_compiled_program_that_no_build_installs_is_refused_behind_a_tracked_script() {
    let files = [("bench.sh", "mine"), ("README", "one")];
    let repository = slowed("'sh', 'bench.sh'", "mine.c", c_program, &files);
    let refusal = ["mine.c has changed, but no series uses it"];
    // Like pip with a wheel, this build skips what is installed, and leaves nothing in the checkout.
    repository.expect(&check("[ -e $S/bin/mine ] || cc mine.c -o $S/bin/mine"), 2, &refusal);
    repository.expect(&check(""), 2, &refusal);
    repository.write(&[("bench.sh", "exec mine")]).expect(&check(""), 2, &refusal);
    repository.expect(&check("cc mine.c -o $S/bin/mine"), 1, &["+200.0%"]);
    repository.shell("git checkout -q .");
    repository.write(&[("README", "two")]).expect(&check(""), 0, &["both sides ran the same code"]);
    repository.write(&[("Makefile", "CFLAGS = -O0")]).shell("git add Makefile");
    repository.expect(&check(""), 2, &["Makefile has changed"]);
}

#[test]
fn compiled_code_that_is_run_from_its_source_or_is_said_to_be_unrelated_needs_no_build() {
    let script = "cc mine.c -o $S/$$ && $S/$$";
    slowed("'sh', 'run.sh'", "mine.c", c_program, &[("run.sh", script)]).expect(&check(""), 1, &["+200.0%"]);
    let unrelated = slowed("'sh', 'mine.sh'", "example.c", c_program, &[("mine.sh", &timed(100.0))]);
    unrelated.expect(&check("true"), 0, &["both sides ran the same code"]);
}
