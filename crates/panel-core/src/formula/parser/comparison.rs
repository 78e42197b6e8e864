//! Comparisons, whose meaning depends on the column: a period, a label or a number.

use super::FormulaParser;
use crate::data::calendar::Frequency;
use crate::data::period::Period;
use crate::data::spellings::only_spelling;
use crate::formula::expr::{Expr, Operator};
use crate::text::{list, nearest};
use crate::{Error, Result};

impl FormulaParser<'_> {
    pub(super) fn comparison(
        &self,
        operator: Operator,
        left: Expr,
        right: Expr,
        start: usize,
    ) -> Result<Expr> {
        let dated = self.panel.calendar().frequency() != Frequency::Numbered;
        let is_time = |column: &str| dated && column == self.panel.time_column();
        match (&left, &right) {
            (Expr::Text(_) | Expr::Number(_), Expr::Column(_)) => {
                self.comparison(operator.mirrored(), right, left, start)
            }
            (Expr::Column(column), Expr::Text(_) | Expr::Number(_)) if is_time(column) => {
                self.period_comparison(operator, left, right, start)
            }
            (Expr::Column(column), other) | (other, Expr::Column(column))
                if self.holds_periods(column) && !matches!(other, Expr::Column(_)) =>
            {
                let problem = format!(
                    "`{column}` holds dates, and only the time column can be compared with one"
                );
                Err(self.scanner.fault_at(start, problem))
            }
            (Expr::Column(column), Expr::Text(text)) => {
                self.label_comparison(operator, column, text, start)
            }
            _ => {
                let (left, right) =
                    (self.refuse_text(left, start)?, self.refuse_text(right, start)?);
                Ok(Expr::Binary(operator, left.into(), right.into()))
            }
        }
    }

    /// Whether a column holds dates, which are stored as codes that no user would guess. A year is
    /// stored as itself, so it compares as a number.
    fn holds_periods(&self, column: &str) -> bool {
        let Some(variable) = self.panel.data().variables.get(column) else { return false };
        !matches!(variable.frequency, None | Some(Frequency::Numbered | Frequency::Yearly))
    }

    /// The codes of the calendar's first and last period that overlap the one written as `text`.
    fn overlapped_periods(&self, text: &str) -> Option<(i64, i64)> {
        let frequency = self.panel.calendar().frequency();
        let (written, code) = Period::in_condition(text, frequency, self.panel.data().date_order)?;
        let first_day = written.start_of(code)?;
        let last_day = written.start_of(code + 1)?.pred_opt()?;
        let first = frequency.code_of(first_day);
        // A weekend has the code of the Friday before it, which is not in the period.
        let starts_on_weekend =
            frequency == Frequency::BusinessDaily && frequency.start_of(first)? < first_day;
        Some((first + i64::from(starts_on_weekend), frequency.code_of(last_day)))
    }

    /// A literal stands for every period that it overlaps: `time <= 2010` reaches 2010q4.
    fn period_comparison(
        &self,
        operator: Operator,
        time: Expr,
        literal: Expr,
        start: usize,
    ) -> Result<Expr> {
        let text = match &literal {
            Expr::Text(text) => text.clone(),
            number => number.to_string(),
        };
        let Some((first, last)) = self.overlapped_periods(&text) else {
            let calendar = self.panel.calendar();
            let (first, last) = (calendar.label(0), calendar.label(calendar.periods() - 1));
            let problem =
                format!("{literal} is not a period. The data run from \"{first}\" to \"{last}\"");
            return Err(self.scanner.fault_at(start, problem));
        };
        let codes = match operator {
            Operator::Less => i64::MIN..=first - 1,
            Operator::AtMost => i64::MIN..=last,
            Operator::Greater => last + 1..=i64::MAX,
            Operator::AtLeast => first..=i64::MAX,
            _ => first..=last,
        };
        let negated = operator == Operator::NotEqual;
        let shown = if negated { Operator::Equal } else { operator };
        let written = Expr::Binary(shown, time.into(), literal.into()).to_string();
        let during = Expr::During { column: self.panel.time_column().into(), written, codes };
        Ok(if negated { Expr::Not(during.into()) } else { during })
    }

    fn label_comparison(
        &self,
        operator: Operator,
        column: &str,
        text: &str,
        start: usize,
    ) -> Result<Expr> {
        let Some(levels) = self.panel.variable(column)?.levels else {
            let number = text.trim().parse().map_err(|_| {
                self.scanner
                    .fault_at(start, format!("`{column}` holds numbers, and \"{text}\" is not one"))
            })?;
            let column = Expr::Column(column.into());
            return Ok(Expr::Binary(operator, column.into(), Expr::Number(number).into()));
        };
        let labels = || levels.iter().map(|level| level.label.as_str());
        let exact = labels().find(|label| *label == text);
        let Some(text) = exact.or_else(|| only_spelling(text, labels())) else {
            let alike = nearest(text, labels());
            let shown = if alike.is_empty() { labels().map(String::from).collect() } else { alike };
            let problem = format!("column `{column}` has no value \"{text}\"");
            return Err(Error::unusable(problem, format!("It has {}", list(&shown))));
        };
        let among = Expr::Among { column: column.into(), labels: vec![text.into()] };
        match operator {
            Operator::Equal => Ok(among),
            Operator::NotEqual => Ok(Expr::Not(among.into())),
            _ => Err(self.scanner.fault_at(start, "text is compared with `==`, `!=` or `in`")),
        }
    }
}
