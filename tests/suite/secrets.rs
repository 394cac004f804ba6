//! No password reaches a message, a stored file, `ps` or a user's program.
#![cfg(target_os = "linux")]

use crate::background::{Background, SERVERS};
use crate::moto::S3;
use crate::support::{BINARY, Sandbox, wait_until};
use factorium::{Formula, Job, Radix};

#[test]
fn no_message_shows_the_password_of_an_address() {
    let mut sandbox = Sandbox::new();
    let aws = [
        ("AWS_ACCESS_KEY_ID", "k"),
        ("AWS_SECRET_ACCESS_KEY", "s"),
        ("AWS_ALLOW_HTTP", "true"),
        ("NO_PROXY", "*"),
    ];
    sandbox.1.extend(aws.map(|(name, value)| (name, value.to_owned())));
    sandbox.1.push(("AWS_ENDPOINT_URL", "http://me:hunter2@127.0.0.1:1".to_owned()));
    let long = format!("nats://hunter2{}@127.0.0.1:1", "x".repeat(300));
    let addresses =
        ["nats://me:hunter2@127.0.0.1:1", "s3://key:hun/hunter2@bucket/x", "me:hunter2@127.0.0.1:1", &long];
    let lines = [
        "{}",
        "compute {}",
        "compute 5 {}",
        "compute 5 --threads {}",
        "compute 5 --cluster {}",
        "compute 5 -o {}/x",
        "verify 5 {}",
        "run {}",
        "report {}",
        "worker {}",
        "jobs --store {}",
    ];
    let lines = itertools::iproduct!(lines, addresses).map(|(line, address)| line.replace("{}", address));
    for line in lines.chain(["compute 1e5 --store s3://bucket/x --max-outage 1s".to_owned()]) {
        let output = sandbox.command(&line).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(
            !output.status.success() && said.contains("error") && !said.contains("hunter2"),
            "{line}: {said}"
        );
    }
}

#[test]
fn no_error_of_the_library_shows_one() {
    let job = Job::new(Formula::factorial(5));
    let errors = [
        job.clone().store("s3://key:hunter2@bucket/x").evaluate().unwrap_err(),
        job.clone().store("/dev/null/nats://me:hunter2@host").evaluate().unwrap_err(),
        job.clone().cluster("nats://me:hunter2@127.0.0.1:1").evaluate().unwrap_err(),
        job.write_parts(Radix::Decimal, 5, "s3://key:hunter2@bucket/x").unwrap_err(),
    ];
    assert!(errors.iter().all(|error| !format!("{error} {error:?}").contains("hunter2")), "{errors:?}");
}

#[test]
fn an_endpoint_with_a_login_serves_worker_processes_too() {
    let s3 = S3::new();
    let mut sandbox = s3.sandbox();
    sandbox.1.iter_mut().for_each(|(_, value)| *value = value.replace("http://", "http://me:hunter2@"));
    assert!(
        !sandbox
            .start("compute 1e5 --store s3://bucket/x --processes 2 -o digits")
            .ends(0)
            .contains("hunter2")
    );
    sandbox.assert_digits(100_000);
}

const EXPERIMENT: &str =
    "name = 'e'\nsizes = 5\nrounds = 1\n[[series]]\nlabel = 'mine'\ncommand = ['sh', 'mine.sh']\n";

#[test]
fn a_users_program_gets_none_of_our_credentials() {
    let mut sandbox = Sandbox::new();
    let names = ["FACTORIUM_LOGIN", "FACTORIUM_CREDS", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
    sandbox.1.extend(names.map(|name| (name, "me:hunter2".to_owned())));
    sandbox.1.extend([
        ("AWS_ENDPOINT_URL", "http://me:hunter2@127.0.0.1:1".to_owned()),
        ("MY_TOKEN", "mine".to_owned()),
    ]);
    let script = r#"(env; cat /proc/$PPID/environ) >>seen; echo '{"wall_ns": 1000}'; echo 78"#;
    sandbox.write("e.toml", EXPERIMENT).write("mine.sh", script).stdout("run e.toml");
    sandbox.shell("mkdir base; cp mine.sh base; $F check --base-dir base e.toml --rounds 6 --budget 1s");
    let seen = sandbox.read("seen") + &sandbox.read("base/seen");
    assert!(seen.contains("MY_TOKEN=mine") && !seen.contains("hunter2"), "{seen}");
}

#[test]
fn an_experiment_that_would_store_a_secret_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.sh", r#"echo '{"wall_ns": 1000}'; echo 78"#);
    for (variable, cause) in [
        ("API_TOKEN = 'hunter2'", "`API_TOKEN` is a secret"),
        ("DB = 'postgres://me:hunter2@db/x'", "line 7 has"),
    ] {
        sandbox.write("e.toml", format!("{EXPERIMENT}env = {{ {variable} }}")).fails(
            "run e.toml",
            2,
            &[cause, "export it"],
        );
        assert!(sandbox.list("results").is_empty());
    }
    sandbox
        .write("e.toml", format!("{EXPERIMENT}env = {{ MAX_TOKENS = '5', DB = 'postgres://me@db:5432/x' }}"))
        .stdout("run e.toml");
}

#[test]
fn ps_shows_no_login() {
    let sandbox = Sandbox::new();
    // It takes the connection and never answers.
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap();
    for login in ["--login hunter2", "--login=hunter2"] {
        let worker =
            sandbox.start(&format!("worker --cluster nats://me:hunter2@{address} {login} --name last"));
        let _connection = server.accept().unwrap();
        let shown = std::fs::read_to_string(format!("/proc/{}/cmdline", worker.child.id()))
            .unwrap()
            .replace('\0', " ");
        let hidden = login.replace("hunter2", "*******");
        assert!(shown.ends_with(&format!("nats://**********@{address} {hidden} --name last ")), "{shown}");
    }
}

/// The commands of `docs/guides/cluster.md`, with its host on loopback and its folders in the sandbox.
#[test]
fn the_recipe_for_a_cluster_lets_in_only_those_with_the_login() {
    let (mut sandbox, guide) = (Sandbox::new(), include_str!("../../docs/guides/cluster.md"));
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let block = |i: usize| {
        let text = guide.split("```sh\n").nth(i).unwrap().split("```").next().unwrap();
        text.replace("hub:4222", &port.to_string()).replace("/mnt/", "").replace("1e8", "1e5")
    };
    let folder = std::path::Path::new(BINARY).parent().unwrap().display();
    sandbox.1.push(("PATH", format!("{folder}:{SERVERS}/bin:{}", std::env::var("PATH").unwrap())));
    let start = |script: String| {
        let mut command = std::process::Command::new("sh");
        command.args(["-ec", &script]).envs(sandbox.1.iter().cloned()).current_dir(sandbox.path(""));
        Background::start(command)
    };
    let server = start(block(1).replace("\nnats-server", "\nexec nats-server"));
    server.wait_for("Server is ready").wait_for(&format!("client connections on {port}"));
    sandbox.fails(&format!("jobs --cluster {port}"), 3, &["refused the credentials, or wants some"]);
    let worker = start(block(2).replace("\nfactorium worker", "\nexec factorium worker"));
    wait_until(|| worker.said().contains("worker ready"));
    assert!(sandbox.printed(&format!("set -e\n{}", block(3))).starts_with("digits.txt is 100000!"));
    assert_eq!(sandbox.printed("stat -c %a nats.password"), "600\n");
}
