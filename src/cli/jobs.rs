//! `factorium jobs`

use super::connection::Connection;
use super::console::{note, print, print_json};
use super::failure::{Failure, Outcome};
use anyhow::anyhow;
use factorium_cluster::Server;
use factorium_jobs::JobFacts;
use factorium_jobs::parts::PartFolder;
use factorium_store::{JobName, Store};
use factorium_system::size;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  factorium jobs --store scratch\n  factorium jobs --cluster nats://127.0.0.1:4222 --remove big"
)]
pub struct Arguments {
    /// Remove this job, unless it is running; may be repeated
    #[arg(long, value_name = "NAME")]
    remove: Vec<JobName>,
    /// Print JSON
    #[arg(long, conflicts_with = "remove")]
    json: bool,
    #[command(flatten)]
    connection: Connection,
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
        let mut jobs = server.as_ref().map(Server::jobs).transpose()?.unwrap_or_default();
        store.as_ref().map(|store| JobFacts::add_store(&mut jobs, store)).transpose()?;
        let stored = store
            .as_ref()
            .filter(|_| !self.remove.is_empty())
            .map(Store::jobs)
            .transpose()?
            .unwrap_or_default();
        for job in &self.remove {
            let running = || Failure::Refused(anyhow!("the job `{job}` is running; stop its command first"));
            if server.as_ref().is_some_and(|server| !server.is_unattended(job)) {
                return Err(running());
            }
            // These keep a coordinator from resuming it meanwhile.
            let is_listed = jobs.iter().any(|facts| facts.name == job.to_string());
            let on_server = server.iter().filter(|_| is_listed).map(|server| server.lock(job, false));
            let locks = on_server.chain(store.iter().filter(|_| is_listed).map(|store| store.lock(job)));
            let _locks: Vec<_> = locks.map(|lock| lock?.ok_or_else(running)).collect::<Outcome<_>>()?;
            let remove_files = |store: &Store| -> anyhow::Result<bool> {
                let had_parts = PartFolder(store.part_folder(job)).remove_unfinished()?;
                Ok(had_parts | (stored.contains(job) && store.remove(job)?))
            };
            let on_cluster = server.as_ref().map(|server| server.remove(job)).transpose()?;
            let in_store = store.as_ref().map(remove_files).transpose()?;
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
            for JobFacts { name, number, reports, stored_bytes, in_store, percent_done, .. } in jobs {
                let number = number.as_deref().unwrap_or("?!");
                let stored = if in_store && store.is_none() {
                    "numbers in a store".to_owned()
                } else {
                    format!("{} stored", size(stored_bytes.into()))
                };
                let done = percent_done.map_or(String::new(), |percent| format!(", {percent}% done"));
                print(format_args!("{name}  {number}, {reports} reports, {stored}{done}"))?;
            }
        }
        Ok(())
    }
}
