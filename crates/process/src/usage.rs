//! What this process has used.

use std::time::Duration;

/// The CPU time of all this process's threads.
pub fn cpu_time() -> Option<Duration> {
    cpu_time::ProcessTime::try_now().ok().map(|time| time.as_duration())
}

/// The part of [`cpu_time()`] that was spent in the kernel. Most kernels split the two by the ticks
/// of a clock, so it is right only on average.
pub fn system_time() -> Option<Duration> {
    #[cfg(unix)]
    return of(libc::RUSAGE_SELF).map(|usage| usage.system);
    #[cfg(not(unix))]
    None
}

#[cfg(unix)]
pub(super) fn of(who: libc::c_int) -> Option<super::Usage> {
    let mut usage = std::mem::MaybeUninit::<libc::rusage>::uninit();
    // SAFETY: the call fills the structure if it succeeds, and only then is it read.
    let usage = unsafe { (libc::getrusage(who, usage.as_mut_ptr()) == 0).then(|| usage.assume_init()) }?;
    let [user, system] = [usage.ru_utime, usage.ru_stime]
        .map(|time| Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64));
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Some(super::Usage { cpu: user + system, system, peak_bytes: usage.ru_maxrss as u64 * unit })
}

/// This process's own peak of resident bytes, on Linux. `getrusage` would start from its parent's.
pub fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kibibytes.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}
