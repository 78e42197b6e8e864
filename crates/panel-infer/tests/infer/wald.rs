use panel_core::InTables;
use panel_core::numeric::{Cholesky, dot};
use panel_infer::wald;

use crate::{assert_close, pwt, within};

#[test]
fn wald_tests_equal_those_of_a_rewritten_model() {
    let panel = pwt();
    let (design, fit) = within(&panel, "log(rgdpna) ~ log(rnna) + L.log(emp)");
    let rewritten =
        within(&panel, "I(log(rgdpna) - L.log(emp)) ~ I(log(rnna) - L.log(emp)) + L.log(emp)").1;
    let row = &rewritten.estimates().table(95.0)[1];
    for text in [
        "log(rnna) + L.log(emp) = 1",
        "2*(l1.ln( emp ) - 1e-0) == -log(rnna)/.5",
        "log(rnna)+L.log(emp)-1",
    ] {
        let test = wald(&fit, &design, text).unwrap();
        assert_close(test.statistic, row.statistic.unwrap().powi(2), 1e-8);
        assert_close(test.p_value, row.p_value.unwrap(), 1e-6);
    }
    let slopes = &fit.estimates().values()[..2];
    let covariance = fit.estimates().covariance().block(0..2, 0..2);
    let joint = wald(&fit, &design, "log(rnna) = L.log(emp) = 0").unwrap();
    assert_close(
        joint.statistic,
        dot(slopes, &Cholesky::new(&covariance).unwrap().solve_vec(slopes)),
        1e-10,
    );
    assert_eq!((joint.title.as_str(), joint.in_tables), ("Wald", InTables::BySubject));
    for (text, cause) in [
        ("emp = 1", "`emp` is not a coefficient"),
        ("log(rnna) = ", "expected a term"),
        ("log(rnna) > 0", "expected one of"),
        ("log(rnna) = 1, 2*log(rnna) = 0", "follows from the others"),
        ("log(rnna)/0 = 1", "division by zero"),
        (&"(".repeat(9_999), "nested"),
    ] {
        assert!(wald(&fit, &design, text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
