//! Kernels on several vectors at once. Each value that is loaded then serves several products.

use pulp::{Arch, Simd, WithSimd};

use crate::kernels::{Dot, SHORT};

/// The products of so many vectors on the left with so many on the right fill the registers of AVX2.
const LEFT: usize = 4;
const RIGHT: usize = 3;

/// Calls `take(j, k, leftⱼ'rightₖ)` for every pair of vectors, which must have one length.
#[inline]
pub fn for_each_product<'a, 'b>(
    left: impl Iterator<Item = &'a [f64]> + Clone,
    right: impl Iterator<Item = &'b [f64]>,
    mut take: impl FnMut(usize, usize, f64),
) {
    for_each_group::<_, RIGHT>(right, &[], |first_k, right| {
        for_each_group::<_, LEFT>(left.clone(), &[], |first_j, left| {
            let products = tile(left, right);
            for (k, products) in products[..right.len()].iter().enumerate() {
                for (j, &product) in products[..left.len()].iter().enumerate() {
                    take(first_j + j, first_k + k, product);
                }
            }
        });
    });
}

/// `target += Σ weight × vector`.
#[inline]
pub fn add_combination<'a>(target: &mut [f64], terms: impl Iterator<Item = (f64, &'a [f64])>) {
    for_each_group::<_, LEFT>(terms, (0.0, &[]), |_, terms| combine(target, terms));
}

/// Takes out of `series` its parts along orthonormal vectors, which stand one after another in `basis`.
/// Returns the sum of squares that it had, and the part of that which was removed.
pub fn remove_span(series: &mut [f64], basis: &[f64]) -> (f64, f64) {
    let (mut whole, mut removed) = (None, 0.0);
    for_each_group::<_, LEFT>(basis.chunks(series.len().max(1)), &[], |_, basis| {
        let (before, part) = match *basis {
            [a] => Arch::new().dispatch(Removal(series, [a])),
            [a, b] => Arch::new().dispatch(Removal(series, [a, b])),
            [a, b, c] => Arch::new().dispatch(Removal(series, [a, b, c])),
            _ => Arch::new().dispatch(Removal(series, [basis[0], basis[1], basis[2], basis[3]])),
        };
        whole.get_or_insert(before);
        removed += part;
    });
    (whole.unwrap_or_else(|| crate::sum_of_squares(series)), removed)
}

/// Gives `job` the items, up to `N` at a time, with the index of the first.
#[inline(always)]
fn for_each_group<T: Copy, const N: usize>(
    mut items: impl Iterator<Item = T>,
    filler: T,
    mut job: impl FnMut(usize, &[T]),
) {
    for first in (0..).step_by(N) {
        let mut group = [filler; N];
        let size = group.iter_mut().zip(&mut items).map(|(slot, item)| *slot = item).count();
        if size > 0 {
            job(first, &group[..size]);
        }
        if size < N {
            return;
        }
    }
}

type Products = [[f64; LEFT]; RIGHT];

fn tile(left: &[&[f64]], right: &[&[f64]]) -> Products {
    #[inline(always)]
    fn with_left<const L: usize>(left: [&[f64]; L], right: &[&[f64]]) -> Products {
        match *right {
            [a] => Arch::new().dispatch(Tile(left, [a])),
            [a, b] => Arch::new().dispatch(Tile(left, [a, b])),
            _ => Arch::new().dispatch(Tile(left, [right[0], right[1], right[2]])),
        }
    }
    match *left {
        [a] => with_left([a], right),
        [a, b] => with_left([a, b], right),
        [a, b, c] => with_left([a, b, c], right),
        _ => with_left([left[0], left[1], left[2], left[3]], right),
    }
}

fn combine(target: &mut [f64], terms: &[(f64, &[f64])]) {
    match *terms {
        [a] => Arch::new().dispatch(Combination(target, [a])),
        [a, b] => Arch::new().dispatch(Combination(target, [a, b])),
        [a, b, c] => Arch::new().dispatch(Combination(target, [a, b, c])),
        _ => Arch::new().dispatch(Combination(target, [terms[0], terms[1], terms[2], terms[3]])),
    }
}

