//! A read from a folder that may never return, as on a network mount whose server has lost the request.
//!
//! A thread cannot be taken out of such a read. So each try has a thread of its own, one that is late gets a second
//! beside it, and the first answer counts. The wait is an [outage](crate::outage) like any other.

use crate::outage::Outages;
use anyhow::Result;
use std::io;
use std::path::Path;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

/// The first try is late after the first of these. Each further one has twice as long, up to the second.
const LATE: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(60)];
/// A try that fails after longer than this has failed for its wait, and is repeated.
const SLOW: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(250);

/// Whether the folder is served over a network or by a program, as far as the system says.
pub fn is_remote(_folder: &Path) -> bool {
    #[cfg(target_os = "linux")]
    {
        /// NFS, SMB in two versions, FUSE, Lustre, Ceph, 9P, GPFS and BeeGFS.
        const KINDS: [u32; 9] = [
            0x6969,
            0xff53_4d42,
            0xfe53_4d42,
            0x6573_5546,
            0x0bd0_0bd0,
            0x00c3_6400,
            0x0102_1997,
            0x4750_4653,
            0x1983_0326,
        ];
        rustix::fs::statfs(_folder).is_ok_and(|facts| KINDS.contains(&(facts.f_type as u32)))
    }
    #[cfg(not(target_os = "linux"))]
    false
}

/// Tries a read until it returns. The outer error is that of an outage which has lasted too long.
pub fn retry<T: Send + 'static>(
    outages: &Outages,
    read: impl Fn() -> io::Result<T> + Clone + Send + 'static,
) -> Result<io::Result<T>> {
    let (answer, answers) = channel();
    let start = || {
        let (answer, read, began) = (answer.clone(), read.clone(), Instant::now());
        let thread = std::thread::Builder::new().stack_size(64 << 10);
        thread.spawn(move || _ = answer.send((read(), began.elapsed()))).is_ok()
    };
    if !start() {
        return Ok(read());
    }
    let (mut backoff, mut deadline, mut began) = (outages.backoff(), LATE[0], Instant::now());
    loop {
        let has_failed = match answers.recv_timeout(POLL) {
            Ok((Err(error), took)) if took > SLOW && error.kind() != io::ErrorKind::NotFound => true,
            Ok((outcome, _)) => {
                backoff.end();
                return Ok(outcome);
            }
            Err(_) => false,
        };
        backoff.after("a read has not returned")?;
        if has_failed || began.elapsed() > deadline {
            (deadline, began) = (LATE[1].min(2 * deadline), Instant::now());
            start();
        }
    }
}
