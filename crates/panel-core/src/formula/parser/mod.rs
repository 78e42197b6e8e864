//! Formulas: sums of terms, in the manner of R. Arithmetic is in [`arithmetic`].

mod arithmetic;
mod comparison;

use super::expr::{Expr, Function, Shift};
use super::groups::GroupStatistic;
use super::scanner::{LONGEST_LAG, Scanner};
use crate::{Error, Panel, Result};

pub(super) const MOST_TERMS: usize = 2_000;
/// Bounds the depth of an expression tree, and so every recursion over one.
const DEEPEST: usize = 200;
const HIGHEST_ORDER: u32 = 10;

/// A formula whose `i.` terms are not yet expanded.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(crate) outcome: Expr,
    pub(crate) regressors: Vec<Expr>,
    pub(crate) intercept: bool,
}

pub(crate) fn parse_formula(text: &str, panel: &Panel) -> Result<Formula> {
    let mut parser = FormulaParser::new(text, panel);
    parser.scanner.check_length()?;
    let outcomes = parser.sum()?;
    if !parser.scanner.take("~") {
        let problem = "expected `~` after the outcome, as in `y ~ x1 + x2`";
        return Err(if text.contains('~') {
            parser.unexpected(problem)
        } else {
            parser.scanner.fault(problem)
        });
    }
    let outcome = match outcomes.as_slice() {
        [only] if !only.has_categories() => only.clone(),
        _ => return Err(parser.scanner.fault_at(0, "the outcome must be one numeric term")),
    };
    let start = parser.scanner.here();
    let regressors = parser.all_terms()?;
    if regressors.contains(&outcome) {
        return Err(parser.scanner.fault_at(start, format!("{outcome} is on both sides of `~`")));
    }
    Ok(Formula { outcome, regressors, intercept: parser.intercept })
}

pub(crate) fn parse_terms(text: &str, panel: &Panel) -> Result<Vec<Expr>> {
    let mut parser = FormulaParser::new(text, panel);
    parser.scanner.check_length()?;
    parser.all_terms()
}

pub(crate) fn parse_condition(text: &str, panel: &Panel) -> Result<Expr> {
    let mut parser = FormulaParser::new(text, panel);
    let condition = parser.value()?;
    if !parser.scanner.rest().is_empty() {
        return Err(parser.scanner.fault("expected an operator such as `&`, `|` or `==` here"));
    }
    Ok(condition)
}

struct FormulaParser<'a> {
    scanner: Scanner<'a>,
    panel: &'a Panel,
    depth: usize,
    intercept: bool,
}

/// Whether parentheses hold terms or arithmetic.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Terms,
    Arithmetic,
}

