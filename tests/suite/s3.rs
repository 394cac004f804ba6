//! A store on S3, served by moto on loopback.
#![cfg(target_os = "linux")]

use crate::moto::S3;
use crate::nats::{JETSTREAM, Nats};
use crate::reference::assert_known;

#[test]
fn jobs_run_on_s3_alone_and_on_a_cluster_and_spare_other_objects() {
    let s3 = S3::new();
    s3.request("PUT", "/a/b/j.factorium/mine", "text");
    let sandbox = s3.sandbox();
    // The job's result is one object of two parts. The object is then cut short, and computed again.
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

    let line = format!("compute 1e6 --parts 5400k --store s3://bucket/a/b --job j {}", nats.flag());
    for (output, folder) in [("", "a/b/j.parts"), ("-o s3://bucket/out", "out")] {
        nats.sandbox.stdout(&format!("{line} {output}"));
        let part = |part: u8| {
            s3.request("GET", &format!("/{folder}/part-0000{part}.txt"), "")
                .split_once("\r\n\r\n")
                .unwrap()
                .1
                .to_owned()
        };
        assert_known(1_000_000, 10, &(part(0) + &part(1)));
        nats.sandbox.stdout(&format!("verify 1e6 s3://bucket/{folder}"));
    }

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
