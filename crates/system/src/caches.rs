//! The sizes of the processor's caches, by which the multiplier cuts its work into blocks.

use once_cell::race::OnceBox;

/// Bytes of each cache of data that one core can use, rounded down to a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Caches {
    pub first: usize,
    pub second: usize,
    pub last: usize,
}

impl Caches {
    /// The caches of a processor that does not tell.
    const USUAL: Self = Self { first: 32 << 10, second: 512 << 10, last: 32 << 20 };

    /// The sizes of three levels, within the range for which blocks make sense. A server's last cache may be far larger
    /// than that, but dozens of cores share it.
    fn of_levels([first, second, third]: [Option<usize>; 3]) -> Self {
        let within = |bytes: Option<usize>, usual: usize, least: usize, most: usize| {
            1 << bytes.unwrap_or(usual).clamp(least, most).ilog2()
        };
        Self {
            first: within(first, Self::USUAL.first, 16 << 10, 128 << 10),
            second: within(second, Self::USUAL.second, 256 << 10, 2 << 20),
            last: within(third.or(second), Self::USUAL.last, 4 << 20, 32 << 20),
        }
    }
}

/// This processor's caches, which are read once.
#[inline]
pub fn caches() -> Caches {
    static CACHES: OnceBox<Caches> = OnceBox::new();
    *CACHES.get_or_init(|| Box::new(Caches::of_levels(levels())))
}

/// The C library has asked the processor already.
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64", not(miri)))]
fn levels() -> [Option<usize>; 3] {
    [libc::_SC_LEVEL1_DCACHE_SIZE, libc::_SC_LEVEL2_CACHE_SIZE, libc::_SC_LEVEL3_CACHE_SIZE]
        // SAFETY: the call only reads a setting.
        .map(|name| usize::try_from(unsafe { libc::sysconf(name) }).ok().filter(|&bytes| bytes > 0))
}

#[cfg(all(target_os = "macos", not(miri)))]
fn levels() -> [Option<usize>; 3] {
    [c"hw.l1dcachesize", c"hw.l2cachesize", c"hw.l3cachesize"].map(|name| {
        let (mut bytes, mut len) = (0usize, size_of::<usize>());
        // SAFETY: the name is a C string, and the call writes at most `len` bytes.
        unsafe {
            libc::sysctlbyname(name.as_ptr(), (&raw mut bytes).cast(), &mut len, std::ptr::null_mut(), 0)
        };
        Some(bytes).filter(|&bytes| bytes > 0)
    })
}

/// Linux lists the cache of data, that of instructions, and then the further levels. Other systems lack these files.
#[cfg(any(
    miri,
    not(any(target_os = "macos", all(target_os = "linux", target_env = "gnu", target_arch = "x86_64")))
))]
fn levels() -> [Option<usize>; 3] {
    [0, 2, 3].map(|index: u8| {
        let path =
            Some(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/size")).filter(|_| !cfg!(miri))?;
        std::fs::read_to_string(path).ok()?.trim().strip_suffix('K')?.parse::<usize>().ok()?.checked_mul(1024)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_and_missing_sizes_become_powers_of_two_within_the_range() {
        assert_eq!(Caches::of_levels([None; 3]), Caches::USUAL);
        let server = Caches::of_levels([Some(48 << 10), Some(1280 << 10), Some(300 << 20)]);
        assert_eq!(server, Caches { first: 32 << 10, second: 1 << 20, last: 32 << 20 });
        let two_levels = Caches::of_levels([Some(1), Some(12 << 20), None]);
        assert_eq!(two_levels, Caches { first: 16 << 10, second: 2 << 20, last: 8 << 20 });
    }
}
