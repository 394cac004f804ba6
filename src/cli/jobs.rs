//! `factorium jobs`

use super::connection::Connection;
use super::console::{note, print, print_json};
use super::failure::{Failure, Outcome};
use crate::distribute::cluster::{JobFacts, Server};
use crate::error::size;
use crate::store::{JobName, Store};
use anyhow::{Result, anyhow};

/// List the unfinished jobs on a cluster or in a store, or remove some with all that they stored
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  factorium jobs --store scratch\n  factorium jobs --cluster nats://127.0.0.1:4222 --remove big"
)]
pub struct Arguments {
    /// Remove this job; may be repeated
    #[arg(long, value_name = "NAME")]
    remove: Vec<JobName>,
    /// Print JSON
    #[arg(long, conflicts_with = "remove")]
    json: bool,
    #[command(flatten)]
    connection: Connection,
}

/// The jobs of both. One that is in both has its reports on the cluster and its numbers in the store.
fn list(server: Option<&Server>, store: Option<&Store>) -> Result<Vec<JobFacts>> {
    let mut jobs = server.map(Server::jobs).transpose()?.unwrap_or_default();
    let Some(store) = store else { return Ok(jobs) };
    for job in store.jobs()? {
        let (name, (reports, stored_bytes)) = (job.to_string(), store.usage(&job)?);
        match jobs.iter_mut().find(|known| known.name == name && known.in_store) {
            Some(known) => known.stored_bytes += stored_bytes,
            None => {
                let label = store.label(&job).ok().flatten();
                let (n, number) = label.map_or((None, None), |label| (label.n, label.number()));
                jobs.push(JobFacts { name, n, number, reports, stored_bytes, in_store: true });
            }
        }
    }
    Ok(jobs)
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let store = self.connection.open_store(false)?;
        if store.is_none() && self.connection.cluster.is_none() {
            return Err(Failure::Refused(anyhow!(
                "name the server with --cluster URL, or the store with --store DIR"
            )));
        }
        let server = self.connection.cluster.as_ref().map(|_| self.connection.connect()).transpose()?;
        let jobs = list(server.as_ref(), store.as_ref())?;
        for job in &self.remove {
            let on_cluster = server.as_ref().map(|server| server.remove(job)).transpose()?;
            let in_store = store.as_ref().map(|store| store.remove(job)).transpose()?;
            if in_store != Some(true) && on_cluster != Some(true) {
                return Err(Failure::Refused(anyhow!("there is no job named `{job}`")));
            }
            note(format_args!("removed {job}"));
            if in_store != Some(true)
                && jobs.iter().any(|facts| facts.name == job.to_string() && facts.in_store)
            {
                note(format_args!(
                    "its numbers are still in its store; `factorium jobs --store DIR --remove {job}` removes them"
                ));
            }
        }
        if self.json {
            print_json(&jobs)?;
        } else if self.remove.is_empty() {
            for JobFacts { name, number, reports, stored_bytes, in_store, .. } in jobs {
                let number = number.as_deref().unwrap_or("?!");
                let stored = if in_store && store.is_none() {
                    "numbers in a store".to_owned()
                } else {
                    format!("{} stored", size(stored_bytes.into()))
                };
                print(format_args!("{name}  {number}, {reports} reports, {stored}"))?;
            }
        }
        Ok(())
    }
}
