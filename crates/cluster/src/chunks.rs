//! The objects of a job that has no store, as messages in a stream of its own.
//!
//! An object is cut into chunks, each on a subject of its own, so a range is read without a consumer.
//! The stream keeps one message for each subject: a task that is done again replaces its chunks, and
//! leaves none behind. The last message of an object is its *index*, the sequence numbers of its chunks.

use super::Server;
use crate::names::Names;
use anyhow::Result;
use async_nats::jetstream::stream;
use bytes::Bytes;
use factorium_store::JobName;
use factorium_store::objects::{Extent, Key, Objects, Receiver, Upload};
use futures_util::future::{join_all, try_join_all};
use futures_util::{StreamExt, TryStreamExt};
use std::cell::Cell;

/// A longer chunk would be read for too little of it, and a shorter one would not be worth its request.
const CHUNK_BYTES: std::ops::RangeInclusive<usize> = 16 << 10..=256 << 10;
/// Extents that are read at a time.
const READS: usize = 8;
/// Deletions that are under way at a time.
const DELETIONS: usize = 64;

pub struct Chunks {
    server: Server,
    stream: String,
    /// What every subject of the job starts with.
    prefix: String,
}

impl Chunks {
    pub fn new(server: &Server, job: &JobName, id: u64) -> Self {
        Self {
            server: server.clone(),
            stream: job.data_stream(),
            prefix: format!("{}.{id:016x}", job.subject("data")),
        }
    }

    /// Refuses a new job unless the server has room for its `bytes`.
    pub fn create(server: &Server, job: &JobName, bytes: u64) -> Result<()> {
        let config = stream::Config {
            name: job.data_stream(),
            subjects: vec![format!("{}.>", job.subject("data"))],
            max_messages_per_subject: 1,
            allow_direct: true,
            ..Default::default()
        };
        server.ensure_reserved_stream(
            "make room for the job's numbers",
            config,
            bytes + bytes / 16 + (64 << 10),
        )
    }

    fn subject(&self, key: Key, chunk: impl std::fmt::Display) -> String {
        format!("{}.{key}.{chunk}", self.prefix)
    }

    /// A length that lines up with the ranges of `unit` bytes in which an object is read.
    fn chunk_bytes(&self, unit: usize) -> usize {
        let most = (self.server.client.server_info().max_payload.max(1024) * 9 / 10).min(*CHUNK_BYTES.end());
        let unit = unit * (CHUNK_BYTES.start() / unit).max(1);
        unit.div_ceil(unit.div_ceil(most))
    }

    /// The bytes of an extent. They are too few if a chunk is missing or short.
    async fn fetch(&self, extent: &Extent) -> Result<Vec<u8>> {
        let (Extent { key, bytes: range, .. }, len) = (extent, self.chunk_bytes(extent.unit));
        let mut bytes = Vec::with_capacity(range.len());
        for chunk in range.start / len..range.end.div_ceil(len) {
            let subject = self.subject(*key, chunk);
            let found = self.server.window.pass(len, self.server.last_on(&self.stream, &subject)).await?;
            let payload = found.unwrap_or_default().1;
            let wanted = range.start.saturating_sub(chunk * len)..len.min(range.end - chunk * len);
            bytes.extend_from_slice(payload.get(wanted).unwrap_or_default());
        }
        Ok(bytes)
    }

    async fn delete_messages(&self, sequences: impl Iterator<Item = u64>) -> Result<()> {
        let deletions = futures_util::stream::iter(sequences)
            .map(|sequence| self.server.delete_message(&self.stream, sequence));
        deletions.buffer_unordered(DELETIONS).try_collect().await
    }
}

impl Objects for Chunks {
    fn extent_bytes(&self) -> usize {
        1 << 20
    }

    fn part_bytes(&self, _: usize) -> usize {
        2 << 20
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn read(&self, extents: &[Extent], receiver: Receiver) -> Result<Option<Key>> {
        for (first, batch) in (0..).step_by(READS).zip(extents.chunks(READS)) {
            let fetched = self.server.retry("read a number", async || {
                try_join_all(batch.iter().map(|extent| self.fetch(extent))).await
            })?;
            if let Some(bad) = (0..batch.len()).find(|&i| !receiver(first + i, &fetched[i])) {
                return Ok(Some(batch[bad].key));
            }
        }
        Ok(None)
    }

    fn create(&self, key: Key, unit: usize) -> Box<dyn Upload + '_> {
        Box::new(Transfer {
            chunks: self,
            key,
            len: self.chunk_bytes(unit),
            rest: Vec::new(),
            sequences: Vec::new(),
        })
    }

    fn list(&self) -> Result<Vec<Key>> {
        self.server.retry("list the job's numbers", async || {
            let stream = self.server.jetstream.get_stream(&self.stream).await?;
            let subjects: Vec<(String, usize)> =
                stream.info_with_subjects(format!("{}.*.index", self.prefix)).await?.try_collect().await?;
            Ok(subjects.iter().filter_map(|(subject, _)| Key::parse(subject.rsplit('.').nth(1)?)).collect())
        })
    }

    fn delete(&self, keys: &[Key]) -> Result<()> {
        let delete = async |key: Key| {
            let Some((own, index)) = self.server.last_on(&self.stream, &self.subject(key, "index")).await?
            else {
                return Ok(());
            };
            self.delete_messages(index.as_chunks::<8>().0.iter().map(|&bytes| u64::from_le_bytes(bytes)))
                .await?;
            self.server.delete_message(&self.stream, own).await
        };
        self.server.retry("delete a number", async || {
            futures_util::stream::iter(keys.iter().copied())
                .map(&delete)
                .buffer_unordered(READS)
                .try_collect()
                .await
        })
    }
}

struct Transfer<'a> {
    chunks: &'a Chunks,
    key: Key,
    len: usize,
    /// What did not fill a chunk.
    rest: Vec<u8>,
    /// The sequence numbers of the chunks so far.
    sequences: Vec<u64>,
}

impl Upload for Transfer<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let (Chunks { server, stream, .. }, mut bytes) =
            (self.chunks, Bytes::from([&self.rest[..], &part].concat()));
        self.rest =
            bytes.split_off(if is_last { bytes.len() } else { bytes.len() / self.len * self.len }).to_vec();
        // A server that pushes back takes only some of the chunks, and only the others are sent again.
        let chunks = Vec::from_iter(
            (self.sequences.len()..).zip(bytes.chunks(self.len)).map(|chunk| (chunk, Cell::new(None))),
        );
        let send = async |((chunk, payload), sequence): &((usize, &[u8]), Cell<Option<u64>>)| -> Result<()> {
            if sequence.get().is_none() {
                let subject = self.chunks.subject(self.key, chunk);
                let append = server.append(stream, subject, bytes.slice_ref(payload));
                sequence.set(Some(server.window.pass(payload.len(), append).await?));
            }
            Ok(())
        };
        server.retry("store a number", async || {
            join_all(chunks.iter().map(&send)).await.into_iter().collect::<Result<()>>()
        })?;
        self.sequences.extend(chunks.iter().filter_map(|chunk| chunk.1.get()));
        if is_last {
            let index = Bytes::from_iter(self.sequences.iter().flat_map(|sequence| sequence.to_le_bytes()));
            server.retry("store a number", async || {
                server.append(stream, self.chunks.subject(self.key, "index"), index.clone()).await
            })?;
        }
        Ok(())
    }
}
