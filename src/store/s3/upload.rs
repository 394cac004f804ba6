//! An upload that goes on while its writer computes. An object of one part takes one request.

use super::bucket::{Bucket, Rejected};
use super::{Pending, S3};
use crate::store::transfer::Upload;
use anyhow::{Error, Result};
use bytes::Bytes;
use futures_util::future::join_all;
use object_store::MultipartId;
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;
use std::time::Duration;

/// Two parts, with their checksums. With the one that is being filled, they fit in a resting worker's memory.
pub const BYTES_UNDER_WAY: usize = 11 << 20;
/// An upload that has failed is given this long to take its parts away.
const ABORT: Duration = Duration::from_secs(2);

pub struct Transfer<'a> {
    s3: &'a S3,
    key: Path,
    /// The server's name for an upload in several parts, until that is complete.
    id: Option<Pending<MultipartId>>,
    parts: Vec<Pending<PartId>>,
    bytes: u64,
}

impl<'a> Transfer<'a> {
    pub fn new(s3: &'a S3, path: &str) -> Self {
        Self { s3, key: s3.bucket.key(path), id: None, parts: Vec::new(), bytes: 0 }
    }

    fn start(&self) -> Pending<MultipartId> {
        let (bucket, key) = (self.s3.bucket.clone(), self.key.clone());
        self.s3
            .spawn(async move { bucket.persist("write to", || bucket.client.create_multipart(&key)).await })
    }

    /// Once all parts have ended, joins them, or else takes them away.
    fn end(&mut self, is_whole: bool) -> Result<()> {
        let Some(id) = self.id.take() else { return Ok(()) };
        let (bucket, key, bytes) = (self.s3.bucket.clone(), self.key.clone(), self.bytes);
        let parts = join_all(std::mem::take(&mut self.parts));
        self.s3.track(self.s3.spawn(async move {
            let id = id.await.map_err(Error::msg)?;
            let mut outcome = Ok(());
            if is_whole {
                outcome = complete(&bucket, &key, &id, parts.await, bytes).await;
            }
            if !is_whole || outcome.is_err() {
                _ = tokio::time::timeout(ABORT, bucket.client.abort_multipart(&key, &id)).await;
            }
            outcome
        }))
    }
}

async fn complete(
    bucket: &Bucket,
    key: &Path,
    id: &MultipartId,
    parts: Vec<Result<PartId, String>>,
    bytes: u64,
) -> Result<()> {
    let parts = parts.into_iter().collect::<Result<Vec<PartId>, String>>().map_err(Error::msg)?;
    let Err(error) =
        bucket.persist("write to", || bucket.client.complete_multipart(key, id, parts.clone())).await
    else {
        return Ok(());
    };
    // If the answer to an earlier try was lost, the upload is gone and the object is there.
    if error.is::<Rejected>() && bucket.size(key).await? == Some(bytes) { Ok(()) } else { Err(error) }
}

impl Upload for Transfer<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let (s3, bucket, key) = (self.s3, self.s3.bucket.clone(), self.key.clone());
        if self.id.is_none() && !is_last {
            self.id = Some(self.start());
        }
        let permit = s3.upload_bytes.clone().acquire_many_owned(part.len().min(BYTES_UNDER_WAY) as u32);
        let permit = s3.runtime.block_on(permit)?;
        let Some(id) = self.id.clone() else {
            return s3
                .track(s3.spawn(async move { bucket.put(&key, part).await.inspect(|()| drop(permit)) }));
        };
        let index = self.parts.len();
        self.bytes += part.len() as u64;
        self.parts.push(s3.spawn(async move {
            let id = id.await.map_err(Error::msg)?;
            let put = || bucket.client.put_part(&key, &id, index, part.clone().into());
            bucket.persist("write to", put).await.inspect(|_| drop(permit))
        }));
        // By now the part before the last two has ended, and a long object need not be computed in vain.
        let earlier = index
            .checked_sub(2)
            .and_then(|earlier| futures_util::FutureExt::now_or_never(self.parts[earlier].clone()));
        earlier.transpose().map_err(Error::msg)?;
        if is_last { self.end(true) } else { Ok(()) }
    }

    fn is_blocking(&self) -> bool {
        false
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        // The error that ended the upload is the one worth reporting.
        _ = self.end(false);
    }
}
