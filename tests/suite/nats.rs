//! A real NATS server on a free port of loopback, and a client that meddles with it.
#![cfg(target_os = "linux")]

use crate::background::{Background, SERVERS};
use crate::support::{Sandbox, wait_until};
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::{self};
use futures_util::{StreamExt, TryStreamExt};
use serde_json::{Value, json};
use std::time::Duration;

pub struct Nats {
    pub server: Background,
    pub sandbox: Sandbox,
    pub port: u16,
    version: Version,
    runtime: tokio::runtime::Runtime,
}

pub const JETSTREAM: &str = "jetstream { store_dir: store }\n";

#[derive(Clone, Copy, Debug)]
pub enum Version {
    /// The system's own server, which on Debian 12 is 2.9.10.
    Installed,
    Current,
}

pub const VERSIONS: [Version; 2] = [Version::Installed, Version::Current];

fn launch(version: Version, sandbox: &Sandbox, port: &str) -> (Background, u16) {
    let mut command = std::process::Command::new(match version {
        Version::Installed => "nats-server".to_owned(),
        Version::Current => format!("{SERVERS}/bin/nats-server"),
    });
    command.current_dir(sandbox.path("")).args([
        "--config",
        "nats.conf",
        "--addr",
        "127.0.0.1",
        "--port",
        port,
    ]);
    let server = Background::start(command);
    let said = server.wait_for("Server is ready").said();
    let port = said
        .split("client connections on 127.0.0.1:")
        .nth(1)
        .unwrap()
        .lines()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    (server, port)
}

impl Nats {
    pub fn new() -> Self {
        Self::configured(Sandbox::new(), JETSTREAM)
    }

    /// With `FACTORIUM_TEST_CURRENT_NATS` set, every test that does not choose takes the current version.
    pub fn configured(sandbox: Sandbox, config: &str) -> Self {
        Self::of(
            VERSIONS[usize::from(std::env::var_os("FACTORIUM_TEST_CURRENT_NATS").is_some())],
            sandbox,
            config,
        )
    }

    pub fn of(version: Version, sandbox: Sandbox, config: &str) -> Self {
        let (server, port) = launch(version, sandbox.write("nats.conf", config), "-1");
        Self { server, sandbox, port, version, runtime: tokio::runtime::Runtime::new().unwrap() }
    }

    pub fn kill(&mut self) {
        self.server.child.kill().unwrap();
        self.server.child.wait().unwrap();
    }

    pub fn restart(&mut self) {
        self.kill();
        self.server = launch(self.version, &self.sandbox, &self.port.to_string()).0;
    }

    pub fn flag(&self) -> String {
        format!("--cluster nats://127.0.0.1:{}", self.port)
    }

    pub fn worker(&self, flags: &str) -> Background {
        let worker = self.sandbox.start(&format!("worker {} --threads 1 {flags}", self.flag()));
        worker.wait_for("worker ready");
        worker
    }

    /// The job is named `j`, and its digits go to the file `digits`.
    pub fn job(&self, arguments: &str) -> Background {
        self.sandbox.start(&format!("compute {arguments} {} --job j -o digits", self.flag()))
    }

    /// The server needs a moment to see that a killed coordinator has gone.
    pub fn remove(&self, job: &str) {
        let line = format!("jobs {} --remove {job}", self.flag());
        wait_until(|| self.sandbox.command(&line).output().unwrap().status.success());
    }

    /// The id of the only worker that answers.
    pub fn worker_id(&self) -> u64 {
        let answer = self
            .runtime
            .block_on(async { self.client().await.request("factorium.workers", "".into()).await });
        serde_json::from_slice::<Value>(&answer.unwrap().payload).unwrap()["id"].as_u64().unwrap()
    }

    pub fn meddle<T>(&self, work: impl AsyncFnOnce(jetstream::Context) -> T) -> T {
        let work = async { work(jetstream::new(self.client().await)).await };
        self.runtime.block_on(async { tokio::time::timeout(Duration::from_secs(120), work).await.unwrap() })
    }

    async fn client(&self) -> async_nats::Client {
        async_nats::connect(format!("127.0.0.1:{}", self.port)).await.unwrap()
    }

    /// Answers discovery and takes no task, so that a job's first tasks wait in the queue.
    pub fn pose_as_worker(&self) -> tokio::task::JoinHandle<()> {
        self.pose_as(
            json!({"protocol": 2, "version": env!("CARGO_PKG_VERSION"), "memory": 1u64 << 30, "id": 1}),
        )
    }

    /// Gives this `answer` to every discovery request.
    pub fn pose_as(&self, answer: Value) -> tokio::task::JoinHandle<()> {
        let client = self.runtime.block_on(self.client());
        let mut calls = self.runtime.block_on(client.subscribe("factorium.workers")).unwrap();
        self.runtime.block_on(client.flush()).unwrap();
        self.runtime.spawn(async move {
            while let Some(call) = calls.next().await {
                client.publish(call.reply.unwrap(), answer.to_string().into()).await.unwrap();
            }
        })
    }

    /// Starts a job, and returns once its first two tasks are queued. No worker is present.
    pub fn queued_job(&self, arguments: &str) -> Background {
        let (impostor, job) = (self.pose_as_worker(), self.job(arguments));
        wait_until(|| self.messages("FACTORIUM_TASKS") == 2);
        impostor.abort();
        job
    }

    pub fn messages(&self, stream: &str) -> u64 {
        self.meddle(async |js| {
            js.get_stream(stream).await.map_or(0, |stream| stream.cached_info().state.messages)
        })
    }

    pub fn claimed_tasks(&self) -> usize {
        self.meddle(async |js| queue(&js).await.cached_info().num_ack_pending)
    }

    /// Takes the next task off the queue, and puts what `change` makes of it in its place.
    pub fn replace_task(&self, change: impl FnOnce(Value) -> Vec<Value>) {
        self.meddle(async |js| {
            let mut batch = queue(&js)
                .await
                .batch()
                .max_messages(1)
                .expires(Duration::from_secs(60))
                .messages()
                .await
                .unwrap();
            let message = batch.next().await.unwrap().unwrap();
            for task in change(serde_json::from_slice(&message.payload).unwrap()) {
                js.publish(message.subject.clone(), task.to_string().into()).await.unwrap().await.unwrap();
            }
            message.double_ack().await.unwrap();
        });
    }

    pub fn assert_empty(&self) {
        let streams: Vec<String> = self.meddle(async |js| js.stream_names().try_collect().await.unwrap());
        assert_eq!((streams, self.messages("FACTORIUM_TASKS")), (vec!["FACTORIUM_TASKS".to_owned()], 0));
    }
}

pub async fn queue(js: &jetstream::Context) -> PullConsumer {
    js.get_consumer_from_stream("workers", "FACTORIUM_TASKS").await.unwrap()
}

/// The subject of every message that holds the numbers of the job `j`, sorted.
pub async fn chunks(js: &jetstream::Context) -> Vec<String> {
    let stream = js.get_stream("FACTORIUM_DATA_j").await.unwrap();
    let subjects: Vec<(String, usize)> =
        stream.info_with_subjects(">").await.unwrap().try_collect().await.unwrap();
    let mut subjects = Vec::from_iter(subjects.into_iter().map(|subject| subject.0));
    subjects.sort();
    subjects
}

pub async fn delete_chunk(js: &jetstream::Context, subject: &str) {
    let stream = js.get_stream("FACTORIUM_DATA_j").await.unwrap();
    stream
        .delete_message(stream.get_last_raw_message_by_subject(subject).await.unwrap().sequence)
        .await
        .unwrap();
}
