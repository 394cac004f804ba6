//! Runs a job in a store. It waits for files, so it has a thread of its own, which sends any digits to the caller's.

use crate::digits::{PIECE_BYTES, Target, Tell, about, hand_over};
use crate::errors::exception;
use crate::pool::{Share, wait};
use factorium::{Cancel, Error, Job, Radix};
use pyo3::prelude::*;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// How long a job that was stopped may take to give up its lock, so that the same call can resume it at once.
const STOPPING: Duration = Duration::from_secs(5);

enum Message {
    /// Some digits, or none to have the file flushed. The job waits until the caller has done that.
    Piece(Vec<u8>),
    End(Result<(), Error>),
}

struct Pipe {
    messages: Sender<Message>,
    taken: Receiver<()>,
}

impl Pipe {
    fn send(&self, piece: &[u8]) -> io::Result<()> {
        let sent = self.messages.send(Message::Piece(piece.to_vec())).ok();
        sent.and_then(|()| self.taken.recv().ok()).ok_or_else(|| io::Error::other("the caller has left"))
    }
}

impl Write for Pipe {
    fn write(&mut self, digits: &[u8]) -> io::Result<usize> {
        let piece = &digits[..digits.len().min(PIECE_BYTES)];
        self.send(piece).map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send(&[])
    }
}

/// After an exception the job is kept, since it is removed only once its digits have been flushed.
pub fn write(py: Python, job: Job, radix: Radix, target: Target, tell: Tell) -> PyResult<()> {
    let ((sender, messages), (take, taken), cancel, share) =
        (channel(), channel(), Cancel::new(), Share::default());
    let (noted, messages) = (share.clone(), Mutex::new(messages));
    let job = job.cancel(cancel.clone()).on_progress(move |done| noted.set(done));
    let path = if let Target::Path(path) = &target { Some(path.clone()) } else { None };
    std::thread::Builder::new().name("factorium".to_owned()).spawn(move || {
        let end = match path {
            Some(path) => job.write_file(radix, path),
            None => job.write(radix, Pipe { messages: sender.clone(), taken }),
        };
        _ = sender.send(Message::End(end));
    })?;
    let follow = || loop {
        match (wait(py, &messages, || tell(share.get()))?, &target) {
            (Message::End(end), _) => return Ok(end),
            (Message::Piece(piece), Target::Sink(sink)) => {
                py.check_signals().and_then(|()| tell(share.get())).and_then(|()| hand_over(sink, &piece))?;
                _ = take.send(());
            }
            (Message::Piece(_), Target::Path(_)) => unreachable!("the job writes a path itself"),
        }
    };
    match (follow(), &target) {
        (Ok(Err(Error::Io(error))), Target::Path(path)) => Err(about(path, error)),
        (Ok(end), _) => end.map_err(exception),
        (Err(raised), _) => {
            cancel.cancel();
            drop(take);
            let next = || messages.lock().ok()?.recv_timeout(STOPPING).ok();
            py.detach(|| while let Some(Message::Piece(_)) = next() {});
            Err(raised)
        }
    }
}
