//! The longest transform, with all limbs at their maximum.
//!
//! Its operand would take 500 GB. But every column of that operand is the same, so one band stands for
//! all of them in pass 1, and a row's square has a closed form. The passes run for real on the band
//! that holds the largest coefficient, and on the row with the last twiddles.

use super::field::{ORDER_BITS, PRIMES, Prime};
use super::transform::Transform;
use super::*;
use crate::{Context, Digit, MAX_STORED_ROWS, Multiplier, Shape, Simd, on_path};
use rug::Integer;
use rug::ops::Pow;

const SHAPE: Shape = Shape { rows: MAX_STORED_ROWS, columns: (1 << MAX_LENGTH_BITS) / MAX_STORED_ROWS };

/// Words that start on a page.
fn words(pages: &mut memmap2::MmapMut) -> &mut [u64] {
    bytemuck::cast_slice_mut(pages)
}

fn pages(words: usize) -> memmap2::MmapMut {
    memmap2::MmapMut::map_anon(8 * words).unwrap()
}

/// Canonical residues as cells of any path, by way of the portable one, whose cells are plain integers.
fn convert(from: Passes, to: Passes, prime: usize, is_convolved: bool, cells: &mut [u64]) {
    let mut bytes = vec![0; packed_bytes(cells.len().min(1 << 12))];
    for cells in cells.chunks_mut(1 << 12) {
        from.pack(prime, cells, is_convolved, &mut bytes);
        to.unpack(prime, &bytes, cells);
    }
}

/// Coefficient `column` of the square of a row whose coefficients all are `a`, as pass 2 stores it:
/// modulo x^m − w[row]², and divided by the rows and by the primes before this one.
fn squared(prime: usize, row: usize, a: u64) -> impl Fn(usize) -> u64 {
    let p: Prime = PRIMES[prime];
    let w = p.pow(p.root_of_unity(ORDER_BITS), u64::from((row as u32).reverse_bits()));
    let divisor = PRIMES[..prime].iter().fold(SHAPE.rows as u64, |all, before| p.mul(all, before.value));
    let scale = p.mul(p.mul(a, a), p.invert(divisor));
    move |column| p.mul(scale, column as u64 + 1 + p.mul(w, (SHAPE.columns - 1 - column) as u64))
}

#[test]
fn the_largest_coefficient_of_the_longest_transform_is_exact() {
    let (band, context) = (Shape { columns: 64, ..SHAPE }, Context::default());
    for (digit, base, multiplier) in Multiplier::each_path()
        .flat_map(|m| [(Digit::Binary56, 1 << 56, m), (Digit::Decimal16, 10u64.pow(16), m)])
    {
        let (terms, tile) = (SHAPE.len() / 2, digit.limbs_in(band.columns));
        assert!(digit.is_exact_for(digit.limbs_in(terms)));
        let passes = Passes { multiplier, digit, shape: SHAPE, context: &context };
        let plain = Passes { multiplier: Multiplier::new(Simd::Portable).unwrap(), ..passes };
        let (mut cells, mut limbs) =
            (pages(band.words()), vec![(digit.limb_base() - 1) as u64; band.rows * tile]);
        passes.forward(band, 0..band.columns, &limbs[..band.rows / 2 * tile], words(&mut cells).into());
        for (prime, row) in (0..PRIME_COUNT).flat_map(|prime| (0..band.rows).map(move |row| (prime, row))) {
            let cells = &mut words(&mut cells)[band.row_start(prime, row)..][..band.columns];
            convert(passes, plain, prime, false, cells);
            let square = squared(prime, row, cells[0]);
            (SHAPE.columns - band.columns..)
                .zip(&mut *cells)
                .for_each(|(column, cell)| *cell = square(column));
            convert(plain, passes, prime, false, cells);
        }
        let carries =
            passes.inverse(band, 0..band.columns, words(&mut cells).into(), true, Lent::from(&mut limbs[..]));
        for (row, (limbs, carry)) in limbs.chunks(tile).zip(carries).enumerate() {
            let places = ((row + 1) * SHAPE.columns - band.columns..(row + 1) * SHAPE.columns).rev();
            let counts = places.fold(Integer::new(), |sum, i| sum * base + (i + 1).min(2 * terms - 1 - i));
            let found = limbs
                .iter()
                .chain(&carry)
                .rev()
                .fold(Integer::new(), |sum, &limb| sum * digit.limb_base() + limb);
            assert!(
                found == counts * Integer::from(base - 1).pow(2),
                "row {row} in {digit:?} on {multiplier:?}"
            );
        }
    }
}

/// On the best path only: the others take this route in `leaves_of_several_vectors_multiply_as_single_ones_do`.
#[test]
fn the_last_row_of_the_longest_transform_is_squared_exactly() {
    let (context, prime, row) = (Context::default(), 2, SHAPE.rows - 1);
    let passes = Passes {
        multiplier: Multiplier::new(Simd::Auto).unwrap(),
        digit: Digit::Binary56,
        shape: SHAPE,
        context: &context,
    };
    let plain = Passes { multiplier: Multiplier::new(Simd::Portable).unwrap(), ..passes };
    let (mut cells, largest) = (pages(SHAPE.stride()), PRIMES[prime].value - 1);
    let cells = words(&mut cells);
    cells.fill(largest);
    convert(plain, passes, prime, false, cells);
    passes.convolve(prime, row, cells, None);
    convert(passes, plain, prime, true, cells);
    let square = squared(prime, row, largest);
    assert!((0..SHAPE.columns).all(|column| cells[column] % PRIMES[prime].value == square(column)));
}

#[test]
fn leaves_of_several_vectors_multiply_as_single_ones_do() {
    fn compare<L: lanes::Lanes>() {
        let (Some([transform, ..]), len) = (Transform::<L>::all(), 1 << 10) else { return };
        let (lanes, mut rng) = (transform.lanes, fastrand::Rng::with_seed(5));
        let mut random = || {
            Vec::from_iter((0..len).map(|_| {
                lanes.import(bytemuck::pod_read_unaligned(&Vec::from_iter(
                    (0..8 * L::WIDTH).map(|_| rng.u8(..)),
                )))
            }))
        };
        let (a, b) = (random(), random());
        let product = |leaf_bits: u32, is_square: bool| {
            let (transform, mut a, mut b) = (Transform { leaf_bits, ..transform }, a.clone(), b.clone());
            transform.prepare(&mut b, 77);
            transform.convolve(&mut a, (!is_square).then_some(&b), 77);
            let scale = lanes.constant(transform.tables.unscale[10 - leaf_bits as usize]);
            Vec::from_iter(a.into_iter().flat_map(|cell| {
                bytemuck::bytes_of(&lanes.export(lanes.least(lanes.mul(cell, scale)))).to_vec()
            }))
        };
        for (leaf_bits, is_square) in
            (1..=MAX_LENGTH_BITS - ORDER_BITS).flat_map(|bits| [(bits, false), (bits, true)])
        {
            assert!(product(leaf_bits, is_square) == product(0, is_square), "{leaf_bits}");
        }
    }
    Multiplier::each_path().for_each(|multiplier| on_path!(multiplier, L => compare::<L>()));
}