/// A vector of `length` values as whole registers, and a register of its last values. That one overlaps
/// the others unless they cover the vector. The length must be at least [`SHORT`].
#[inline(always)]
pub(crate) fn split<S: Simd>(vector: &[f64], length: usize) -> (&[S::f64s], S::f64s) {
    assert_eq!(vector.len(), length);
    (S::as_simd_f64s(vector).0, S::as_simd_f64s(&vector[length - S::F64_LANES..]).0[0])
}

/// Ones in the lanes of the last register that no whole one covers, and zeros in the others.
#[inline(always)]
pub(crate) fn uncovered<S: Simd>(length: usize) -> S::f64s {
    const STEP: [[f64; SHORT]; 2] = [[0.0; SHORT], [1.0; SHORT]];
    let first = SHORT - S::F64_LANES + length % S::F64_LANES;
    S::as_simd_f64s(&STEP.as_flattened()[first..]).0[0]
}

struct Tile<'a, const L: usize, const R: usize>([&'a [f64]; L], [&'a [f64]; R]);

impl<const L: usize, const R: usize> WithSimd for Tile<'_, L, R> {
    type Output = Products;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Products {
        let (length, mut products) = (self.0[0].len(), Products::default());
        if length < SHORT {
            for (products, right) in products.iter_mut().zip(self.1) {
                products
                    .iter_mut()
                    .zip(self.0)
                    .for_each(|(product, left)| *product = crate::dot(left, right));
            }
            return products;
        }
        let first = split::<S>(self.0[0], length);
        let (mut left, mut right) = ([first; L], [first; R]);
        for (own, vector) in left.iter_mut().zip(self.0).chain(right.iter_mut().zip(self.1)) {
            *own = split::<S>(vector, length);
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
            terms.iter().for_each(|&(weight, vector)| crate::add_scaled(target, weight, vector));
            return;
        }
        let mut vectors = [split::<S>(terms[0].1, length); N];
        let mut weights = [simd.splat_f64s(0.0); N];
        let mut last = split::<S>(target, length).1;
        for k in 0..N {
            (weights[k], vectors[k]) =
                (simd.splat_f64s(terms[k].0), split::<S>(terms[k].1, length));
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

struct Removal<'a, 'b, const N: usize>(&'a mut [f64], [&'b [f64]; N]);

impl<const N: usize> WithSimd for Removal<'_, '_, N> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let Self(series, basis) = self;
        let before = if series.len() < SHORT {
            crate::sum_of_squares(series)
        } else {
            Dot(series, series).with_simd(simd)
        };
        let parts = Tile(basis, [series]).with_simd(simd)[0];
        let terms: [_; N] = std::array::from_fn(|k| (-parts[k], basis[k]));
        Combination(series, terms).with_simd(simd);
        (before, parts.iter().map(|part| part * part).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn every_shape_matches_the_plain_loops() {
        for (length, count, others) in (0..23 * 10 * 8).map(|k| (k % 23, k / 23 % 10, k / 230)) {
            let left = Matrix::from_fn(length, count, |t, j| ((t * t + 3 * j) % 11) as f64 - 4.0);
            let right = Matrix::from_fn(length, others, |t, k| ((5 * t + k * k) % 7) as f64);
            let mut products = Matrix::zeros(count, others);
            for_each_product(left.columns(), right.columns(), |j, k, sum| products[(j, k)] += sum);
            let plain = |j, k| (0..length).map(|t| left[(t, j)] * right[(t, k)]).sum();
            assert_eq!(products, Matrix::from_fn(count, others, plain));

            let mut target = vec![1.0; length];
            add_combination(&mut target, (1..).map(f64::from).zip(left.columns()));
            let plain = |t| 1.0 + (0..count).map(|j| (j + 1) as f64 * left[(t, j)]).sum::<f64>();
            assert_eq!(target, Vec::from_iter((0..length).map(plain)));
        }
    }
}
