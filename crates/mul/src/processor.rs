//! What only a measurement can tell of a processor. `just tune` makes a row of the table.

use once_cell::race::OnceBox;

/// How `--transform auto` multiplies on the path `avx512` of one family of processors. On the other paths the FFT has four
/// lanes, and is always the faster.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The vendor and the family, as `lscpu` gives them.
    pub family: (&'static str, u32),
    /// Whether the FFT is faster on eight lanes than on four.
    pub is_wide: bool,
    /// The NTT is the faster if the shorter operand has more limbs.
    pub most_fft_limbs: usize,
}

/// Eight lanes have not been timed on any of these.
const ROWS: [Row; 2] = [
    // Zen 4
    Row { family: ("AuthenticAMD", 25), is_wide: false, most_fft_limbs: 300_000 },
    // Zen 5
    Row { family: ("AuthenticAMD", 26), is_wide: false, most_fft_limbs: 150_000 },
];

/// On each processor that has been timed, the FFT is ahead for as long as its matrix stays in the last cache.
const UNKNOWN: Row = Row { family: ("", 0), is_wide: false, most_fft_limbs: 100_000 };

fn row_of(vendor: &[u8], family: u32) -> Row {
    ROWS.into_iter()
        .find(|row| (row.family.0.as_bytes(), row.family.1) == (vendor, family))
        .unwrap_or(UNKNOWN)
}

/// This processor's row. It is kept, because in a virtual machine asking takes as long as a small factorial.
#[inline]
pub fn row() -> &'static Row {
    static ROW: OnceBox<Row> = OnceBox::new();
    ROW.get_or_init(|| {
        let (vendor, family) = identity();
        Box::new(row_of(bytemuck::bytes_of(&vendor), family))
    })
}

#[cfg(target_arch = "x86_64")]
fn identity() -> ([u32; 3], u32) {
    let (vendor, signature) = (std::arch::x86_64::__cpuid(0), std::arch::x86_64::__cpuid(1).eax);
    ([vendor.ebx, vendor.edx, vendor.ecx], (signature >> 8 & 0xf) + (signature >> 20 & 0xff))
}

#[cfg(not(target_arch = "x86_64"))]
fn identity() -> ([u32; 3], u32) {
    ([0; 3], 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_needs_both_the_vendor_and_the_family() {
        assert_eq!(row_of(b"AuthenticAMD", 26), ROWS[1]);
        assert_eq!([row_of(b"GenuineIntel", 26), row_of(b"AuthenticAMD", 27)], [UNKNOWN; 2]);
    }

    #[test]
    #[cfg(all(target_os = "linux", target_arch = "x86_64", not(miri)))]
    fn the_vendor_and_the_family_are_those_that_linux_gives() {
        let ((vendor, family), text) = (identity(), std::fs::read_to_string("/proc/cpuinfo").unwrap());
        let vendor = str::from_utf8(bytemuck::bytes_of(&vendor)).unwrap();
        assert!(
            text.contains(&format!("vendor_id\t: {vendor}\ncpu family\t: {family}\n")),
            "{vendor} {family}"
        );
    }
}
