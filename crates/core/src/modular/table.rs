//! Factorials modulo one prime power, with the multiples of p left out, at evenly spaced points.
//!
//! ```text
//!   0 ── stride ── 2·stride ── x ── 3·stride ── … ── reach        p/2 ─ ─ ─ p − 1
//!                              └─ the factors to the nearest point         └ modulo a prime, a mirror image (Wilson)
//! ```
//!
//! A short table has every point. One for a small q covers the whole period, up to q.

use super::Pass;
use super::prime_power::PrimePower;
use super::runs::{BLOCK_BYTES, Run, Runs};
use crate::tuning::{DENSE_TABLE, LONGEST_BLOCK, MOST_TABLE_POINTS, SHIFTED_COLUMN, TABLE_POINTS, rates};
use strength_reduce::StrengthReducedU64;

/// A table with a longer stride is no way to a short run.
const QUICK_STRIDE: u64 = 1 << 13;

pub const DENSITIES: usize = 3;
const _: () = assert!(DENSE_TABLE.checked_pow(3).is_some());

/// Which points a table has.
#[derive(Clone, Copy)]
pub struct Extent {
    part: PrimePower,
    /// The largest x that the table gives. It may lie less than a stride beyond the last point.
    reach: u64,
    /// The distance between two points, which is a power of two.
    stride: u64,
}

impl Extent {
    /// The least extent that covers a run, if there is one that would speed it up. Each is about twice the one before.
    pub fn covering(run: Run) -> Option<Self> {
        let part @ PrimePower { p, e, q } = run.part;
        if q.0 <= DENSE_TABLE {
            return Some(Self { part, reach: q.0 - 1, stride: 1 });
        }
        let (furthest, last) =
            (ends(run).map(|x| mirrored(part, x)).into_iter().max()?, if e == 1 { p / 2 } else { p - 1 });
        let reach = furthest.checked_next_power_of_two()?.min(last);
        let block = Run { part, first: 1, count: reach }.block(LONGEST_BLOCK).filter(|_| reach > DENSE_TABLE);
        let stride = block.map_or(1, |block| block.min((reach / TABLE_POINTS).next_power_of_two()));
        let extent = Self { part, reach, stride };
        (extent.speeds_up(run) && reach / stride <= MOST_TABLE_POINTS).then_some(extent)
    }

    pub fn speeds_up(self, run: Run) -> bool {
        run.count >= self.stride && ends(run).into_iter().all(|x| mirrored(self.part, x) <= self.reach)
    }

    /// Which of [`DENSITIES`] it has: every point, points that are quick to walk from, or fewer.
    pub fn density(self) -> usize {
        usize::from(self.stride > 1) + usize::from(self.stride > QUICK_STRIDE)
    }

    pub fn reach(self) -> u64 {
        self.reach
    }

    /// The modelled time to build the table.
    pub fn nanoseconds(self) -> f64 {
        let factors = match self.stride {
            ..SHIFTED_COLUMN => rates::DIRECT_FACTOR * self.reach as f64,
            stride => self.factors().nanoseconds(stride),
        };
        factors + rates::TABLE_POINT * (self.reach / self.stride) as f64
    }

    /// The memory to build the table twice.
    pub fn bytes(self) -> u64 {
        16 * (self.reach / self.stride) + BLOCK_BYTES * self.stride
    }

    fn factors(self) -> Run {
        Run { part: self.part, first: 1, count: self.reach / self.stride * self.stride }
    }
}

/// A run is the factorial of the second over that of the first.
fn ends(run: Run) -> [u64; 2] {
    [run.first - 1, run.first + (run.count - 1)]
}

/// The x, or its mirror image if that is less.
fn mirrored(PrimePower { p, e, .. }: PrimePower, x: u64) -> u64 {
    if e == 1 { x.min(p - 1 - x) } else { x }
}

/// A residue as a numerator and a denominator, so that many share one inversion.
type Fraction = [u64; 2];

pub struct Table {
    pub extent: Extent,
    points: Vec<u64>,
    /// p and q, with reciprocals that spare the divisions.
    divisors: [StrengthReducedU64; 2],
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.points == other.points
    }
}

