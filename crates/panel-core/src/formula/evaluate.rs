//! Evaluates expressions on the whole grid, before any row is left out.
//!
//! NaN is a missing value. An infinity marks an undefined one, such as the log of a negative, which
//! is an error only if it reaches the sample.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::expr::{Expr, Function, Operator, Shift};
use crate::data::column::Reading;
use crate::data::variable::CellValues;
use crate::formula::crossing::Crossing;
use crate::numeric::parallel;
use crate::{Error, Matrix, Panel, Result, Units};

const UNDEFINED: f64 = f64::INFINITY;

/// Keeps the value of each unlagged term, which all its lags then share.
#[derive(Debug)]
pub(crate) struct Evaluator {
    pub(crate) panel: Panel,
    known: Mutex<Vec<(Expr, Arc<CellValues>)>>,
    /// A whole term that has been given other values. Its lags, and terms that contain it, read the data.
    replaced: Option<(Expr, Arc<CellValues>)>,
    /// Series that stand in for the data's, in every term that is made of them.
    simulated: Vec<(Expr, Arc<CellValues>)>,
    /// If the units were drawn again: the data that they came from, and each one's position there.
    pub(crate) original: Option<(Arc<Self>, Vec<usize>)>,
}

impl Evaluator {
    pub(crate) fn new(panel: Panel) -> Self {
        Self {
            panel,
            known: Mutex::default(),
            replaced: None,
            simulated: Vec::new(),
            original: None,
        }
    }

    /// An evaluator that gives `values` for the term `expr`.
    pub(crate) fn replacing(&self, expr: &Expr, values: Matrix) -> Self {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let replaced = Some((expr.clone(), CellValues::new(values)));
        Self {
            panel: self.panel.clone(),
            known: Mutex::new(known),
            replaced,
            simulated: self.simulated.clone(),
            original: self.original.clone(),
        }
    }

    /// An evaluator in which these series have other values, and so have their lags and functions.
    pub(crate) fn simulating(&self, series: impl Iterator<Item = (Expr, Matrix)>) -> Self {
        let mut simulated =
            Vec::from_iter(series.map(|(expr, values)| (expr, CellValues::new(values))));
        simulated.extend(self.simulated.iter().cloned());
        Self { simulated, original: self.original.clone(), ..Self::new(self.panel.clone()) }
    }

    /// The simulated series of which `expr` is a shift, and that shift.
    fn simulation_of(&self, expr: &Expr) -> Option<(&Matrix, Shift)> {
        let (shift, inner) = expr.split();
        self.simulated.iter().find_map(|(series, cells)| {
            let (taken, root) = series.split();
            let rest = Shift {
                lag: shift.lag - taken.lag,
                differences: shift.differences.checked_sub(taken.differences)?,
                spatial: shift.spatial.checked_sub(taken.spatial)?,
            };
            if root == inner { Some((&cells.values, rest)) } else { None }
        })
    }

    /// An evaluator on the units `ids`, each of which has the data of its entry in `origins`.
    pub(crate) fn of_units(self: &Arc<Self>, ids: Units, origins: &[usize]) -> Self {
        let drawn =
            |(expr, cells): &(Expr, Arc<CellValues>)| (expr.clone(), cells.of_units(origins));
        Self {
            replaced: self.replaced.as_ref().map(drawn),
            simulated: self.simulated.iter().map(drawn).collect(),
            original: Some((self.clone(), origins.into())),
            ..Self::new(self.panel.of_units(ids, origins))
        }
    }

    fn replacement(&self, expr: &Expr) -> Option<&Arc<CellValues>> {
        match &self.replaced {
            Some((replaced, cells)) if replaced == expr => Some(cells),
            _ => None,
        }
    }

    /// The values of a whole term.
    pub(crate) fn term(&self, expr: &Expr) -> Result<Matrix> {
        match self.replacement(expr) {
            Some(cells) => Ok(cells.values.clone()),
            None => self.evaluate(expr),
        }
    }

