//! `factorium worker`, and the hidden worker that `--processes` starts.

use super::arguments::{byte_size, thread_count, use_threads};
use super::connection::Connection;
use super::console::note;
use super::failure::Outcome;
use crate::distribute::{cluster, local, memory};
use crate::error::size;
use crate::ntt::Multiplier;
use crate::{Error, Simd, check};

/// The flags of both kinds of worker.
#[derive(clap::Args)]
struct Muscle {
    /// How many threads to use
    #[arg(long, value_name = "T", default_value = "all", value_parser = thread_count)]
    threads: usize,
    /// The ntt backend's instruction set: auto, avx512, avx2 or portable
    #[arg(long, value_name = "PATH", default_value = "auto")]
    simd: Simd,
}

impl Muscle {
    fn start(&self, threads: usize) -> Outcome<Multiplier> {
        use_threads(threads)?;
        crate::process::survive_file_size_limit();
        Ok(Multiplier::new(self.simd).ok_or(Error::MissingSimd(self.simd))?)
    }
}

/// The hidden subcommand that `--processes` starts.
#[derive(clap::Args)]
pub struct LocalArguments {
    #[command(flatten)]
    muscle: Muscle,
    #[command(subcommand)]
    access: local::Access,
}

impl LocalArguments {
    pub fn run(self) -> Outcome {
        Ok(local::serve(self.muscle.start(self.muscle.threads)?, self.access, || std::process::exit(0))?)
    }
}

/// Take tasks from a cluster until stopped. A worker may be started or killed at any time
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  factorium worker --cluster nats://127.0.0.1:4222 --store /mnt/shared --threads 8 --memory 32G"
)]
pub struct Arguments {
    #[command(flatten)]
    muscle: Muscle,
    /// Keep below this, such as 512M or 4GiB [default: what is free at the start]
    #[arg(long, value_name = "SIZE", value_parser = byte_size)]
    memory: Option<u64>,
    #[command(flatten)]
    connection: Connection,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let threads = self.muscle.threads.min(self.memory.map_or(usize::MAX, memory::most_threads));
        let multiplier = self.muscle.start(threads)?;
        let memory = self.memory.into_iter().chain(check::available_memory()).min().unwrap_or(u64::MAX);
        crate::process::return_freed_memory();
        let (store, server) = (self.connection.open_store(true)?, self.connection.connect()?);
        let ready = || {
            note(format_args!(
                "worker ready: {threads} threads, {} path, {}",
                multiplier.path(),
                size(memory.into())
            ))
        };
        match cluster::serve(&server, store, multiplier, memory, ready)? {}
    }
}
