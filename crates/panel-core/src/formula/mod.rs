//! The language of formulas and conditions.

pub(crate) mod crossing;
mod evaluate;
mod expand;
mod expr;
mod groups;
mod linear;
mod parser;
mod scanner;
mod term;
mod undefined;

pub(crate) use evaluate::Evaluator;
pub(crate) use expand::expand_categories;
pub(crate) use expr::{Expr, quoted};
pub use linear::LinearPart;
pub(crate) use parser::{Formula, parse_condition, parse_formula, parse_terms};
pub(crate) use scanner::conjuncts;
pub use term::{ColumnUse, Term};
pub(crate) use undefined::explain_undefined;
