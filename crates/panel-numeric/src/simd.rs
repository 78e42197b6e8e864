//! The loops that are compiled once for each instruction set, and their plain forms for short vectors.

use pulp::{Simd, WithSimd};

/// Below this length, choosing an instruction set costs more than it saves. No register is wider.
pub(crate) const SHORT: usize = 8;
/// The products of so many vectors on the left with so many on the right fill the registers of AVX2.
pub(crate) const LEFT: usize = 4;
pub(crate) const RIGHT: usize = 3;

/// Entry `[k][j]` is the product of left vector `j` with right vector `k`.
pub(crate) type Products = [[f64; LEFT]; RIGHT];

#[inline(always)]
pub(crate) fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).fold(0.0, |total, (a, b)| total + a * b)
}

#[inline(always)]
pub(crate) fn add_short(target: &mut [f64], scale: f64, source: &[f64]) {
    assert_eq!(target.len(), source.len());
    for (target, source) in target.iter_mut().zip(source) {
        *target += scale * source;
    }
}

/// A vector of `length` values as whole registers, and a register of its last values. That one overlaps
/// the others unless they cover the vector. The length must be at least [`SHORT`].
#[inline(always)]
fn split<S: Simd>(vector: &[f64], length: usize) -> (&[S::f64s], S::f64s) {
    assert_eq!(vector.len(), length);
    (S::as_simd_f64s(vector).0, S::as_simd_f64s(&vector[length - S::F64_LANES..]).0[0])
}

/// Ones in the lanes of the last register that no whole one covers, and zeros in the others.
#[inline(always)]
fn uncovered<S: Simd>(length: usize) -> S::f64s {
    const STEP: [[f64; SHORT]; 2] = [[0.0; SHORT], [1.0; SHORT]];
    let first = SHORT - S::F64_LANES + length % S::F64_LANES;
    S::as_simd_f64s(&STEP.as_flattened()[first..]).0[0]
}

/// The inner product of two vectors of at least [`SHORT`] values.
pub(crate) struct Dot<'a>(pub(crate) &'a [f64], pub(crate) &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let length = self.0.len();
        let ((a, a_last), (b, b_last)) = (split::<S>(self.0, length), split::<S>(self.1, length));
        let (a_blocks, a_rest) = a.as_chunks::<4>();
        let (b_blocks, b_rest) = b.as_chunks::<4>();
        let mut lanes = [simd.splat_f64s(0.0); 4];
        lanes[0] = simd.mul_f64s(a_last, simd.mul_f64s(b_last, uncovered::<S>(length)));
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for k in 0..4 {
                lanes[k] = simd.mul_add_e_f64s(a[k], b[k], lanes[k]);
            }
        }
        let mut total =
            simd.add_f64s(simd.add_f64s(lanes[0], lanes[1]), simd.add_f64s(lanes[2], lanes[3]));
        for (&a, &b) in a_rest.iter().zip(b_rest) {
            total = simd.mul_add_e_f64s(a, b, total);
        }
        simd.reduce_sum_f64s(total)
    }
}

/// The products of `L` vectors with `R` others.
pub(crate) struct Tile<'a, const L: usize, const R: usize>(
    pub(crate) [&'a [f64]; L],
    pub(crate) [&'a [f64]; R],
);

impl<const L: usize, const R: usize> WithSimd for Tile<'_, L, R> {
    type Output = Products;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Products {
        let length = self.0[0].len();
        let mut products = Products::default();
        if length < SHORT {
            for (products, right) in products.iter_mut().zip(self.1) {
                for (product, left) in products.iter_mut().zip(self.0) {
                    *product = short_dot(left, right);
                }
            }
            return products;
        }
        let first = split::<S>(self.0[0], length);
        let (mut left, mut right) = ([first; L], [first; R]);
        for (registers, vector) in left.iter_mut().zip(self.0).chain(right.iter_mut().zip(self.1)) {
            *registers = split::<S>(vector, length);
        }
        let mut sums = [[simd.splat_f64s(0.0); L]; R];
        for k in 0..R {
            let last = simd.mul_f64s(right[k].1, uncovered::<S>(length));
            for j in 0..L {
                sums[k][j] = simd.mul_f64s(left[j].1, last);
            }
        }
        for at in 0..first.0.len() {
            for k in 0..R {
                for j in 0..L {
                    sums[k][j] = simd.mul_add_e_f64s(left[j].0[at], right[k].0[at], sums[k][j]);
                }
            }
        }
        for k in 0..R {
            for j in 0..L {
                products[k][j] = simd.reduce_sum_f64s(sums[k][j]);
            }
        }
        products
    }
}

/// Adds `N` vectors, each times its weight, to a target.
pub(crate) struct Combination<'a, 'b, const N: usize>(
    pub(crate) &'a mut [f64],
    pub(crate) [(f64, &'b [f64]); N],
);

impl<const N: usize> WithSimd for Combination<'_, '_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(target, terms) = self;
        let length = target.len();
        if length < SHORT {
            for (weight, vector) in terms {
                add_short(target, weight, vector);
            }
            return;
        }
        let mut vectors = [split::<S>(terms[0].1, length); N];
        let mut weights = [simd.splat_f64s(0.0); N];
        let mut last = split::<S>(target, length).1;
        for k in 0..N {
            weights[k] = simd.splat_f64s(terms[k].0);
            vectors[k] = split::<S>(terms[k].1, length);
            last = simd.mul_add_e_f64s(weights[k], vectors[k].1, last);
        }
        for (at, target) in S::as_mut_simd_f64s(target).0.iter_mut().enumerate() {
            for k in 0..N {
                *target = simd.mul_add_e_f64s(weights[k], vectors[k].0[at], *target);
            }
        }
        S::as_mut_simd_f64s(&mut target[length - S::F64_LANES..]).0[0] = last;
    }
}

/// Projects `N` orthonormal vectors out of a series. It gives the sum of squares that the series had,
/// and the part of it that was removed.
pub(crate) struct Removal<'a, 'b, const N: usize>(
    pub(crate) &'a mut [f64],
    pub(crate) [&'b [f64]; N],
);

impl<const N: usize> WithSimd for Removal<'_, '_, N> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let Self(series, basis) = self;
        let before = if series.len() < SHORT {
            short_dot(series, series)
        } else {
            Dot(series, series).with_simd(simd)
        };
        let coordinates = Tile(basis, [series]).with_simd(simd)[0];
        let terms: [_; N] = std::array::from_fn(|k| (-coordinates[k], basis[k]));
        Combination(series, terms).with_simd(simd);
        (before, coordinates.iter().map(|coordinate| coordinate * coordinate).sum())
    }
}
