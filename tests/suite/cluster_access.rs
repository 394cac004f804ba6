//! Servers that require credentials and TLS.
#![cfg(target_os = "linux")]

use crate::nats::{JETSTREAM, Nats, VERSIONS, Version};
use crate::support::{Sandbox, wait_until};
use base64::prelude::*;
use nkeys::KeyPair;
use serde_json::{Value, json};

/// Runs a job with `flags` on both sides, and returns all that both said.
fn compute_with(nats: &Nats, flags: &str) -> String {
    let worker = nats.sandbox.start(&format!("worker {flags}"));
    worker.wait_for("worker ready");
    let said = nats.sandbox.start(&format!("compute 3000 {flags} -o digits")).ends(0);
    nats.sandbox.assert_digits(3000);
    said + &worker.said()
}

#[test]
fn a_password_and_mutual_tls_are_required_and_never_shown() {
    let sandbox = Sandbox::new();
    for name in ["server", "client"] {
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        sandbox
            .write(&format!("{name}.pem"), identity.cert.pem())
            .write(&format!("{name}.key"), identity.signing_key.serialize_pem());
    }
    let tls = "tls { cert_file: server.pem, key_file: server.key, ca_file: client.pem, verify: true }\n";
    let nats = Nats::configured(
        sandbox,
        &format!("{JETSTREAM}{tls}authorization {{ user: ada, password: 's3cret/@' }}"),
    );
    let (host, tls) = (
        format!("127.0.0.1:{}", nats.port),
        "--tls-ca server.pem --tls-cert client.pem --tls-key client.key",
    );
    let mut said = compute_with(&nats, &format!("--cluster tls://ada:s3cret%2F%40@{host} {tls}"));
    nats.sandbox
        .command(&format!("jobs --cluster {host} {tls}"))
        .env("FACTORIUM_LOGIN", "ada:s3cret/@")
        .assert()
        .success();

    let refusals = [
        (format!("tls://ada:s3cret@{host} {tls}"), 3, "refused the credentials"),
        (format!("tls://{host} {tls}"), 3, "refused the credentials"),
        (format!("tls://ada:s3cret%2F%40@{host} --tls-ca server.pem"), 3, "TLS"),
        (format!("tls://ada:s3cret%2F%40@{host} {}", tls.replace("ca server", "ca client")), 3, "TLS"),
        (format!("tls://ada:s3cret/@@{host}"), 2, "percent-encoded"),
        (format!("{host} --tls-ca none.pem"), 2, "cannot read none.pem"),
        (format!("{host} --creds nats.conf"), 2, "neither NATS credentials"),
    ];
    for (flags, status, cause) in refusals {
        let message = nats.sandbox.start(&format!("compute 5 --cluster {flags}")).ends(status);
        assert!(message.contains(cause), "{flags}: {message}");
        said += &message;
    }
    assert!(!said.contains("s3cret"), "{said}");
}

#[test]
fn a_token_or_an_nkey_lets_a_job_in() {
    let nats = Nats::configured(Sandbox::new(), &format!("{JETSTREAM}authorization {{ token: s3cret }}"));
    assert!(
        !compute_with(&nats, &format!("--cluster nats://s3cret@127.0.0.1:{}", nats.port)).contains("s3cret")
    );

    let user = KeyPair::new_user();
    let nats = Nats::configured(
        Sandbox::new(),
        &format!("{JETSTREAM}authorization {{ users: [{{ nkey: {} }}] }}", user.public_key()),
    );
    nats.sandbox.write("seed", user.seed().unwrap());
    compute_with(&nats, &format!("{} --creds seed", nats.flag()));
}

fn jwt(issuer: &KeyPair, subject: &KeyPair, mut nats: Value) -> String {
    nats["version"] = json!(2);
    let claims = json!({"iat": 1, "iss": issuer.public_key(), "sub": subject.public_key(), "nats": nats});
    let [header, claims] = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims]
        .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()));
    let signature = issuer.sign(format!("{header}.{claims}").as_bytes()).unwrap();
    format!("{header}.{claims}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature))
}

