//! Whole numbers: `1000000`, `1_000_000`, `1,000,000`, `1 000 000`, `1e6`, `2.5e6`, `10^6`, `1000!`.

use crate::limits::ARGUMENT_DIGITS;
use factorium_core::primes::log2;
use rug::Integer;
use rug::ops::Pow;
use std::num::IntErrorKind;

/// Marks that group thousands wherever they are used: spaces of several widths, and the apostrophe.
pub(crate) const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

pub(crate) const EMPTY: &str = "the number is empty";
pub(crate) const NEGATIVE: &str = "is negative";
const POINT: &str = "is ambiguous: its point may group thousands or start a fraction";
const COMMA: &str = "is ambiguous: a comma or a space must stand before exactly three digits";
const NOT_A_NUMBER: &str = "is not a number; write it like 1000000, 1_000_000, 1e6 or 10^6";

/// How many digits an exponent may add to a number, and what is said of more.
#[derive(Clone, Copy)]
pub(crate) struct Limit(pub u32, pub &'static str);

pub(crate) const WORD: Limit = Limit(20, "is too large: the limit is 2^64 − 1");
pub(crate) const LONG: Limit = Limit(ARGUMENT_DIGITS, "is too large: an exponent may add ten million digits");

/// Parses the n of a factorial, which may have its `!`.
pub fn parse(text: &str) -> Result<u64, String> {
    word(text, text.trim().strip_suffix('!').unwrap_or(text.trim()))
}

/// Parses a number that fits 64 bits, and has no `!`.
pub fn bare(text: &str) -> Result<u64, String> {
    word(text, text.trim())
}

fn word(text: &str, bare: &str) -> Result<u64, String> {
    let parsed = match bare.strip_prefix(['-', '−']) {
        Some(rest) if rest.starts_with(|c: char| c.is_ascii_digit()) => Err(NEGATIVE),
        _ if bare.is_empty() => return Err(EMPTY.to_owned()),
        _ => unsigned(bare.strip_prefix('+').unwrap_or(bare), WORD),
    };
    parsed.and_then(|number| number.to_u64().ok_or(WORD.1)).map_err(|cause| refusal(text, cause))
}

/// The message that refuses `text`. For an ambiguous mark it shows both readings.
pub fn refusal(text: &str, cause: &str) -> String {
    let text = super::text::excerpt(text);
    let is_mark = |c: char| c == ',' || GROUP_MARKS.contains(&c);
    let readings = match cause {
        POINT => Some([text.replace('.', ""), as_fraction(&text)]),
        COMMA => Some([text.replace(is_mark, ""), text.replacen(is_mark, ".", 1)]),
        _ => None,
    };
    let readings = readings.map(|[whole, fraction]| format!(", so it may be `{whole}` or `{fraction}`"));
    format!("`{text}` {cause}{}", readings.unwrap_or_default())
}

/// Rewrites the three digits after the first point as a fraction that cannot be taken for thousands: 1.5, 1
/// or 1.2340.
fn as_fraction(text: &str) -> String {
    let Some((whole, rest)) = text.split_once('.') else { return text.to_owned() };
    let (fraction, unit) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    match fraction.trim_end_matches('0') {
        "" => format!("{whole}{unit}"),
        digits if digits.len() == 3 => format!("{whole}.{digits}0{unit}"),
        digits => format!("{whole}.{digits}{unit}"),
    }
}

/// Refuses a size such as `1.000M`, whose point may group thousands.
pub fn ensure_point_is_decimal(text: &str) -> Result<(), String> {
    let figure = text.trim().trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
    if figure.ends_with(".000") && is_grouped(figure, &['.']) { Err(refusal(text, POINT)) } else { Ok(()) }
}

/// Parses a number from 1 to `max`.
pub fn count(text: &str, max: usize) -> Result<usize, String> {
    match bare(text)? {
        number if (1..=max as u64).contains(&number) => Ok(number as usize),
        number => Err(format!("{number} is not between 1 and {max}")),
    }
}

pub(crate) fn unsigned(text: &str, limit: Limit) -> Result<Integer, &'static str> {
    if let Some((base, exponent)) = text.split_once('^') {
        let exponent = integer(exponent.trim())?;
        return power(integer(base.trim())?, exponent, limit);
    }
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => match exponent.parse::<i32>() {
            Ok(exponent) => (mantissa, exponent),
            Err(error) if *error.kind() == IntErrorKind::PosOverflow => return Err(limit.1),
            Err(_) => return Err(NOT_A_NUMBER),
        },
        None if text.contains('.') && is_grouped(text, &['.']) => {
            return Err(POINT);
        }
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    if fraction.is_empty() || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(NOT_A_NUMBER);
    }
    let all = digits(whole)? + fraction;
    let significant = all.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(Integer::new());
    }
    let zeros = i64::from(exponent) + (all.len() - significant.len()) as i64 - fraction.len() as i64;
    let zeros = u64::try_from(zeros).map_err(|_| "is not a whole number")?;
    // The zeros that are written out are not the exponent's.
    let limit = Limit(
        limit.0.saturating_add((all.len() - significant.len()).saturating_sub(fraction.len()) as u32),
        limit.1,
    );
    Ok(integer(significant)? * power(10.into(), zeros.into(), limit)?)
}

