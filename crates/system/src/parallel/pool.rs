//! Starts pools of as many threads as the machine allows, which may be none.
//!
//! rayon gives up if one of its threads cannot be started, and for its global pool there is no second try. So the
//! threads are started first, and the pool is then built for those that exist.

use crate::address_space;
use once_cell::race::{OnceBool, OnceNonZeroUsize};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::io;
use std::num::NonZero;
use std::sync::mpsc::{Sender, channel};

/// Under `ulimit -v`, a pool has one thread for so many bytes. glibc reserves a quarter of that for the thread's heap,
/// and a thread that gets no heap takes a whole page for each allocation.
const ADDRESSES_PER_THREAD: u64 = 256 << 20;

static HAS_GLOBAL: OnceBool = OnceBool::new();

/// The cores that this process may use.
pub fn cores() -> usize {
    static CORES: OnceNonZeroUsize = OnceNonZeroUsize::new();
    CORES.get_or_init(|| std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN)).get()
}

/// As many threads as rayon would start.
pub fn default_size() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
    asked.map_or_else(cores, NonZero::get).min(rayon::max_num_threads())
}

/// Threads that wait to be given to a pool. Those that are not end when this is dropped.
struct Idle(Vec<Sender<ThreadBuilder>>);

impl Idle {
    fn start(wanted: usize) -> Self {
        let room = address_space::left().map(|left| (left / ADDRESSES_PER_THREAD) as usize);
        let start = |_: usize| {
            let ((give, given), (is_up, up)) = (channel::<ThreadBuilder>(), channel::<Box<u8>>());
            let serve = move || {
                _ = is_up.send(Box::new(0));
                given.recv().map(ThreadBuilder::run)
            };
            std::thread::Builder::new().name("factorium".to_owned()).spawn(serve).ok()?;
            if room.is_some() {
                // Once the thread has allocated, its heap counts in what a computation finds left.
                _ = up.recv();
            }
            Some(give)
        };
        Self((0..wanted.min(room.unwrap_or(wanted))).map_while(start).collect())
    }

    fn take(&mut self, thread: ThreadBuilder) -> io::Result<()> {
        let given = self.0.pop().and_then(|idle| idle.send(thread).ok());
        given.ok_or_else(|| io::Error::other("a thread has ended"))
    }
}

/// A pool of up to `wanted` threads, or `None` if not one can be started.
pub fn start(wanted: usize) -> Option<ThreadPool> {
    let mut idle = Idle::start(wanted);
    let pool = ThreadPoolBuilder::new().num_threads(NonZero::new(idle.0.len())?.get());
    pool.spawn_handler(|thread| idle.take(thread)).build().ok()
}

/// Whether rayon's global pool can be used. It is started here, unless the program has done that.
pub(crate) fn has_global() -> bool {
    HAS_GLOBAL.get_or_init(|| {
        let mut idle = Idle::start(default_size());
        let count = idle.0.len();
        if count > 0 {
            // Building fails only if there is a pool already.
            _ = ThreadPoolBuilder::new()
                .num_threads(count)
                .spawn_handler(|thread| idle.take(thread))
                .build_global();
        }
        count > 0
    })
}

/// Makes this thread one of up to `wanted` in the global pool, so that small jobs wake no other.
pub fn join_global(wanted: usize) {
    HAS_GLOBAL.get_or_init(|| {
        let mut idle = Idle::start(wanted - 1);
        let pool = ThreadPoolBuilder::new().num_threads(1 + idle.0.len()).use_current_thread();
        pool.spawn_handler(|thread| idle.take(thread)).build_global().is_ok()
    });
}
