//! The unfinished jobs in a store, as `factorium jobs` lists them.

use super::plan::Plan;
use super::stored_job::Catalog;
use anyhow::Result;
use factorium_store::Store;

/// One unfinished job. The field names are keys of `factorium jobs --json`.
#[derive(serde::Serialize)]
pub struct JobFacts {
    pub name: String,
    /// The first argument of its number, if that fits a word.
    pub n: Option<u64>,
    /// The job's formula, or `None` for a job whose spec this release cannot read.
    pub number: Option<String>,
    pub reports: u64,
    pub stored_bytes: u64,
    /// Whether its numbers lie in a folder or a bucket.
    pub in_store: bool,
    /// The share of the modelled time that is done, or `None` if the plan cannot be read.
    pub percent_done: Option<u32>,
}

impl JobFacts {
    /// Adds a store's jobs to those of a cluster. A job that is in both has its reports there and its numbers here.
    pub fn add_store(jobs: &mut Vec<Self>, store: &Store) -> Result<()> {
        for job in store.jobs()? {
            let (name, (tasks, stored_bytes)) = (job.to_string(), store.usage(&job)?);
            match jobs.iter_mut().find(|known| known.name == name && known.in_store) {
                Some(known) => known.stored_bytes += stored_bytes,
                None => {
                    let (manifest, reports) = (store.manifest(&job).ok().flatten(), tasks.len() as u64);
                    let plan = store.idle_spec(&job).and_then(|spec| Plan::new(spec).ok());
                    let (n, number) =
                        manifest.map_or((None, None), |manifest| (manifest.n, manifest.number()));
                    let percent_done = plan.map(|plan| plan.percent_done(tasks));
                    jobs.push(Self { name, n, number, reports, stored_bytes, in_store: true, percent_done });
                }
            }
        }
        Ok(())
    }
}
