//! Pairs with no order.

use panel_3d::{Design, Fit, Matrix, ThreeD, ThreeDMethod};

use crate::{design, draw, variables};

const IDS: usize = 14;

/// The pairs of one draw, each put in the cells that `places` gives it.
fn arranged(places: impl Fn(usize, usize) -> Vec<(usize, usize)>) -> Design {
    let upper = variables(&draw("pairs", (IDS, IDS, 40), 1));
    let moved = upper.map(|values| {
        let mut moved = Matrix::filled(40, IDS * IDS, f64::NAN);
        for a in 0..IDS {
            for b in a + 1..IDS {
                for (row, column) in places(a, b) {
                    moved.col_mut(row * IDS + column).copy_from_slice(values.col(a * IDS + b));
                }
            }
        }
        moved
    });
    design(moved, IDS)
}

fn is_undirected(fit: &Fit) -> bool {
    fit.factor_count("column").is_none()
}

#[test]
fn the_defaults_give_one_answer_however_the_pairs_are_written() {
    let renamed = |id: usize| (5 * id + 3) % IDS;
    let designs = [
        arranged(|a, b| vec![(b, a)]),
        arranged(|a, b| vec![if (a + 2 * b) % 3 == 0 { (b, a) } else { (a, b) }]),
        arranged(|a, b| vec![(renamed(a), renamed(b))]),
        arranged(|a, b| vec![(a, b), (b, a)]),
    ];
    for method in [ThreeDMethod::Joint, ThreeDMethod::Pooled] {
        let estimator = ThreeD::new().method(method).tolerance(1e-7);
        let first = estimator.fit(&arranged(|a, b| vec![(a, b)])).unwrap();
        let error = |fit: &Fit| fit.estimates().covariance()[(0, 0)].sqrt();
        for design in &designs {
            let fit = estimator.fit(design).unwrap();
            assert!(is_undirected(&fit) && fit.layout().units() == IDS * (IDS - 1) / 2);
            let change = fit.estimates().values()[0] - first.estimates().values()[0];
            assert!(change.abs() < 1e-3 * error(&first), "{method}: {change}");
            assert!((error(&fit) / error(&first) - 1.0).abs() < 1e-3, "{method}");
        }
    }
}

#[test]
fn an_id_has_one_set_of_factors_for_all_its_pairs() {
    let fit = ThreeD::new().row_factors(1).fit(&arranged(|a, b| vec![(a, b)])).unwrap();
    let local = Vec::from_iter(fit.factor_sets().iter().filter_map(|set| set.units.as_ref()));
    assert!(local.len() == IDS && local.iter().all(|cells| cells.len() == IDS - 1));
}

#[test]
fn flows_in_both_directions_and_numbered_grids_keep_their_order() {
    for name in ["sectors", "main, missing-cells=0.3"] {
        let design = draw(name, (IDS, IDS, 30), 1).design().unwrap();
        assert!(!is_undirected(&ThreeD::new().fit(&design).unwrap()), "{name}");
    }
    let triangle = arranged(|a, b| vec![(a, b)]);
    assert!(!is_undirected(&ThreeD::new().undirected(false).fit(&triangle).unwrap()));
    let message = ThreeD::new().column_factors(2).fit(&triangle).unwrap_err().to_string();
    assert!(message.contains("the pairs are undirected"), "{message}");
}
