//! The vectors of each instruction set, behind the traits that both transforms are written over.
//!
//! The NTT's portable path has words of its own, beside its residues.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod floats;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
mod vector_loop;
mod words;

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub use floats::Fused;
pub use floats::{Floats, MOST_LANES, QUAD};
#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use plain::Plain;
pub use vector_loop::Features;
pub(crate) use vector_loop::vector_loop;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(crate) use words::words_of_isa;
pub use words::{MANTISSA, Words, lanes_of, lanes_of_mut};
#[cfg(target_arch = "x86_64")]
pub use {avx2::Avx2, avx512::Avx512};

#[cfg(test)]
mod tests {
    use super::*;

    /// What each operation that only the FFT uses makes of some words.
    fn outcomes<F: Floats>(f: F, words: &[u64]) -> Vec<u64> {
        vector_loop!(operations, f, || {
            let (mut rows, mut all) = (Vec::new(), Vec::<u64>::new());
            for row in words.chunks(F::WIDTH).take(F::WIDTH) {
                rows.push(f.load(row));
            }
            let (a, b, bits) = (rows[0], rows[1], f.and(rows[2], f.splat(63)));
            f.transpose(&mut rows);
            let quads = f.load_quads(&bytemuck::cast_slice(words)[3..][..F::reach(29)]);
            rows.extend([f.xor(a, b), f.shift_each_left(a, bits), f.shift_each_right(a, bits), quads]);
            rows.extend([
                f.float_below(f.shift_right(a, 4), f.shift_right(b, 4)),
                f.splat(f.any(f.and(a, b)).into()),
            ]);
            all.extend(bytemuck::cast_slice(&rows));
            all
        })
    }

    fn compare<F: Floats, const N: usize>() {
        let mut rng = fastrand::Rng::with_seed(1);
        for f in F::detect().into_iter().cycle().take(100) {
            let words = Vec::from_iter((0..64).map(|_| rng.u64(..)));
            assert_eq!(outcomes(f, &words), outcomes(Plain::<N>, &words));
        }
    }

    #[test]
    fn each_instruction_set_moves_bits_as_plain_rust_does() {
        #[cfg(target_arch = "x86_64")]
        compare::<Avx2, 4>();
        #[cfg(target_arch = "x86_64")]
        compare::<Avx512, 8>();
        #[cfg(target_arch = "aarch64")]
        compare::<Neon, 4>();
    }
}
