//! The size of a quotient of factorials, by Stirling's formula.

use super::Quotient;

/// ln(n!/k!) for n = k + count, without the cancellation that two logarithms would suffer when k is close to n.
fn ln_falling(n: f64, k: f64, count: f64) -> f64 {
    let ln_ratio = if count < k { (-count / n).ln_1p() } else { (k / n).ln() };
    count * (n.ln() - 1.0) - (k + 0.5) * ln_ratio + (1.0 / n - 1.0 / k) / 12.0
}

/// The logarithm of `count` factors x·(x + 1)⋯, for any x from 1 on.
pub fn ln_rising(x: f64, count: f64) -> f64 {
    if count < 1.0 { 0.0 } else { x.ln() + ln_falling(x + (count - 1.0), x, count - 1.0) }
}

/// The binary logarithm of the quotient, to well within a bit for any that fits in memory.
pub fn bits(quotient: &Quotient) -> f64 {
    let over = |n: u64, k: u64| ln_falling(n.max(1) as f64, k.max(1) as f64, (n.max(1) - k.max(1)) as f64);
    let (k, rest) = quotient.cancelled();
    let ln = over(quotient.n(), k) - rest.iter().map(|&k| over(k, 1)).sum::<f64>();
    ln.max(0.0) / std::f64::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bit_lengths_are_close_even_when_huge_factorials_cancel() {
        let close = |n, over: &[u64], expected: f64| {
            let bits = bits(&Quotient::new(n, over.iter().copied()));
            assert!((bits - expected).abs() < 0.05, "{n} over {over:?}: {bits}");
        };
        close(0, &[], 0.0);
        close(5, &[], 120f64.log2());
        close(1000, &[], 8529.398);
        close(52, &[47, 5], 2_598_960f64.log2());
        close(u64::MAX, &[u64::MAX - 3, 3], 192.0 - 6f64.log2());
        close(u64::MAX, &[u64::MAX], 0.0);
    }
}
