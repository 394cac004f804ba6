//! Tells a compressed file by its first bytes. None is unpacked here, since a pipe does that as well.

/// This many bytes at the start of a file tell every format.
pub const MARK_BYTES: usize = 10;

/// The program that packed a file, and the command that writes its contents to standard output.
pub fn packer(start: &[u8]) -> Option<(&'static str, &'static str)> {
    Some(match start {
        [0x1f, 0x8b, ..] => ("gzip", "gzip -dc"),
        [0x1f, 0x9d, ..] => ("compress", "gzip -dc"),
        // The first four bytes of bzip2's mark could be digits in base 36.
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..] => ("bzip2", "bzip2 -dc"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "xz -dc"),
        [0x5d, 0, 0, ..] => ("lzma", "xz -dc"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", "zstd -dc"),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("lz4", "lz4 -dc"),
        [b'L', b'Z', b'I', b'P', 1, ..] => ("lzip", "lzip -dc"),
        [b'P', b'K', 3, 4, ..] => ("zip", "unzip -p"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => ("7-Zip", "7z e -so"),
        _ => return None,
    })
}
