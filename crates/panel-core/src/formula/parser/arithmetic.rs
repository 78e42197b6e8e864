//! Arithmetic and logic, by precedence climbing.

use super::{Context, FormulaParser};
use crate::Result;
use crate::formula::expr::{
    COMPARISON_PRECEDENCE, Expr, NEGATION_PRECEDENCE, NOT_PRECEDENCE, Operator,
};

impl FormulaParser<'_> {
    /// A whole expression that has a numeric value.
    pub(super) fn value(&mut self) -> Result<Expr> {
        self.numeric(0)
    }

    fn numeric(&mut self, weakest: u8) -> Result<Expr> {
        let start = self.scanner.here();
        let expr = self.expression(weakest)?;
        self.refuse_text(expr, start)
    }

    pub(super) fn refuse_text(&self, expr: Expr, start: usize) -> Result<Expr> {
        if matches!(expr, Expr::Text(_)) {
            let problem = "text can only be compared with a column, as in region == \"North\"";
            return Err(self.scanner.fault_at(start, problem));
        }
        Ok(expr)
    }

    /// Reads on while the operators bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<Expr> {
        let depth = self.depth;
        let start = self.scanner.here();
        let mut left = self.prefixed()?;
        let mut compared = false;
        loop {
            if weakest <= COMPARISON_PRECEDENCE && self.scanner.take_word("in") {
                self.descend()?;
                left = self.membership(left, start)?;
                continue;
            }
            let rest = self.scanner.rest();
            let next = Operator::SPELLINGS.iter().find(|(spelling, _)| rest.starts_with(spelling));
            let Some(&(spelling, operator)) = next.filter(|(_, op)| op.precedence() >= weakest)
            else {
                self.depth = depth;
                return Ok(left);
            };
            self.descend()?;
            let comparing = operator.precedence() == COMPARISON_PRECEDENCE;
            if comparing && compared {
                let problem = "join two comparisons with `&`, as in 1 < x & x < 5";
                return Err(self.scanner.fault(problem));
            }
            compared |= comparing;
            self.scanner.take(spelling);
            let stronger = operator.precedence() + u8::from(operator != Operator::Power);
            left = if comparing {
                let right = self.expression(stronger)?;
                self.comparison(operator, left, right, start)?
            } else {
                let left = self.refuse_text(left, start)?;
                Expr::Binary(operator, left.into(), self.numeric(stronger)?.into())
            };
        }
    }

    fn prefixed(&mut self) -> Result<Expr> {
        if self.scanner.take("!") {
            self.descend()?;
            return Ok(Expr::Not(self.numeric(NOT_PRECEDENCE)?.into()));
        }
        if self.scanner.take("-") {
            self.descend()?;
            return Ok(Expr::Negate(self.numeric(NEGATION_PRECEDENCE)?.into()));
        }
        if let Some(literal) = self.literal()? {
            return Ok(literal);
        }
        let start = self.scanner.here();
        let mut operands = self.operand(Context::Arithmetic)?;
        if operands.len() != 1 {
            return Err(self.scanner.fault_at(start, "a lag range cannot stand inside arithmetic"));
        }
        Ok(operands.remove(0))
    }

    fn literal(&mut self) -> Result<Option<Expr>> {
        for quote in ['"', '\''] {
            if let Some(text) = self.scanner.quoted(quote)? {
                return Ok(Some(Expr::Text(text)));
            }
        }
        Ok(self.scanner.number().map(Expr::Number))
    }

    /// `left in (a, b, c)`.
    fn membership(&mut self, left: Expr, start: usize) -> Result<Expr> {
        self.scanner.expect("(")?;
        let (mut tests, mut numbers) = (Vec::new(), Vec::new());
        loop {
            let item = self.expression(NEGATION_PRECEDENCE)?;
            match (self.comparison(Operator::Equal, left.clone(), item, start)?, tests.first_mut())
            {
                (Expr::Among { labels: more, .. }, Some(Expr::Among { labels, .. }))
                    if matches!(left, Expr::Column(_)) =>
                {
                    labels.extend(more)
                }
                (Expr::Binary(_, compared, right), _)
                    if *compared == left
                        && let Expr::Number(number) = *right =>
                {
                    numbers.push(number + 0.0)
                }
                (test, _) => tests.push(test),
            }
            if !self.scanner.take(",") {
                break;
            }
        }
        self.scanner.expect(")")?;
        if !numbers.is_empty() {
            numbers.sort_by(f64::total_cmp);
            tests.push(Expr::OneOf(left.into(), numbers));
        }
        Ok(any_of(tests))
    }
}

/// A balanced tree, so that a long list is not a deep one.
fn any_of(mut tests: Vec<Expr>) -> Expr {
    if tests.len() == 1 {
        return tests.remove(0);
    }
    let later = tests.split_off(tests.len().div_ceil(2));
    Expr::Binary(Operator::Or, any_of(tests).into(), any_of(later).into())
}
