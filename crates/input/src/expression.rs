//! The arguments of a formula, and its modulus: sums of products of numbers, such as `10^9+7` or `119*2^23+1`.

use super::number::{self, EMPTY, LONG, Limit, NEGATIVE, WORD, refusal};
use super::text::excerpt;
use factorium_core::primes::log2;
use rug::Integer;

/// The most numbers in one expression.
const MOST_NUMBERS: usize = 16;
/// A term of a word may be a little larger, as in `2^64-1`.
const TERM: Limit = Limit(40, WORD.1);

/// Evaluates a number of any length and sign.
pub fn long(text: &str) -> Result<Integer, String> {
    evaluate(text, LONG)
}

/// Evaluates a number of any length that is not negative.
pub fn natural(text: &str) -> Result<Integer, String> {
    Some(long(text)?).filter(|number| *number >= 0).ok_or_else(|| refusal(text, NEGATIVE))
}

/// Evaluates a number whose magnitude fits 64 bits.
pub fn signed(text: &str) -> Result<i128, String> {
    let number = evaluate(text, TERM)?;
    number.to_i128().filter(|_| number.as_limbs().len() <= 1).ok_or_else(|| refusal(text, WORD.1))
}

/// Evaluates a number from 0 to 2⁶⁴ − 1.
pub fn word(text: &str) -> Result<u64, String> {
    signed(text)?.try_into().map_err(|_| refusal(text, NEGATIVE))
}

/// What stands before the last `mark` bytes of a text, which are a mark such as `!`.
///
/// A sign, a power, a sum or a product needs its brackets there. Mathematics gives the mark to the last number alone,
/// and our arguments would give it to all that comes before.
pub fn operand(text: &str, mark: usize) -> Result<&str, String> {
    let (operand, mark) = text.split_at(text.len() - mark);
    let bare = operand.trim().trim_start_matches('+');
    let is_an_operator =
        |&(at, sign): &(usize, &str)| !(matches!(sign, "+" | "-" | "−") && bare[..at].ends_with(['e', 'E']));
    let Some((at, sign)) = bare.rmatch_indices(['+', '-', '−', '*', '×', '·', '^']).find(is_an_operator)
    else {
        return Ok(operand);
    };
    if bare.starts_with('(') {
        return Ok(operand);
    }
    let (start, last) = bare.split_at(at + sign.len());
    let [whole, alone] =
        [format!("({bare}){mark}"), format!("{start}({}{mark})", last.trim())].map(|text| excerpt(&text));
    Err(refusal(
        text,
        &format!(
            "is ambiguous: it may be `{whole}` or `{alone}`; write the first with its brackets, or work out the second"
        ),
    ))
}

fn evaluate(text: &str, limit: Limit) -> Result<Integer, String> {
    if let Ok(word) = text.parse::<u64>() {
        return Ok(word.into());
    }
    let bare = text.trim().strip_prefix('(').and_then(|open| open.strip_suffix(')')).unwrap_or(text).trim();
    if bare.is_empty() {
        return Err(EMPTY.to_owned());
    }
    if bare.contains(['(', ')']) {
        return Err(refusal(text, "has brackets, which may stand only around the whole"));
    }
    sum(&bare.replace('−', "-").replace("**", "^").replace(['×', '·'], "*"), limit)
        .map_err(|cause| refusal(text, cause))
}

/// The terms of a sum, each with its sign if it has one.
fn terms(text: &str) -> Vec<&str> {
    let is_between_terms = |&at: &usize| at > 0 && !text[..at].ends_with(['e', 'E', '^']);
    let starts = text.match_indices(['+', '-', '−']).map(|(at, _)| at).filter(is_between_terms);
    let bounds = Vec::from_iter([0].into_iter().chain(starts).chain([text.len()]));
    bounds.windows(2).map(|bounds| &text[bounds[0]..bounds[1]]).collect()
}

