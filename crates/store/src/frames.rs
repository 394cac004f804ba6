//! Checksums on stored bytes, so that any range can be checked without reading the whole object.
//!
//! An object is a run of *frames* of one size, each followed by its 64-bit checksum. The checksum
//! also covers the job, the object's name and the frame's place, so a frame that is sound but in the
//! wrong place counts as damaged too.

use super::objects::{Extent, Key, Objects, Upload};
use anyhow::Result;
use bytes::{Bytes, BytesMut};
use factorium_mul::Monitor;
use factorium_system::parallel::in_parallel;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use twox_hash::XxHash3_64;

/// The length of the checksum after each frame.
pub const CHECKSUM_BYTES: usize = 8;
/// What one thread fills at a time.
const BATCH_BYTES: usize = 64 << 10;

/// An object, and how it is cut into frames.
#[derive(Clone, Copy)]
pub struct Framing {
    pub key: Key,
    /// Bytes in a frame, without its checksum.
    pub frame: usize,
    /// Frames in the ranges in which it is usually read.
    pub unit: usize,
}

impl Framing {
    fn stored(self, frames: usize) -> usize {
        frames * (self.frame + CHECKSUM_BYTES)
    }

    fn checksum(self, job: u64, index: usize, frame: &[u8]) -> [u8; CHECKSUM_BYTES] {
        let facts =
            [job, self.key.set as u64, self.key.part as u64, index as u64, XxHash3_64::oneshot(frame)];
        XxHash3_64::oneshot(facts.map(u64::to_le_bytes).as_flattened()).to_le_bytes()
    }
}

/// The objects of one job, with a count of the bytes that have gone to and from them.
pub struct Frames {
    pub objects: Box<dyn Objects>,
    job: u64,
    moved: AtomicU64,
    pub monitor: Monitor,
}

impl Frames {
    /// The frames of the job with this id, among `objects`.
    pub fn new(objects: Box<dyn Objects>, job: u64) -> Self {
        Self { objects, job, moved: AtomicU64::new(0), monitor: Monitor::default() }
    }

    /// The bytes that have been read and written so far.
    pub fn moved(&self) -> u64 {
        self.moved.load(Relaxed)
    }

    /// Reads ranges of the objects' contents, or names one that is missing or damaged. `receive` gets
    /// a range's index, an offset in that range and the bytes there, one frame at a time.
    pub fn read(
        &self,
        ranges: &[(Framing, Range<usize>)],
        receive: impl Fn(usize, usize, &[u8]) + Sync,
    ) -> Result<Option<Key>> {
        let (mut extents, mut origins) = (Vec::new(), Vec::new());
        for (index, (framing, range)) in ranges.iter().enumerate().filter(|(_, (_, range))| !range.is_empty())
        {
            let (end, most) =
                (range.end.div_ceil(framing.frame), (self.objects.extent_bytes() / framing.stored(1)).max(1));
            for first in (range.start / framing.frame..end).step_by(most) {
                let bytes = framing.stored(first)..framing.stored(end.min(first + most));
                extents.push(Extent { key: framing.key, unit: framing.stored(framing.unit), bytes });
                origins.push((index, first));
            }
        }
        self.objects.read(&extents, &|extent, bytes| {
            self.monitor.checkpoint();
            let (index, first) = origins[extent];
            let (framing, range) = &ranges[index];
            self.moved.fetch_add(bytes.len() as u64, Relaxed);
            bytes.len() == extents[extent].bytes.len()
                && (first..).zip(bytes.chunks(framing.stored(1))).all(|(place, stored)| {
                    let ((frame, checksum), start) = (stored.split_at(framing.frame), place * framing.frame);
                    let wanted = range.start.max(start)..range.end.min(start + framing.frame);
                    let is_sound = framing.checksum(self.job, place, frame) == checksum;
                    if is_sound {
                        receive(
                            index,
                            wanted.start - range.start,
                            &frame[wanted.start - start..wanted.end - start],
                        );
                    }
                    is_sound
                })
        })
    }

