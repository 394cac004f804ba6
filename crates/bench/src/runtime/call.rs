//! What a port's runner is asked, and what it answers. All four runners do the same:
//!
//! ```text
//! runner ALGORITHM N THREADS CALLS THRESHOLD WARM_UP BATCH EARLIER…        times are in nanoseconds
//!
//! 1. call it once, untimed, at each EARLIER size
//! 2. time CALLS calls at N                                                  the cold figure
//! 3. if their mean is below THRESHOLD:
//!      go on calling until WARM_UP has passed since step 2 began
//!      time further calls for BATCH                                         the warmed figure
//!
//! {"wall_ns": 52.5, "iterations": 10, "warmed": {"wall_ns": 4.1, "iterations": 900} or null}
//! the last answer, in hexadecimal
//! ```
//!
//! Each `time` above is one *timed batch*. A runner that is given a page waits for its turn before each.

use super::build::{Port, product};
use super::{Runtime, tool};
use anyhow::{Context, Result, bail, ensure};
use factorium_core::check::{Checker, TextCheck};
use factorium_core::{Algorithm, Formula, Radix};
use itertools::Itertools;
use rug::Integer;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::process::Output;
use std::time::Duration;

/// The exit status of a runner whose algorithm overflowed the stack.
pub const STACK_OVERFLOW: i32 = 86;

/// The JVM's heap is fixed, and touched before any clock starts. Left alone, the young generation grows for
/// seconds, and the kernel's clearing of its pages can take longer than the work. The default collector would
/// also grow the rest of the heap by gigabytes; the serial one does not.
const JVM_HEAP: (&str, &str) = ("JDK_JAVA_OPTIONS", "-XX:+UseSerialGC -Xms192m -Xmn64m -XX:+AlwaysPreTouch");

/// What a port's runner is asked to time.
pub struct Call {
    pub algorithm: Algorithm,
    pub n: u64,
    pub threads: usize,
    pub calls: usize,
    pub threshold: Duration,
    pub warm_up: Duration,
    pub batch: Duration,
    pub earlier: Vec<u64>,
}

impl Call {
    /// Asks for one call, and no other.
    pub fn once(algorithm: Algorithm, n: u64, threads: usize) -> Self {
        let [threshold, warm_up, batch] = [Duration::ZERO; 3];
        Self { algorithm, n, threads, calls: 1, threshold, warm_up, batch, earlier: Vec::new() }
    }

    fn numbers(&self) -> impl Iterator<Item = u64> {
        let times =
            [self.threshold, self.warm_up, self.batch].map(|time| time.as_nanos().min(1 << 62) as u64);
        [self.n, self.threads as u64, self.calls as u64].into_iter().chain(times).chain(self.earlier.clone())
    }
}

impl Port {
    /// The program and its arguments.
    pub(crate) fn words(&self, call: &Call) -> Vec<OsString> {
        let (runtime, mut program) = (self.installation.runtime, self.installation.program.clone());
        let arguments =
            std::iter::once(call.algorithm.to_string()).chain(call.numbers().map(|n| n.to_string()));
        let arguments = match runtime {
            Runtime::Java => {
                program = self.installation.home().join("java");
                ["-cp", ".", "Runner"].map(str::to_owned).into_iter().chain(arguments).collect()
            }
            // Calc runs without its start-up files and its prompt, and may only read files.
            Runtime::Calc => {
                let numbers = call.numbers().join(", ");
                let script =
                    format!(r#"read "./{}"; run("{}", {numbers})"#, product(runtime), call.algorithm);
                ["-q", "-d", "-p", "-m", "4", "--", &script].map(str::to_owned).to_vec()
            }
            _ => std::iter::once(product(runtime).to_owned()).chain(arguments).collect_vec(),
        };
        std::iter::once(program.into()).chain(arguments.into_iter().map(OsString::from)).collect()
    }

    pub(crate) fn variables(&self) -> BTreeMap<String, String> {
        let path = self.installation.path.to_str().map(|path| ("PATH", path));
        let is_jvm = matches!(self.installation.runtime, Runtime::Java | Runtime::Clojure);
        tool::VARIABLES
            .into_iter()
            .chain(path)
            .chain(is_jvm.then_some(JVM_HEAP))
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    }

    pub(super) fn output(&self, call: &Call) -> Result<Output> {
        let (words, runtime) = (self.words(call), self.installation.runtime);
        let mut command = self.installation.command(words[0].as_ref());
        command.args(&words[1..]).current_dir(&self.folder);
        let output = factorium_process::capture(command, Duration::MAX)
            .with_context(|| format!("cannot start `{runtime}`"))?;
        match output.status.code() {
            Some(0) => Ok(output),
            Some(STACK_OVERFLOW) => bail!("`{}` overflowed the stack of `{runtime}`", call.algorithm),
            _ => bail!("`{}` failed on `{runtime}`: {}", call.algorithm, tool::failure_summary(&output)),
        }
    }

    /// Computes n! with the port, and verifies it.
    pub fn factorial(&self, call: &Call) -> Result<Integer> {
        let output = self.output(call)?;
        let digits = output.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let mut verifier = TextCheck::new(Checker::random(), Radix::Hexadecimal);
        let checked = verifier.feed(digits).and_then(|()| verifier.finish(&Formula::factorial(call.n)));
        ensure!(
            checked.is_ok(),
            "`{}` gave a wrong answer on `{}`",
            call.algorithm,
            self.installation.runtime
        );
        Ok(Integer::parse_radix(digits, 16)?.into())
    }
}
