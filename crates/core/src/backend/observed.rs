//! A backend that shows each of its multiplications to a clock, or to a monitor.

use super::{Arithmetic, Import, Multiply, Schoolbook, Value, product_tree, schoolbook};
use factorium_mul::{Monitor, product_work};
use rug::Integer;

pub trait Observer: Sync {
    /// Whether the observer sees each product of a tree, or the tree as one.
    const LOOKS_INTO_TREES: bool;

    /// The operands have so many words. Without a second one it is a square.
    fn observe<T>(&self, a: usize, b: Option<usize>, multiply: impl FnOnce() -> T) -> T;

    fn monitor(&self) -> &Monitor {
        Monitor::NONE
    }
}

impl Observer for Monitor {
    const LOOKS_INTO_TREES: bool = true;

    fn observe<T>(&self, a: usize, b: Option<usize>, multiply: impl FnOnce() -> T) -> T {
        let product = multiply();
        self.spend(product_work(a, b));
        product
    }

    fn monitor(&self) -> &Monitor {
        self
    }
}

pub trait Length {
    fn words(&self) -> usize;
}

impl Length for Integer {
    fn words(&self) -> usize {
        self.as_limbs().len()
    }
}

impl Length for schoolbook::Limbs {
    fn words(&self) -> usize {
        self.len().div_ceil(2)
    }
}

/// Shows every product, square and product by a word to an observer.
pub struct Observed<'a, B, O>(pub B, pub &'a O);

impl<B: Multiply<Number: Length>, O: Observer> Multiply for Observed<'_, B, O> {
    type Number = B::Number;

    fn monitor(&self) -> &Monitor {
        self.1.monitor()
    }

    fn word(&self, word: u64) -> B::Number {
        self.0.word(word)
    }

    fn mul(&self, a: &B::Number, b: &B::Number) -> B::Number {
        self.1.observe(a.words(), Some(b.words()), || self.0.mul(a, b))
    }

    fn mul_word(&self, a: B::Number, word: u64) -> B::Number {
        self.1.observe(a.words(), Some(1), || self.0.mul_word(a, word))
    }

    fn shift(&self, a: B::Number, places: u64) -> B::Number {
        self.0.shift(a, places)
    }

    fn finish(&self, a: B::Number) -> Value {
        self.0.finish(a)
    }

    fn square(&self, a: &B::Number) -> B::Number {
        self.1.observe(a.words(), None, || self.0.square(a))
    }

    fn times(&self, a: B::Number, b: &B::Number) -> B::Number {
        self.1.observe(a.words(), Some(b.words()), || self.0.times(a, b))
    }

    fn product(&self, words: &[u64]) -> B::Number {
        if O::LOOKS_INTO_TREES {
            product_tree(self, words)
        } else {
            self.1.observe(words.len(), None, || self.0.product(words))
        }
    }
}

impl<B: Import<Number: Length>, O: Observer> Import for Observed<'_, B, O> {
    fn import(&self, limbs: &[u64]) -> B::Number {
        self.0.import(limbs)
    }
}

/// The other backends get their division from GMP, observed or not.
impl<O: Observer> Arithmetic for Observed<'_, Schoolbook, O> {
    fn wide(&self, value: u128) -> Self::Number {
        self.0.wide(value)
    }

    fn div_word(&self, a: Self::Number, word: u64) -> Self::Number {
        self.0.div_word(a, word)
    }

    fn div(&self, a: Self::Number, b: &Self::Number) -> Self::Number {
        self.0.div(a, b)
    }

    fn gcd(&self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        self.0.gcd(a, b)
    }
}
