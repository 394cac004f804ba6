//! `check --base`, in a real repository.
#![cfg(target_os = "linux")]

use crate::background::{Background, is_running};
use crate::history::GIT;
use crate::other_repository::{GATE, git, program};
use crate::support::{Sandbox, wait_until};
use crate::whole_process::PLAIN;

/// The repository is the folder `work`, so that the base's checkout lies in the sandbox too.
pub struct Repository(pub Sandbox);

impl Repository {
    pub fn new() -> Self {
        let sandbox = Sandbox::new();
        git(&sandbox, "git init -q -b main work");
        Self(sandbox)
    }

    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        git(&self.0, &format!("cd work; {script}"))
    }

    pub fn write(&self, files: &[(&str, &str)]) -> &Self {
        for (name, text) in files {
            std::fs::create_dir_all(self.0.path("work").join(name).parent().unwrap()).unwrap();
            self.0.write(&format!("work/{name}"), text);
        }
        self
    }

    pub fn commit(&self, files: &[(&str, &str)]) -> &Self {
        self.write(files).shell("git add -A; git commit -q --allow-empty -m next");
        self
    }

    /// All that a check must leave as it was.
    fn state(&self) -> String {
        self.shell(
            "find .git -type f | sort | xargs cksum; git ls-files --recurse-submodules | xargs stat -c '%n %y %s'
            ls -d ../work*",
        )
    }

    /// Runs a script in which `factorium` is the binary, and returns all that it printed.
    #[track_caller]
    pub fn expect(&self, script: &str, status: i32, texts: &[&str]) -> String {
        let before = self.state();
        let output = self.0.shell(&format!("{GIT}; cd work; PATH=$(dirname $F):$PATH; {script}"));
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(
            output.status.code() == Some(status) && texts.iter().all(|text| said.contains(text)),
            "{said}"
        );
        assert_eq!(self.state(), before);
        said
    }
}

pub fn timed(time: f64) -> String {
    program(time, "78")
}

fn gated() -> Repository {
    let repository = Repository::new();
    repository.commit(&[("gate.toml", GATE), ("mine.sh", &timed(100.0))]);
    repository
}

const CHECK: &str = "factorium check --base HEAD gate.toml";

#[test]
fn the_working_tree_is_checked_against_a_commit_and_left_as_it_was() {
    let repository = gated();
    repository.expect(CHECK, 0, &["same", "no file that git tracks differs"]);
    repository.shell("echo 1 > notes; git stash -qu; echo 2 > staged; git add staged; echo 3 > untracked");
    // A worktree on a disk that is not mounted.
    repository.shell("git worktree add -q ../absent; rm -r ../absent");
    repository.expect(CHECK, 0, &["both sides ran the same code"]);
    repository.write(&[("mine.sh", &timed(300.0))]).expect(CHECK, 1, &["+200.0%", "slower"]);
    assert_eq!(repository.shell("git status --porcelain --ignored"), " M mine.sh\nA  staged\n?? untracked\n");
    repository.write(&[("mine.sh", &program(100.0, "79"))]).expect(CHECK, 3, &["wrong answer"]);
    repository.expect("factorium check --base mian gate.toml", 2, &["git knows no commit `mian`"]);
    repository.expect(&format!("{CHECK} --build make all"), 2, &["in quotes"]);
    repository.expect("factorium check --base-dir . gate.toml", 2, &["is this folder"]);
    repository.expect("factorium check --base-dir ../work/ gate.toml", 2, &["is this folder"]);
}

