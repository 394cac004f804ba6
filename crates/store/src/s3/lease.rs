//! Keeps a second coordinator off a job on S3, which has no locks.
//!
//! Each coordinator writes an object of its own, and then lists those of the others. So of two that start
//! together, at least one sees the other. It renews its object every two seconds, and one that stays the same for
//! longer belongs to a coordinator that has died. No clocks are compared, and no conditional write is needed.

use super::S3;
use super::bucket::Bucket;
use crate::backing::Lock;
use crate::directory::{is_lease, lease_name};
use anyhow::Result;
use bytes::Bytes;
use factorium_process::Background;
use object_store::ObjectStoreExt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

const RENEWAL: Duration = Duration::from_secs(2);
/// Another's lease is read this often, and has expired if it stays the same so many times.
const WATCH: (Duration, u32) = (Duration::from_millis(500), 14);
/// How the text of a lease starts, before and after its coordinator has found that the job is its own.
const STATES: [&str; 2] = ["asking", "holding"];

#[derive(Default)]
struct State {
    is_held: AtomicBool,
    is_lost: AtomicBool,
    released: Notify,
}

impl State {
    fn text(&self, renewals: u64) -> Bytes {
        format!("{} {renewals}", STATES[usize::from(self.is_held.load(SeqCst))]).into()
    }
}

pub struct Lease {
    state: Arc<State>,
    runtime: Arc<Background>,
    renewal: JoinHandle<()>,
}

impl Lease {
    /// Takes the lease on a folder, or gives `None` if a live coordinator has it.
    pub fn acquire(s3: &S3, folder: &str) -> Result<Option<Self>> {
        let (name, state) = (lease_name(fastrand::u64(..)), Arc::<State>::default());
        let (bucket, path) = (&s3.bucket, format!("{folder}/{name}"));
        s3.runtime.block_on(bucket.put(&bucket.key(&path), state.text(0)))?;
        let renewal = s3.runtime.spawn(renew(bucket.clone(), path, state.clone()));
        let lease = Self { state, runtime: s3.runtime.clone(), renewal };
        for other in s3.runtime.block_on(bucket.list(folder))? {
            let path = format!("{folder}/{}", other.name);
            if is_lease(&other.name)
                && other.name != name
                && s3.runtime.block_on(prevails(bucket, path, other.name < name))?
            {
                return Ok(None);
            }
        }
        lease.state.is_held.store(true, SeqCst);
        Ok(Some(lease))
    }
}

/// Whether another's lease is alive, and either holds the job or `wins_ties`. An expired one is deleted.
async fn prevails(bucket: &Bucket, path: String, wins_ties: bool) -> Result<bool> {
    let (first, mut is_alive) = (bucket.get(&path).await?, false);
    for _ in 0..WATCH.1 {
        sleep(WATCH.0).await;
        let Some(text) = bucket.get(&path).await? else { return Ok(false) };
        is_alive = Some(&text) != first.as_ref();
        if is_alive && (wins_ties || text.starts_with(STATES[1].as_bytes())) {
            return Ok(true);
        }
    }
    if !is_alive {
        bucket.delete(&[path]).await?;
    }
    Ok(false)
}

/// Renews a lease until it is released. A renewal that fails is not repeated, as the next follows soon.
async fn renew(bucket: Arc<Bucket>, path: String, state: Arc<State>) {
    let key = bucket.key(&path);
    for renewals in 1.. {
        if timeout(RENEWAL, state.released.notified()).await.is_ok() {
            _ = bucket.delete(&[path]).await;
            return;
        }
        match bucket.client.head(&key).await {
            Err(object_store::Error::NotFound { .. }) => return state.is_lost.store(true, SeqCst),
            Err(_) => (),
            Ok(_) => _ = bucket.client.put(&key, state.text(renewals).into()).await,
        }
    }
}

impl Lock for Lease {
    fn is_lost(&self) -> bool {
        self.state.is_lost.load(SeqCst)
    }
}

impl Drop for Lease {
    /// In an outage the object is left to expire.
    fn drop(&mut self) {
        self.state.released.notify_one();
        _ = self.runtime.block_on(async { timeout(2 * RENEWAL, &mut self.renewal).await });
        self.renewal.abort();
    }
}
