//! The constants that a transform keeps. [`super::roots`] explains them and fills them in.

/// The constants of one prime.
pub struct Tables {
    pub forward: Roots,
    pub inverse: Roots,
    pub half: u64,
    /// `unscale[d]` undoes a transform of depth `d` and its pointwise product, and divides by the
    /// primes before this one.
    pub unscale: Vec<u64>,
    /// `garner[j]` is 1/(pⱼ⋯pᵢ₋₁), where this is prime i.
    pub garner: Vec<u64>,
}

/// The sequence `w`, or its reciprocals.
pub struct Roots {
    /// `w[i]` for small `i`.
    pub stored: Vec<u64>,
    /// `strides[t][i]` is `w[i << (STORED_ROOT_BITS + t·STRIDE_BITS)]`.
    pub strides: [Vec<u64>; 3],
}
