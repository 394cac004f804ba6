//! `factorium compute` with `--processes`, `--store` or `--cluster`.

use super::arguments::use_threads;
use super::connection::Connection;
use super::console::{Progress, note};
use super::failure::{Outcome, Refusal};
use super::output::Output;
use crate::check::{self, Appetite};
use crate::distribute::{ClusterChoices, Crew, LocalCrew, Notice, Request, Venue, memory};
use crate::experiment::{cores, threads_each};
use crate::input::text::counted;
use crate::ntt::Multiplier;
use crate::report::units::grouped;
use crate::store::JobName;
use crate::{Error, Radix};
use anyhow::{Context, Result};
use std::path::Path;

pub struct Split<'a> {
    pub request: Request,
    pub multiplier: Multiplier,
    pub radix: Radix,
    pub threads: Option<usize>,
    pub processes: Option<usize>,
    pub memory: Option<u64>,
    pub connection: &'a Connection,
    pub job: Option<JobName>,
}

impl Split<'_> {
    pub fn run(self, path: Option<&Path>) -> Outcome {
        let Self { ref request, multiplier, processes, connection, .. } = self;
        let is_kept = connection.store.is_some() || connection.cluster.is_some();
        let most_threads = self.memory.filter(|_| is_kept).map_or(usize::MAX, memory::most_threads);
        // The coordinator prints when its workers have finished, on the cores that they had.
        let own_threads =
            self.threads.map_or_else(cores, |each| (each * processes.unwrap_or(1)).min(cores().max(each)));
        use_threads(own_threads.min(most_threads))?;
        crate::process::survive_file_size_limit();
        let threads = processes.map(|workers| threads_each(self.threads, workers).min(most_threads));
        if request.format.radix() != self.radix {
            // The whole number is converted here.
            let is_text_held = request.holds_text() && self.radix.value() < 10;
            let appetite =
                if self.radix.is_spread() || is_text_held { Appetite::Spread } else { Appetite::Hungry };
            check::ensure_fits(check::peak_bytes(&request.formula, appetite), self.memory).with_context(
                || format!("the digits in base {} are made from the whole number, in memory", self.radix),
            )?;
            check::ensure_representable(&request.formula, appetite)?;
        }
        if let Some((workers, threads)) = processes.zip(threads).filter(|_| !is_kept) {
            let mut venue = Venue::mapped(request, multiplier, workers, threads, self.memory)?;
            self.coordinate(&mut venue, Output::open(path).refused()?)?;
            return Ok(venue.close()?);
        }

        request.admit()?;
        Venue::ensure_streamable(self.memory)?;
        crate::process::return_freed_memory();
        let (output, store) = (Output::open(path).refused()?, connection.open_store(true)?);
        let job = self.job.clone().unwrap_or_else(|| JobName::fresh(&request.formula));
        let announce = |is_resumed: bool| match is_resumed {
            true => note(format_args!("job {job}: resuming")),
            false => note(format_args!("job {job}: if it is stopped, add `--job {job}` to go on")),
        };
        let venue = match store {
            Some(store) if connection.cluster.is_none() => {
                Venue::stored(request, multiplier, store, job.clone(), self.crew(threads), &announce)
            }
            store => Venue::on_cluster(
                request,
                &connection.connect()?,
                job.clone(),
                ClusterChoices { store, crew: None },
                &announce,
            ),
        };
        Ok(self.finish_kept(venue?, &job, output)?)
    }

    /// The processes of a job in a store. Without `--memory` they leave half of what is free to the file cache.
    fn crew(&self, threads: Option<usize>) -> LocalCrew {
        let workers = self.processes.unwrap_or(1);
        let share = check::available_memory().map_or(u64::MAX, |free| free / workers as u64);
        let limit = self.memory.unwrap_or(u64::MAX).min(share);
        LocalCrew {
            crew: Crew { workers, memory: if self.memory.is_some() { limit } else { limit / 2 } },
            limit,
            threads,
        }
    }

    /// Runs a job that outlives this process, and removes it once its digits are written.
    fn finish_kept(&self, mut venue: Venue, job: &JobName, output: Output) -> Result<()> {
        match self.coordinate(&mut venue, output) {
            Ok((tasks, moved)) => {
                let (tasks, moved) = (counted(tasks, "task"), moved + venue.moved());
                note(format_args!("job {job}: {tasks} moved {} bytes", grouped(moved)));
                venue.close()
            }
            // Going on from these numbers would only give the same wrong result.
            Err(error) if matches!(error.downcast_ref(), Some(Error::WrongResult)) => {
                venue.close().and(Err(error))
            }
            Err(error) => {
                note(format_args!(
                    "`--job {job}` goes on from the finished tasks; `factorium jobs --remove {job}` removes them"
                ));
                Err(error)
            }
        }
    }

    /// How many tasks ran, and the bytes that they moved.
    fn coordinate(&self, venue: &mut Venue, mut output: Output) -> Result<(usize, u64)> {
        let progress = Progress::new(&self.request.formula);
        let listener = |notice: Notice| match notice {
            Notice::Done { share, tasks, of } => {
                progress.update(share, format_args!("{tasks} of {of} tasks"))
            }
            Notice::Retrying { task, cause } => {
                progress.note(format_args!("task {task} is handed out again: {cause}"))
            }
        };
        let mut job = venue.run(&listener)?;
        if output.is_on_screen() {
            progress.clear();
        }
        let written = job.write(self.multiplier, self.radix, output.writer());
        output.finish(written)?;
        Ok((job.spans.len(), job.spans.iter().map(|span| span.0.bytes).sum()))
    }
}
