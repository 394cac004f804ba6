//! A connection that outlasts a restart of a server, an election among several, or a cut link.

use super::ClusterAddress;
use super::errors::{self, Full, Kind};
use super::window::Window;
use anyhow::{Error, Result, anyhow, bail, ensure};
use async_nats::connection::State;
use async_nats::jetstream::context::{RequestError, RequestErrorKind};
use async_nats::{Client, ConnectErrorKind, Event, ServerError, jetstream};
use factorium_process::Background;
use factorium_store::outage::{Listener, OutagePolicy, Outages};
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::Handle;
use tokio::sync::watch;

/// A request that gets no answer is given up after this long.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
/// How often an operation may fail in a way that is no outage.
const TRIES: u32 = 4;

/// A connection to the NATS servers of a cluster. Its calls block, and wait out outages.
#[derive(Clone)]
pub struct Server {
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
    pub(super) listener: Listener,
    /// The servers' URLs, without their secrets.
    pub(super) url: String,
    pub(super) replicas: usize,
    /// The first thing that the account was not permitted to do. The server tells of it only in an event.
    denial: watch::Receiver<Option<String>>,
    pub(super) outages: Arc<Outages>,
    pub(super) window: Arc<Window>,
    runtime: Arc<Background>,
}

impl Server {
    /// Connects, and makes sure that the server offers JetStream.
    pub fn connect(address: &ClusterAddress, policy: OutagePolicy) -> Result<Self> {
        let listener = policy.listener.clone();
        let runtime =
            Arc::new(Background::start().map_err(|error| factorium_core::Error::Refused(error.to_string()))?);
        let ((servers, options), url, (deny, denial)) =
            (address.options()?, address.to_string(), watch::channel(None));
        let (told, name) = (listener.clone(), url.clone());
        let options =
            options.name("factorium").ping_interval(Duration::from_secs(3)).event_callback(move |event| {
                match event {
                    Event::Disconnected => told(&format!("lost the connection to {name}; trying again")),
                    // Without its wake-ups a job only runs more slowly.
                    Event::ServerError(ServerError::Other(text))
                        if text.to_lowercase().contains("permissions violation")
                            && !text.contains("factorium.wake") =>
                    {
                        deny.send_modify(|first| _ = first.get_or_insert(text));
                    }
                    _ => (),
                }
                std::future::ready(())
            });
        let (client, jetstream) = runtime.block_on(async {
            let connected = tokio::time::timeout(REQUEST_TIMEOUT * servers.len() as u32, options.connect(servers)).await;
            let client = connected.map_err(|_| anyhow!("no NATS server answers at {url}"))?.map_err(|error| match error.kind() {
                ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                    anyhow!("{url} refused the credentials, or wants some")
                }
                _ if format!("{error:?}").to_lowercase().contains("certificate") => {
                    anyhow!("TLS with {url} failed: {error}; see --tls-ca, --tls-cert and --tls-key")
                }
                ConnectErrorKind::Tls => anyhow!("TLS with {url} failed: {error}"),
                _ if !address.tls_first && (error.kind() == ConnectErrorKind::TimedOut || error.to_string().contains("expected INFO")) => {
                    anyhow!("no NATS server answers at {url}: {error}; one that starts with TLS needs --tls-first")
                }
                _ => anyhow!("no NATS server answers at {url}: {error}"),
            })?;
            let mut jetstream = match &address.domain {
                Some(domain) => jetstream::with_domain(client.clone(), domain),
                None => jetstream::new(client.clone()),
            };
            jetstream.set_timeout(REQUEST_TIMEOUT);
            Ok::<_, Error>((client, jetstream))
        })?;
        let outages = Arc::new(Outages::new(format!("the server {url}"), policy));
        let server = Self {
            outages,
            client,
            jetstream,
            listener,
            url,
            replicas: address.replicas,
            denial,
            window: Arc::new(Window::new()),
            runtime,
        };
        server.probe()?;
        Ok(server)
    }

    /// Fails without JetStream. It asks for the streams, as the client cannot read the account information of a 2.9 server.
    fn probe(&self) -> Result<()> {
        let is_unserved = |error: &Error| {
            error.downcast_ref().map(RequestError::kind) == Some(RequestErrorKind::NoResponders)
        };
        let absence = self.retry("reach JetStream", async || {
            match self.api("STREAM.NAMES".to_owned(), &serde_json::json!({})).await {
                Err(error) if self.is_clustered() && !is_unserved(&error) => Err(error),
                other => Ok(other.err()),
            }
        })?;
        absence.map_or(Ok(()), |error| {
            bail!("{} offers no JetStream ({error}); start nats-server with --jetstream, or on a leaf node give --js-domain", self.url)
        })
    }

    pub(super) fn runtime(&self) -> &Handle {
        &self.runtime
    }

    pub(super) fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    fn is_clustered(&self) -> bool {
        self.client.server_info().cluster.is_some()
    }

    pub(super) fn is_denied(&self) -> bool {
        self.denial.borrow().is_some()
    }

    /// Runs an operation that can safely be repeated until it succeeds, or clearly will not.
    pub(super) fn retry<T>(&self, what: &str, operation: impl AsyncFn() -> Result<T>) -> Result<T> {
        let (mut failures, mut backoff, mut denial) = (0, self.outages.backoff(), self.denial.clone());
        loop {
            let outcome = self.is_connected().then(|| {
                self.runtime.block_on(async {
                    tokio::select! {
                        biased;
                        Ok(_) = denial.wait_for(Option::is_some) => Err(anyhow!("denied")),
                        outcome = operation() => outcome,
                    }
                })
            });
            if let Some(text) = &*self.denial.borrow() {
                bail!(
                    "cannot {what}: {} does not permit it ({})",
                    self.url,
                    factorium_input::text::excerpt(text)
                );
            }
            let (kind, error) = match outcome {
                Some(Ok(done)) => {
                    backoff.end();
                    return Ok(done);
                }
                Some(Err(error)) if self.is_connected() => (errors::kind(&error), error.to_string()),
                _ => (Kind::Outage, format!("{} is out of reach", self.url)),
            };
            failures = if kind == Kind::Outage { 0 } else { failures + 1 };
            ensure!(
                kind != Kind::Full && (kind != Kind::NotStored || failures < TRIES),
                Full(format!("cannot {what}: the JetStream storage of {} is full ({error})", self.url))
            );
            ensure!(failures < TRIES, "cannot {what}: {error}");
            std::thread::sleep(match kind {
                Kind::Outage => backoff.after(&error).map_err(|error| anyhow!("cannot {what}: {error}"))?,
                _ => Duration::from_millis(100 + 200 * u64::from(failures * failures)),
            });
        }
    }
}

/// A background task that ends with this value.
pub(super) struct AbortOnDrop(pub tokio::task::JoinHandle<()>);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}
