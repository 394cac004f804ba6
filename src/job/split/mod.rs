//! Runs a job as tasks. A stored job is removed only when its result has been delivered, or has proved wrong.

#[cfg(feature = "cluster")]
mod cluster;
mod delivery;
pub mod destination;
mod place;

pub(super) use place::Place;

use super::Job;
use crate::{Error, Event, Radix};
use anyhow::{Context, Result};
use factorium_core::backend::Value;
use factorium_core::check;
use factorium_core::check::MemoryProfile;
use factorium_jobs::{Coordinator, Launch, Notice, PlanForecast, Request, SplitJob};
use factorium_mul::{Monitor, Multiplier};
use factorium_store::JobName;
use factorium_system::file::Disk;
use factorium_system::floats::in_default_state;
use factorium_system::secret::hidden;

/// The way in for a public function that waits for a store, a server or other processes.
pub(super) fn enter<T>(work: impl FnOnce() -> Result<T>) -> Result<T, Error> {
    in_default_state(|| factorium_system::parallel::apart(work)).map_err(public)
}

/// An error as the library returns it.
pub(super) fn public(error: anyhow::Error) -> Error {
    match error.downcast::<Error>() {
        Ok(Error::Refused(cause)) => Error::Refused(hidden(&cause)),
        Ok(error) => error,
        Err(error) => Error::Job(hidden(&format!("{error:#}"))),
    }
}

impl Job {
    fn tell(&self, event: Event) {
        let tell = |event: Event| self.events.iter().for_each(|listener| listener(event));
        if let Event::Message(text) = event { tell(Event::Message(&hidden(text))) } else { tell(event) }
    }

    /// The job's request, after every refusal that needs neither a store nor a server. Without a `radix`, the value is wanted.
    fn request(&self, radix: Option<Radix>) -> Result<Request> {
        let (request, limit) =
            (Request::new(&self.formula, &self.settings, radix)?, self.settings.memory_limit);
        self.settings.multiplier()?;
        if let Some(radix) = radix.filter(|&radix| radix != request.format.radix()) {
            let is_text_held = request.holds_text() && radix.value() < 10;
            let profile = if radix.needs_kronecker() || is_text_held {
                MemoryProfile::Kronecker
            } else {
                MemoryProfile::Balanced
            };
            check::ensure_fits(check::peak_bytes(&self.formula, profile), limit).with_context(|| {
                format!("the digits in base {radix} are made from the whole number, in memory")
            })?;
            check::ensure_representable(&self.formula, profile)?;
            check::ensure_gmp_holds(&self.formula, profile)?;
        }
        if self.is_durable() {
            request.admit()?;
            SplitJob::ensure_streamable(limit)?;
        } else {
            check::ensure_fits((3.0 * request.result_bytes()) as u128, limit)?;
        }
        Ok(request)
    }

    pub(super) fn plan_forecast(&self, radix: Radix) -> Result<PlanForecast> {
        let request = self.request(Some(radix))?;
        if let Some(cluster) = &self.place.cluster {
            let pool = cluster
                .workers(self)?
                .ok_or_else(|| Error::Refused("the cluster has no worker to plan for".to_owned()))?;
            return PlanForecast::for_store(&request, pool, radix);
        }
        let pool = self.local_pool()?.pool;
        match self.is_durable() {
            true => PlanForecast::for_store(&request, pool, radix),
            false => SplitJob::forecast_mapped(&request, pool.workers, self.settings.memory_limit),
        }
    }

