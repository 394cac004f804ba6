//! Reads many ranges at once. Those that follow each other in an object share a request, whose answer is
//! handed on as it arrives, so a long read waits for the server only once and holds little memory.

use super::bucket::{Bucket, Rejected, unless_missing};
use crate::transfer::Receiver;
use anyhow::Result;
use futures_util::{StreamExt, stream};
use object_store::path::Path;
use object_store::{GetOptions, ObjectStore};
use std::cell::Cell;
use std::ops::Range;

/// Requests that are under way at a time. Each holds about half a megabyte.
const REQUESTS: usize = 16;
/// How many short requests are under way at a time, and the most bytes of a short one. Each holds little more than those.
const SHORT_REQUESTS: (usize, u64) = (64, 128 << 10);
/// One connection is slower than the network, so a long read is shared among them, in requests of this many bytes.
const REQUEST_BYTES: Range<u64> = 1 << 20..64 << 20;

type Ranges<'a> = &'a [(String, Range<u64>)];

/// Gives each range to `receiver`. It stops at a range that is not there or is refused, and returns its index.
pub async fn all(bucket: &Bucket, ranges: Ranges<'_>, receiver: Receiver<'_>) -> Result<Option<usize>> {
    let requests = requests(ranges);
    let is_short = |indices: &Range<usize>| {
        ranges[indices.end - 1].1.end - ranges[indices.start].1.start <= SHORT_REQUESTS.1
    };
    let at_a_time = if requests.iter().all(is_short) { SHORT_REQUESTS.0 } else { REQUESTS };
    let mut ends = stream::iter(requests)
        .map(|indices| one(bucket, ranges, indices, receiver))
        .buffer_unordered(at_a_time);
    while let Some(end) = ends.next().await {
        if let Some(index) = end? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

/// The indices of the ranges of each request.
fn requests(ranges: Ranges) -> Vec<Range<usize>> {
    let total: u64 = ranges.iter().map(|(_, range)| range.end - range.start).sum();
    let most = (2 * total / REQUESTS as u64).clamp(REQUEST_BYTES.start, REQUEST_BYTES.end);
    let mut requests: Vec<Range<usize>> = Vec::new();
    for (index, (path, range)) in ranges.iter().enumerate() {
        let follows = |open: &&mut Range<usize>| {
            let (last_path, last) = &ranges[index - 1];
            last_path == path && last.end == range.start && range.end - ranges[open.start].1.start <= most
        };
        match requests.last_mut().filter(follows) {
            Some(open) => open.end += 1,
            None => requests.push(index..index + 1),
        }
    }
    requests
}

/// Makes one request. After a broken answer, it asks only for the ranges that it has not handed on.
async fn one(
    bucket: &Bucket,
    ranges: Ranges<'_>,
    indices: Range<usize>,
    receiver: Receiver<'_>,
) -> Result<Option<usize>> {
    let (key, next) = (bucket.key(&ranges[indices.start].0), Cell::new(indices.start));
    let ranges = &ranges[..indices.end];
    match bucket.retry("read from", || stream_rest(bucket, &key, ranges, &next, receiver)).await {
        // A range that starts beyond the object's end has no error of its own.
        Err(error) if error.is::<Rejected>() => {
            let is_short = bucket
                .head(&key)
                .await
                .is_ok_and(|found| found.map(|found| found.0) < Some(ranges[next.get()].1.end));
            if is_short { Ok(Some(next.get())) } else { Err(error) }
        }
        other => other.map(|()| Some(next.get()).filter(|&next| next < ranges.len())),
    }
}

/// Moves `next` past each range that `receiver` takes.
async fn stream_rest(
    bucket: &Bucket,
    key: &Path,
    ranges: Ranges<'_>,
    next: &Cell<usize>,
    receiver: Receiver<'_>,
) -> object_store::Result<()> {
    let wanted = ranges[next.get()].1.start..ranges[ranges.len() - 1].1.end;
    let options = GetOptions { range: Some(wanted.into()), ..Default::default() };
    let Some(answer) = unless_missing(bucket.client.get_opts(key, options).await)? else { return Ok(()) };
    let (mut chunks, mut buffer) = (answer.into_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        let mut chunk = match chunk {
            Err(_) if next.get() == ranges.len() => break,
            chunk => chunk?,
        };
        while let Some((_, range)) = ranges.get(next.get()).filter(|_| !chunk.is_empty()) {
            let len = (range.end - range.start) as usize;
            buffer.extend_from_slice(&chunk.split_to(chunk.len().min(len - buffer.len())));
            if buffer.len() == len {
                if !receiver(next.get(), &buffer) {
                    return Ok(());
                }
                buffer.clear();
                next.set(next.get() + 1);
            }
        }
    }
    Ok(())
}