    /// The values of `expr` without its outer lag, and that lag.
    pub(crate) fn unlagged(&self, expr: &Expr) -> Result<(Arc<CellValues>, isize)> {
        if let Some(cells) = self.replacement(expr) {
            return Ok((cells.clone(), 0));
        }
        // A simulated lag is known in a period that its unlagged series lacks.
        let lag = if self.simulation_of(expr).is_some() { 0 } else { expr.split().0.lag };
        let base = expr.clone().shifted(Shift::lag(-lag));
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, cells)) = known().iter().find(|(other, _)| *other == base) {
            return Ok((cells.clone(), lag as isize));
        }
        let cells = match &base {
            Expr::Column(name) if self.simulation_of(&base).is_none() => {
                self.panel.numbers(name)?
            }
            _ => CellValues::new(self.evaluate(&base)?),
        };
        known().push((base, cells.clone()));
        Ok((cells, lag as isize))
    }

    /// The values of any expression, from the data alone.
    pub(crate) fn evaluate(&self, expr: &Expr) -> Result<Matrix> {
        if let Some((values, shift)) = self.simulation_of(expr) {
            return self.shift(values.clone(), shift);
        }
        let (periods, units) = (self.panel.calendar().periods(), self.panel.units().len());
        Ok(match expr {
            Expr::Number(number) => Matrix::filled(periods, units, *number),
            Expr::Column(name) => self.panel.numbers(name)?.values.clone(),
            Expr::Shifted(shift, inner) => self.shift(self.evaluate(inner)?, *shift)?,
            Expr::Call(Function::Missing, inner) => {
                let values = match inner.as_ref() {
                    Expr::Column(name) => self.label_test(name, |_, missing| f64::from(missing))?,
                    // This gives zero for a number, and NaN for a missing or undefined value.
                    _ => map(self.evaluate(inner)?, |value| value * 0.0),
                };
                map(values, |value| f64::from(value != 0.0))
            }
            Expr::Call(function, inner) => map(self.evaluate(inner)?, |x| apply(*function, x)),
            Expr::Negate(inner) => map(self.evaluate(inner)?, |value| -value),
            Expr::Not(inner) => {
                map(self.evaluate(inner)?, |value| combine(Operator::Equal, value, 0.0))
            }
            Expr::Binary(operator, left, right) => {
                zip(*operator, self.evaluate(left)?, &self.evaluate(right)?)
            }
            Expr::Interaction(parts) => {
                let mut product = Matrix::filled(periods, units, 1.0);
                for part in parts {
                    product = zip(Operator::Multiply, product, &self.evaluate(part)?);
                }
                product
            }
            Expr::Level { column, label } => {
                self.label_test(
                    column,
                    |found, missing| {
                        if missing { f64::NAN } else { f64::from(found == label) }
                    },
                )?
            }
            Expr::Among { column, labels } => {
                let labels = HashSet::<&str>::from_iter(labels.iter().map(String::as_str));
                self.label_test(column, |found, _| f64::from(labels.contains(found)))?
            }
            Expr::OneOf(inner, numbers) => map(self.evaluate(inner)?, |value| {
                let is_listed =
                    numbers.binary_search_by(|number| number.total_cmp(&(value + 0.0))).is_ok();
                if value.is_finite() { f64::from(is_listed) } else { value }
            }),
            Expr::During { column, codes, .. } => {
                map(self.panel.numbers(column)?.values.clone(), |code| {
                    f64::from(!code.is_nan() && codes.contains(&(code as i64)))
                })
            }
            Expr::Grouped { statistic, inner, columns } => match &self.original {
                // A unit that is drawn again keeps the group that it had.
                Some((original, origins)) => {
                    original.unlagged(expr)?.0.of_units(origins).values.clone()
                }
                None => statistic.of(self.evaluate(inner)?, &Crossing::new(&self.panel, columns)?),
            },
            Expr::Text(_) | Expr::Categories(_) => {
                return Err(Error::setting(format!("{expr} is not a number")));
            }
        })
    }

    /// Applies `test(label, marks a missing value)` once to each distinct value of a column.
    fn label_test(&self, column: &str, test: impl Fn(&str, bool) -> f64) -> Result<Matrix> {
        let variable = self.panel.variable(column)?;
        let is_id = self.panel.units().columns().contains(&column);
        let mut verdicts = HashMap::new();
        let mut values = variable.cells.values.clone();
        for value in values.as_mut_slice().iter_mut().filter(|value| !value.is_nan()) {
            let code = *value + 0.0;
            *value = *verdicts.entry(code.to_bits()).or_insert_with(|| {
                let levels = variable.levels.as_deref();
                let missing =
                    levels.is_some_and(|levels| levels[code as usize].reading == Reading::Missing);
                test(&self.panel.label(column, code, levels), missing && !is_id)
            });
        }
        Ok(values)
    }

    fn shift(&self, mut values: Matrix, shift: Shift) -> Result<Matrix> {
        for _ in 0..shift.spatial {
            let weights = self.panel.data().weights.as_ref().ok_or_else(|| {
                Error::setting("a W. term needs spatial weights: give ⟨spatial_weights⟩")
            })?;
            values = weights.lag(&values);
        }
        let periods = values.rows();
        let lag = (shift.lag.unsigned_abs() as usize).min(periods);
        parallel::for_each_column(&mut values, periods, |_, series| {
            for _ in 0..shift.differences {
                for period in (1..periods).rev() {
                    series[period] =
                        combine(Operator::Subtract, series[period], series[period - 1]);
                }
                series[0] = f64::NAN;
            }
            if shift.lag > 0 {
                series.rotate_right(lag);
                series[..lag].fill(f64::NAN);
            } else {
                series.rotate_left(lag);
                series[periods - lag..].fill(f64::NAN);
            }
        });
        Ok(values)
    }
}

