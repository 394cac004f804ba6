//! The workspaces of both operands, as one [`Convolution`].

use super::lanes::Lanes;
use super::layout::Layout;
use super::matrix::Matrix;
use super::workspace::{Small, Workspace};
use crate::base::Base;
use crate::convolution::Convolution;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// Gives `work` the convolution of a layout, which has room for a second operand unless it `is_square`.
pub fn with_convolution<L: Lanes, B: Base>(
    layout: Layout<L>,
    is_small: bool,
    is_square: bool,
    work: &mut dyn FnMut(&mut dyn Convolution),
) {
    let vectors =
        if is_small { Small::<L>::vectors(layout.shape) } else { Matrix::<L>::vectors(layout.shape) };
    let mut cells = layout.context.lease(if is_square { vectors } else { 2 * vectors });
    let (first, second) = cells.split_at_mut(vectors);
    let second = (!is_square).then_some(second);
    match is_small {
        true => work(&mut Operands::<L, B, Small<L>>::new(layout, first, second)),
        false => work(&mut Operands::<L, B, Matrix<L>>::new(layout, first, second)),
    }
}

struct Operands<L, B, W> {
    long: W,
    short: Option<W>,
    kinds: PhantomData<(L, B)>,
}

impl<'w, L: Lanes, B, W: Workspace<'w, L>> Operands<L, B, W> {
    fn new(layout: Layout<'w, L>, long: &'w mut [L::Vector], short: Option<&'w mut [L::Vector]>) -> Self {
        Self {
            long: W::new(layout, long),
            short: short.map(|cells| W::new(layout, cells)),
            kinds: PhantomData,
        }
    }
}

// SAFETY: a `Workspace` makes the same promise.
unsafe impl<'w, L: Lanes, B: Base, W: Workspace<'w, L>> Convolution for Operands<L, B, W> {
    fn prepare(&mut self, short: &[u64]) {
        self.short.iter_mut().for_each(|workspace| workspace.prepare::<B>(short));
    }

    fn convolve(&mut self, piece: &[u64]) {
        self.long.convolve::<B>(piece, self.short.as_ref());
    }

    fn unload(&mut self, product: &mut [MaybeUninit<u64>]) -> f64 {
        self.long.unload::<B>(product);
        0.0
    }
}