impl Table {
    pub fn new(extent: Extent, runs: &Runs, pass: Pass) -> Self {
        let Extent { part: PrimePower { p, q, .. }, reach, stride } = extent;
        let mut points = match stride {
            1 => Vec::from_iter((1..=reach).map(|x| if x % p == 0 { 1 } else { x })),
            _ => runs.columns(extent.factors(), stride, pass),
        };
        points.insert(0, 1);
        let mut product = 1;
        for point in &mut points {
            product = q.mul(product, *point);
            *point = product;
        }
        Self { extent, points, divisors: [p, q.0].map(StrengthReducedU64::new) }
    }

    /// The product of a run, if the table speeds it up.
    pub fn product(&self, run: Run) -> Option<u64> {
        let ([after, last], mut fraction) = (Some(ends(run)).filter(|_| self.extent.speeds_up(run))?, [1; 2]);
        self.multiply(&mut fraction, 0, last)?;
        self.multiply(&mut fraction, 1, after)?;
        Some(self.divided(fraction))
    }

    /// The residue of n! over the factorials of `below`, if the table reaches far enough. There are none, or two whose sum is n.
    pub fn quotient<const N: usize>(&self, n: u64, below: [u64; N]) -> Option<u64> {
        let (Extent { part: PrimePower { p, e, q }, stride, .. }, [by_p, by_q]) =
            (self.extent, self.divisors);
        // From a level at which one k is n, all cancels.
        let next = |&(n, below): &(u64, [u64; N])| {
            (n >= p && !below.contains(&n)).then(|| (n / by_p, below.map(|k| k / by_p)))
        };
        let (levels, mut exponent) = (std::iter::successors(Some((n, below)), next), 0);
        for (n, below) in levels.clone().skip(1) {
            exponent += n - below.iter().sum::<u64>();
            if exponent >= u64::from(e) {
                return Some(0);
            }
        }
        let mut fraction = Some([p.pow(exponent as u32), 1]).filter(|_| stride <= QUICK_STRIDE)?;
        let (mut periods, is_whole_period) = (0, q.0 <= DENSE_TABLE);
        for (n, below) in levels {
            let mut within_period = |x: u64| {
                let (whole, rest) = StrengthReducedU64::div_rem(x, by_q);
                periods ^= whole;
                rest
            };
            let (n, below) = (within_period(n), below.map(within_period));
            if is_whole_period {
                // Three such residues fit a word.
                let [above, under] = fraction;
                let under = below.iter().fold(under, |under, &k| under * self.points[k as usize]);
                fraction = [above * self.points[n as usize] % by_q, under % by_q];
            } else {
                self.multiply(&mut fraction, 0, n)?;
                below.into_iter().try_for_each(|k| self.multiply(&mut fraction, 1, k))?;
            }
        }
        // The units of a whole period make −1, but modulo 8, 16, … they make 1 (Gauss).
        Some(q.negated_if(periods & 1 == 1 && (p > 2 || e < 3), self.divided(fraction)))
    }

    /// Multiplies one side of a fraction by the factorial of an x below q.
    fn multiply(&self, fraction: &mut Fraction, mut side: usize, x: u64) -> Option<()> {
        let Extent { part: part @ PrimePower { q, .. }, reach, stride } = self.extent;
        let near = Some(mirrored(part, x)).filter(|&near| near <= reach)?;
        // x!·(p − 1 − x)! is −1 for an even x, and otherwise 1.
        side ^= usize::from(near != x);
        let index = (((near + stride / 2) >> stride.ilog2()) as usize).min(self.points.len() - 1);
        fraction[side] = q.mul(fraction[side], q.negated_if(near != x && x & 1 == 0, self.points[index]));
        let point = index as u64 * stride;
        if point != near {
            let between = Run { part, first: point.min(near) + 1, count: point.abs_diff(near) };
            side ^= usize::from(point > near);
            fraction[side] = q.mul(fraction[side], between.one_by_one());
        }
        Some(())
    }

    fn divided(&self, [above, below]: Fraction) -> u64 {
        let q = self.extent.part.q;
        q.mul(above, q.invert(below))
    }
}