fn sum(text: &str, limit: Limit) -> Result<Integer, &'static str> {
    let terms = terms(text);
    if terms.len() + text.matches('*').count() > MOST_NUMBERS {
        return Err("has more than 16 numbers");
    }
    let most_bits = (f64::from(limit.0) + text.len() as f64) * 10f64.log2();
    let times = |product: Integer, factor: &str| {
        let product = product * number::unsigned(factor.trim(), limit)?;
        if product > 0 && log2(&product) > most_bits { Err(limit.1) } else { Ok(product) }
    };
    terms.into_iter().try_fold(Integer::new(), |sum, term| {
        let product = term.strip_prefix(['+', '-']).unwrap_or(term).split('*').try_fold(1.into(), times)?;
        Ok(if term.starts_with('-') { sum - product } else { sum + product })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::ops::Pow;

    #[test]
    fn the_usual_moduli_are_read_as_people_write_them() {
        for text in [
            "10^9+7",
            "1e9+7",
            "1e+9+7",
            "10**9 + 7",
            "(1E9+7)",
            "7+1,000,000,000",
            "2*5e8+8−1",
            "1 000 000 007",
        ] {
            assert_eq!(word(text), Ok(1_000_000_007), "{text}");
        }
        assert_eq!(["119*2^23+1", "7·17×2^23+1"].map(word), [Ok(998_244_353), Ok(998_244_353)]);
        assert_eq!((word("2^64-1"), word("2^61 - 1")), (Ok(u64::MAX), Ok((1 << 61) - 1)));
        assert_eq!(
            ["-5", "−1e3", "-2^2", "(-1)", "3-5"].map(|text| signed(text).unwrap()),
            [-5, -1000, -4, -1, -2]
        );
    }

    #[test]
    fn a_refusal_names_its_cause() {
        let cases = [
            ("3-5", "negative"),
            ("2^64", "too large"),
            ("2^64+1-1", "too large"),
            ("1e99-1e99", "too large"),
            ("1e-1+1", "not a whole"),
            ("1+", "not a number"),
            ("--1", "not a number"),
            ("2*-3", "not a number"),
            ("2^-1", "not a number"),
            ("2^3^2", "not a number"),
            ("(1+2)*(3+4)", "brackets"),
            ("5!", "not a number"),
            ("1,5+1", "ambiguous"),
            ("()", "empty"),
            (&"+1".repeat(17), "more than 16"),
        ];
        for (text, cause) in cases {
            assert!(word(text).unwrap_err().contains(cause), "{text}: {:?}", word(text));
        }
    }

    #[test]
    fn a_mark_after_an_operator_is_refused_with_both_readings() {
        let cases = [
            ("2^3!", 1, "(2^3)!", "2^(3!)"),
            ("2**3#", 1, "(2**3)#", "2**(3#)"),
            ("-3!!", 2, "(-3)!!", "-(3!!)"),
            ("−1!(3)", 4, "(−1)!(3)", "−(1!(3))"),
            ("1e6+1!", 1, "(1e6+1)!", "1e6+(1!)"),
            ("2*1e+3!", 1, "(2*1e+3)!", "2*(1e+3!)"),
            ("-1-1!", 1, "(-1-1)!", "-1-(1!)"),
        ];
        for (text, mark, whole, alone) in cases {
            assert!(operand(text, mark).unwrap_err().contains(&format!("`{whole}` or `{alone}`")), "{text}");
        }
        assert!(
            ["1e+6!", "1e6!", "+3!", "(-1)!", "(2^3)!", "(1e6+1)!"]
                .iter()
                .all(|text| operand(text, 1).is_ok())
        );
    }

    #[test]
    fn a_long_number_has_any_length_but_an_exponent_has_its_limit() {
        let googol = Integer::from(10).pow(100);
        for text in ["1e100", "10^100", "0.01e102", "1e50*1e50", &googol.to_string()] {
            assert_eq!(long(text).as_ref(), Ok(&googol));
        }
        assert!(
            ["1e10000000", "10e10000000", "10^10000000", "2^33219280"].iter().all(|text| long(text).is_ok())
        );
        for text in [
            "1e10000001",
            "10^10000001",
            "100^5000001",
            "2^33219281",
            "1e2000000000",
            "2^30000000*2^30000000",
        ] {
            assert!(long(text).unwrap_err().contains("too large"), "{text}");
        }
    }
}
