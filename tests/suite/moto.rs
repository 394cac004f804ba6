//! The S3 server moto on loopback, behind a proxy that can misbehave.
#![cfg(target_os = "linux")]

use crate::background::{Background, SERVERS};
use crate::support::Sandbox;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, RwLock};

#[derive(Clone, Copy)]
pub enum Action {
    Pass,
    /// The server never sees the request.
    Drop,
    /// The server obeys the request, and the second half of its answer is lost.
    CutAnswer,
    /// A status, and S3's code.
    Answer(u16, &'static str),
    /// The request passes, but its answer comes in forty pieces with so many seconds between them.
    Trickle(u64),
}

type Rule = Arc<dyn Fn(&str) -> Action + Send + Sync>;

/// One request. moto closes each connection after its answer.
fn relay(mut client: TcpStream, host: &str, rule: Rule) -> io::Result<()> {
    let (mut reader, mut head) = (BufReader::new(client.try_clone()?), String::new());
    while !head.ends_with("\r\n\r\n") {
        if reader.read_line(&mut head)? == 0 {
            return Ok(());
        }
    }
    let length =
        head.lines().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    let (mut request, mut answer) = (head.clone().into_bytes(), Vec::new());
    reader.take(length.unwrap_or(0)).read_to_end(&mut request)?;
    match rule(head.lines().next().unwrap()) {
        Action::Drop => Ok(()),
        Action::Answer(status, code) => {
            let body = format!("<Error><Code>{code}</Code><Message>{code}</Message></Error>");
            write!(
                client,
                "HTTP/1.1 {status} No\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
                body.len()
            )
        }
        action => {
            let mut server = TcpStream::connect(host)?;
            server.write_all(&request)?;
            server.read_to_end(&mut answer)?;
            if let Action::Trickle(seconds) = action {
                let pause = || std::thread::sleep(std::time::Duration::from_secs(seconds));
                return answer
                    .chunks(answer.len().div_ceil(40))
                    .try_for_each(|piece| client.write_all(piece).map(|()| pause()));
            }
            client.write_all(&answer[..answer.len() / if matches!(action, Action::Pass) { 1 } else { 2 }])
        }
    }
}

pub struct S3 {
    _server: Background,
    host: String,
    proxy: String,
    rule: Arc<RwLock<Rule>>,
}

impl S3 {
    /// Starts a server with an empty bucket named `bucket`.
    pub fn new() -> Self {
        let mut command = std::process::Command::new("python3");
        command.args(["-m", "moto.server", "-H", "127.0.0.1", "-p", "0"]).env("PYTHONPATH", SERVERS);
        let server = Background::start(command);
        let said = server.wait_for("Press CTRL+C").said();
        let host = said.split("Running on http://").nth(1).unwrap().lines().next().unwrap().to_owned();
        let (listener, rule) = (
            TcpListener::bind("127.0.0.1:0").unwrap(),
            Arc::new(RwLock::new(Arc::new(|_: &str| Action::Pass) as Rule)),
        );
        let s3 = Self {
            host: host.clone(),
            proxy: listener.local_addr().unwrap().to_string(),
            rule: rule.clone(),
            _server: server,
        };
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (host, rule) = (host.clone(), rule.read().unwrap().clone());
                std::thread::spawn(move || relay(client, &host, rule));
            }
        });
        s3.request("PUT", "", "");
        s3
    }

    pub fn request(&self, method: &str, path: &str, body: &str) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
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

    /// `rule` gets the first line of each request that passes the proxy from now on. It may take its time.
    pub fn meddle(&self, rule: impl Fn(&str) -> Action + Send + Sync + 'static) {
        *self.rule.write().unwrap() = Arc::new(rule);
    }

    pub fn keys(&self) -> Vec<String> {
        self.request("GET", "?list-type=2", "")
            .split("<Key>")
            .skip(1)
            .map(|rest| rest.split('<').next().unwrap().to_owned())
            .collect()
    }

    /// A sandbox whose commands reach the server through the proxy.
    pub fn sandbox(&self) -> Sandbox {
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
                .map(|name| (name, format!("http://{}", self.proxy))),
        );
        sandbox
    }
}
