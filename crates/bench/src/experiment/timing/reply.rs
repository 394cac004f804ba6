//! Reads what a child prints: its time, its answer, and its complaints.

use super::stopwatch::{Measured, Request};
use crate::experiment::Status;
use factorium_core::check::{Checker, Mismatch, TextCheck};
use factorium_input::text::excerpt;
use itertools::Itertools;
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};
use tokio::process::ChildStdout;

/// The most that is read in search of the line of JSON.
const PREAMBLE_BYTES: u64 = 16 << 20;
/// The most that is kept of standard error: enough for a traceback.
const STDERR_TAIL: (usize, usize) = (16 << 10, 40);

/// A sample that is not `ok`, and why.
pub struct Fault(pub Status, pub String);

pub fn failed(cause: impl ToString) -> Fault {
    Fault(Status::Failed, cause.to_string())
}

pub struct Reply {
    stdout: BufReader<ChildStdout>,
    /// The output began with the byte-order mark of UTF-16. All that matters in it is ASCII, which
    /// is what remains without the zero bytes.
    wide: bool,
}

impl Reply {
    pub fn new(stdout: ChildStdout) -> Self {
        Self { stdout: BufReader::new(stdout), wide: false }
    }

    /// The first JSON object with the key `wall_ns` that ends a line. Whatever stands before it is
    /// passed over: a byte-order mark, a banner, a log in any encoding.
    pub async fn timing(&mut self) -> Result<Measured, Fault> {
        let (mut allowance, mut last) = (PREAMBLE_BYTES, None);
        loop {
            let mut bytes = Vec::new();
            let len =
                (&mut self.stdout).take(allowance).read_until(b'\n', &mut bytes).await.map_err(failed)?;
            if len == 0 {
                return Err(
                    last.map_or(failed("it printed nothing"), |last: String| no_timing("the last is", &last))
                );
            }
            self.wide |=
                allowance == PREAMBLE_BYTES && matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
            allowance -= len as u64;
            bytes.retain(|&byte| byte != 0);
            let line = String::from_utf8_lossy(&bytes);
            if let Some(object) = timing_in(&line) {
                return measured(object);
            }
            last = Some(excerpt(line.trim())).filter(|line| !line.is_empty()).or(last);
        }
    }

    /// Feeds the rest of the output to a verifier. The caller finishes that, if the program has not failed.
    pub async fn answer(mut self, request: Request) -> Result<TextCheck, Fault> {
        let mut verifier = TextCheck::new(Checker::random(), request.answer_radix());
        // No factor has more than 20 digits. The rest allows for line breaks.
        let mut allowance = request.n.saturating_mul(40).saturating_add(4096);
        let mut piece = Vec::with_capacity(allowance.min(1 << 20) as usize);
        while self.stdout.read_buf(&mut piece).await.map_err(failed)? > 0 {
            if self.wide {
                piece.retain(|&byte| byte != 0);
            }
            let too_long = || Fault(Status::Wrong, "its answer is far too long".to_owned());
            allowance = allowance.checked_sub(piece.len() as u64).ok_or_else(too_long)?;
            verifier.feed(&piece).map_err(|mismatch| wrong(request, mismatch))?;
            piece.clear();
        }
        Ok(verifier)
    }

    /// Reads the rest of the output, and returns it if it is to be kept.
    pub async fn rest(mut self, is_kept: bool) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::with_capacity(1 << 16);
        while self.stdout.read_buf(&mut bytes).await.map_err(failed)? > 0 {
            bytes.truncate(if is_kept { usize::MAX } else { 0 });
        }
        Ok(bytes)
    }

    /// Hashes the rest of the output, whatever it is.
    pub async fn digest(mut self) -> Result<u64, Fault> {
        let (mut hasher, mut piece) = (Sha256::new(), Vec::with_capacity(1 << 16));
        while self.stdout.read_buf(&mut piece).await.map_err(failed)? > 0 {
            hasher.update(&piece);
            piece.clear();
        }
        Ok(hasher.finalize().iter().take(8).fold(0, |digest, &byte| digest << 8 | u64::from(byte)))
    }
}

