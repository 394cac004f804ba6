//! Sizes in messages.

use bytesize::ByteSize;

/// A number of bytes for people to read, even one beyond 2⁶⁴.
pub fn size(bytes: u128) -> String {
    match u64::try_from(bytes) {
        Ok(bytes) => ByteSize(bytes).display().si().to_string(),
        Err(_) if bytes < 10u128.pow(24) => format!("{:.0} EB", bytes as f64 / 1e18),
        Err(_) if bytes < 10u128.pow(38) => format!("10^{} B", bytes.ilog10()),
        Err(_) => "10^38 B or more".to_owned(),
    }
}
