//! Kernels on several vectors at once. Each value that is loaded then serves several products.

use pulp::Arch;

use crate::kernels::sum_of_squares;
use crate::simd::{Combination, LEFT, Products, RIGHT, Removal, Tile};

/// Calls `take(j, k, leftⱼ'rightₖ)` for every pair of vectors, which must have one length. It is
/// faster than a call of [`crate::dot`] for each pair.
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

/// `target += Σ weight × vector`, with one pass over the target for every four terms.
#[inline]
pub fn add_combination<'a>(target: &mut [f64], terms: impl Iterator<Item = (f64, &'a [f64])>) {
    for_each_group::<_, LEFT>(terms, (0.0, &[]), |_, terms| combine(target, terms));
}

/// Projects orthonormal vectors, which stand one after another in `basis`, out of `series`.
/// Returns the sum of squares that it had, and the part of that which was removed.
pub fn remove_span(series: &mut [f64], basis: &[f64]) -> (f64, f64) {
    let mut total = None;
    let mut removed = 0.0;
    for_each_group::<_, LEFT>(basis.chunks(series.len().max(1)), &[], |_, basis| {
        let (before, part) = match *basis {
            [a] => Arch::new().dispatch(Removal(series, [a])),
            [a, b] => Arch::new().dispatch(Removal(series, [a, b])),
            [a, b, c] => Arch::new().dispatch(Removal(series, [a, b, c])),
            _ => Arch::new().dispatch(Removal(series, [basis[0], basis[1], basis[2], basis[3]])),
        };
        total.get_or_insert(before);
        removed += part;
    });
    (total.unwrap_or_else(|| sum_of_squares(series)), removed)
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
        let mut size = 0;
        for (slot, item) in group.iter_mut().zip(&mut items) {
            *slot = item;
            size += 1;
        }
        if size > 0 {
            job(first, &group[..size]);
        }
        if size < N {
            return;
        }
    }
}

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