    /// A writer for an object whose contents will have so many `bytes`.
    pub fn writer(&self, framing: Framing, bytes: usize) -> Writer<'_> {
        Writer {
            frames: self,
            framing,
            upload: self.objects.create(framing.key, framing.stored(framing.unit)),
            capacity: self.objects.part_bytes(bytes).div_ceil(framing.frame) * framing.frame,
            length: 0,
            open: BytesMut::new(),
            filled: 0,
            full: None,
            spare: BytesMut::new(),
        }
    }
}

/// Writes one object in parts. It fills a part while the one before it is being stored.
pub struct Writer<'a> {
    frames: &'a Frames,
    framing: Framing,
    upload: Box<dyn Upload + 'a>,
    /// The bytes of contents in a whole part of the upload.
    capacity: usize,
    /// The bytes of contents in the parts before the open one.
    length: usize,
    open: BytesMut,
    /// The bytes of contents in the open part.
    filled: usize,
    full: Option<Bytes>,
    spare: BytesMut,
}

impl Writer<'_> {
    /// Adds `len` bytes. `fill` is given an offset among them and the bytes there, one frame at a time.
    pub fn append(&mut self, len: usize, fill: impl Fn(usize, &mut [u8]) + Sync) -> Result<()> {
        let (framing, frame, job) = (self.framing, self.framing.frame, self.frames.job);
        let mut done = 0;
        while done < len {
            self.frames.monitor.checkpoint();
            if self.filled == self.capacity {
                self.full = Some(std::mem::replace(&mut self.open, std::mem::take(&mut self.spare)).freeze());
                (self.length, self.filled) = (self.length + self.capacity, 0);
                if let Some(full) = self.full.take_if(|_| !self.upload.is_blocking()) {
                    self.upload.write(full, false)?;
                }
            }
            let now = self.filled..self.capacity.min(self.filled + len - done);
            let (first, end, before) = (now.start / frame, now.end.div_ceil(frame), self.length / frame);
            if self.open.len() < framing.stored(end) {
                self.open.resize(framing.stored(end), 0);
            }
            let fill_frame = |(place, stored): (usize, &mut [u8])| {
                let ((contents, checksum), start) = (stored.split_at_mut(frame), place * frame);
                let new = now.start.max(start)..now.end.min(start + frame);
                fill(done + new.start - now.start, &mut contents[new.start - start..new.end - start]);
                if new.end == start + frame {
                    checksum.copy_from_slice(&framing.checksum(job, before + place, contents));
                }
            };
            let batch = BATCH_BYTES.div_ceil(frame);
            let batches =
                self.open[framing.stored(first)..framing.stored(end)].chunks_mut(framing.stored(batch));
            let fill_all = || {
                in_parallel(batches.enumerate(), |(i, frames)| {
                    (first + i * batch..).zip(frames.chunks_mut(framing.stored(1))).for_each(fill_frame);
                });
            };
            match self.full.take() {
                Some(full) => {
                    factorium_system::parallel::join(|| self.upload.write(full.clone(), false), fill_all).0?;
                    self.spare = full.try_into_mut().unwrap_or_default();
                }
                None => fill_all(),
            }
            (done, self.filled) = (done + now.len(), now.end);
        }
        Ok(())
    }

    /// Pads the last frame with zeros, and makes the object appear.
    pub fn finish(mut self) -> Result<()> {
        let frame = self.framing.frame;
        self.append(self.filled.next_multiple_of(frame) - self.filled, |_, target| target.fill(0))?;
        self.open.truncate(self.framing.stored(self.filled / frame));
        self.frames.moved.fetch_add(self.framing.stored((self.length + self.filled) / frame) as u64, Relaxed);
        self.upload.write(self.open.freeze(), true)
    }
}
