//! Checks a result modulo two random primes, in time linear in n.
//!
//! One side is the plain product of the factors; the other is the result, reduced. Neither touches the
//! engine's sieve, the transform or its primes. The primes are drawn from [2⁶¹, 2⁶²), of which there are
//! 2⁵⁵. An error of 2³⁷ bits has at most 2³¹ such factors, so it passes with a chance below 2⁻⁴⁰,
//! and an error in a single digit or limb below 2⁶¹ never does.

use super::blocks::Blocks;
use crate::backend::{Decimal, Numeral, Value};
use crate::primes::{Modulus, Montgomery};
use crate::tuning::{CHECK_TASK_ITEMS, VECTOR_CHECK_LIMBS};
use factorium_mul::{Monitor, Multiplier, Simd};
use rug::Integer;
use std::hash::{BuildHasher, RandomState};

/// A number modulo each of a [`Checker`]'s primes.
pub type Residues = [u64; 2];

/// Two primes, and the residues of things modulo them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Checker(pub(super) [Modulus; 2]);

impl Checker {
    /// Fresh primes, so that no file and no fault can be tailored to them.
    pub fn random() -> Self {
        Self([0, 1].map(|i: u8| {
            // No gap between primes here is as long as the margin.
            let start = (RandomState::new().hash_one(i) >> 3 | 1 << 61).min((1 << 62) - (1 << 12));
            Modulus(Integer::from(start).next_prime().to_u64_wrapping())
        }))
    }

    /// Primes that are drawn once for all the computations of this process, since that takes longer than a small one.
    pub(crate) fn of_process() -> Self {
        static CHECKER: once_cell::race::OnceBox<Checker> = once_cell::race::OnceBox::new();
        *CHECKER.get_or_init(|| Box::new(Self::random()))
    }

    /// The checker of primes that came from elsewhere, if they are safe to compute with.
    pub fn with_primes(primes: [u64; 2]) -> Option<Self> {
        primes.iter().all(|p| (1 << 61..1 << 62).contains(p) && p % 2 == 1).then(|| Self(primes.map(Modulus)))
    }

    /// The two primes.
    pub fn primes(&self) -> [u64; 2] {
        self.0.map(|m| m.0)
    }

    fn each(&self, a: Residues, b: Residues, operation: impl Fn(Modulus, u64, u64) -> u64) -> Residues {
        [0, 1].map(|i| operation(self.0[i], a[i], b[i]))
    }

    /// The residues of a sum.
    pub fn add(&self, a: Residues, b: Residues) -> Residues {
        // Residues that came from elsewhere may be any words.
        self.each(
            a,
            b,
            |m, a, b| if a.max(b) < m.0 { m.add(a, b) } else { m.reduce(u128::from(a) + u128::from(b)) },
        )
    }

    /// The residues of a product.
    pub fn mul(&self, a: Residues, b: Residues) -> Residues {
        self.each(a, b, Modulus::mul)
    }

    /// The residues of an exact quotient, whose divisor neither prime divides.
    pub fn div(&self, a: Residues, b: Residues) -> Residues {
        self.each(a, b, |m, a, b| if b == 1 { m.reduce(a.into()) } else { m.mul(a, m.pow(b, m.0 - 2)) })
    }

    /// The residues of a power.
    pub(crate) fn pow(&self, base: Residues, exponent: u64) -> Residues {
        [0, 1].map(|i| self.0[i].pow(base[i], exponent))
    }

    pub(crate) fn power_of_product(&self, words: &[u64], exponent: u64) -> Residues {
        self.pow(self.of_words(words.iter().copied()), exponent)
    }

    /// The residues of a product of words.
    pub(crate) fn of_words(&self, words: impl Iterator<Item = u64>) -> Residues {
        let moduli = self.0.map(Montgomery::new);
        let times = |(product, count): (Residues, u64), word: u64| {
            ([0, 1].map(|i| moduli[i].mul(product[i], word)), count + 1)
        };
        let (product, count) = words.fold(([1; 2], 0), times);
        self.mul(product, moduli.map(|modulus| modulus.undoing(count)))
    }

    /// The residues of a product of powers, whose bases are binary limbs.
    pub(crate) fn of_powers<'a>(
        powers: impl Iterator<Item = (&'a [u64], u64)>,
        monitor: &Monitor,
    ) -> Residues {
        let (checker, mut powers, mut all) = (Self::of_process(), powers.peekable(), [1; 2]);
        while let Some(&(_, exponent)) = powers.peek() {
            monitor.checkpoint();
            let (run, mut long) = (std::iter::from_fn(|| powers.next_if(|next| next.1 == exponent)), [1; 2]);
            let word = |(limbs, _): (&[u64], u64)| match *limbs {
                [word] => Some(word),
                _ => {
                    long = checker.mul(long, Self::of_binary(limbs));
                    None
                }
            };
            let words = checker.of_words(run.take(CHECK_TASK_ITEMS).filter_map(word));
            all = checker.mul(all, checker.pow(checker.mul(words, long), exponent));
        }
        all
    }