    /// Plans the job or finds it stored, and starts its executor. `output` is where the digits will go, and how many bytes they take.
    fn start(&self, request: &Request, output: Option<(Disk, u64)>, monitor: &Monitor) -> Result<SplitJob> {
        let announce = |name: &JobName, is_resumed: bool| {
            self.tell(Event::Started { name: &name.to_string(), is_resumed })
        };
        let launch = Launch { naming: self.naming()?, output, announce: &announce, monitor };
        if let Some(cluster) = &self.place.cluster {
            return cluster.launch(self, request, launch);
        }
        let (local, multiplier) = (self.local_pool()?, self.settings.multiplier()?);
        match &self.place.store {
            Some(location) => {
                SplitJob::stored(request, multiplier, self.open_store(location)?, local, launch)
            }
            None => {
                let program = local.program.context("a job without a store is split only among processes")?;
                let multiplier = multiplier.with(self.settings.transform);
                SplitJob::mapped(request, multiplier, local.pool.workers, program, self.settings.memory_limit)
            }
        }
    }

    /// Runs the job. `prepare` sees the job before its first task, and `deliver` once its result has passed the check.
    fn run_split<P, T>(
        &self,
        request: &Request,
        output: Option<(Disk, u64)>,
        prepare: impl FnOnce(&mut SplitJob) -> Result<P>,
        deliver: impl FnOnce(&mut Coordinator, Multiplier, P) -> Result<T>,
    ) -> Result<T> {
        let monitor = Monitor::new(self.settings.cancel.clone());
        // A request that was given up says so in the words of its store or server.
        let plain =
            |error: anyhow::Error| if monitor.is_cancelled() { Error::Cancelled.into() } else { error };
        let mut split =
            monitor.run(|| self.start(request, output, &monitor)).ok_or(Error::Cancelled)?.map_err(plain)?;
        let listener = |notice: Notice| match notice {
            Notice::Progress(done) => self.tell_progress(done),
            Notice::Event(event) => self.tell(event),
        };
        let run = || -> Result<(T, usize, u64)> {
            let prepared = prepare(&mut split)?;
            let mut coordinator = split.run(&monitor, &listener)?;
            let delivered = deliver(&mut coordinator, self.settings.multiplier()?, prepared)?;
            Ok((
                delivered,
                coordinator.timings.len(),
                coordinator.timings.iter().map(|timing| timing.0.bytes).sum(),
            ))
        };
        let outcome = monitor.run(run).unwrap_or_else(|| Err(Error::Cancelled.into())).map_err(plain);
        let name = split.stored.as_ref().map(|stored| stored.name.to_string());
        match outcome {
            Ok((delivered, tasks, moved)) => {
                self.tell_progress(1.0);
                name.iter().for_each(|name| {
                    self.tell(Event::Finished { name, tasks, moved_bytes: moved + split.moved() })
                });
                if let Err(error) = split.close() {
                    self.tell(Event::Message(&format!(
                        "warning: the job is finished, but could not be removed: {error:#}"
                    )));
                }
                Ok(delivered)
            }
            // Going on from these numbers would only give the same wrong result.
            Err(error) if matches!(error.downcast_ref(), Some(Error::WrongResult)) => {
                split.close().and(Err(error))
            }
            Err(error) => {
                if let Some((stored, name)) = split.stop().zip(name) {
                    self.tell(Event::Kept { name: &name, stored_bytes: stored.stored_bytes().ok() });
                }
                Err(error)
            }
        }
    }

    /// The whole result in memory, in the limbs that suit `radix`. `inspect` sees the coordinator that has made it.
    pub(crate) fn split_value(
        &self,
        radix: Option<Radix>,
        inspect: impl FnOnce(&mut Coordinator),
    ) -> Result<Value> {
        let request = self.request(radix)?;
        // The limbs are copied into a number, which is then shifted.
        check::ensure_fits((3.0 * request.result_bytes()) as u128, self.settings.memory_limit)?;
        check::ensure_representable(&self.formula, MemoryProfile::InPlace)?;
        if radix != Some(Radix::Decimal) {
            check::ensure_gmp_holds(&self.formula, MemoryProfile::InPlace)?;
        }
        self.run_split(
            &request,
            None,
            |_| Ok(()),
            |coordinator, multiplier, ()| coordinator.value(multiplier).inspect(|_| inspect(coordinator)),
        )
    }
}
