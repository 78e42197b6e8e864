//! The test that follows every fit.

use panel_core::{Design, Effects, Estimator, Support};
use panel_diagnostics::residual_test;
use panel_ls::Fe;

use crate::scattered;

#[test]
fn pesarans_cd_is_used_only_where_it_is_valid_and_cheap() {
    for (ignores_factors, effects, units, has_gap, expected) in [
        (true, Effects::Unit, 501, false, "cd"),
        (true, Effects::Unit, 500, true, "cd"),
        (true, Effects::Unit, 501, true, "cd-weighted"),
        (true, Effects::Both, 20, false, "cd-weighted"),
        (false, Effects::Unit, 20, false, "cd-weighted"),
    ] {
        let design = Design::from_matrices(scattered(8, units, 1), [scattered(8, units, 2)]);
        let design = design.unwrap().with_effects(effects);
        let design = design.restrict("gap", |t, unit| !has_gap || (t, unit) != (3, 0)).unwrap();
        let fit = Fe::new().estimate(&design).unwrap();
        let support = Support::new().ignores_factors(ignores_factors);
        let test = residual_test(&fit, &design, support, 1).unwrap();
        assert_eq!((test.name.as_str(), test.on.as_str()), (expected, "residuals"), "{units}");
    }
}