impl<'a> FormulaParser<'a> {
    fn new(text: &'a str, panel: &'a Panel) -> Self {
        Self { scanner: Scanner::new(text), panel, depth: 0, intercept: true }
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let problem = format!("this is over the limit of {DEEPEST} nested operations");
            return Err(self.scanner.fault(problem));
        }
        Ok(())
    }

    fn unexpected(&mut self, otherwise: &str) -> Error {
        let arithmetic = self.scanner.rest().starts_with(['/', '^', '-', '<', '>', '=']);
        self.scanner.fault(if arithmetic {
            "arithmetic goes inside I(), as in I(a/b)"
        } else {
            otherwise
        })
    }

    fn all_terms(&mut self) -> Result<Vec<Expr>> {
        let terms = self.sum()?;
        if !self.scanner.rest().is_empty() {
            return Err(self.unexpected(
                "expected `+` between terms. Put `backticks` round a name with spaces",
            ));
        }
        if terms.is_empty() {
            return Err(self.scanner.fault("expected at least one variable"));
        }
        Ok(terms)
    }

    fn sum(&mut self) -> Result<Vec<Expr>> {
        let mut terms = Vec::new();
        loop {
            if self.scanner.take_word("0") {
                self.intercept = false;
            } else if !self.take_minus_one() && !self.scanner.take_word("1") {
                let crossed = self.crossing()?;
                self.merge(&mut terms, crossed)?;
            }
            while self.take_minus_one() {}
            if !self.scanner.take("+") {
                return Ok(terms);
            }
        }
    }

    fn take_minus_one(&mut self) -> bool {
        let start = self.scanner.here();
        let found = self.scanner.take("-") && self.scanner.take_word("1");
        if found {
            self.intercept = false;
        } else {
            self.scanner.position = start;
        }
        found
    }

    /// Appends the terms that are new.
    fn merge(&self, terms: &mut Vec<Expr>, more: Vec<Expr>) -> Result<()> {
        self.check_count(terms.len() + more.len())?;
        for term in more {
            if !terms.iter().any(|known| same_parts(known.parts(), term.parts())) {
                terms.push(term);
            }
        }
        Ok(())
    }

    fn check_count(&self, terms: usize) -> Result<()> {
        if terms > MOST_TERMS {
            return Err(self
                .scanner
                .fault(format!("this is over the limit of {MOST_TERMS} terms")));
        }
        Ok(())
    }

    /// `a*b` is `a + b + a:b`.
    fn crossing(&mut self) -> Result<Vec<Expr>> {
        let mut terms = self.interaction()?;
        while self.scanner.take("*") {
            let right = self.interaction()?;
            let products = self.products(&terms, &right)?;
            self.merge(&mut terms, right)?;
            self.merge(&mut terms, products)?;
        }
        Ok(terms)
    }

    fn interaction(&mut self) -> Result<Vec<Expr>> {
        let mut terms = self.operand(Context::Terms)?;
        while self.scanner.take(":") {
            let right = self.operand(Context::Terms)?;
            terms = self.products(&terms, &right)?;
        }
        Ok(terms)
    }

    fn products(&self, left: &[Expr], right: &[Expr]) -> Result<Vec<Expr>> {
        self.check_count(left.len() * right.len())?;
        if left.iter().chain(right).any(|term| term.parts().len() > HIGHEST_ORDER as usize) {
            return Err(self.scanner.fault("this interaction has too many parts"));
        }
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| [a.parts(), b.parts()]));
        Ok(pairs.map(|pair| Expr::product(pair.concat())).collect())
    }

    /// A name, a call or a group, with its operators. A lag range makes several.
    fn operand(&mut self, context: Context) -> Result<Vec<Expr>> {
        self.descend()?;
        let start = self.scanner.here();
        let operands = self.bare_operand(context, start)?;
        self.depth -= 1;
        Ok(operands)
    }

    fn bare_operand(&mut self, context: Context, start: usize) -> Result<Vec<Expr>> {
        if self.scanner.take("(") {
            let inside = match context {
                Context::Terms => self.sum()?,
                Context::Arithmetic => vec![self.value()?],
            };
            if !self.scanner.take(")") {
                return Err(self.unexpected("expected `)` here"));
            }
            return Ok(inside);
        }
        let word = self.scanner.word();
        let is_call = self.scanner.rest()[word.len()..].trim_start().starts_with('(');
        if is_call || !self.panel.has_column(word) {
            if let Some(shifts) = self.scanner.operator()? {
                let inner = self.operand(context)?;
                return self.shift_all(&inner, &shifts, start);
            }
            if context == Context::Terms && self.scanner.take("i.") {
                return Ok(vec![Expr::Categories(self.column()?)]);
            }
        }
        if is_call {
            return Ok(vec![self.call(word)?]);
        }
        if word == "." {
            return Err(self
                .scanner
                .fault("name the variables in full. A missing value is tested with missing(x)"));
        }
        let column = self.column()?;
        if !self.scanner.take("[") {
            return Ok(vec![Expr::Column(column)]);
        }
        // One indicator, as it is reported: region[North].
        let rest = self.scanner.rest();
        let label = &rest[..rest.find(']').unwrap_or(rest.len())];
        self.scanner.take(label);
        self.scanner.expect("]")?;
        Ok(vec![Expr::Level { column, label: label.into() }])
    }

    fn shift_all(&self, inner: &[Expr], shifts: &[Shift], start: usize) -> Result<Vec<Expr>> {
        self.check_count(inner.len() * shifts.len())?;
        let fault = |problem: &str| Err(self.scanner.fault_at(start, problem));
        let mut shifted = Vec::new();
        for expr in inner {
            if expr.has_categories() {
                return fault("indicators take no time-series or spatial operator");
            }
            for &shift in shifts {
                let total = expr.split().0.followed_by(shift);
                if total.lag.unsigned_abs() > LONGEST_LAG as u32 {
                    return fault(&format!("this is over the limit of {LONGEST_LAG} lags"));
                }
                if total.differences.max(total.spatial) > HIGHEST_ORDER {
                    return fault(&format!("D. and W. stack at most {HIGHEST_ORDER} times"));
                }
                shifted.push(expr.clone().shifted(shift));
            }
        }
        Ok(shifted)
    }

    /// `mean(x, country, year)` and its like.
    fn grouped(&mut self, name: &str, statistic: GroupStatistic) -> Result<Expr> {
        self.scanner.take(name);
        self.scanner.expect("(")?;
        let (inner, mut columns) = (self.value()?.into(), Vec::new());
        while self.scanner.take(",") {
            columns.push(self.column()?);
        }
        if columns.is_empty() {
            let problem =
                format!("name the columns that make the groups, as in {name}(x, region, year)");
            return Err(self.scanner.fault(problem));
        }
        self.scanner.expect(")")?;
        Ok(Expr::Grouped { statistic, inner, columns })
    }

    fn call(&mut self, name: &str) -> Result<Expr> {
        if let Some(&(_, statistic)) =
            GroupStatistic::NAMES.iter().find(|(known, _)| *known == name)
        {
            return self.grouped(name, statistic);
        }
        let Some(&(_, function)) = Function::NAMES.iter().find(|(known, _)| *known == name) else {
            let names = [
                &Function::NAMES.map(|(name, _)| name)[..],
                &GroupStatistic::NAMES.map(|(name, _)| name),
            ]
            .concat()
            .join(", ");
            let problem = format!("there is no function `{name}`. The functions are {names}");
            return Err(self.scanner.fault(problem));
        };
        self.scanner.take(name);
        self.scanner.expect("(")?;
        let argument = self.value()?;
        self.scanner.expect(")")?;
        Ok(Expr::Call(function, argument.into()))
    }

    fn column(&mut self) -> Result<String> {
        let start = self.scanner.here();
        let name = match self.scanner.quoted('`')? {
            Some(name) => name,
            None => {
                let word = self.scanner.word();
                if word.is_empty() {
                    return Err(self.scanner.fault("expected a variable here"));
                }
                self.scanner.take(word);
                word.into()
            }
        };
        self.panel.resolve(&name).map_err(|error| self.unknown_column(error, &name, start))
    }

    /// Points an error at the name, and tells the user if it is a value that lacks its quotes.
    fn unknown_column(&self, mut error: Error, name: &str, start: usize) -> Error {
        if let Some(column) = self.panel.column_with_label(name) {
            let problem = format!(
                "there is no column `{name}`. As a value of `{column}` it needs quotes: \"{name}\""
            );
            return self.scanner.fault_at(start, problem);
        }
        if let Error::UnknownColumn { spot, .. } = &mut error {
            *spot = Some(Box::new((self.scanner.text.into(), start)));
        }
        error
    }
}

/// Whether two interactions have the same parts, in any order.
pub(super) fn same_parts(a: &[Expr], b: &[Expr]) -> bool {
    let times = |parts: &[Expr], part: &Expr| parts.iter().filter(|other| *other == part).count();
    a.len() == b.len() && a.iter().all(|part| times(a, part) == times(b, part))
}
