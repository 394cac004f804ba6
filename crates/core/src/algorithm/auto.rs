//! Borwein's nested squaring over the bits of the prime exponents: with the *layer* Lᵦ the product of the primes
//! whose exponent has bit b, the number is (…(L₂)²·L₁)²·L₀. Each layer is a tree of packed words, built
//! beside the squarings above it. Powers of the radix are never multiplied.
//!
//! A product by a layer passes over the whole number, and costs more than the square before it. So the
//! layers are taken in pairs, as x⁴·(L₁²·L₀), where they are short beside x.

use crate::Error;
use crate::backend::{Import, Modelled, Multiply, balanced};
use crate::primes::{Factorisation, Factors, Formula, Kind, Progression, pack};
use crate::tuning::{LONG_FACTOR_LIMBS, PAIRED_RATIO, PAIRED_WORDS, PARALLEL_SIEVED, PLAIN_TERMS};
use factorium_mul::tree_work;
use factorium_system::parallel::join_if;
use rug::Integer;

/// Any number of the family, once it has been admitted.
pub fn evaluate<B: Import>(b: &B, factorisation: Factorisation) -> Result<B::Number, Error> {
    let (monitor, cofactor) = (b.monitor(), factorisation.cofactor());
    let listing = cofactor.map_or(0.0, |cofactor| cofactor.work(cofactor.places()));
    // Of the numbers that come here, only a binomial has such terms, and no powers beside them.
    if let Some(cofactor) = cofactor.filter(|cofactor| cofactor.is_long()) {
        monitor.expect(|| {
            listing + tree_work((cofactor.bits_at_most(cofactor.places()) / b.limb_bits()) as usize)
        });
        return Ok(long_product(b, &cofactor.long_factors(cofactor.places(), monitor)));
    }
    let mut factors = Factors::of(factorisation, monitor)?;
    let places = factors.take(B::RADIX_PRIMES);
    monitor.expect(|| listing + work(&factors, b.limb_bits()));
    Ok(nested_squares(b, &factors, places))
}

/// The terms of a formula, if they are so few or so long that taking prime powers out of them would cost more than it saves.
pub fn plain_terms(formula: &Formula) -> Option<Progression> {
    let terms = match formula.kind() {
        Kind::Range(terms) => Progression::clone(terms),
        &Kind::Multifactorial { n, step: step @ 3.. } => Progression::down_from(n, step),
        _ => return None,
    };
    (terms.count < PLAIN_TERMS || terms.first_word().is_none()).then_some(terms)
}

/// The product of terms as they are.
pub fn of_terms<B: Import>(b: &B, terms: &Progression) -> B::Number {
    if let Some(first) = terms.first_word() {
        let mut words = Vec::with_capacity(terms.count as usize + 1);
        pack(&mut words, (0..terms.count).map(|i| first + i * terms.step));
        return b.product(&words);
    }
    let (limbs, count) = (terms.last().as_limbs().len(), terms.count);
    let each = LONG_FACTOR_LIMBS.div_ceil(limbs) as u64;
    b.monitor().expect(|| tree_work((terms.bits() / b.limb_bits()) as usize));
    balanced(b, &Vec::from_iter((0..count).step_by(each as usize)), each as usize * limbs, &|&start| {
        let mut term = terms.part(start..count).first;
        let mut product = term.clone();
        for _ in start + 1..count.min(start + each) {
            term += terms.step;
            product *= &term;
        }
        b.import(product.as_limbs())
    })
}

/// The product of factors of about one length.
pub fn long_product<B: Import>(b: &B, factors: &[Integer]) -> B::Number {
    let words = factors.first().map_or(0, |first| first.as_limbs().len());
    balanced(b, factors, words, &|factor| b.import(factor.as_limbs()))
}

/// The product of all the layers, shifted by `places`.
pub fn nested_squares<B: Multiply>(b: &B, factors: &Factors, places: u64) -> B::Number {
    let layer = |bit: u32| {
        let words = factors.layer(bit, b.monitor());
        Part { number: b.product(&words), words: words.len() as u64 }
    };
    from_layer(b, Depth::of(factors), &layer, 0, places).number
}

/// What [`nested_squares`] will count as progress, found by running it on lengths alone.
fn work(factors: &Factors, limb_bits: f64) -> f64 {
    let (model, bits) = (Modelled::default(), factors.bits_of_layers());
    let layer = |bit: u32| {
        let limbs = bits[bit as usize] / limb_bits;
        model.add(tree_work(limbs as usize));
        Part { number: limbs, words: (bits[bit as usize] / 64.0) as u64 }
    };
    from_layer(&model, Depth::of(factors), &layer, 0, 0);
    model.work()
}

/// A product, and how many words went into it.
pub struct Part<N> {
    pub number: N,
    pub words: u64,
}

/// How many layers a number has, which is one or more, and about how many bits the lowest of them has.
#[derive(Clone, Copy)]
pub struct Depth {
    pub layers: u32,
    pub bits: u64,
}

impl Depth {
    fn of(factors: &Factors) -> Self {
        Self { layers: factors.layers(), bits: factors.sieved() }
    }
}

/// The product of the layers from `bit` on, as if that were the lowest. `layer` multiplies one out.
pub fn from_layer<B: Multiply>(
    b: &B,
    depth: Depth,
    layer: &(impl Fn(u32) -> Part<B::Number> + Sync),
    bit: u32,
    places: u64,
) -> Part<B::Number> {
    if bit + 1 == depth.layers {
        let Part { number, words } = layer(bit);
        return Part { number: b.shift(number, places), words };
    }
    let large = B::THREADED && depth.bits >> bit >= PARALLEL_SIEVED;
    let (root, (upper, lower)) = join_if(
        large,
        || (bit + 2 < depth.layers).then(|| from_layer(b, depth, layer, bit + 2, 0)),
        || join_if(large, || layer(bit + 1), || layer(bit)),
    );
    let pair_words = 2 * upper.words + lower.words;
    let root_words = root.as_ref().map_or(0, |root| 4 * root.words);
    let (upper, lower) = (upper.number, lower.number);
    let (half, last) = match root {
        None => (upper, lower),
        Some(Part { number, .. }) if root_words >= PAIRED_WORDS.max(PAIRED_RATIO * pair_words) => {
            join_if(large, || b.square_running(number), move || b.mul(&b.square(&upper), &lower))
        }
        Some(Part { number, .. }) => (b.mul_running(b.square_running(number), upper, 0), lower),
    };
    Part { number: b.mul_running(b.square_running(half), last, places), words: root_words + pair_words }
}
