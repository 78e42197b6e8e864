//! Wald tests that two groups have the same slopes.

use panel_core::numeric::{Cholesky, sum_of_squares};
use panel_core::{Estimates, InTables, Matrix, Test};

use crate::options::LassoVariance;

/// A test for each pair of groups that can have one. They take the groups as given, and so are no
/// evidence that groups exist. A journal's table therefore leaves them out.
pub(super) fn tests(estimates: &Estimates, sizes: &[usize], vcov: LassoVariance) -> Vec<Test> {
    let mut tests = Vec::new();
    for first in 0..sizes.len() {
        for second in first + 1..sizes.len() {
            if let Some(test) = of_pair(estimates, sizes, vcov, first, second) {
                tests.push(test.titled("Wald").in_tables(InTables::Omitted));
            }
        }
    }
    tests
}

/// There is no test if the groups have too few units to give their difference a covariance of full rank.
fn of_pair(
    estimates: &Estimates,
    sizes: &[usize],
    vcov: LassoVariance,
    first: usize,
    second: usize,
) -> Option<Test> {
    let (values, covariance) = (estimates.values(), estimates.covariance());
    let slopes = values.len() / sizes.len();
    // The rows at which the two groups' slopes begin.
    let (a, b) = (first * slopes, second * slopes);
    let mut gaps = Vec::from_iter((0..slopes).map(|k| values[a + k] - values[b + k]));
    let gap_covariance = Matrix::from_fn(slopes, slopes, |j, k| {
        covariance[(a + j, a + k)] + covariance[(b + j, b + k)]
            - covariance[(a + j, b + k)]
            - covariance[(b + j, a + k)]
    });
    Cholesky::new(&gap_covariance).ok()?.whiten_in_place(&mut gaps);
    let statistic = sum_of_squares(&gaps);

    let pair = format!("groups {} and {}", first + 1, second + 1);
    let null = format!("{pair} share their slopes, taking their members as given");
    let units = sizes[first].min(sizes[second]);
    match vcov {
        LassoVariance::Published => {
            Some(Test::chi_squared("wald", &pair, &null, statistic, slopes))
        }
        LassoVariance::LeaveOneOut if units <= slopes => None,
        // Hotelling's distribution, on the smaller group's units.
        LassoVariance::LeaveOneOut => {
            let df = (units - slopes) as f64;
            let scale = df / (slopes * (units - 1)) as f64;
            Some(Test::wald_f("wald", &pair, &null, statistic, (slopes, df), scale))
        }
    }
}
