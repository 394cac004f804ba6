//! The look-up tables of the published algorithms, computed from their definitions when compiling.

const fn factorial(n: usize) -> u128 {
    if n < 2 { 1 } else { n as u128 * factorial(n - 1) }
}

const fn odd_part(value: u128) -> u128 {
    value >> value.trailing_zeros()
}

macro_rules! table {
    ($len:literal, |$n:ident| $entry:expr) => {{
        let (mut table, mut $n) = ([0; $len], 0);
        while $n < $len {
            table[$n] = $entry as u64;
            $n += 1;
        }
        table
    }};
}

pub const FACTORIALS: [u64; 7] = table!(7, |n| factorial(n));
pub const ODD_FACTORIALS: [u64; 17] = table!(17, |n| odd_part(factorial(n)));
pub const ODD_SWINGS: [u64; 33] = table!(33, |n| odd_part(factorial(n) / factorial(n / 2).pow(2)));