#[test]
fn a_plain_command_is_gated_by_the_clock_or_by_its_cpu_time() {
    let repository = Repository::new();
    repository
        .commit(&[("gate.toml", &PLAIN.replace("rounds = 3", "rounds = 6")), ("mine.sh", "echo hello")]);
    let said = repository.write(&[("mine.sh", "sleep 0.5; echo hello")]).expect(CHECK, 1, &["slower"]);
    assert_eq!(said.lines().nth(1).unwrap().split_whitespace().nth(1), Some("base"), "{said}");
    repository.write(&[("mine.sh", "echo bye")]).expect(CHECK, 3, &["another answer than the base"]);

    let reporting =
        |wall: u32, cpu: u32| format!(r#"echo '{{"wall_ns": {wall}, "cpu_ns": {cpu}}}'; echo 78"#);
    let by_cpu = format!("{CHECK} --measure cpu");
    repository.commit(&[("gate.toml", GATE), ("mine.sh", &reporting(100, 50))]);
    repository.write(&[("mine.sh", &reporting(300, 50))]).expect(&by_cpu, 0, &["CPU time", "same"]);
    repository.write(&[("mine.sh", &reporting(100, 100))]).expect(&by_cpu, 1, &["+100.0%"]);
    repository.write(&[("mine.sh", &timed(100.0))]).expect(&by_cpu, 2, &["has no CPU time"]);
}

#[test]
fn each_side_is_built_in_its_own_folder_and_a_build_that_fails_names_its_side() {
    let repository = Repository::new();
    repository.commit(&[("in/gate.toml", GATE), ("in/source", &timed(100.0)), (".gitignore", "mine.sh")]);
    let check = |build: &str| format!("cd in; {CHECK} --build '{build}'");
    repository.write(&[("in/source", &timed(300.0))]);
    let said = repository.expect(&check("echo compiling; cp source mine.sh"), 1, &["slower"]);
    assert_eq!(said.matches("compiling").count(), 2);
    repository.expect(&check("false | true; cp source mine.sh"), 2, &["the base cannot be built"]);
    repository.expect(&check("grep -q 100 source; cp source mine.sh"), 3, &["the change cannot be built"]);
    // The build has been forgotten, and the working tree has its product from before.
    repository.expect(&format!("cd in; {CHECK}"), 2, &["the base failed in every cell"]);
    repository.expect(
        "cd in; cp gate.toml x.toml; factorium check --base HEAD x.toml",
        2,
        &["the base failed"],
    );
}

#[test]
fn the_change_that_adds_the_gate_and_its_build_has_nothing_to_compare() {
    let repository = Repository::new();
    repository.commit(&[]).commit(&[("gate.toml", GATE), ("source", &timed(100.0))]);
    let check = "factorium check --base HEAD~1 gate.toml --strict --build";
    repository.expect(&format!("{check} 'cp source mine.sh'"), 0, &["There is nothing to compare"]);
}

#[test]
fn no_hook_runs_and_a_hook_may_run_the_check() {
    let repository = gated();
    repository.write(&[("mine.sh", &timed(300.0))]).shell(
        "git add mine.sh; for hook in post-checkout post-index-change reference-transaction; do
            printf '#!/bin/sh\\ntouch %s/hooked; exit 1' $PWD/.. > .git/hooks/$hook; chmod +x .git/hooks/$hook
        done",
    );
    let as_in_a_hook = "GIT_DIR=$PWD/.git GIT_INDEX_FILE=$PWD/.git/index";
    repository.expect(
        &format!("{as_in_a_hook} {CHECK} --build 'git ls-files --error-unmatch mine.sh'"),
        1,
        &["slower"],
    );
    assert!(!repository.0.path("hooked").exists());
}

#[test]
fn the_base_has_its_submodules_at_their_own_commits() {
    let (repository, allow) = (Repository::new(), "-c protocol.file.allow=always");
    repository.0.write("fast", timed(100.0)).write("slow", timed(300.0));
    repository.shell(&format!(
        "git init -q ../inner; cp ../fast ../inner/mine.sh; git -C ../inner add .; git -C ../inner commit -qm fast
        git init -q ../outer; git -C ../outer {allow} submodule -q add ../inner; git -C ../outer commit -qm start
        git {allow} submodule -q add ../outer lib; git {allow} submodule -q update --init --recursive"
    ));
    repository.commit(&[("gate.toml", GATE), ("mine.sh", ". lib/inner/mine.sh")]);
    repository.shell(
        "cp ../slow lib/inner/mine.sh; git -C lib/inner commit -qam slow; git -C lib commit -qam slow",
    );
    repository.commit(&[]).expect("factorium check --base HEAD~1 gate.toml", 1, &["+200.0%"]);

    // The base needs a submodule that the change has removed.
    repository.shell("git submodule -q deinit -f lib; git rm -q lib");
    let allowed = "GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=protocol.file.allow GIT_CONFIG_VALUE_0=always";
    repository.commit(&[("mine.sh", &timed(200.0))]);
    repository.expect(&format!("{allowed} factorium check --base HEAD~2 gate.toml"), 1, &["+100.0%"]);
}

#[test]
fn a_check_that_is_stopped_clears_up() {
    let wait = "echo $$ > ../pid.new; mv ../pid.new ../pid; exec sleep 100";
    let in_the_change = format!("[ ! -d .git ] || {{ {wait}; }}");
    let at_the_third_run =
        format!("echo >> ../runs; [ $(wc -l < ../runs) != 4 ] || {{ {wait}; }}; {}", timed(5.0));
    for (signal, build, script) in [
        (
            "INT",
            "mkdir -p a/b; chmod a-w a; echo $$ > ../pid.new; mv ../pid.new ../pid; exec sleep 100",
            "true",
        ),
        ("TERM", &in_the_change, "true"),
        ("INT", "true", wait),
        ("HUP", "true", &at_the_third_run),
    ] {
        let repository = gated();
        let before = repository.write(&[("mine.sh", script)]).state();
        let mut command = std::process::Command::new("env");
        command.args([
            "--default-signal",
            crate::support::BINARY,
            "check",
            "--base",
            "HEAD",
            "gate.toml",
            "--build",
            build,
        ]);
        command.current_dir(repository.0.path("work"));
        let check = Background::start(command);
        wait_until(|| repository.0.path("pid").exists());
        check.signal(signal);
        assert!(check.ends(3).contains("interrupted"));
        assert_eq!(repository.state(), before);
        wait_until(|| !is_running(repository.0.read("pid").trim().parse().unwrap()));
    }
}

#[test]
fn the_guides_bisection_skips_a_commit_that_does_not_build() {
    let guide = include_str!("../../docs/guides/gate.md");
    let recipe = guide
        .split("```")
        .find_map(|block| block.strip_prefix("sh\n").filter(|block| block.contains("bisect")));
    let repository = Repository::new();
    repository.commit(&[
        ("Makefile", "mine.sh: source\n\tsh -n source\n\tcp source mine.sh\n"),
        (".gitignore", "mine.sh"),
    ]);
    for (i, time) in [100.0, 100.0, 100.0, 100.0, 0.0, 100.0, 300.0, 300.0, 300.0].into_iter().enumerate() {
        let source = if time > 0.0 { timed(time) } else { "if".to_owned() };
        repository.commit(&[("source", &format!("# {i}\n{source}"))]).shell(&format!("git tag v1.{i}"));
    }
    repository.commit(&[("gate.toml", GATE)]);
    let said = repository.shell(&format!("PATH=$(dirname $F):$PATH; {{ {} }} 2>&1", recipe.unwrap()));
    let guilty = repository.shell("git rev-parse v1.6");
    assert!(said.contains(&format!("{} is the first bad commit", guilty.trim())), "{said}");
    assert!(said.contains("the change cannot be built"), "{said}");
    assert_eq!(repository.shell("git status --porcelain --branch; ls -d ../work*"), "## main\n../work\n");
}

#[test]
fn instructions_are_counted_in_python_and_show_a_cost_that_does_not_depend_on_n() {
    let python = Sandbox::new().printed("python3 -c 'import sys; print(sys.executable)'");
    let config = PLAIN.replace("'sh', 'mine.sh'", &format!("'{}', '-S', '-c', 'import mine'", python.trim()));
    let source = |count: u32| format!("print(bool({{str(i) for i in range({count})}}))");
    let repository = Repository::new();
    repository.commit(&[("gate.toml", &config), ("mine.py", &source(20_000))]);
    let check =
        format!("PYTHONHASHSEED=random {CHECK} --measure instructions --rounds 2 --strict --threshold");
    let said = repository.expect(&format!("{check} 0.5% --json"), 0, &["same"]);
    let json =
        serde_json::Deserializer::from_str(&said).into_iter::<serde_json::Value>().next().unwrap().unwrap();
    let interval = |end: &str| json["cells"][0]["time"]["interval"][end].as_f64().unwrap();
    assert!(interval("high") - interval("low") < 1e-3, "{said}");
    repository.write(&[("mine.py", &source(24_000))]).expect(&format!("{check} 2.5%"), 1, &["slower"]);
    assert_eq!(repository.shell("git status --porcelain"), " M mine.py\n");
}
