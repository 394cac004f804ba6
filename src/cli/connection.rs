//! The flags that name a cluster and a store, and give access to them.

use super::console::note;
use super::failure::{Outcome, Refusal};
use crate::Job;
use anyhow::anyhow;
use factorium_cluster::{ClusterAddress, Server};
use factorium_input::number;
use factorium_store::Store;
use factorium_store::outage::OutagePolicy;
use factorium_system::secret;
use factorium_system::secret::Secret;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Store and cluster")]
pub struct Connection {
    /// Keep the numbers in this folder, or in s3://bucket/prefix as the AWS_* variables describe it
    #[arg(long, value_name = "DIR|URL")]
    pub store: Option<OsString>,
    /// NATS servers with JetStream, with commas between them: nats://host:4222, tls://user:password@host or nats://token@host
    #[arg(long, value_name = "URL")]
    pub cluster: Option<Secret>,
    /// `user:password`, or a token
    #[arg(long, value_name = "SECRET", env = "FACTORIUM_LOGIN", hide_env_values = true)]
    login: Option<Secret>,
    /// A NATS .creds file, or a file with an NKey seed
    #[arg(long, value_name = "FILE", env = "FACTORIUM_CREDS")]
    creds: Option<PathBuf>,
    /// Require TLS, and trust this certificate authority
    #[arg(long, value_name = "FILE", env = "FACTORIUM_TLS_CA")]
    tls_ca: Option<PathBuf>,
    /// Present this client certificate
    #[arg(long, value_name = "FILE", env = "FACTORIUM_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The key of the client certificate
    #[arg(long, value_name = "FILE", env = "FACTORIUM_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Start with TLS, for a server that has `handshake_first`
    #[arg(long, env = "FACTORIUM_TLS_FIRST", value_parser = clap::builder::FalseyValueParser::new())]
    tls_first: bool,
    /// The JetStream domain that holds the streams, when the server is a leaf node
    #[arg(long, value_name = "NAME", env = "FACTORIUM_JS_DOMAIN")]
    js_domain: Option<String>,
    /// Keep the queue and each job's streams on this many servers; with 3, a job outlives one of them
    #[arg(long, value_name = "N", env = "FACTORIUM_REPLICAS", default_value = "1", value_parser = |text: &str| number::count(text, 5))]
    replicas: usize,
    /// Wait this long for a store or a server that is away, throttling or restarting, such as 30s or 1h
    #[arg(long, value_name = "TIME", env = "FACTORIUM_MAX_OUTAGE", default_value = "5min", value_parser = humantime::parse_duration)]
    max_outage: Duration,
}

/// How `run` passes the URL to a sample, as its arguments would show in `ps`.
pub const URL_VARIABLE: &str = "FACTORIUM_SAMPLE_CLUSTER";
pub const STORE_VARIABLE: &str = "FACTORIUM_SAMPLE_STORE";

impl Connection {
    fn address(&self) -> Option<ClusterAddress> {
        let url = self.cluster.as_ref()?.expose().as_str();
        let address = ClusterAddress::from(url).tls_first(self.tls_first).replicas(self.replicas);
        let address = self.login.iter().map(Secret::expose).fold(address, ClusterAddress::login);
        let address = self.creds.iter().fold(address, ClusterAddress::credentials);
        let address = self.tls_ca.iter().fold(address, ClusterAddress::tls_authority);
        let identity = self.tls_cert.iter().zip(&self.tls_key);
        let address =
            identity.fold(address, |address, (certificate, key)| address.tls_identity(certificate, key));
        Some(self.js_domain.iter().fold(address, ClusterAddress::domain))
    }

    pub fn checked_address(&self) -> Outcome<ClusterAddress> {
        let address =
            self.address().ok_or_else(|| anyhow!("name the server with --cluster URL")).refused()?;
        address.validate().map(|()| address).refused()
    }

    pub fn outage_policy(&self) -> OutagePolicy {
        OutagePolicy { limit: self.max_outage, listener: Arc::new(|text| note(text)), cancel: None }
    }

    pub fn connect(&self) -> Outcome<Server> {
        Ok(Server::connect(&self.checked_address()?, self.outage_policy())?)
    }

    /// Puts a job in the store and on the cluster that the flags name.
    pub fn place(&self, job: Job) -> Job {
        let job = self.store.iter().fold(job.max_outage(self.max_outage), Job::store);
        self.address().into_iter().fold(job, Job::cluster)
    }

    /// The store, if one is named. A folder that does not exist is made if `create` is set.
    pub fn open_store(&self, create: bool) -> Outcome<Option<Store>> {
        self.store
            .as_deref()
            .map(|location| Store::open(location, create, self.outage_policy()))
            .transpose()
            .refused()
    }

    /// The variables that give this connection to a child process of factorium.
    pub fn to_environment(&self) -> Vec<(OsString, Secret<OsString>)> {
        let texts = [
            (URL_VARIABLE, &self.cluster.as_ref().map(|url| url.expose().clone())),
            ("FACTORIUM_LOGIN", &self.login.as_ref().map(|login| login.expose().clone())),
            ("FACTORIUM_TLS_FIRST", &Some(self.tls_first.to_string())),
            ("FACTORIUM_JS_DOMAIN", &self.js_domain),
            ("FACTORIUM_MAX_OUTAGE", &Some(humantime::format_duration(self.max_outage).to_string())),
            ("FACTORIUM_REPLICAS", &Some(self.replicas.to_string())),
        ];
        let files = [
            (STORE_VARIABLE, &self.store.clone().map(PathBuf::from)),
            ("FACTORIUM_CREDS", &self.creds),
            ("FACTORIUM_TLS_CA", &self.tls_ca),
            ("FACTORIUM_TLS_CERT", &self.tls_cert),
            ("FACTORIUM_TLS_KEY", &self.tls_key),
        ];
        let texts = texts.into_iter().filter_map(|(name, text)| Some((name, text.clone()?.into())));
        let given =
            texts.chain(files.into_iter().filter_map(|(name, file)| Some((name, file.clone()?.into()))));
        secret::variables().chain(given.map(|(name, value)| (name.into(), Secret::new(value)))).collect()
    }
}
