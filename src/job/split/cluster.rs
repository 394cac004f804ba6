//! A job on the workers of a NATS cluster.

use super::place::Cluster;
use crate::Job;
use anyhow::Result;
use factorium_cluster::{ClusterAddress, ClusterChoices, Server};
use factorium_input::refused;
use factorium_jobs::{Launch, Naming, Request, SplitJob, WorkerPool};
use std::sync::Arc;

#[derive(Clone)]
struct Nats {
    address: ClusterAddress,
    /// What a benchmark has opened before its clock starts.
    connected: Option<(Server, ClusterChoices)>,
}

impl Nats {
    fn connect(&self, job: &Job) -> Result<(Server, ClusterChoices)> {
        if let Some(connected) = &self.connected {
            return Ok(connected.clone());
        }
        self.address.validate().map_err(refused)?;
        let store = job.place.store.as_deref().map(|location| job.open_store(location)).transpose()?;
        Ok((Server::connect(&self.address, job.outage_policy())?, ClusterChoices { store, pool: None }))
    }
}

impl Cluster for Nats {
    fn workers(&self, job: &Job) -> Result<Option<WorkerPool>> {
        self.connect(job)?.0.workers(None)
    }

    fn launch(&self, job: &Job, request: &Request, launch: Launch) -> Result<SplitJob> {
        let (server, choices) = self.connect(job)?;
        let naming = if self.connected.is_some() { Naming::New } else { launch.naming };
        server.launch(request, choices, Launch { naming, ..launch })
    }
}

impl Job {
    /// Hands the job to the workers of a cluster, in place of any processes here. Without a store, its numbers lie on the server.
    pub fn cluster(mut self, address: impl Into<ClusterAddress>) -> Self {
        self.place.cluster = Some(Arc::new(Nats { address: address.into(), connected: None }));
        self
    }

    /// Connects now, and keeps to `workers` of the cluster. Each run is then a new job.
    #[cfg(feature = "cli")]
    pub(crate) fn connected(mut self, workers: usize) -> Result<Self> {
        let named = self
            .place
            .cluster
            .as_deref()
            .and_then(|cluster| <dyn std::any::Any>::downcast_ref::<Nats>(cluster));
        let nats =
            named.ok_or_else(|| crate::Error::Refused("name the server with --cluster URL".to_owned()))?;
        let (server, choices) = nats.connect(&self)?;
        let present = server.workers(None)?.filter(|present| present.workers >= workers);
        let present =
            present.ok_or_else(|| anyhow::anyhow!("the cluster has fewer than {workers} workers"))?;
        let choices = ClusterChoices { pool: Some(WorkerPool { workers, ..present }), ..choices };
        self.place.cluster = Some(Arc::new(Nats { connected: Some((server, choices)), ..nats.clone() }));
        Ok(self)
    }
}