    /// The residues of `limbs` in `base`, least significant first.
    pub fn of_limbs(&self, limbs: &[u64], base: u128) -> Residues {
        let multiplier = Multiplier::best();
        if limbs.len() < VECTOR_CHECK_LIMBS || multiplier.path() == Simd::Portable {
            return self.of_any_limbs(limbs, base);
        }
        let blocks = Blocks::new(self, base, multiplier);
        let (whole, top) = limbs.split_at(limbs.len() / blocks.len() * blocks.len());
        let base_residues = self.0.map(|m| m.reduce(base));
        let low = self.in_tasks(whole, base_residues, &|limbs| blocks.residues(limbs));
        self.add(self.mul(self.of_any_limbs(top, base), self.pow(base_residues, whole.len() as u64)), low)
    }

    /// The residues of `limbs`, from those of each task's share, which starts at a multiple of [`CHECK_TASK_ITEMS`].
    fn in_tasks<T: Sync>(
        &self,
        limbs: &[T],
        base: Residues,
        of: &(impl Fn(&[T]) -> Residues + Sync),
    ) -> Residues {
        if limbs.len() <= CHECK_TASK_ITEMS {
            return of(limbs);
        }
        let (shares, weight) = (
            factorium_system::parallel::map(limbs.chunks(CHECK_TASK_ITEMS), of),
            self.pow(base, CHECK_TASK_ITEMS as u64),
        );
        shares.into_iter().rfold([0; 2], |high, low| self.add(self.mul(high, weight), low))
    }

    fn of_any_limbs<T: Copy + Into<u64> + Sync>(&self, limbs: &[T], base: u128) -> Residues {
        self.by_powers(
            limbs,
            &self.powers(base, (2 * limbs.len().isqrt()).next_multiple_of(4).clamp(4, 1024)),
        )
    }

    /// The residues of binary limbs, by the primes of the process, for a caller that has many short numbers.
    pub(crate) fn of_binary(limbs: &[u64]) -> Residues {
        static POWERS: once_cell::race::OnceBox<Vec<Residues>> = once_cell::race::OnceBox::new();
        let checker = Self::of_process();
        checker.by_powers(limbs, POWERS.get_or_init(|| Box::new(checker.powers(1 << 64, 512))))
    }

    /// The powers of `base`, from the zeroth to the `last`.
    fn powers(&self, base: u128, last: usize) -> Vec<Residues> {
        let base = self.0.map(|m| m.reduce(base));
        std::iter::successors(Some([1; 2]), |&power| Some(self.mul(power, base))).take(last + 1).collect()
    }

    /// The residues of `limbs`, given the first powers of their base.
    fn by_powers<T: Copy + Into<u64> + Sync>(&self, limbs: &[T], powers: &[Residues]) -> Residues {
        let step = powers.len() - 1;
        let below =
            |high: Residues, low: &[T]| self.add(self.mul(high, powers[step]), self.weighted(low, powers));
        self.in_tasks(limbs, powers[1], &|limbs| limbs.chunks(step).rev().fold([0; 2], below))
    }

    /// The sum of each limb times its weight. The weights are below 2⁶², so four products fit 128 bits.
    fn weighted<T: Copy + Into<u64>>(&self, limbs: &[T], weights: &[Residues]) -> Residues {
        let (fours, rest) = limbs.as_chunks::<4>();
        let singles = rest.iter().zip(&weights[4 * fours.len()..]);
        let singles =
            singles.fold([0; 2], |sum, (&limb, &weight)| self.add(sum, self.mul([limb.into(); 2], weight)));
        let reduced = [0, 1].map(|i| {
            // One prime at a time, so that the sum stays in registers.
            let (mut sum, mut overflows) = (0u128, 0u64);
            for (limbs, weights) in fours.iter().zip(weights.as_chunks::<4>().0) {
                let product = |j: usize| u128::from(limbs[j].into()) * u128::from(weights[j][i]);
                let (next, overflow) = sum.overflowing_add(product(0) + product(1) + product(2) + product(3));
                (sum, overflows) = (next, overflows + u64::from(overflow));
            }
            self.0[i].of_limbs(&[sum as u64, (sum >> 64) as u64, overflows])
        });
        self.add(reduced, singles)
    }

    /// The residues of `high · radix^places + low`.
    pub fn joined(&self, high: Residues, radix: u64, places: u64, low: Residues) -> Residues {
        self.add(self.mul(high, self.power_of_product(&[radix], places)), low)
    }

    /// The residues of a finished number.
    pub fn of_value(&self, value: &Value) -> Residues {
        match value {
            Value::Schoolbook(limbs) => self.of_any_limbs(limbs, 1 << 32),
            Value::Binary(integer, _)
                if integer.as_limbs().len() < VECTOR_CHECK_LIMBS && *self == Self::of_process() =>
            {
                Self::of_binary(integer.as_limbs())
            }
            Value::Gmp(integer) | Value::Binary(integer, _) => self.of_limbs(integer.as_limbs(), 1 << 64),
            Value::Decimal(Decimal { limbs, zeros }, _) => {
                self.joined(self.of_limbs(limbs, Decimal::BASE.into()), 10, *zeros, [0; 2])
            }
            Value::Numeral(Numeral { radix, limbs }, _) => self.of_limbs(limbs, radix.limb_base()),
        }
    }
}
