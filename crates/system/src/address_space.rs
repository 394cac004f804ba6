//! The limits of `ulimit -v` and `ulimit -d`, which count the addresses that a process has mapped, used or not.

/// The smaller limit's worth of bytes that this process may still map. `None` if it has neither limit.
pub fn left() -> Option<u64> {
    let limits = limits();
    limits.iter().any(Option::is_some).then_some(())?;
    limits.into_iter().zip(mapped()).filter_map(|(limit, mapped)| Some(limit?.saturating_sub(mapped))).min()
}

/// Whether addresses are too scarce to reserve more of them than will be used.
pub fn is_limited() -> bool {
    limits().iter().any(Option::is_some)
}

/// The limit on all mappings, and that on those which can be written.
#[cfg(all(unix, not(miri)))]
fn limits() -> [Option<u64>; 2] {
    [rlimit::Resource::AS, rlimit::Resource::DATA]
        .map(|resource| resource.get_soft().ok().filter(|&limit| limit != rlimit::INFINITY))
}

#[cfg(any(not(unix), miri))]
fn limits() -> [Option<u64>; 2] {
    [None; 2]
}

/// What counts against each limit. Only Linux says, and only Linux holds mappings to these limits.
fn mapped() -> [u64; 2] {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    ["VmSize:", "VmData:"].map(|key| kibibytes(&status, key).unwrap_or(0) << 10)
}

/// The figure on the line that starts with `key`, in a file of `/proc`.
pub fn kibibytes(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}
