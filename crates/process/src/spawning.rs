//! What a child is started with, and whether the system allows one more.

use factorium_system::secret;
use std::ffi::OsStr;
use std::process::Command;
use std::sync::RwLock;

/// A command whose environment lacks factorium's credentials. Every child starts from here, which `clippy.toml`
/// enforces, and one of our own that needs a credential is [given it](secret::variables).
#[allow(clippy::disallowed_methods, reason = "this is the function that the others use instead")]
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in secret::variables() {
        command.env_remove(name);
    }
    command
}

/// How many further threads or processes the system allows at this moment, up to `wanted`.
pub fn spare_threads(wanted: usize) -> usize {
    let gate = RwLock::new(());
    let count = std::thread::scope(|scope| {
        let closed = gate.write();
        let start = |_| {
            std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, || drop(gate.read())).ok()
        };
        let threads = Vec::from_iter((0..=wanted).map_while(start));
        drop(closed);
        threads.into_iter().filter_map(|thread| thread.join().ok()).count()
    });
    if count <= wanted {
        // A thread still counts against the limit for a moment after it has been joined.
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    count.min(wanted)
}
