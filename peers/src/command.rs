//! A whole `factorium compute`, as a user meets it: a cold process that starts, computes, checks its
//! result, and writes every digit to a file. The peers' times have none of that but the computing.

use std::fs::File;
use std::io::{self, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The time of the command with these arguments, and what it printed.
fn timed(arguments: &str) -> io::Result<(Duration, File)> {
    let target = PathBuf::from(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()));
    let (mut command, mut digits) = (Command::new(target.join("release/factorium")), tempfile::tempfile()?);
    command.args(arguments.split(' ')).stdin(Stdio::null());
    let start = Instant::now();
    let status = command.stdout(digits.try_clone()?).status()?;
    let elapsed = start.elapsed();
    if !status.success() {
        return Err(io::Error::other(status.to_string()));
    }
    digits.rewind().map(|()| (elapsed, digits))
}

pub fn measure(n: u64, radix: u8, threads: usize) -> io::Result<()> {
    let (elapsed, mut digits) = timed(&format!("compute {n} --radix {radix} --threads {threads}"))?;
    println!(r#"{{"wall_ns": {}, "warmed_up": false}}"#, elapsed.as_nanos());
    io::copy(&mut digits, &mut io::stdout()).map(drop)
}
