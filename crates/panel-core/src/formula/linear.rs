//! A term as a weighted sum of lags of simpler terms.

use super::expr::{Expr, Function, Operator, Shift};
use super::term::Term;

/// `weight` times `variable`, `lag` periods earlier.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinearPart {
    /// A term that is no sum, lag or difference of others.
    pub variable: Term,
    /// Negative for a lead.
    pub lag: i32,
    /// The part's coefficient.
    pub weight: f64,
}

impl Term {
    /// The term written out, but for any constant. `L.D.log(y/n)` has four parts: `log(y)` and `log(n)`, each
    /// at lags 1 and 2. A variable can come more than once at one lag.
    pub fn linear_parts(&self) -> Vec<LinearPart> {
        let mut parts = Vec::new();
        expand(self.expr(), 0, 1.0, &mut parts);
        parts
    }
}

fn expand(expr: &Expr, lag: i32, weight: f64, parts: &mut Vec<LinearPart>) {
    match expr {
        Expr::Number(_) => {}
        Expr::Shifted(shift, inner) if shift.lag != 0 || shift.differences > 0 => {
            let inner = inner.clone().shifted(Shift { spatial: shift.spatial, ..Shift::default() });
            let (order, mut binomial) = (shift.differences as i32, 1.0);
            for step in 0..=order {
                expand(&inner, lag + shift.lag + step, weight * binomial, parts);
                binomial *= -f64::from(order - step) / f64::from(step + 1);
            }
        }
        Expr::Call(Function::Identity, inner) => expand(inner, lag, weight, parts),
        Expr::Negate(inner) => expand(inner, lag, -weight, parts),
        Expr::Binary(operator, left, right) => match (operator, &**left, &**right) {
            (Operator::Add | Operator::Subtract, ..) => {
                expand(left, lag, weight, parts);
                expand(
                    right,
                    lag,
                    if *operator == Operator::Add { weight } else { -weight },
                    parts,
                );
            }
            (Operator::Multiply, Expr::Number(factor), other)
            | (Operator::Multiply, other, Expr::Number(factor)) => {
                expand(other, lag, weight * factor, parts);
            }
            (Operator::Divide, other, Expr::Number(divisor)) => {
                expand(other, lag, weight / divisor, parts);
            }
            _ => push(expr, lag, weight, parts),
        },
        Expr::Call(function, argument) => expand_call(*function, argument, lag, weight, parts),
        _ => push(expr, lag, weight, parts),
    }
}

fn expand_call(
    function: Function,
    argument: &Expr,
    lag: i32,
    weight: f64,
    parts: &mut Vec<LinearPart>,
) {
    let is_log = matches!(function, Function::Log | Function::Log10);
    match argument {
        Expr::Number(_) => {}
        Expr::Shifted(shift, inner) if *shift == Shift::lag(shift.lag) => {
            expand_call(function, inner, lag + shift.lag, weight, parts);
        }
        Expr::Binary(operator @ (Operator::Multiply | Operator::Divide), left, right) if is_log => {
            let sign = if *operator == Operator::Multiply { 1.0 } else { -1.0 };
            expand_call(function, left, lag, weight, parts);
            expand_call(function, right, lag, sign * weight, parts);
        }
        _ => push(&Expr::Call(function, argument.clone().into()), lag, weight, parts),
    }
}

fn push(variable: &Expr, lag: i32, weight: f64, parts: &mut Vec<LinearPart>) {
    parts.push(LinearPart { variable: Term::new(variable.clone()), lag, weight });
}
