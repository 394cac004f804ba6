//! A size, or a range of them: `1000..5000+1000` is linear, and `1e3..1e6x10` geometric.

use super::number;
use super::text::excerpt;
use crate::limits;
use itertools::Itertools;

/// How a range goes from one size to the next.
#[derive(Clone, Copy)]
pub enum Stride {
    Step(u64),
    Factor(f64),
}

impl Stride {
    /// Parses the factor of a geometric range, which must be above 1.
    pub fn factor(text: &str) -> Result<Self, String> {
        let factor = text.trim().parse::<f64>().ok().filter(|factor| factor.is_finite() && *factor > 1.0);
        factor
            .map(Self::Factor)
            .ok_or_else(|| format!("the factor `{}` is not a number above 1", excerpt(text)))
    }
}

/// Parses one size, or a range of them.
pub fn parse(text: &str) -> Result<Vec<u64>, String> {
    let Some((from, rest)) = text.split_once("..") else { return Ok(vec![number::parse(text)?]) };
    let shown = excerpt(text);
    // The plus of 1e+6 starts no step.
    let step = rest.rmatch_indices('+').map(|(at, _)| at).find(|&at| !rest[..at].ends_with(['e', 'E']));
    let (to, stride) = match (rest.split_once(['x', '×', '*']), step) {
        (Some((to, factor)), _) => (to, Stride::factor(factor)?),
        (None, Some(at)) => (&rest[..at], Stride::Step(number::parse(&rest[at + 1..])?)),
        (None, None) => {
            return Err(format!("`{shown}` needs a step or a factor, as in 1000..5000+1000 or 1e3..1e6x10"));
        }
    };
    range(number::parse(from)?, number::parse(to)?, stride).map_err(|cause| format!("`{shown}` {cause}"))
}

/// The sizes of a range, with `to` if a stride lands there. Multiples of a factor are rounded to whole numbers.
pub fn range(from: u64, to: u64, stride: Stride) -> Result<Vec<u64>, String> {
    let size = |i: usize| match stride {
        Stride::Step(step) => from.checked_add(step.checked_mul(i as u64)?),
        Stride::Factor(factor) if factor.fract() == 0.0 && factor < 1e19 => {
            from.checked_mul((factor as u64).checked_pow(i as u32)?)
        }
        Stride::Factor(_) if i == 0 => Some(from),
        Stride::Factor(factor) => u64::try_from((from as f64 * factor.powi(i as i32)).round() as u128).ok(),
    };
    match stride {
        _ if from > to => return Err("runs backwards".to_owned()),
        Stride::Step(0) => return Err("has a step of 0".to_owned()),
        Stride::Factor(_) if from == 0 => return Err("starts at 0, which no factor leaves".to_owned()),
        _ => (),
    }
    let sizes: Vec<u64> = (0..=limits::CELLS).map_while(size).take_while(|&n| n <= to).collect();
    match sizes.len() > limits::CELLS {
        true => Err(format!("has more than {} sizes", limits::CELLS)),
        false => Ok(sizes.into_iter().dedup().collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn ranges_are_linear_or_geometric() {
        assert_eq!(parse("1,000"), Ok(vec![1000]));
        assert_eq!(parse("0 .. 1e+1 + 5"), Ok(vec![0, 5, 10]));
        assert_eq!(parse("1000..3500+1e+3"), Ok(vec![1000, 2000, 3000]));
        assert_eq!(parse("1e3..10^5x10"), Ok(vec![1000, 10_000, 100_000]));
        assert_eq!(parse("1..4*1.3"), Ok(vec![1, 2, 3, 4]));
        assert_eq!(parse("3..18446744073709551615x3").unwrap().last(), Some(&3u64.pow(40)));
    }

    #[test]
    fn a_refusal_names_its_cause() {
        let cases = [
            ("1..9", "needs a step"),
            ("9..1+1", "backwards"),
            ("1..9+0", "step of 0"),
            ("0..9x2", "starts at 0"),
            ("1..9x1", "above 1"),
            ("1..9x1,5", "above 1"),
            ("1..1e18+1", "more than"),
        ];
        for (text, cause) in cases {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
    }

    proptest! {
        #![proptest_config(factorium_testing::seeded(5000))]

        #[test]
        fn whatever_is_accepted_ascends(text in "[0-9e^]{1,4}\\.\\.[0-9e^+]{1,5}[+x×][0-9.e]{1,4}") {
            if let Ok(sizes) = parse(&text) {
                prop_assert!(!sizes.is_empty() && sizes.is_sorted_by(|a, b| a < b));
            }
        }
    }
}