pub fn wrong(request: Request, mismatch: Mismatch) -> Fault {
    Fault(Status::Wrong, format!("wrong answer: {mismatch} (read in base {})", request.answer_radix()))
}

pub fn changed() -> Fault {
    Fault(Status::Wrong, "wrong answer: it is not what this cell's first sample printed; if the output may vary, set `answer = \"none\"`".to_owned())
}

fn no_timing(which: &str, line: &str) -> Fault {
    let expected = r#"a line before its answer must be JSON with a time above zero, like {"wall_ns": 1500}"#;
    failed(format_args!("{expected}, but {which} `{}`", excerpt(line.trim())))
}

fn timing_in(line: &str) -> Option<&str> {
    /// A log's prefix has fewer braces than this, which bounds the work on a line of nothing else.
    const BRACES: usize = 16;
    let has_time =
        |rest: &&str| serde_json::from_str::<Value>(rest).is_ok_and(|json| json.get("wall_ns").is_some());
    line.match_indices('{').take(BRACES).map(|(at, _)| &line[at..]).find(has_time)
}

/// Parses the line of JSON. A user's program may have a key `warmed` that means something else.
fn measured(line: &str) -> Result<Measured, Fault> {
    let mut json: Map<String, Value> = serde_json::from_str(line).map_err(|_| no_timing("it is", line))?;
    json.retain(|key, value| key != "warmed" || value.get("wall_ns").is_some());
    admit(&mut json, line)?;
    if let Some(Value::Object(warmed)) = json.get_mut("warmed") {
        admit(warmed, line)?;
    }
    serde_json::from_value(json.into())
        .map_err(|error| failed(format_args!("cannot read `{}`: {error}", excerpt(line.trim()))))
}

/// Names a key whose value cannot be right, and brings the others into one form: many languages write
/// 10 as `10.0` or `1e1`, and true as 1.
fn admit(timing: &mut Map<String, Value>, line: &str) -> Result<(), Fault> {
    if !timing.get("wall_ns").and_then(Value::as_f64).is_some_and(|ns| (0.01..1e20).contains(&ns)) {
        return Err(no_timing("it is", line));
    }
    timing.retain(|_, value| !value.is_null());
    for (key, value) in timing {
        let from = |least: f64| value.as_f64().filter(|number| (least..1e19).contains(number));
        let whole =
            |least: f64| from(least).filter(|number| number.fract() == 0.0).map(|number| number as u64);
        let flag = || value.as_bool().or(whole(0.0).filter(|&bit| bit < 2).map(|bit| bit == 1));
        let (usual, expected) = match key.as_str() {
            "iterations" => (whole(1.0).map(Value::from), "a whole number above zero"),
            "peak_rss_bytes" => (whole(0.0).map(Value::from), "a whole number"),
            "cpu_ns" | "system_ns" | "multiply_ns" => (from(0.0).map(Value::from), "a number, zero or more"),
            "warmed_up" => (flag().map(Value::from), "true or false"),
            _ => continue,
        };
        *value = usual.ok_or_else(|| {
            failed(format_args!("`{key}` must be {expected}, in `{}`", excerpt(line.trim())))
        })?;
    }
    Ok(())
}

/// Drains a stream, so that its writer never blocks. Returns its last lines, each on a line of its
/// own and indented, to follow a message.
pub async fn stderr_tail(mut stream: impl AsyncRead + Unpin) -> String {
    let (mut buffer, mut tail, mut cut) = ([0; 4096], Vec::new(), false);
    while let Ok(len @ 1..) = stream.read(&mut buffer).await {
        cut |= tail.drain(..tail.len().saturating_sub(STDERR_TAIL.0)).len() > 0;
        tail.extend(buffer[..len].iter().filter(|&&byte| byte != 0));
    }
    let text = String::from_utf8_lossy(&tail);
    let lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).collect_vec();
    let shown = lines.iter().copied().tail(STDERR_TAIL.1);
    let gap = (cut || lines.len() > STDERR_TAIL.1).then_some("…");
    gap.into_iter().chain(shown).map(|line| format!("\n    {}", excerpt(line.trim_end()))).collect()
}
