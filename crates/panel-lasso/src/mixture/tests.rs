//! The likelihood and its derivatives, against dense algebra and finite differences.

use panel_core::numeric::{Cholesky, dot, sum_of_squares, total_squares};
use panel_core::{Estimator, Matrix};
use panel_dgp::{Size, Stream};

use super::counts::FactorSearch;
use super::information::Information;
use super::likelihood::Likelihood;
use super::model::Point;
use super::starts::Distances;
use super::{Data, GOAL};
use crate::input::Input;
use crate::options::Lasso;
use crate::problem::Problem;

/// Runs a check on two close groups in a ragged panel, with so many factors, at the likelihood's maximum.
fn at_maximum(factors: usize, periods: usize, check: impl Fn(Likelihood<'_>, &Point)) {
    let design = format!(
        "clubs, missing=0.05, i1-factors={factors}, i0-factors=0, drift=0, error-rho=0.7, endogeneity=0.2"
    );
    let size = Size::new(24, periods);
    let draw =
        panel_dgp::preset(&design).unwrap().draw(&size, &mut Stream::new(1, &size, 0)).unwrap();
    let settings = Lasso::new().i1_factors(factors).i0_factors(0);
    let sample = settings.sample(&draw.panel.design(&draw.formula).unwrap()).unwrap();
    let input = Input::new(&settings, sample).unwrap();
    let data = Data::new(&input, &Problem::of(&input), true).unwrap();
    let (pilot, _) = FactorSearch::new(&settings, &input, &data).unwrap().settle().unwrap();
    let likelihood = Likelihood { model: &pilot.model, known_groups: None };
    let distances = Distances::new(&pilot.model, &pilot.point).unwrap();
    let start =
        distances.with_another_group(&distances.with_another_group(&pilot.point).unwrap()).unwrap();
    check(likelihood, &likelihood.maximise(start, GOAL).unwrap().point);
}

fn moved(point: &Point, k: usize, step: f64) -> Point {
    let mut values = point.values();
    values[k] += step;
    point.with_values(&values)
}

/// The residual sum of squares of least squares.
fn squares_left(outcome: &[f64], regressors: &Matrix) -> f64 {
    let products = regressors.t_mul_vec(outcome);
    let root = Cholesky::new(&regressors.t_mul(regressors)).unwrap();
    sum_of_squares(outcome) - dot(&products, &root.solve_vec(&products))
}

#[test]
fn a_distance_is_the_rise_in_the_generalised_sum_of_squares() {
    at_maximum(1, 20, |likelihood, point| {
        let model = likelihood.model;
        for (index, standing) in likelihood.standings(point).unwrap().iter().enumerate() {
            let (unit, series) = (&model.units[index], &model.data.units[index]);
            let filtered = |levels| super::unit::filtered(&unit.filter, levels);
            let shared =
                series.leads_and_lags(&model.errors, model.data.reach).scaled(model.scales[index]);
            let outcome = Matrix::column_vector(series.outcome.clone())
                - &Matrix::column_vector(shared.mul_vec(&point.leads_and_lags));
            let others = series.controls(&model.errors).beside(&series.of_common(&point.factors));
            let free = squares_left(
                filtered(outcome.clone()).as_slice(),
                &filtered(others.beside(&series.regressors)),
            );
            assert!((standing.fit.squares - free).abs() < 1e-5 * (free + 1e-3));
            for (centre, misfit) in point.centres.columns().zip(&standing.misfits) {
                let rest =
                    outcome.clone() - &Matrix::column_vector(series.regressors.mul_vec(centre));
                let held = squares_left(filtered(rest).as_slice(), &filtered(others.clone()));
                assert!(
                    (misfit.distance - unit.weight * (held - free)).abs()
                        < 1e-4 * (1.0 + misfit.distance)
                );
            }
        }
    });
}

#[test]
fn the_gradient_is_that_of_finite_differences() {
    at_maximum(2, 20, |likelihood, top| {
        let shaken =
            top.values().into_iter().zip(1..).map(|(value, k)| value + 0.02 * f64::from(k).sin());
        let point = top.with_values(&Vec::from_iter(shaken));
        let gradient = likelihood.evaluate(&point).unwrap().1.values();
        for (k, entry) in gradient.iter().enumerate() {
            let [up, down] =
                [1e-6, -1e-6].map(|step| likelihood.evaluate(&moved(&point, k, step)).unwrap().0);
            assert!(
                ((up - down) / 2e-6 - entry).abs() < 1e-3 * (1.0 + entry.abs()),
                "parameter {k}"
            );
        }
    });
}

/// A unit's influence is how the slopes move when its weight in the likelihood does. With no factors the two agree
/// to rounding. With a factor the curvature leaves out the products of the residuals and the loadings' changes,
/// so they agree only in a long panel.
#[test]
fn influences_are_the_slopes_responses_to_a_units_weight() {
    for (factors, periods, tolerance) in [(0, 20, 1e-8), (1, 80, 0.01)] {
        at_maximum(factors, periods, |likelihood, point| {
            let standings = likelihood.standings(point).unwrap();
            let doubt = standings.iter().map(|standing| standing.membership.probabilities[0]);
            assert!(
                factors > 0
                    || doubt.filter(|probability| (0.1..0.9).contains(probability)).count() > 1
            );
            let information = Information::new(likelihood, point, &standings).unwrap().unwrap();

            let gradient = |point: &Point| likelihood.evaluate(point).unwrap().1.values();
            let size = point.size();
            let mut curvature = Matrix::zeros(size, 0);
            for k in 0..size {
                let [up, down] = [1e-5, -1e-5].map(|step| gradient(&moved(point, k, step)));
                curvature.push_column(&Vec::from_iter(
                    up.iter().zip(down).map(|(up, down)| (down - up) / 2e-5),
                ));
            }
            // The first logit is held, and so are the factor's level and scale.
            let (slopes, first_factor) =
                (point.centres.as_slice().len(), size - point.factors.as_slice().len());
            let free =
                Vec::from_iter((0..size).filter(|&k| {
                    k != slopes && k != first_factor && (factors == 0 || k != size - 1)
                }));
            let root = Cholesky::new(&curvature.select(&free, &free)).unwrap();
            let mut expected = Matrix::zeros(slopes, 0);
            for (unit, standing) in likelihood.model.units.iter().zip(&standings) {
                let mut score = point.with_values(&vec![0.0; size]);
                super::likelihood::add_gradient(&mut score, unit, standing);
                for (logit, log_share) in score.logits.iter_mut().zip(point.log_shares()) {
                    *logit -= log_share.exp();
                }
                let score = Vec::from_iter(free.iter().map(|&k| score.values()[k]));
                expected.push_column(&root.solve_vec(&score)[..slopes]);
            }
            let gap = total_squares(&(information.slopes().influence - &expected))
                / total_squares(&expected);
            assert!(gap < tolerance, "{factors} factors: {gap}");
        });
    }
}
