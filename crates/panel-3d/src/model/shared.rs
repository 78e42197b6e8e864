//! The series that all the cells of a block have among their regressors.

use panel_core::Matrix;
use panel_core::numeric::{dot, extend_basis, symmetric_eigen};
use panel_factors::Spectrum;

use super::cell::Cell;

/// A series is among a cell's regressors when they explain all but this share of it. That allows for
/// values that were stored in single precision.
const SAME_SERIES: f64 = 1e-9;

/// An orthonormal basis of those series.
pub(super) fn shared_regressors(members: &[&Cell], has_intercept: bool) -> Matrix {
    if members.iter().any(|cell| !cell.gaps.is_empty()) {
        return across_gaps(members, has_intercept);
    }
    let mut shared = members[0].ols.basis.clone();
    for basis in members.iter().map(|cell| &cell.ols.basis) {
        let overlap =
            Matrix::from_fn(basis.cols(), shared.cols(), |j, k| dot(basis.col(j), shared.col(k)));
        let (explained_shares, axes) = symmetric_eigen(&overlap.t_mul(&overlap));
        let kept = explained_shares.iter().filter(|&&share| share > 1.0 - SAME_SERIES).count();
        if kept < shared.cols() {
            shared = &shared * &axes.block(0..axes.rows(), 0..kept);
        }
        if kept == 0 {
            break;
        }
    }
    shared
}

/// Let `Pᵢ` project on a cell's regressors and intercept, and let `D` count the cells of each period. Every
/// cell explains `z` in its own periods when `Σ z'Pᵢz = z'Dz`. So `D^½z` is an eigenvector of `D^-½ (Σ Pᵢ) D^-½`
/// with the eigenvalue one.
fn across_gaps(members: &[&Cell], has_intercept: bool) -> Matrix {
    let (periods, regressors) = (members[0].ols.basis.rows(), members[0].ols.basis.cols());
    let mut counts = vec![members.len() as f64; periods];
    let mut bases = Matrix::zeros(periods, 0);
    for cell in members {
        for &period in &cell.gaps {
            counts[period] -= 1.0;
        }
        for column in cell.ols.basis.columns() {
            bases.push_column(column);
        }
        if has_intercept {
            let mut constant = vec![((periods - cell.gaps.len()) as f64).sqrt().recip(); periods];
            cell.clear_gaps(&mut constant);
            bases.push_column(&constant);
        }
    }
    let rescale = |series: &mut [f64]| {
        for (value, &count) in series.iter_mut().zip(&counts) {
            *value = if count > 0.0 { *value / count.sqrt() } else { 0.0 };
        }
    };
    for column in bases.columns_mut() {
        rescale(column);
    }
    let mut spectrum = Spectrum::new(&[&bases]);
    let values = spectrum.eigenvalues((regressors + usize::from(has_intercept)).min(periods));
    let mut series =
        spectrum.eigenvectors(values.iter().filter(|&&value| value > 1.0 - SAME_SERIES).count());

    // The constant is one of the series, and is taken out of the others.
    let mut constant = Vec::from_iter(counts.iter().map(|&count| f64::from(count > 0.0)));
    let mut basis = Matrix::zeros(periods, 0);
    if has_intercept && extend_basis(basis.columns(), &mut constant).is_some() {
        basis.push_column(&constant);
    }
    let first = basis.cols();
    for column in series.columns_mut() {
        rescale(column);
        if basis.cols() < first + regressors && extend_basis(basis.columns(), column).is_some() {
            basis.push_column(column);
        }
    }
    basis.block(0..periods, first..basis.cols())
}