fn power(base: Integer, exponent: Integer, Limit(digits, too_large): Limit) -> Result<Integer, &'static str> {
    let fits = |&exponent: &u32| {
        base <= 1 || f64::from(exponent) * log2(&base) <= f64::from(digits) * 10f64.log2() + 1e-6
    };
    exponent.to_u32().filter(fits).map(|exponent| (&base).pow(exponent).into()).ok_or(too_large)
}

fn integer(text: &str) -> Result<Integer, &'static str> {
    digits(text)?.parse().map_err(|_| NOT_A_NUMBER)
}

/// The digits of a whole number, without its grouping.
fn digits(text: &str) -> Result<String, &'static str> {
    let is_mark = |c: char| c == ',' || GROUP_MARKS.contains(&c);
    if !text.starts_with(|c: char| c.is_ascii_digit())
        || !text.chars().all(|c| c.is_ascii_digit() || c == '_' || is_mark(c))
    {
        Err(NOT_A_NUMBER)
    } else if text.contains(is_mark) && !is_grouped(text, &[',']) && !is_grouped(text, &GROUP_MARKS) {
        Err(COMMA)
    } else {
        Ok(text.chars().filter(char::is_ascii_digit).collect())
    }
}

/// Whether `marks` cut `text` into thousands.
pub(crate) fn is_grouped(text: &str, marks: &[char]) -> bool {
    text.split(marks).enumerate().all(|(i, group)| {
        let fits =
            if i == 0 { (1..=3).contains(&group.len()) && !group.starts_with('0') } else { group.len() == 3 };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Parses a percentage, with or without its sign, into a fraction.
pub fn percentage(text: &str) -> Result<f64, String> {
    let percent = text.trim().trim_end_matches('%').trim().parse::<f64>().ok();
    let percent = percent.filter(|percent| (0.0..=10_000.0).contains(percent));
    percent
        .map(|percent| percent / 100.0)
        .ok_or_else(|| "expected a percentage, such as 10 or 2.5%".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn every_spelling_of_a_million_is_read() {
        for text in [
            "1000000",
            "1_000_000",
            "1,000,000",
            "1 000 000",
            "1\u{a0}000\u{a0}000",
            "1e6",
            "1E+06",
            "0.1e7",
            "10^6",
            "1000000!",
            " +1000000.0 ",
        ] {
            assert_eq!(parse(text), Ok(1_000_000), "{text}");
        }
        assert_eq!(parse("2.5e6"), Ok(2_500_000));
        assert_eq!(parse("18446744073709551615"), Ok(u64::MAX));
        assert_eq!(parse("0"), Ok(0));
    }

    #[test]
    fn a_refusal_names_its_cause() {
        let cases = [
            ("-1", "negative"),
            ("2.5", "not a whole"),
            ("1e-1", "not a whole"),
            ("1.000", "ambiguous"),
            ("1.000", "`1000` or `1`"),
            ("1.500", "`1500` or `1.5`"),
            ("1,5", "ambiguous"),
            ("1,5", "`15` or `1.5`"),
            ("1.000.000", "ambiguous"),
            ("0,100", "ambiguous"),
            ("2^64", "too large"),
            ("1e20", "too large"),
            ("", "empty"),
            ("ten", "not a number"),
            ("5!!", "not a number"),
            ("inf", "not a number"),
        ];
        for (text, cause) in cases {
            assert!(parse(text).unwrap_err().contains(cause), "{text}: {:?}", parse(text));
        }
    }

    proptest! {
        #![proptest_config(factorium_testing::seeded(20_000))]

        #[test]
        fn whatever_is_accepted_has_the_value_that_it_shows(text in "[-+0-9]{1,3}[0-9.,_ e^!é]{0,8}") {
            let plain = text.replace([',', '_', ' ', '!'], "");
            if let (Ok(number), Ok(float)) = (parse(&text), plain.parse::<f64>()) {
                prop_assert_eq!(number as f64, float);
            }
        }
    }
}
