//! `factorium worker`, and the hidden worker that `--processes` starts.

use super::arguments::{byte_size, thread_count, use_threads};
use super::connection::Connection;
use super::console::{note, tell_of};
use super::failure::Outcome;
use crate::{Error, Simd, Transform};
use factorium_jobs::{local, memory};
use factorium_mul::{Monitor, Multiplier};
use factorium_system::size;

// The flags of both kinds of worker.
#[derive(clap::Args)]
struct WorkerResources {
    /// How many threads to use
    #[arg(long, value_name = "T", default_value = "all", value_parser = thread_count)]
    threads: usize,
    /// The ntt backend's instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, value_name = "PATH", default_value = "auto")]
    simd: Simd,
}

impl WorkerResources {
    fn start(&self, threads: usize) -> Outcome<Multiplier> {
        use_threads(threads);
        factorium_process::survive_file_size_limit();
        Ok(Multiplier::new(self.simd).ok_or(Error::MissingSimd(self.simd))?)
    }
}

/// The hidden subcommand that `--processes` starts.
#[derive(clap::Args)]
pub struct LocalArguments {
    #[command(flatten)]
    resources: WorkerResources,
    #[arg(long, default_value = "ntt")]
    transform: Transform,
    #[arg(last = true)]
    access: Vec<std::ffi::OsString>,
}

impl LocalArguments {
    pub fn run(self) -> Outcome {
        Ok(local::serve(
            self.resources.start(self.resources.threads)?.with(self.transform),
            local::Access::from_arguments(&self.access)
                .ok_or_else(|| Error::Refused("only `--processes` starts a local worker".to_owned()))?,
            // SAFETY: each region is opened once, and the coordinator hands out only tasks that can run at the same time.
            |handle| unsafe { factorium_system::region::Region::open(handle) },
            std::sync::Arc::new(|text| note(text)),
            &Monitor::default().on_fallback(tell_of),
            || std::process::exit(0),
        )?)
    }
}

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  factorium worker --cluster nats://127.0.0.1:4222 --store /mnt/shared --threads 8 --memory 32G"
)]
pub struct Arguments {
    #[command(flatten)]
    resources: WorkerResources,
    /// Keep below this, such as 512M or 4GiB [default: what is free at the start]
    #[arg(long, value_name = "SIZE", value_parser = byte_size)]
    memory: Option<u64>,
    /// What coordinators call it in their messages [default: the host's name and the process id]
    #[arg(long, value_parser = factorium_input::text::label)]
    name: Option<String>,
    #[command(flatten)]
    connection: Connection,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let threads = self.resources.threads.min(self.memory.map_or(usize::MAX, memory::most_threads));
        // Under a limit on threads, the connections come before the pool.
        let multiplier =
            self.resources.start(factorium_process::spare_threads(threads + 5).saturating_sub(5).max(1))?;
        let threads = threads.min(factorium_system::parallel::pool_size());
        let memory =
            self.memory.into_iter().chain(factorium_system::memory::available()).min().unwrap_or(u64::MAX);
        factorium_system::allocator::return_freed_memory();
        let (store, server) = (self.connection.open_store(true)?, self.connection.connect()?);
        let host = || sysinfo::System::host_name().unwrap_or_default();
        let name = self.name.unwrap_or_else(|| format!("{}:{}", host(), std::process::id()));
        let ready = || {
            note(format_args!(
                "worker ready: {threads} threads, {} path, {}, named {name}",
                multiplier.path(),
                size(memory.into())
            ))
        };
        let resources =
            factorium_cluster::Resources { name: name.clone(), store, multiplier, memory, skipped_job: None };
        match factorium_cluster::serve(&server, &resources, ready)? {}
    }
}