#[test]
fn a_creds_file_lets_a_job_in() {
    let (operator, system, account, user) =
        (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_account(), KeyPair::new_user());
    let limits = json!({"subs": -1, "data": -1, "payload": -1, "conn": -1, "mem_storage": -1, "disk_storage": -1, "streams": -1, "consumer": -1});
    let config = format!(
        "{JETSTREAM}operator: \"{}\"\nsystem_account: {system_key}\nresolver: MEMORY\nresolver_preload {{\n{system_key}: \"{}\"\n{}: \"{}\"\n}}",
        jwt(&operator, &operator, json!({"type": "operator"})),
        jwt(&operator, &system, json!({"type": "account"})),
        account.public_key(),
        jwt(&operator, &account, json!({"type": "account", "limits": limits})),
        system_key = system.public_key(),
    );
    let nats = Nats::configured(Sandbox::new(), &config);
    let section =
        |name: &str, text: String| format!("-----BEGIN {name}-----\n{text}\n------END {name}------\n");
    let token = jwt(&account, &user, json!({"type": "user", "subs": -1, "data": -1, "payload": -1}));
    nats.sandbox.write(
        "user.creds",
        section("NATS USER JWT", token) + &section("USER NKEY SEED", user.seed().unwrap()),
    );
    nats.sandbox.fails(&format!("jobs {}", nats.flag()), 3, &["credentials"]);
    compute_with(&nats, &format!("{} --creds user.creds", nats.flag()));
}

#[test]
fn a_server_that_starts_with_tls_is_reached() {
    let (sandbox, identity) =
        (Sandbox::new(), rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    sandbox
        .write("server.pem", identity.cert.pem())
        .write("server.key", identity.signing_key.serialize_pem());
    let tls = "tls { cert_file: server.pem, key_file: server.key, handshake_first: true }";
    let nats = Nats::of(Version::Current, sandbox, &format!("{JETSTREAM}{tls}"));
    let flags = format!("{} --tls-ca server.pem", nats.flag());
    compute_with(&nats, &format!("{flags} --tls-first"));
    nats.sandbox.fails(&format!("jobs {flags}"), 3, &["--tls-first"]);
}

#[test]
fn a_forbidden_subject_is_an_error_and_not_a_wait() {
    for version in VERSIONS {
        let user = |name: &str, denied: &str| {
            format!("{{ user: {name}, password: p, permissions {{ publish {{ deny: ['{denied}'] }} }} }}")
        };
        let users = [
            user("free", "none"),
            user("mute", "factorium.workers"),
            user("idle", "factorium.task.>"),
            user("shy", "factorium.log.>"),
        ];
        let nats = Nats::of(
            version,
            Sandbox::new(),
            &format!("{JETSTREAM}authorization {{ users: [{}] }}", users.join(", ")),
        );
        let start =
            |line: &str, user: &str| nats.sandbox.start(&format!("{line} {} --login {user}:p", nats.flag()));
        let worker = start("worker", "shy");
        worker.wait_for("worker ready");
        for (user, subject) in [("mute", "factorium.workers"), ("idle", "factorium.task")] {
            let said = start("compute 5", user).ends(3);
            assert!(said.contains("does not permit") && said.contains(subject), "{said}");
        }
        let _job = start("compute 5", "free");
        assert!(worker.ends(3).contains("does not permit"));
    }
}

#[test]
fn an_account_that_requires_limits_gets_them() {
    for version in VERSIONS {
        let account = "accounts { A { jetstream { max_file: 200MB, max_bytes_required: true }, users: [{ user: a, password: p }] } }";
        let nats = Nats::of(version, Sandbox::new(), &format!("{JETSTREAM}{account}"));
        compute_with(&nats, &format!("{} --login a:p", nats.flag()));
    }
}

#[test]
fn a_leaf_node_reaches_the_streams_of_its_hub() {
    for version in VERSIONS {
        let hub = Nats::of(
            version,
            Sandbox::new(),
            "jetstream { store_dir: store, domain: hub }\nleafnodes { listen: '127.0.0.1:-1' }",
        );
        let said = hub.server.said();
        let port = said.split("leafnode connections on 127.0.0.1:").nth(1).unwrap().lines().next().unwrap();
        let leaf = Nats::of(
            version,
            Sandbox::new(),
            &format!("leafnodes {{ remotes: [{{ url: 'nats://127.0.0.1:{port}' }}] }}"),
        );
        let flags = format!("{} --js-domain hub", leaf.flag());
        wait_until(|| leaf.sandbox.command(&format!("jobs {flags}")).output().unwrap().status.success());
        compute_with(&leaf, &flags);
        leaf.sandbox.fails(&format!("jobs {}", leaf.flag()), 3, &["--js-domain"]);
    }
}
