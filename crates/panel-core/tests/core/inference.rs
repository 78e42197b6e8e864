//! Influences and covariances against their slow formulas.

use panel_core::inference::{Kernel, LongRun, UnitEstimate};
use panel_core::{Distribution, Matrix};

use crate::toy::{assert_close, mean_group, normals, ragged};

/// A mean over N units exceeds the mean without unit i by N/(N − 1) times that unit's influence.
#[test]
fn the_influence_on_a_mean_group_is_what_leaving_the_unit_out_changes() {
    // The first regressor is zero throughout firm c, which is left out of the mean of the five others.
    let design = ragged("y ~ I(x*(firm != \"c\")) + L.y");
    let fit = mean_group(&design).finish().unwrap();
    let (estimates, influence) = (fit.estimates(), fit.estimates().influence().unwrap());
    assert_eq!((influence.rows(), influence.cols()), (3, 6));
    assert_eq!(influence.col(2), [0.0; 3]);
    for unit in 0..6 {
        let others = design.clone().restrict("left out", |_, other| other != unit).unwrap();
        let without = mean_group(&others).finish().unwrap();
        let change = Matrix::column_vector(estimates.values())
            - &Matrix::column_vector(without.estimates().values());
        assert_close(influence.col(unit), change.scaled(4.0 / 5.0).as_slice());
    }
    let clustered = influence.mul_t(influence);
    assert_close(clustered.scaled(5.0 / 4.0).as_slice(), estimates.covariance().as_slice());
}

#[test]
fn the_sandwich_is_the_double_sum_over_periods() {
    let parzen = |x: f64| match x {
        ..=0.5 => 1.0 - 6.0 * x.powi(2) + 6.0 * x.powi(3),
        ..=1.0 => 2.0 * (1.0 - x).powi(3),
        _ => 0.0,
    };
    // The quadratic spectral kernel is the Fourier transform of a parabola. This is Simpson's rule for it.
    let spectral = |x: f64| {
        let term = |u: f64| 1.5 * (1.0 - u * u) * (1.2 * std::f64::consts::PI * x * u).cos();
        let panel = |k: i32| {
            [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)]
                .map(|(at, weight)| weight * term((f64::from(k) + at) / 4000.0))
        };
        (0..4000).flat_map(panel).sum::<f64>() / 24000.0
    };
    let kernels: [(Kernel, &dyn Fn(f64) -> f64); 3] = [
        (Kernel::Bartlett, &|x| (1.0 - x).max(0.0)),
        (Kernel::Parzen, &parzen),
        (Kernel::QuadraticSpectral, &spectral),
    ];
    let (z, map, residuals) = (normals(10, 3, 1), normals(2, 3, 2), normals(10, 1, 3).into_vec());
    let instruments = Vec::from_iter(z.columns());
    for positions in [[2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [0, 1, 2, 4, 5, 9, 10, 11, 20, 21usize]] {
        for (kernel, weight) in kernels {
            let middle = Matrix::from_fn(10, 10, |t, s| {
                weight(positions[t].abs_diff(positions[s]) as f64 / 4.0)
                    * residuals[t]
                    * residuals[s]
            });
            let expected = (&map * &z.t_mul(&(&middle * &z))).mul_t(&map).scaled(1.5);
            let long_run = LongRun::new(kernel, 4, &positions);
            let found = long_run.sandwich(&map, &instruments, &residuals, 1.5);
            assert_close(found.as_slice(), expected.as_slice());
        }
    }
}

#[test]
fn a_unit_with_no_degrees_of_freedom_has_no_standard_error() {
    let long_run = LongRun::newey_west(&[0, 1]);
    // The fit is exact, and T/(T − K) is infinite.
    let covariance =
        long_run.sandwich(&Matrix::identity(1), &[&[1.0, -1.0]], &[0.0; 2], f64::INFINITY);
    let estimate = UnitEstimate::with_covariance(vec![1.0], covariance, Distribution::Normal);
    assert_eq!((estimate.std_errors, estimate.covariance), (vec![None], None));
}
