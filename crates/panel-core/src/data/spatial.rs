//! Spatial weights and lags.

use super::spellings::Spellings;
use super::units::Units;
use crate::numeric::{add_scaled, parallel};
use crate::text::list;
use crate::{Error, Matrix, Result};

/// A square matrix whose row `i` weights the neighbours of unit `i`. It is used as given, with no
/// normalisation.
#[derive(Clone, Debug)]
pub struct SpatialWeights {
    weights: Matrix,
    ids: Option<Vec<String>>,
}

impl SpatialWeights {
    /// Weights in the order of the panel's units: ascending by id.
    pub fn new(weights: impl Into<Matrix>) -> Self {
        Self { weights: weights.into(), ids: None }
    }

    /// Weights whose rows and columns belong to the units with these ids, in any order.
    pub fn labelled(weights: impl Into<Matrix>, ids: Vec<String>) -> Self {
        Self { weights: weights.into(), ids: Some(ids) }
    }

    /// The matrix in the order of `units`.
    pub(crate) fn align(&self, units: &Units) -> Result<Neighbours> {
        let size = self.weights.rows();
        let fault = |problem: String, remedy| Err(Error::unusable(problem, remedy));
        if self.weights.cols() != size || self.ids.as_ref().is_some_and(|ids| ids.len() != size) {
            let problem = format!("the spatial weights are {size} x {}", self.weights.cols());
            return fault(problem, "They need one row and one column for each unit");
        }
        let order = match &self.ids {
            Some(ids) => positions(ids, units)?,
            None if size == units.len() => (0..size).collect(),
            None => {
                let problem =
                    format!("the spatial weights cover {size} units, the data {}", units.len());
                return fault(
                    problem,
                    "Give one row for each unit in order of id, or label the rows",
                );
            }
        };
        let mut unit_at = vec![None; size];
        for (unit, &position) in order.iter().enumerate() {
            unit_at[position] = Some(unit);
        }
        let mut rows = vec![Vec::new(); units.len()];
        for (unit, &row) in order.iter().enumerate() {
            for (col, &neighbour) in unit_at.iter().enumerate() {
                let weight = self.weights[(row, col)];
                if weight == 0.0 {
                    continue;
                }
                let name = || units.name(unit);
                if !weight.is_finite() {
                    let problem = format!("a spatial weight of unit {} is missing", name());
                    return fault(problem, "Write 0");
                }
                match neighbour {
                    Some(neighbour) if neighbour == unit => {
                        let problem = format!("unit {} is its own spatial neighbour", name());
                        return fault(problem, "Set the diagonal of the weights to zero");
                    }
                    Some(neighbour) => rows[unit].push((neighbour, weight)),
                    None => {
                        let absent = self.ids.as_ref().map_or("", |ids| &ids[col]);
                        let problem =
                            format!("{absent}, a neighbour of {}, is not in the data", name());
                        return fault(problem, "Add its data, or take it out of the weights");
                    }
                }
            }
            rows[unit].sort_by_key(|&(neighbour, _)| neighbour);
        }
        Ok(Neighbours { rows })
    }
}

/// Each unit's position among the labels `ids`.
fn positions(ids: &[String], units: &Units) -> Result<Vec<usize>> {
    let mut known = indexmap::IndexSet::new();
    for id in ids {
        if !known.insert(id.as_str()) {
            let problem = format!("the spatial weights list unit {id} twice");
            return Err(Error::unusable(problem, "Remove one"));
        }
    }
    let names: Vec<String> = (0..units.len()).map(|unit| units.name(unit)).collect();
    let known = Spellings::new(ids.iter().cloned());
    let absent: Vec<&String> = names.iter().filter(|name| known.position(name).is_none()).collect();
    if !absent.is_empty() {
        let problem = format!("the spatial weights have no row for {}", list(&absent));
        return Err(Error::unusable(problem, "Label them with the ids of the ⟨unit⟩ column"));
    }
    Ok(names.iter().filter_map(|name| known.position(name)).collect())
}

/// Each unit's neighbours with their weights.
#[derive(Debug)]
pub(crate) struct Neighbours {
    rows: Vec<Vec<(usize, f64)>>,
}

impl Neighbours {
    pub(crate) fn of(&self, unit: usize) -> &[(usize, f64)] {
        &self.rows[unit]
    }

    /// The spatial lag. Where some neighbours are missing, the others take over their weight. It is missing where all are.
    pub(crate) fn lag(&self, values: &Matrix) -> Matrix {
        let mut lagged = Matrix::zeros(values.rows(), values.cols());
        let links = self.rows.iter().map(Vec::len).sum::<usize>() / self.rows.len().max(1);
        parallel::for_each_column(&mut lagged, links * values.rows(), |unit, series| {
            for &(neighbour, weight) in self.of(unit) {
                add_scaled(series, weight, values.col(neighbour));
            }
            for (period, value) in series.iter_mut().enumerate().filter(|(_, v)| v.is_nan()) {
                let (mut total, mut observed_weight, mut whole_weight) = (0.0, 0.0, 0.0);
                for &(other, weight) in self.of(unit) {
                    whole_weight += weight.abs();
                    if !values[(period, other)].is_nan() {
                        total += weight * values[(period, other)];
                        observed_weight += weight.abs();
                    }
                }
                // Infinities of both signs add up to NaN, which must not pass for a missing value.
                if observed_weight > 0.0 {
                    *value = if total.is_finite() {
                        total * whole_weight / observed_weight
                    } else {
                        f64::INFINITY
                    };
                }
            }
        });
        lagged
    }
}
