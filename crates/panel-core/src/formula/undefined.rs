//! Traces an undefined value back to the cell and the operation that caused it.

use super::evaluate::Evaluator;
use super::expr::{Expr, Function, Operator, Shift};
use crate::formula::crossing::Crossing;
use crate::{Error, Result};

/// The error for a term that is undefined in this cell of the panel.
pub(crate) fn explain_undefined(
    evaluator: &Evaluator,
    term: &Expr,
    period: usize,
    unit: usize,
) -> Result<Error> {
    let (mut expr, mut period, mut unit) = (term, period, unit);
    let (mut path, mut is_grouped) = (Shift::default(), false);
    while let Some((child, earlier, other)) = undefined_input(evaluator, expr, period, unit)? {
        path = path.followed_by(expr.split().0);
        is_grouped |= matches!(expr, Expr::Grouped { .. });
        (expr, period, unit) = (child, earlier, other);
    }
    let value = |of: &Expr| Ok::<_, Error>(evaluator.evaluate(of)?[(period, unit)]);
    let (cause, guard) = match expr {
        Expr::Call(Function::Log | Function::Log10, inner) => {
            (format!("{inner} is {}, which has no logarithm", value(inner)?), Some((inner, "> 0")))
        }
        Expr::Call(Function::Sqrt, inner) => (
            format!("{inner} is {}, which has no square root", value(inner)?),
            Some((inner, ">= 0")),
        ),
        Expr::Binary(Operator::Divide, _, divisor) if value(divisor)? == 0.0 => {
            (format!("the divisor {divisor} is 0"), Some((divisor, "!= 0")))
        }
        _ => (format!("{expr} is not a finite number"), None),
    };
    let remedy = match guard {
        // A condition cannot reach the value in a neighbour's row.
        Some((guarded, test)) if path.spatial == 0 && !is_grouped => {
            let lags = path.lag..=path.lag + path.differences as i32;
            let tests: Vec<String> = lags
                .map(|lag| format!("{} {test}", guarded.clone().shifted(Shift::lag(lag))))
                .collect();
            format!("Correct the value, or leave such rows out with ⟨where={}⟩", tests.join(" & "))
        }
        _ => "Correct the value, or leave the cell empty".into(),
    };
    Ok(Error::Undefined {
        term: term.to_string(),
        unit: evaluator.panel.units().name(unit),
        period: evaluator.panel.calendar().label(period),
        cause,
        remedy,
    })
}

/// An input of `expr` that is itself undefined, with the cell in which it is.
fn undefined_input<'a>(
    evaluator: &Evaluator,
    expr: &'a Expr,
    period: usize,
    unit: usize,
) -> Result<Option<(&'a Expr, usize, usize)>> {
    let shift = expr.split().0;
    let mut units = vec![unit];
    if let Some(weights) = &evaluator.panel.data().weights {
        for _ in 0..shift.spatial {
            let links = units.iter().flat_map(|&unit| weights.of(unit));
            units = links.map(|&(neighbour, _)| neighbour).collect();
            units.sort_unstable();
            units.dedup();
        }
    }
    if let Expr::Grouped { inner, columns, .. } = expr {
        let (values, groups) =
            (evaluator.evaluate(inner)?, Crossing::new(&evaluator.panel, columns)?);
        let (periods, group) = (values.rows(), groups.codes[unit * values.rows() + period]);
        let is_cause =
            |&cell: &usize| groups.codes[cell] == group && values.as_slice()[cell].is_infinite();
        return Ok((0..groups.codes.len())
            .find(is_cause)
            .map(|cell| (&**inner, cell % periods, cell / periods)));
    }
    for child in expr.children() {
        let values = evaluator.evaluate(child)?;
        let lags = shift.lag..=shift.lag + shift.differences as i32;
        for earlier in lags.filter_map(|lag| period.checked_add_signed(-lag as isize)) {
            let undefined = |&&other: &&usize| {
                earlier < values.rows() && values[(earlier, other)].is_infinite()
            };
            if let Some(&other) = units.iter().find(undefined) {
                return Ok(Some((child, earlier, other)));
            }
        }
    }
    Ok(None)
}
