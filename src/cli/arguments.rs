//! Flags and parsers that several subcommands share.

use crate::experiment::cores;
use crate::input::number;
use crate::{Algorithm, Backend, Options, Simd, Transform, limits};
use anyhow::{Context, Result};

/// The choice of how to compute.
#[derive(clap::Args)]
pub struct Method {
    /// See `factorium list algorithms`
    #[arg(long, value_name = "ID", default_value = "auto")]
    pub algorithm: Algorithm,
    /// schoolbook, gmp or ntt [default: ntt, or gmp for gmp-native]
    #[arg(long, value_name = "ID")]
    pub backend: Option<Backend>,
    /// The ntt backend's instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, value_name = "PATH", default_value = "auto")]
    pub simd: Simd,
    /// The ntt backend's transform: auto, ntt (proved exact) or fft (always checked)
    #[arg(long, value_name = "ID", default_value = "auto")]
    pub transform: Transform,
}

impl Method {
    pub fn options(&self) -> Options {
        Options::new()
            .algorithm(self.algorithm)
            .backend(self.backend.unwrap_or(self.algorithm.default_backend()))
            .simd(self.simd)
            .transform(self.transform)
    }
}

/// An item of a list with commas, after a warning if it looks like the tail of a grouped number.
pub fn listed(item: &str) -> &str {
    if item.len() == 3 && item.starts_with('0') {
        super::console::warn(format_args!(
            "`{}` is read as a number of its own: in a list, a comma separates",
            item.escape_debug()
        ));
    }
    item
}

pub fn thread_count(text: &str) -> Result<usize, String> {
    if text.eq_ignore_ascii_case("all") { Ok(cores()) } else { number::count(text, limits::THREADS) }
}

pub fn byte_size(text: &str) -> Result<u64, String> {
    let size = text.parse::<bytesize::ByteSize>().ok().map(|size| size.0).filter(|&bytes| bytes > 0);
    size.ok_or_else(|| "expected a size such as 512M, 4GB or 1.5GiB".to_owned())
}

/// A digit takes a byte, so a count may be written as a number or as a size.
pub fn digit_count(text: &str) -> Result<u64, String> {
    let count = number::bare(text)
        .ok()
        .or_else(|| byte_size(text).ok().filter(|_| text.ends_with(char::is_alphabetic)));
    count
        .filter(|&count| count > 0)
        .ok_or_else(|| "expected a count of digits, such as 25M, 1e9 or 1000000".to_owned())
}

/// Makes this thread one of `threads` in rayon's global pool, so that small jobs wake no other.
pub fn use_threads(threads: usize) -> Result<()> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(crate::parallel::useful(threads)).use_current_thread();
    pool.build_global().with_context(|| format!("cannot start {threads} threads"))
}
