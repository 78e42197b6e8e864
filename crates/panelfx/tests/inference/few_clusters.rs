//! Slopes that rest on a few units or clusters, or on weak instruments.

use panelfx::panel_core::numeric::{Stream, mean, parallel};
use panelfx::panel_core::{Design, Effects, Matrix, Panel};

use crate::fit;

#[test]
fn a_policy_in_few_units_is_covered() {
    let (units, periods, draws) = (30, 24, 400);
    for (treated, missing) in [(1, 0.0), (1, 0.25), (3, 0.1)] {
        let mut covered = [0, 0];
        for draw in 0..draws {
            let mut stream = Stream::new(5, draw);
            let (mut error, mut scale) = (0.0, 1.0);
            // Persistent errors, whose size differs between the units. The policy has no effect.
            let y = Matrix::from_fn(periods, units, |t, _| {
                if t == 0 {
                    (error, scale) = (stream.normal(), (0.7 * stream.normal()).exp());
                }
                error = stream.correlated(error, 0.6);
                if stream.uniform(0.0, 1.0) < missing { f64::NAN } else { scale * error }
            });
            let policy =
                Matrix::from_fn(periods, units, |t, unit| f64::from(unit < treated && t >= 14));
            let design = Design::from_matrices(y, [policy]).unwrap().with_effects(Effects::Both);
            for (count, call) in covered.iter_mut().zip(["fe", "fe --as-published"]) {
                *count +=
                    usize::from(fit(&design, call).estimates().table(95.0)[0].p_value > Some(0.05));
            }
        }
        let [ours, published] = covered.map(|count| count as f64 / draws as f64);
        println!("{treated} treated, {missing} missing: {ours} against {published}");
        assert!((0.92..0.99).contains(&ours) && published < 0.92);
    }
}

/// The share of 400 draws in which each call's test accepts the first slope's true value of zero.
fn coverage<const N: usize>(
    calls: [&str; N],
    draw: impl Fn(&mut Stream) -> Design + Sync,
) -> [f64; N] {
    let accepted = parallel::map_tasks(Vec::from_iter(0..400), |number| {
        let design = draw(&mut Stream::new(6, number));
        calls.map(|call| {
            f64::from(fit(&design, call).estimates().table(95.0)[0].p_value > Some(0.05))
        })
    });
    std::array::from_fn(|k| mean(&Vec::from_iter(accepted.iter().map(|draw| draw[k]))))
}

fn design(y: Matrix, x: Matrix, states: &[usize]) -> Design {
    let state = Matrix::from_fn(y.rows(), y.cols(), |_, unit| states[unit] as f64);
    Panel::from_matrices([("y", y), ("x", x), ("state", state)]).unwrap().design("y ~ x").unwrap()
}

#[test]
fn a_policy_in_one_state_of_several_counties_is_covered() {
    let (periods, calls) = (20, ["fe --cluster state", "fe --cluster state --as-published"]);
    let [ours, published] = coverage(calls, |stream| {
        let states = Vec::from_iter((0..25).flat_map(|state| vec![state; 1 + stream.index(8)]));
        let mut shock = 0.0;
        let shocks = Matrix::from_fn(periods, 25, |t, _| {
            shock = if t == 0 { stream.normal() } else { stream.correlated(shock, 0.6) };
            shock
        });
        let y = Matrix::from_fn(periods, states.len(), |t, unit| {
            let value = 0.5 * shocks[(t, states[unit])] + stream.normal();
            if stream.uniform(0.0, 1.0) < 0.1 { f64::NAN } else { value }
        });
        let policy = Matrix::from_fn(periods, states.len(), |t, unit| {
            f64::from(states[unit] == 0 && t >= 12)
        });
        design(y, policy, &states).with_effects(Effects::Both)
    });
    println!("{ours} against {published}");
    assert!((0.92..0.99).contains(&ours) && published < 0.92);
}

#[test]
fn eight_very_unequal_clusters_are_covered() {
    let sizes = [40, 20, 8, 4, 2, 2, 2, 2];
    let states = Vec::from_iter((0..8).flat_map(|state| vec![state; sizes[state]]));
    let calls = ["cce --cluster state", "cce --method pooled --cluster state"];
    let covered = coverage(calls, |stream| {
        let slopes = sizes.map(|_| 0.3 * stream.normal());
        let x = Matrix::from_fn(20, states.len(), |_, _| stream.normal());
        let y = Matrix::from_fn(20, states.len(), |t, unit| {
            slopes[states[unit]] * x[(t, unit)] + stream.normal()
        });
        design(y, x, &states)
    });
    println!("{covered:?}");
    assert!(covered.iter().all(|share| (0.92..0.99).contains(share)));
}

#[test]
fn the_placebos_do_not_depend_on_how_a_contrast_is_written() {
    let mut stream = Stream::new(7, 0);
    let y = Matrix::from_fn(20, 30, |_, _| stream.normal());
    let policy = |units: std::ops::Range<usize>| {
        Matrix::from_fn(20, 30, |t, unit| f64::from(units.contains(&unit) && t >= 12))
    };
    let [by_one, by_the_rest] = [0..1, 1..15].map(|units| {
        let design = Design::from_matrices(y.clone(), [policy(units), policy(0..15)]).unwrap();
        fit(&design.with_effects(Effects::Both), "fe").estimates().std_errors()[0]
    });
    assert!((by_one / by_the_rest - 1.0).abs() < 1e-9);
}

#[test]
fn weak_instruments_in_cce_are_covered() {
    // The last has a first-stage F above 10, but enough units for its bias to show.
    for (strength, units, options) in
        [(0.03, 40, "--method pooled"), (0.2, 40, ""), (0.2, 40, "--cluster unit"), (0.9, 150, "")]
    {
        let ours = format!("cce --iv z1+z2+z3 {options}");
        let usual = format!("{ours} --weak-instruments warn");
        let [ours, usual] = coverage([&ours, &usual].map(String::as_str), |stream| {
            let [z1, z2, z3, errors] =
                [(); 4].map(|()| Matrix::from_fn(25, units, |_, _| stream.normal()));
            let x = (z1.clone() + &z2 + &z3).scaled(strength) + &errors;
            let variables = [("y", errors), ("x", x), ("z1", z1), ("z2", z2), ("z3", z3)];
            Panel::from_matrices(variables).unwrap().design("y ~ x").unwrap()
        });
        println!("{strength} {options}: {ours} against {usual}");
        assert!(ours > 0.92 && usual < 0.92);
    }
}
