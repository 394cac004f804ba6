//! Passes of butterflies over a block.
//!
//! ```text
//! forward:  x ──┬── x + w·y        inverse:  x ──┬── x + y
//!               ╳                                ╳
//!           y ─w┴── x − w·y                  y ──┴── (x − y)/w
//! ```
//!
//! Forward butterflies take and give loose values, and inverse ones tight values. One undoes the other up to a
//! factor of 2.

use super::lanes::Lanes;
use super::roots::Twiddles;
use crate::isa::Words;

#[inline(always)]
pub fn forward_pairs<L: Lanes>(lanes: L, xs: &mut [L::Vector], ys: &mut [L::Vector], root: u64) {
    let w = lanes.constant(root);
    for (x, y) in xs.iter_mut().zip(ys) {
        let (a, b) = (lanes.reduce(*x), lanes.mul(*y, w));
        (*x, *y) = (lanes.add(a, b), lanes.sub(a, b));
    }
}

#[inline(always)]
pub fn inverse_pairs<L: Lanes>(lanes: L, xs: &mut [L::Vector], ys: &mut [L::Vector], root: u64) {
    let w = lanes.constant(root);
    for (x, y) in xs.iter_mut().zip(ys) {
        (*x, *y) = (lanes.reduce(lanes.add(*x, *y)), lanes.mul(lanes.sub(*x, *y), w));
    }
}

/// The four vectors of a radix-4 butterfly, which takes two levels at once.
type Four<L> = [<L as Words>::Vector; 4];

/// The first half of a radix-4 butterfly, given the twiddles of a block and of its two halves.
#[inline(always)]
fn begin<L: Lanes, const FORWARD: bool>(lanes: L, [a, b, c, d]: Four<L>, w: [L::Twiddle; 3]) -> Four<L> {
    if FORWARD {
        let (c, d) = (lanes.mul(c, w[0]), lanes.mul(d, w[0]));
        let (a, b) = (lanes.reduce(a), lanes.reduce_midway(b));
        [lanes.add(a, c), lanes.add(b, d), lanes.sub(a, c), lanes.sub(b, d)]
    } else {
        let (x, y) = (lanes.mul(lanes.sub(a, b), w[1]), lanes.mul(lanes.sub(c, d), w[2]));
        let (a, c) = (lanes.reduce_midway(lanes.add(a, b)), lanes.reduce_midway(lanes.add(c, d)));
        [lanes.add(a, c), lanes.add(x, y), lanes.sub(a, c), lanes.sub(x, y)]
    }
}

/// The second half of a radix-4 butterfly.
#[inline(always)]
fn end<L: Lanes, const FORWARD: bool>(lanes: L, [a, b, c, d]: Four<L>, w: [L::Twiddle; 3]) -> Four<L> {
    if FORWARD {
        let (b, d) = (lanes.mul(b, w[1]), lanes.mul(d, w[2]));
        let (a, c) = (lanes.reduce_midway(a), lanes.reduce_midway(c));
        [lanes.add(a, b), lanes.sub(a, b), lanes.add(c, d), lanes.sub(c, d)]
    } else {
        [lanes.reduce(a), lanes.reduce(b), lanes.mul(c, w[0]), lanes.mul(d, w[0])]
    }
}

/// Takes the butterflies of levels `depth` and `depth + 1` throughout `data`.
///
/// A whole butterfly is a longer chain than a processor can look ahead. So each turn of a loop begins
/// one butterfly, and ends the one before.
#[inline(always)]
fn radix_four<L: Lanes, const FORWARD: bool>(
    lanes: L,
    data: &mut [L::Vector],
    twiddles: Twiddles,
    depth: u32,
) {
    let (quarter, count) = (data.len() >> (depth + 2), 1 << depth);
    let (outer, inner) = (&twiddles.at(depth)[..count], &twiddles.at(depth + 1).as_chunks::<2>().0[..count]);
    if quarter == 1 {
        let blocks = &mut data.as_chunks_mut::<4>().0[..count];
        let mut begun = begin::<L, FORWARD>(lanes, blocks[0], of_block(lanes, outer[0], inner[0]));
        for i in 1..count {
            let next = begin::<L, FORWARD>(lanes, blocks[i], of_block(lanes, outer[i], inner[i]));
            blocks[i - 1] = end::<L, FORWARD>(lanes, begun, of_block(lanes, outer[i - 1], inner[i - 1]));
            begun = next;
        }
        blocks[count - 1] =
            end::<L, FORWARD>(lanes, begun, of_block(lanes, outer[count - 1], inner[count - 1]));
        return;
    }
    let mut rest = data;
    for (&outer, &inner) in outer.iter().zip(inner) {
        let w = of_block(lanes, outer, inner);
        let (a, b, c, d);
        (a, rest) = rest.split_at_mut(quarter);
        (b, rest) = rest.split_at_mut(quarter);
        (c, rest) = rest.split_at_mut(quarter);
        (d, rest) = rest.split_at_mut(quarter);
        let (mut begun, last) = (begin::<L, FORWARD>(lanes, [a[0], b[0], c[0], d[0]], w), quarter - 1);
        for i in 0..last {
            let next = begin::<L, FORWARD>(lanes, [a[i + 1], b[i + 1], c[i + 1], d[i + 1]], w);
            [a[i], b[i], c[i], d[i]] = end::<L, FORWARD>(lanes, begun, w);
            begun = next;
        }
        [a[last], b[last], c[last], d[last]] = end::<L, FORWARD>(lanes, begun, w);
    }
}

#[inline(always)]
fn of_block<L: Lanes>(lanes: L, outer: u64, [left, right]: [u64; 2]) -> [L::Twiddle; 3] {
    [lanes.constant(outer), lanes.constant(left), lanes.constant(right)]
}

/// Transforms `data` forward into `2^levels` blocks, a whole level at a time.
#[inline(always)]
pub fn forward_levels<L: Lanes>(lanes: L, data: &mut [L::Vector], twiddles: Twiddles, levels: u32) {
    if levels % 2 == 1 {
        let (xs, ys) = data.split_at_mut(data.len() / 2);
        forward_pairs(lanes, xs, ys, twiddles.at(0)[0]);
    }
    for pass in 0..levels / 2 {
        radix_four::<L, true>(lanes, data, twiddles, levels % 2 + 2 * pass);
    }
}

/// Undoes [`forward_levels`], up to a factor of `2^levels`.
#[inline(always)]
pub fn inverse_levels<L: Lanes>(lanes: L, data: &mut [L::Vector], twiddles: Twiddles, levels: u32) {
    for pass in (0..levels / 2).rev() {
        radix_four::<L, false>(lanes, data, twiddles, levels % 2 + 2 * pass);
    }
    if levels % 2 == 1 {
        let (xs, ys) = data.split_at_mut(data.len() / 2);
        inverse_pairs(lanes, xs, ys, twiddles.at(0)[0]);
    }
}
