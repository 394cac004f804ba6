//! `compute - --mod M` and its like: one query on each line of standard input, and one answer for each.

use super::failure::{Failure, Outcome};
use super::output::Output;
use crate::input::{number, packed, text};
use crate::limits::QUERY_BYTES;
use crate::{Formula, Integer, Radix, Remainders};
use anyhow::{Context, anyhow};
use itertools::Itertools;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::time::{Duration, Instant};

/// No answer is held back for longer, unless the next one takes that long.
const HELD: Duration = Duration::from_millis(100);

/// An argument, or `-`.
#[derive(Clone)]
pub enum Argument<T> {
    Given(T),
    OnEachLine,
}

impl<T> Argument<T> {
    pub fn parse(text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Self, String> {
        if text == "-" { Ok(Self::OnEachLine) } else { parse(text).map(Self::Given) }
    }
}

/// A line with one N. Spaces do not group its digits, or `100 200` would pass for 100,200.
pub fn single<T>(line: &str, parse: impl Fn(&str) -> Result<T, String>) -> Outcome<T> {
    let is_gap = |(before, after): (&str, &str)| {
        before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit())
    };
    if line.split(' ').tuple_windows().any(is_gap) {
        return Err(invalid(number::refusal(line, "is more than one number")));
    }
    parse(line).map_err(invalid)
}

pub fn invalid(cause: String) -> Failure {
    Failure::Refused(anyhow!(cause))
}

/// A blank line is answered by one, so that the answers stay beside their queries. The first bad line ends
/// the work, when all before it have their answers.
pub fn answer(
    mut remainders: Remainders,
    read: impl Fn(&str) -> Outcome<Formula>,
    radix: Radix,
    mut output: Output,
) -> Outcome {
    let (mut queries, mut line, mut answers, mut written) =
        (standard_input()?, Vec::new(), Vec::new(), Instant::now());
    let mut answer = |line: &[u8]| -> Outcome<Option<u64>> {
        if line.len() as u64 > QUERY_BYTES {
            return Err(invalid(format!(
                "it is longer than the limit of {}",
                bytesize::ByteSize(QUERY_BYTES)
            )));
        }
        match String::from_utf8_lossy(line).trim() {
            "" => Ok(None),
            query => Ok(Some(remainders.of(&read(query)?)?)),
        }
    };
    for number in 1u64.. {
        line.clear();
        if queries
            .by_ref()
            .take(QUERY_BYTES + 1)
            .read_until(b'\n', &mut line)
            .context("cannot read standard input")?
            == 0
        {
            break;
        }
        let found = answer(&line).map_err(|failure| failure.context(format!("line {number}")));
        match (&found, radix) {
            (Ok(Some(remainder)), Radix::Decimal) => _ = writeln!(answers, "{remainder}"),
            (Ok(Some(remainder)), _) => {
                _ = writeln!(answers, "{}", Integer::from(*remainder).to_string_radix(radix.value() as i32))
            }
            (Ok(None), _) => answers.push(b'\n'),
            (Err(_), _) => (),
        }
        // A program that waits for this answer sends no further query.
        if found.is_err() || !queries.buffer().contains(&b'\n') || written.elapsed() > HELD {
            if !output.append(&answers)? {
                return Ok(());
            }
            answers.clear();
            written = Instant::now();
        }
        found?;
    }
    Ok(output.close()?)
}

/// Only a text with a byte-order mark is decoded, as the decoder waits for three bytes.
fn standard_input() -> Outcome<BufReader<Box<dyn Read>>> {
    let mut input = io::stdin().lock();
    let start = input.fill_buf().context("cannot read standard input")?;
    if let Some((packer, command)) = packed::packer(start) {
        return Err(invalid(format!("the queries are packed by {packer}; pass them through `{command}`")));
    }
    let is_marked = matches!(start, [0xef | 0xfe | 0xff, ..]);
    Ok(BufReader::with_capacity(
        1 << 16,
        if is_marked { Box::new(text::decoded(input)) } else { Box::new(input) },
    ))
}
