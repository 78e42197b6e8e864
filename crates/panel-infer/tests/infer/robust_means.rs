use panel_core::{Design, Estimator, Matrix};
use panel_infer::robust_means;
use panel_ls::{Fe, FeMethod};

use crate::{assert_close, scattered};

#[test]
fn robust_means_pass_over_a_wild_unit() {
    let x = scattered(9, 10, 1);
    let slopes = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 17.0, 100.0];
    let design =
        Design::from_matrices(Matrix::from_fn(9, 10, |t, i| slopes[i] * x[(t, i)]), [x]).unwrap();
    let found = &robust_means(&Fe::new().method(FeMethod::MeanGroup).estimate(&design).unwrap())[0];
    assert_close(found.median, 5.5, 1e-12);
    assert_close(found.trimmed_mean, 6.5, 1e-12);
    assert_close(found.influential_units[0].mean_without, 53.0 / 9.0, 1e-12);
    assert_eq!(found.influential_units[0].id["unit"], "10");
}
