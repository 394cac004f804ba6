//! The project's own automation.
#![cfg(unix)]

use crate::support::Sandbox;
use serde_json::Value;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_workflow_pins_the_compiler_that_the_package_asks_for() {
    for name in ["ci", "release"] {
        let workflow = std::fs::read_to_string(format!("{ROOT}/.github/workflows/{name}.yml")).unwrap();
        assert!(workflow.contains(&format!("RUSTUP_TOOLCHAIN: \"{}\"", env!("CARGO_PKG_RUST_VERSION"))));
    }
}

const REFERENCES: [&str; 7] = ["habr", "balkan", "clojure", "prime", "fastest", "scaling", "regression"];

#[test]
fn the_reference_runs_test_the_built_in_claims_on_a_clean_build() {
    for name in REFERENCES {
        let (sandbox, folder) = (Sandbox::new(), format!("{ROOT}/results/reference/{name}"));
        let claims =
            |file: String| sandbox.read(file).split_once("[[claim]]").map(|parts| parts.1.to_owned());
        assert_eq!(claims(format!("{folder}/config.toml")), claims(format!("{ROOT}/configs/{name}.toml")));
        let info: Value = serde_json::from_str(&sandbox.read(format!("{folder}/run.json"))).unwrap();
        assert!(
            !info["plan"].to_string().contains("cluster")
                && !info["build"]["commit"].as_str().unwrap().ends_with("dirty")
        );
    }
}

#[test]
#[ignore = "the reference runs are taken anew for each release; run `just test-reference`"]
fn the_reference_runs_are_those_of_the_default_command() {
    for name in REFERENCES {
        let (sandbox, folder) = (Sandbox::new(), format!("{ROOT}/results/reference/{name}"));
        assert_eq!(
            sandbox.read(format!("{folder}/config.toml")),
            sandbox.read(format!("{ROOT}/configs/{name}.toml"))
        );
        // Whatever runtimes this host has are not looked at.
        let listed = |flags: &str, experiment: &str| {
            let mut command = sandbox.process(&format!("run --dry-run {flags}"));
            command.env("PATH", "").env_remove("FACTORIUM_RUNTIMES").arg(experiment).output().unwrap().stdout
        };
        let is_a_source = sandbox.read(format!("{folder}/config.toml")).contains("runtimes_on_request");
        let default = listed(if is_a_source { "--originals --budget 9min" } else { "" }, name);
        assert!(!default.is_empty() && default == listed("", &folder), "{name}");
    }
}
