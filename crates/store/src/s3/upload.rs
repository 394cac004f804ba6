//! An upload that goes on while its writer computes. An object of one part takes one request.

use super::bucket::{Bucket, Rejected};
use super::{Pending, S3};
use crate::transfer::Upload;
use anyhow::{Error, Result};
use bytes::Bytes;
use futures_util::future::join_all;
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;
use object_store::{Attribute, Attributes, MultipartId};
use std::time::Duration;

/// The bytes of two parts, with their checksums. With the part that is being filled, they fit in an idle worker's memory.
pub const BYTES_UNDER_WAY: usize = 11 << 20;
/// An upload that has failed is given this long to take its parts away.
const ABORT: Duration = Duration::from_secs(2);

/// How often a server that rejects the completion of an upload is asked.
const COMPLETIONS: u32 = 3;
/// Tells the object of one upload from any other of its name.
const MARK: Attribute = Attribute::Metadata(std::borrow::Cow::Borrowed("factorium-upload"));

/// The least bytes in each part of the upload of so many. S3 takes at most 10,000 parts, and none below 5 MiB but the last.
pub fn part_bytes(object_bytes: u64) -> u64 {
    object_bytes.div_ceil(10_000 - 1).max(5 << 20)
}

pub struct Transfer<'a> {
    s3: &'a S3,
    key: Path,
    /// The server's name for an upload in several parts, until that is complete.
    id: Option<Pending<MultipartId>>,
    parts: Vec<Pending<PartId>>,
    mark: String,
}

impl<'a> Transfer<'a> {
    pub fn new(s3: &'a S3, path: &str) -> Self {
        Self {
            s3,
            key: s3.bucket.key(path),
            id: None,
            parts: Vec::new(),
            mark: format!("{:016x}", fastrand::u64(..)),
        }
    }

    fn start(&self) -> Pending<MultipartId> {
        let (bucket, key) = (self.s3.bucket.clone(), self.key.clone());
        let marked = Attributes::from_iter([(MARK, self.mark.clone())]);
        self.s3.spawn(async move {
            bucket
                .retry("write to", || bucket.client.create_multipart_opts(&key, marked.clone().into()))
                .await
        })
    }

    /// Once all parts have ended, joins them, or else takes them away.
    fn end(&mut self, is_whole: bool) -> Result<()> {
        let Some(id) = self.id.take() else { return Ok(()) };
        let (bucket, key, mark) = (self.s3.bucket.clone(), self.key.clone(), self.mark.clone());
        let parts = join_all(std::mem::take(&mut self.parts));
        self.s3.track(self.s3.spawn(async move {
            let id = id.await.map_err(Error::msg)?;
            let mut outcome = Ok(());
            if is_whole {
                outcome = complete(&bucket, &key, &id, parts.await, &mark).await;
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
    mark: &str,
) -> Result<()> {
    let parts = parts.into_iter().collect::<Result<Vec<PartId>, String>>().map_err(Error::msg)?;
    let is_this_one = |(_, attributes): (u64, Attributes)| {
        attributes.get(&MARK).is_some_and(|found| found.as_ref() == mark)
    };
    let mut tries = 0;
    loop {
        let completion = || bucket.client.complete_multipart(key, id, parts.clone());
        let error = match bucket.retry("write to", completion).await {
            Err(error) if error.is::<Rejected>() => error,
            outcome => return outcome.map(drop),
        };
        // If the answer to an earlier try was lost, the upload is gone and its object is there.
        if bucket.head(key).await?.is_some_and(is_this_one) {
            return Ok(());
        }
        tries += 1;
        anyhow::ensure!(tries < COMPLETIONS, error);
    }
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
        self.parts.push(s3.spawn(async move {
            let id = id.await.map_err(Error::msg)?;
            let put = || bucket.client.put_part(&key, &id, index, part.clone().into());
            bucket.retry("write to", put).await.inspect(|_| drop(permit))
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

#[cfg(test)]
mod tests {
    use super::part_bytes;

    #[test]
    fn an_object_of_any_size_takes_parts_that_s3_allows() {
        for bytes in [1, 5 << 20, 52_428_800_000, 52_428_800_001, 60_000_000_000, 5 << 40] {
            let each = part_bytes(bytes);
            assert!(bytes.div_ceil(each) <= 10_000 && (5 << 20..=5 << 30).contains(&each), "{bytes}");
        }
        assert_eq!(part_bytes(50_000_000_000), 5 << 20);
    }
}
