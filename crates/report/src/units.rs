//! Numbers as people read them.

use factorium_bench::analysis::{Interval, Median};

/// Three significant digits, or all of those before the point.
pub(crate) fn three_digits(value: f64) -> String {
    let decimals = [99.95, 9.995, 0.9995, 0.099_95, 0.009_995, 0.000_999_5]
        .iter()
        .take_while(|&&bound| value != 0.0 && value.abs() < bound)
        .count();
    format!("{value:.decimals$}")
}

/// The unit in which a time has one to three digits before the point, and its nanoseconds.
pub(crate) fn time_unit(nanoseconds: f64) -> (&'static str, f64) {
    let larger = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)];
    larger.into_iter().find(|&(_, unit)| nanoseconds >= 0.9995 * unit).unwrap_or(("ns", 1.0))
}

pub(crate) fn time(nanoseconds: f64) -> String {
    let (name, unit) = time_unit(nanoseconds);
    format!("{} {name}", three_digits(nanoseconds / unit))
}

pub(crate) fn byte_unit(bytes: f64) -> (&'static str, f64) {
    [("GB", 1e9), ("MB", 1e6), ("kB", 1e3)]
        .into_iter()
        .find(|&(_, unit)| bytes >= 0.9995 * unit)
        .unwrap_or(("B", 1.0))
}

pub(crate) fn bytes(bytes: f64) -> String {
    let (name, unit) = byte_unit(bytes);
    format!("{} {name}", three_digits(bytes / unit))
}

/// At most four significant digits, and no zeros at the end of a fraction.
pub(crate) fn significant(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// A round number, without the error of the arithmetic that led to it.
pub(crate) fn short(value: f64) -> String {
    grouped(significant(value))
}

/// A ratio with its interval: `1.84× [1.70, 1.95]`.
pub(crate) fn ratio(ratio: Median) -> String {
    let interval = |Interval { low, high }| format!(" [{}, {}]", three_digits(low), three_digits(high));
    format!("{}×{}", three_digits(ratio.value), ratio.interval.map(interval).unwrap_or_default())
}

/// A share with its interval: `98.2% [97.9, 98.4]`.
pub(crate) fn share(share: Median) -> String {
    let interval = |Interval { low, high }| format!(" [{:.1}, {:.1}]", 100.0 * low, 100.0 * high);
    format!("{:.1}%{}", 100.0 * share.value, share.interval.map(interval).unwrap_or_default())
}

/// A ratio as a change: 1.2 is +20.0%.
pub(crate) fn percent(ratio: f64) -> String {
    match ratio {
        ..1e3 => format!("{:+.1}%", (ratio - 1.0) * 100.0),
        1e3..1e6 => format!("{}×", short(ratio)),
        _ => "over 10⁶×".to_owned(),
    }
}

/// A number with commas between its thousands.
pub fn grouped(number: impl thousands::Separable) -> String {
    number.separate_with_commas()
}

/// 2.5k for 2,500, and 10M for 10,000,000. A size that is not so round keeps all its digits.
pub(crate) fn compact(n: u64) -> String {
    let units = [(1_000_000_000, "G"), (1_000_000, "M"), (1000, "k")];
    match units.into_iter().find(|&(unit, _)| n >= unit) {
        Some((unit, letter)) if n.is_multiple_of(unit / 10) => format!("{}{letter}", n as f64 / unit as f64),
        _ => grouped(n),
    }
}

/// A power of ten with a raised exponent: 10⁵.
pub(crate) fn power_of_ten(exponent: i32) -> String {
    let raised =
        |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_keep_three_digits_across_each_change_of_unit() {
        let times = [7.0, 99.96, 999.4, 999.6, 12_345.0, 1.6e9, 2.863_893e12].map(time);
        assert_eq!(times, ["7.00 ns", "100 ns", "999 ns", "1.00 µs", "12.3 µs", "1.60 s", "2864 s"]);
        assert_eq!([power_of_ten(12), power_of_ten(-3), grouped(1_234_567)], ["10¹²", "10⁻³", "1,234,567"]);
        assert_eq!([10, 2500, 2501, 10_000_000].map(compact), ["10", "2.5k", "2,501", "10M"]);
        assert_eq!([1.2, 2000.4, 1e20].map(percent), ["+20.0%", "2,000×", "over 10⁶×"]);
    }
}
