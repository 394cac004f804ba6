//! Compares the contents of two files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};

/// Whether two open files have the same bytes, from their starts.
pub fn are_equal(one: &File, other: &File) -> io::Result<bool> {
    let (mut one, mut other) = (BufReader::new(one), BufReader::new(other));
    one.rewind()?;
    other.rewind()?;
    loop {
        let (a, b) = (one.fill_buf()?, other.fill_buf()?);
        let len = a.len().min(b.len());
        if len == 0 || a[..len] != b[..len] {
            return Ok(a.is_empty() && b.is_empty());
        }
        one.consume(len);
        other.consume(len);
    }
}
