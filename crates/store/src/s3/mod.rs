//! A store in an S3 bucket.
//!
//! A request takes tens of milliseconds however small it is, so few wait for each other: [`read`] streams many
//! ranges at once, and [`upload`]s and deletions go on while the caller computes. Every request goes through
//! [`bucket`], which repeats it for as long as an outage lasts. [`link`] tells a slow request from a lost one, and [`lease`] stands in for a file lock.

mod bucket;
mod client;
mod lease;
mod link;
mod read;
mod upload;

pub use upload::part_bytes;

use super::backing::{Backing, Entry, Lock};
use super::transfer::{Receiver, Upload};
use crate::outage::OutagePolicy;
use anyhow::{Result, anyhow};
use bucket::Bucket;
use bytes::Bytes;
use factorium_process::Background;
use futures_util::future::{BoxFuture, Shared, join_all};
use futures_util::{FutureExt, StreamExt, TryStreamExt, stream};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use tokio::sync::Semaphore;

/// Small objects that are fetched at a time.
const GETS: usize = 32;
/// A finished job spends no longer on the uploads of killed writers.
const ABORTING: std::time::Duration = std::time::Duration::from_secs(10);

/// A request that is under way, and that several may wait for.
type Pending<T = ()> = Shared<BoxFuture<'static, Result<T, String>>>;

pub struct S3 {
    bucket: Arc<Bucket>,
    runtime: Arc<Background>,
    /// One permit for each byte that may be on its way up.
    upload_bytes: Arc<Semaphore>,
    /// The uploads and deletions that the next flush must wait for, or whose errors it must return.
    pending: Mutex<Vec<Pending>>,
}

impl S3 {
    /// Opens the store at `location`, which is `bucket/prefix`.
    pub fn open(location: &str, policy: OutagePolicy) -> Result<Self> {
        Ok(Self {
            bucket: Arc::new(Bucket::open(location, policy)?),
            runtime: Arc::new(Background::start()?),
            upload_bytes: Arc::new(Semaphore::new(upload::BYTES_UNDER_WAY)),
            pending: Mutex::default(),
        })
    }

    fn spawn<T: Clone + Send + 'static>(
        &self,
        work: impl Future<Output = Result<T>> + Send + 'static,
    ) -> Pending<T> {
        let task = self.runtime.spawn(work);
        task.map(|ended| {
            ended.unwrap_or_else(|error| Err(error.into())).map_err(|error| format!("{error:#}"))
        })
        .boxed()
        .shared()
    }

    /// The requests that are under way or have failed.
    fn pending(&self) -> MutexGuard<'_, Vec<Pending>> {
        let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
        pending.retain(|request| request.clone().now_or_never() != Some(Ok(())));
        pending
    }

    /// Has the next flush wait for `request`. If an earlier one has failed, that flush is now.
    fn track(&self, request: Pending) -> Result<()> {
        let mut pending = self.pending();
        let has_failed = pending.iter().any(|request| request.peek().is_some_and(Result::is_err));
        pending.push(request);
        drop(pending);
        if has_failed { self.flush() } else { Ok(()) }
    }
}

impl Backing for S3 {
    fn get(&self, paths: &[String]) -> Result<Vec<Option<Bytes>>> {
        self.runtime
            .block_on(stream::iter(paths).map(|path| self.bucket.get(path)).buffered(GETS).try_collect())
    }

    fn read(&self, ranges: &[(String, Range<u64>)], receiver: Receiver) -> Result<Option<usize>> {
        self.runtime.block_on(read::all(&self.bucket, ranges, receiver))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        self.runtime.block_on(self.bucket.list(folder))
    }

    fn create(&self, path: &str) -> Box<dyn Upload + '_> {
        Box::new(upload::Transfer::new(self, path))
    }

    fn delete(&self, paths: Vec<String>) -> Result<()> {
        self.runtime.block_on(self.bucket.delete(&paths))
    }

    fn discard(&self, paths: Vec<String>) {
        let (bucket, mut pending) = (self.bucket.clone(), self.pending());
        let earlier = join_all(pending.clone());
        pending.push(self.spawn(async move {
            if earlier.await.iter().all(Result::is_ok)
                && let Err(error) = bucket.delete(&paths).await
            {
                (bucket.outages.policy.listener)(&format!("warning: {error}"));
            }
            Ok(())
        }));
    }

    fn lock(&self, folder: &str) -> Result<Option<Box<dyn Lock>>> {
        Ok(lease::Lease::acquire(self, folder)?.map(|lease| Box::new(lease) as Box<dyn Lock>))
    }

    fn abort_uploads(&self, start: &str) {
        _ = self
            .runtime
            .block_on(async { tokio::time::timeout(ABORTING, self.bucket.abort_uploads(start)).await });
    }

    fn flush(&self) -> Result<()> {
        let pending = std::mem::take(&mut *self.pending());
        self.runtime
            .block_on(join_all(pending))
            .into_iter()
            .collect::<Result<(), String>>()
            .map_err(|error| anyhow!(error))
    }

    fn outage(&self) -> Option<String> {
        self.bucket.outages.message()
    }

    fn trust_address(&self) {
        self.bucket.trust_address();
    }
}
