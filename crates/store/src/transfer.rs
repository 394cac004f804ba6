//! How bytes go to and from a store.

use anyhow::Result;
use bytes::Bytes;

/// Takes the bytes of the extent with this index, from any thread, and says whether they are sound.
pub type Receiver<'a> = &'a (dyn Fn(usize, &[u8]) -> bool + Sync);

/// An object on its way. It does not count as written if it is dropped before its last part.
pub trait Upload: Send {
    /// Adds the next part of the upload.
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()>;

    /// Whether `write` returns only when its part is stored.
    fn is_blocking(&self) -> bool {
        true
    }
}
