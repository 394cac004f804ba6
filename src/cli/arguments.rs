//! Flags and parsers that several subcommands share.

use crate::{Algorithm, Backend, Options, Simd, Transform};
use factorium_bench::experiment::cores;
use factorium_input::{limits, number};
use factorium_system::parallel;

// The choice of how to compute.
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

/// An item of a list with commas, unless it looks like the tail of a grouped number.
pub fn listed(item: &str) -> Result<&str, String> {
    if item.len() == 3 && item.starts_with('0') && item.bytes().all(|byte| byte.is_ascii_digit()) {
        let alone = item.parse::<u16>().unwrap_or_default();
        let readings = format!("`1,{item}` may be the one number `1{item}`, or the list `1,{alone}`");
        return Err(number::refusal(
            item,
            &format!("is ambiguous after a comma: {readings}; write it in one of those ways"),
        ));
    }
    Ok(item)
}

pub fn thread_count(text: &str) -> Result<usize, String> {
    if text.eq_ignore_ascii_case("all") { Ok(cores()) } else { number::count(text, limits::THREADS) }
}

pub fn byte_size(text: &str) -> Result<u64, String> {
    number::ensure_point_is_decimal(text)?;
    let size = text.parse::<bytesize::ByteSize>().ok().map(|size| size.0).filter(|&bytes| bytes > 0);
    size.ok_or_else(|| "expected a size such as 512M, 4GB or 1.5GiB".to_owned())
}

/// A digit takes a byte, so a count may be written as a number or as a size.
pub fn digit_count(text: &str) -> Result<u64, String> {
    number::ensure_point_is_decimal(text)?;
    let count = number::bare(text)
        .ok()
        .or_else(|| byte_size(text).ok().filter(|_| text.ends_with(char::is_alphabetic)));
    count
        .filter(|&count| count > 0)
        .ok_or_else(|| "expected a count of digits, such as 25M, 1e9 or 1000000".to_owned())
}

/// Starts the global pool, with this thread and as many more as the system allows. Returns its size.
pub fn use_threads(threads: usize) -> usize {
    parallel::pool::join_global(parallel::useful(threads));
    parallel::pool_size()
}
