//! A store on S3, served by moto on loopback.
#![cfg(target_os = "linux")]

use crate::background::{Background, SERVERS};
use crate::nats::{JETSTREAM, Nats};
use crate::reference::assert_known;
use crate::support::Sandbox;
use std::io::{Read, Write};

struct S3 {
    _server: Background,
    host: String,
}

impl S3 {
    /// With an empty bucket named `bucket`.
    fn new() -> Self {
        let mut command = std::process::Command::new("python3");
        command.args(["-m", "moto.server", "-H", "127.0.0.1", "-p", "0"]).env("PYTHONPATH", SERVERS);
        let server = Background::start(command);
        let said = server.wait_for("Press CTRL+C").said();
        let s3 = Self {
            host: said.split("Running on http://").nth(1).unwrap().lines().next().unwrap().to_owned(),
            _server: server,
        };
        s3.request("PUT", "", "");
        s3
    }

    fn request(&self, method: &str, path: &str, body: &str) -> String {
        let (mut stream, mut answer) = (std::net::TcpStream::connect(&self.host).unwrap(), String::new());
        let headers = format!(
            "Host: {}\r\nAuthorization: AWS4-HMAC-SHA256 Credential=k/20260101/us-east-1/s3/aws4_request\r\nContent-Length: {}",
            self.host,
            body.len()
        );
        write!(stream, "{method} /bucket{path} HTTP/1.0\r\n{headers}\r\n\r\n{body}").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.split(' ').nth(1).unwrap().starts_with('2'), "{answer}");
        answer
    }

    fn keys(&self) -> Vec<String> {
        self.request("GET", "?list-type=2", "")
            .split("<Key>")
            .skip(1)
            .map(|rest| rest.split('<').next().unwrap().to_owned())
            .collect()
    }

    fn sandbox(&self) -> Sandbox {
        let mut sandbox = Sandbox::new();
        let fixed = [
            ("AWS_ACCESS_KEY_ID", "k"),
            ("AWS_SECRET_ACCESS_KEY", "s3cret"),
            ("AWS_REGION", "us-east-1"),
            ("AWS_ALLOW_HTTP", "true"),
            ("NO_PROXY", "*"),
        ];
        sandbox.1.extend(fixed.map(|(name, value)| (name, value.to_owned())));
        sandbox.1.extend(
            ["AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"]
                .map(|name| (name, format!("http://{}", self.host))),
        );
        sandbox
    }
}

#[test]
fn jobs_run_on_s3_alone_and_on_a_cluster_and_spare_other_objects() {
    let s3 = S3::new();
    s3.request("PUT", "/a/b/j.factorium/mine", "text");
    let sandbox = s3.sandbox();
    // Its result is one object of two parts. That is then cut short, and computed again.
    let job = "compute 3329023 --store s3://bucket/a/b --memory 1G --job j -o";
    sandbox.fails(&format!("{job} /dev/full"), 3, &["No space left"]);
    assert!(sandbox.stdout("jobs --store s3://bucket/a/b").starts_with("j  3329023!"));
    for key in s3.keys().iter().filter(|key| key.ends_with("-0") && !key.contains("done")) {
        s3.request("PUT", &format!("/{key}"), "short");
    }
    assert!(sandbox.start(&format!("{job} digits")).ends(0).contains("missing or damaged"));
    assert_known(3_329_023, 10, &sandbox.read("digits"));

    let nats = Nats::configured(sandbox, JETSTREAM);
    let _workers = [(); 2].map(|()| nats.worker("--store s3://bucket/a/b/ --memory 48MiB"));
    nats.job("1000000 --radix 16 --store s3://bucket/a/b").ends(0);
    assert_known(1_000_000, 16, &nats.sandbox.read("digits"));
    assert_eq!(s3.keys(), ["a/b/j.factorium/mine"]);

    nats.sandbox.fails("compute 5 --store s3://no-such-bucket", 2, &["s3://no-such-bucket"]);
    nats.sandbox.fails("compute 5 --store s3://key:word@bucket", 2, &["AWS_* variables"]);
    for (name, value, cause) in [
        ("AWS_ALLOW_HTTP", "false", "AWS_ALLOW_HTTP"),
        ("AWS_ENDPOINT_URL_S3", "no url", "https://host"),
        ("AWS_ACCESS_KEY_ID", "k\r", "line break"),
    ] {
        nats.sandbox
            .command("compute 5 --store s3://bucket")
            .env(name, value)
            .assert()
            .code(2)
            .stderr(predicates::str::contains(cause));
    }
}
