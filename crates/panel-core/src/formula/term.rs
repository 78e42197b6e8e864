//! The terms of a model, and what an estimator may ask about them.

use std::fmt;
use std::sync::Arc;

use super::expr::{Expr, Function, Shift};

/// One numeric term of a formula, such as `L.D.log(x/z)`.
#[derive(Clone, Debug)]
pub struct Term {
    expr: Arc<Expr>,
    name: String,
}

/// A column that a term reads, and at which dates. `L.D.log(x)` reads `x` at lags 1 to 2.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnUse {
    /// The column's exact name in the panel.
    pub column: String,
    /// The lag of the latest value read. Negative for a lead.
    pub lag: i32,
    /// The lag of the earliest value read. A difference reaches further back than `lag`.
    pub longest_lag: i32,
    /// Whether it reads other units' values.
    pub spatial: bool,
}

impl Term {
    pub(crate) fn new(expr: Expr) -> Self {
        Self { name: expr.to_string(), expr: expr.into() }
    }

    pub(crate) fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The name under which the term is reported.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The order of the term's outer lag: 2 for `L2.D.x`, and negative for a lead.
    pub fn lag(&self) -> i32 {
        self.expr.split().0.lag
    }

    /// The term without its outer lag: `D.x` for `L2.D.x`.
    pub fn base(&self) -> Self {
        self.lagged(-self.lag())
    }

    /// The order of the term's outer difference, and the term without it: 1 and `L.x` for `L.D.x`.
    pub fn undifferenced(&self) -> (usize, Self) {
        let (shift, inner) = self.expr.split();
        (
            shift.differences as usize,
            Self::new(inner.clone().shifted(Shift { differences: 0, ..shift })),
        )
    }

    /// The order of the term's outer spatial lag, and the term with no outer lag, difference or spatial
    /// lag: 1 and `log(x)` for `L.D.W.log(x)`.
    pub fn without_operators(&self) -> (usize, Self) {
        let (shift, inner) = self.expr.split();
        (shift.spatial as usize, Self::new(inner.clone()))
    }

    /// The term `lags` periods earlier.
    pub fn lagged(&self, lags: i32) -> Self {
        Self::new(self.expr().clone().shifted(Shift::lag(lags)))
    }

    /// The term differenced `order` more times.
    pub fn differenced(&self, order: usize) -> Self {
        let shift = Shift { differences: order as u32, ..Shift::default() };
        Self::new(self.expr().clone().shifted(shift))
    }

    /// The weighted sum of the term over each unit's neighbours: `W.x` for `x`.
    pub fn spatial_lag(&self) -> Self {
        Self::new(self.expr().clone().shifted(Shift { spatial: 1, ..Shift::default() }))
    }

    /// What an interaction multiplies together, or else the term itself.
    pub fn parts(&self) -> Vec<Self> {
        self.expr.parts().iter().cloned().map(Self::new).collect()
    }

    /// Whether the term is built from `other`, as `L.x` and `I(x^2)` are from `x`. No term contains itself.
    pub fn contains(&self, other: &Self) -> bool {
        fn is_below(expr: &Expr, other: &Expr) -> bool {
            expr.children().into_iter().any(|child| child == other || is_below(child, other))
        }
        is_below(&self.expr, &other.expr)
    }

    /// Whether the term reads other units' values.
    pub fn is_spatial(&self) -> bool {
        self.sources().iter().any(|source| source.spatial)
    }

    /// The columns that the term reads, once for each time that it names them. A test with `missing()`
    /// reads no value, so it gives none.
    pub fn sources(&self) -> Vec<ColumnUse> {
        let mut sources = Vec::new();
        collect(&self.expr, Shift::default(), &mut sources);
        sources
    }

    /// Whether the term reads a column of `outcome` at an earlier date, as `L.log(y)` does in a
    /// model of `D.log(y)`.
    pub fn is_lag_of(&self, outcome: &Self) -> bool {
        self.shared_sources(outcome).iter().any(|source| source.lag > 0)
    }

    /// The columns that both terms read, with lags counted from the date at which `other` does.
    /// With the outcome as `other`, this tells whether a regressor is built from it, and at which lag.
    pub fn shared_sources(&self, other: &Self) -> Vec<ColumnUse> {
        let theirs = other.sources();
        let relative = |mut source: ColumnUse| {
            let same_column = theirs.iter().filter(|other| other.column == source.column);
            let date = same_column.map(|other| other.lag).min()?;
            source.lag -= date;
            source.longest_lag -= date;
            Some(source)
        };
        self.sources().into_iter().filter_map(relative).collect()
    }
}

fn collect(expr: &Expr, shift: Shift, sources: &mut Vec<ColumnUse>) {
    match expr {
        Expr::Column(column) | Expr::Level { column, .. } | Expr::Among { column, .. } => {
            sources.push(ColumnUse {
                column: column.clone(),
                lag: shift.lag,
                longest_lag: shift.lag + shift.differences as i32,
                spatial: shift.spatial > 0,
            });
        }
        Expr::Call(Function::Missing, _) => {}
        _ => {
            let shift = shift.followed_by(expr.split().0);
            for child in expr.children() {
                collect(child, shift, sources);
            }
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.expr == other.expr
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}
