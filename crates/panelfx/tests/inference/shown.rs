//! How tables and plots show an interval that has no bounds, and an effect of several kinds.

use panelfx::panel_core::Role;
use panelfx::panel_report::{Below, Format, FurtherRow, Interval, TableStyle, journal_table};

use crate::{Data, fit};

#[test]
fn only_an_interval_that_has_no_bounds_is_called_unbounded() {
    let whole = fit(&Data::new(8, 12, 0.0, 1).design(), "fe").summary(95.0).unwrap();
    // An interval from a curve of p-values comes with no statistic, and may come with no standard error.
    for (has_std_error, is_bounded) in [(true, true), (true, false), (false, true), (false, false)]
    {
        let mut summary = whole.clone();
        let row = &mut summary.coefficients[0];
        row.statistic = None;
        if !has_std_error {
            row.std_error = None;
        }
        if !is_bounded {
            (row.conf_low, row.conf_high) = (None, None);
        }
        let marked = Interval::spanning("x1 (unbounded)", [row.estimate; 3]);
        assert_eq!(Interval::new("x1", row) == marked, !is_bounded);
        for below in [Below::Statistic, Below::Interval] {
            let table = journal_table(&[(&summary, &[])], &TableStyle::new().below(below));
            assert_eq!(table.render(Format::Markdown).contains("no bounded interval"), !is_bounded);
        }
    }
}

#[test]
fn an_effects_kind_follows_its_terms_label_unless_it_has_its_own() {
    let summary = fit(&Data::new(8, 12, 0.0, 1).design(), "fe").summary(95.0).unwrap();
    let mut effect = summary.coefficients[0].clone();
    effect.role = Role::LongRun;
    let further = ["direct", "total"].map(|kind| FurtherRow::of_kind(effect.clone(), kind));
    let style = TableStyle::new().label("x1", "Capital").label("x1, total", "All capital");
    let table = journal_table(&[(&summary, &further)], &style).render(Format::Markdown);
    assert!(
        table.contains("Long run: Capital, direct") && table.contains("Long run: All capital"),
        "{table}"
    );
}
