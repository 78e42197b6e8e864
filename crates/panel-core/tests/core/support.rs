//! What an estimator has not declared is refused.

use panel_core::{Design, Fit, Panel, Result, Spelling, Support, estimate_checked};

use crate::toy::{Pooled, normals, pooled, ragged};

fn checked(support: Support, design: &Design) -> Result<Fit> {
    estimate_checked(&Pooled { support, trends: false }, design)
}

/// The message as the command line shows it.
fn refusal(support: Support, design: &Design) -> String {
    Spelling::Flags.apply(&checked(support, design).unwrap_err().to_string(), |_| true)
}

fn balanced() -> Panel {
    Panel::from_matrices([("y", normals(8, 6, 1)), ("x", normals(8, 6, 2))]).unwrap()
}

#[test]
fn a_static_model_on_a_balanced_sample_needs_no_declaration() {
    // Lags shorten every unit alike, and a unit that is left out whole is no gap.
    let design = balanced().design("y ~ L2.x + F.x").unwrap().filter("unit != 3").unwrap();
    assert_eq!(checked(Support::new(), &design).unwrap(), pooled(&design));
}

#[test]
fn a_lagged_outcome_must_be_declared() {
    for formula in ["y ~ L.y + x", "D.y ~ L.y", "F.y ~ y", "y ~ x:L2.y"] {
        let design = balanced().design(formula).unwrap();
        assert!(refusal(Support::new(), &design).contains("lagged outcome"), "{formula}");
        assert!(checked(Support::new().dynamics(true), &design).is_ok(), "{formula}");
    }
}

#[test]
fn a_three_dimensional_estimator_needs_two_ids_and_others_accept_them() {
    let support = Support::new().two_ids(true);
    let one_id = balanced().design("y ~ x").unwrap();
    assert!(refusal(support, &one_id).ends_with("--unit A,B"));
    let two_ids = balanced().in_grid(2).unwrap().design("y ~ x").unwrap();
    assert!(checked(support, &two_ids).is_ok() && checked(Support::new(), &two_ids).is_ok());
}

#[test]
fn gaps_must_be_declared_and_the_advice_removes_them() {
    let design = ragged("y ~ x");
    assert!(checked(Support::new().gaps(true), &design).is_ok());
    assert_eq!(
        refusal(Support::new(), &design),
        "this estimator needs a balanced panel, and there are gaps in 4 of 6 units. The most data, \
         4 units over 8 periods, are kept by --where 'year >= 2000 & year <= 2007' --balance"
    );
    let advised = design.filter("year >= 2000 & year <= 2007").unwrap().balance();
    assert_eq!(checked(Support::new(), &advised).unwrap().layout().observations(), 32);
}

#[test]
fn a_period_that_all_units_miss_is_a_gap() {
    let design = balanced().design("y ~ x").unwrap().filter("time != 3").unwrap();
    assert!(design.sample().select().unwrap().mask().is_balanced());
    let message = refusal(Support::new(), &design);
    assert!(message.contains("gaps in 6 of 6 units"), "{message}");
    assert!(
        message.contains("'time >= 4 & time <= 8' --balance, with your own condition"),
        "{message}"
    );
}
