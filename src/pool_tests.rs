//! How callers share the global pool.

use crate::Integer;
use factorium_system::parallel::sharing;
use std::sync::Mutex;
use std::sync::mpsc::channel;

/// Every thread of the pool is held until the small computations have ended, so they would never end if they waited.
#[test]
fn a_small_computation_does_not_wait_for_a_large_one() {
    let (release, released) = channel::<()>();
    let (hold, held) = channel();
    let released = Mutex::new(released);
    std::thread::scope(|scope| {
        let occupy = |_: rayon::BroadcastContext| {
            hold.send(()).unwrap();
            _ = released.lock().unwrap().recv();
        };
        scope.spawn(move || sharing(1e13, || rayon::broadcast(occupy)));
        (0..rayon::current_num_threads()).for_each(|_| held.recv().unwrap());
        let (mut digits, expected) = (Vec::new(), Integer::from(Integer::factorial(200_000)));
        let value = crate::factorial(200_000)
            .and_then(|value| crate::write_decimal(200_000, &mut digits).map(|()| value));
        drop(release);
        assert!(value.unwrap() == expected && digits == expected.to_string().as_bytes());
    });
}