fn map(mut values: Matrix, function: impl Fn(f64) -> f64 + Sync) -> Matrix {
    let work = 4 * values.rows();
    parallel::map_column_runs(&mut values, work, |_, run| {
        for value in run {
            *value = function(*value);
        }
    });
    values
}

fn zip(operator: Operator, mut left: Matrix, right: &Matrix) -> Matrix {
    parallel::for_each_column(&mut left, 4 * right.rows(), |unit, series| {
        for (a, &b) in series.iter_mut().zip(right.col(unit)) {
            *a = combine(operator, *a, b);
        }
    });
    left
}

fn defined(value: f64) -> f64 {
    if value.is_finite() { value } else { UNDEFINED }
}

fn apply(function: Function, value: f64) -> f64 {
    if !value.is_finite() {
        return value;
    }
    defined(match function {
        Function::Log => value.ln(),
        Function::Log10 => value.log10(),
        Function::Exp => value.exp(),
        Function::Sqrt => value.sqrt(),
        Function::Abs => value.abs(),
        Function::Asinh => value.asinh(),
        Function::Identity | Function::Missing => value,
    })
}

fn combine(operator: Operator, a: f64, b: f64) -> f64 {
    let is_true = |value: f64| value.is_finite() && value != 0.0;
    match operator {
        // One side can settle these, whatever the other is.
        Operator::And if a == 0.0 || b == 0.0 => 0.0,
        Operator::Or if is_true(a) || is_true(b) => 1.0,
        _ if a.is_nan() || b.is_nan() => f64::NAN,
        _ if a.is_infinite() || b.is_infinite() => UNDEFINED,
        Operator::And => 1.0,
        Operator::Or => 0.0,
        Operator::Equal => f64::from(a == b),
        Operator::NotEqual => f64::from(a != b),
        Operator::Less => f64::from(a < b),
        Operator::AtMost => f64::from(a <= b),
        Operator::Greater => f64::from(a > b),
        Operator::AtLeast => f64::from(a >= b),
        Operator::Add => defined(a + b),
        Operator::Subtract => defined(a - b),
        Operator::Multiply => defined(a * b),
        Operator::Divide => defined(a / b),
        Operator::Power => defined(a.powf(b)),
    }
}
