//! `compute - --mod M` and its like: one query on each line of standard input, and one answer for each.

use super::failure::{Failure, Outcome};
use super::output::Output;
use crate::{Integer, Radix};
use anyhow::{Context, anyhow};
use factorium_input::limits::QUERY_BYTES;
use factorium_input::{number, packed, text};
use factorium_system::file::Blocking;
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

/// A remainder. One by a word is kept as that, as allocating it would take a part of its time.
pub enum Answer {
    Word(u64),
    Long(Integer),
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

/// Answers each line. A blank line is answered by one, so that the answers stay beside their queries. The first bad
/// line ends the work, when all before it have their answers.
pub fn answer(mut find: impl FnMut(&str) -> Outcome<Answer>, radix: Radix, mut output: Output) -> Outcome {
    let (mut queries, mut line, mut answers, mut written) =
        (standard_input()?, Vec::new(), Vec::new(), Instant::now());
    let mut answer = |line: &[u8]| -> Outcome<Option<Answer>> {
        if line.len() as u64 > QUERY_BYTES {
            return Err(invalid(format!(
                "it is longer than the limit of {}",
                bytesize::ByteSize(QUERY_BYTES)
            )));
        }
        match String::from_utf8_lossy(line).trim() {
            "" => Ok(None),
            query => find(query).map(Some),
        }
    };
    let digits = |number: &Integer| number.to_string_radix(radix.value() as i32);
    for number in 1u64.. {
        if !queries.next(&mut line).context("cannot read standard input")? {
            break;
        }
        let found = answer(&line).map_err(|failure| failure.context(format!("line {number}")));
        match (&found, radix) {
            (Ok(Some(Answer::Word(word))), Radix::Decimal) => _ = writeln!(answers, "{word}"),
            (Ok(Some(Answer::Word(word))), _) => _ = writeln!(answers, "{}", digits(&(*word).into())),
            (Ok(Some(Answer::Long(long))), _) => _ = writeln!(answers, "{}", digits(long)),
            (Ok(None), _) => answers.push(b'\n'),
            (Err(_), _) => (),
        }
        // A program that waits for this answer sends no further query.
        if found.is_err() || !queries.has_a_line_ready() || written.elapsed() > HELD {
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

/// The lines of a text, which may end in a line feed, a carriage return or both.
struct Lines {
    text: BufReader<Box<dyn Read>>,
    /// Whether the last line ended in a carriage return. To look for its line feed then could wait for ever.
    is_after_return: bool,
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl Lines {
    /// Reads a line without its end, or as much of it as passes the limit. `false` at the end of the text.
    fn next(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        line.clear();
        if std::mem::take(&mut self.is_after_return) && self.text.fill_buf()?.starts_with(b"\n") {
            self.text.consume(1);
        }
        while line.len() as u64 <= QUERY_BYTES {
            let ready = self.text.fill_buf()?;
            let (end, len) = (ready.iter().position(is_line_end), ready.len());
            line.extend_from_slice(&ready[..end.unwrap_or(len)]);
            self.is_after_return = end.is_some_and(|end| ready[end] == b'\r');
            self.text.consume(end.map_or(len, |end| end + 1));
            if end.is_some() || len == 0 {
                return Ok(end.is_some() || !line.is_empty());
            }
        }
        Ok(true)
    }

    fn has_a_line_ready(&self) -> bool {
        let ready = self.text.buffer();
        ready.strip_prefix(b"\n").filter(|_| self.is_after_return).unwrap_or(ready).iter().any(is_line_end)
    }
}

/// The lines of standard input. Only a text with a byte-order mark is decoded, as the decoder waits for three bytes.
fn standard_input() -> Outcome<Lines> {
    let mut input = BufReader::new(Blocking(io::stdin()));
    let start = input.fill_buf().context("cannot read standard input")?;
    if let Some((packer, command)) = packed::packer(start) {
        return Err(invalid(format!("the queries are packed by {packer}; pass them through `{command}`")));
    }
    let is_marked = matches!(start, [0xef | 0xfe | 0xff, ..]);
    let text: Box<dyn Read> = if is_marked { Box::new(text::decoded(input)) } else { Box::new(input) };
    Ok(Lines { text: BufReader::with_capacity(1 << 16, text), is_after_return: false })
}
