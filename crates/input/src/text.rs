//! Text files: UTF-8, or UTF-16 with its byte-order mark.

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::Encoding;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A stream of UTF-8 without a byte-order mark.
pub fn decoded(bytes: impl Read) -> impl Read {
    encoding_rs_io::DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

/// Reads and decodes a whole file of at most `max_bytes`.
pub fn read(path: &Path, max_bytes: u64) -> Result<String> {
    decode(&read_bytes(path, max_bytes)?).with_context(|| path.display().to_string())
}

/// Reads a whole file of at most `max_bytes`, without decoding it.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let cannot = || format!("cannot read {}", path.display());
    let (mut bytes, file) = (Vec::new(), File::open(path).with_context(cannot)?);
    // A pipe has no length, and is read up to the limit.
    let len = file.metadata().with_context(cannot)?.len();
    if len <= max_bytes {
        file.take(max_bytes + 1).read_to_end(&mut bytes).with_context(cannot)?;
    }
    ensure!(
        len.max(bytes.len() as u64) <= max_bytes,
        "{} is larger than the limit of {} for such a file",
        path.display(),
        bytesize::ByteSize(max_bytes)
    );
    Ok(bytes)
}

/// Decodes a file, and ends each line with `\n`. A legacy code page is refused, since the file does not say
/// which it is.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    match text.find(|c: char| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER)) {
        Some(at) => Err(anyhow!(
            "line {} is not {} text; save the file as UTF-8",
            line_of(&text, at),
            encoding.name()
        )),
        None => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
    }
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// A control character, or one that XML does not allow.
fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// A name or a title: one short line that is fit to print.
pub fn label(text: &str) -> Result<String, String> {
    use crate::limits::TEXT_CHARS;
    let label = text.trim();
    let fit = !label.is_empty() && label.chars().count() <= TEXT_CHARS && !label.contains(is_unprintable);
    fit.then(|| label.to_owned())
        .ok_or_else(|| format!("expected one line of 1 to {TEXT_CHARS} printable characters"))
}

/// A count with its noun: "1 round", "2 rounds".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The start of someone's text, safe to print in a message.
pub fn excerpt(text: &str) -> String {
    const CHARS: usize = 200;
    // Secrets are hidden before the cut, since a login that was cut short could not be told from other text.
    let text = factorium_system::secret::hidden(text);
    let start = text.chars().take(CHARS).map(|c| if is_unprintable(c) { ' ' } else { c });
    start.chain(text.chars().nth(CHARS).map(|_| '…')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marked_encodings_are_read_and_others_are_refused() {
        let utf16: Vec<u8> = "\u{feff}é\r\n1".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode(&utf16).unwrap(), "é\n1");
        assert_eq!(decode("\u{feff}é\n1".as_bytes()).unwrap(), "é\n1");
        assert!(decode(b"a\ncaf\xe9").unwrap_err().to_string().contains("line 2 is not UTF-8"));
        assert!(decode(b"a\0b\0").is_err());
    }
}
