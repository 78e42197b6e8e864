//! Time columns, and the calendars that they give.

use panel_core::{Column, DateOrder, Effects, Panel, PanelIndex, Reading, Result, Table};

fn panel(time: Column, index: PanelIndex) -> Result<Panel> {
    let ones = Column::numbers(vec![1.0; time.len()]);
    let table = Table::new().with("id", ones.clone())?.with("y", ones.clone())?.with("x", ones)?;
    table.with("t", time)?.into_indexed_panel(&index)
}

fn index() -> PanelIndex {
    PanelIndex::new(["id"], "t")
}

fn calendar(time: Column) -> String {
    let panel = panel(time, index()).unwrap();
    let calendar = panel.calendar();
    format!(
        "{} {} from {}",
        calendar.periods(),
        calendar.frequency().with_step(calendar.step()),
        calendar.label(0)
    )
}

#[test]
fn the_frequency_is_inferred_and_gaps_stay_gaps() {
    for (cells, expected) in [
        (["2009Q4", "2010Q1", "2010Q3"], "4 quarterly from 2009q4"),
        (["2010-01-31", "2010-02-28", "2010-04-30"], "4 monthly from 2010m1"),
        (["2009-12-31", "2010-03-31", "2010-06-30"], "3 quarterly from 2009q4"),
        (["31/12/2009", "31/12/2010", "31/12/2012"], "4 yearly from 2009"),
        (["2010-01-07", "2010-01-08", "2010-01-11"], "3 business-daily from 2010-01-07"),
        (["31dec2010", "2011-01-03", "5.1.2011"], "3 business-daily from 2010-12-31"),
        (["2010-01-07", "2010-01-08", "2010-02-01"], "18 business-daily from 2010-01-07"),
        (["2008:2", "2009:1", "2009:2"], "3 half-yearly from 2008h2"),
        (["2010-01-04", "2010-01-11", "2010-01-25"], "4 daily, in steps of 7 from 2010-01-04"),
    ] {
        assert_eq!(calendar(Column::text(cells)), expected);
    }
    for (cells, expected) in [
        ([1990.0, 1995.0, 2005.0], "4 yearly, in steps of 5 from 1990"),
        ([63.0, 64.0, 66.0], "4 numbered from 63"),
        ([40268.0, 40359.0, 40451.0], "3 quarterly from 2010q1"),
        ([200911.0, 200912.0, 201001.0], "3 monthly from 2009m11"),
        ([2009.75, 2010.0, 2010.25], "3 quarterly from 2009q4"),
    ] {
        assert_eq!(calendar(Column::numbers(cells)), expected);
    }
}

#[test]
fn ambiguous_dates_need_an_order() {
    let dates = || Column::text(["01/01/2010", "01/04/2010", "01/07/2010"]);
    assert!(panel(dates(), index()).unwrap_err().to_string().contains("⟨date_order⟩"));
    assert_eq!(
        panel(dates(), index().date_order(DateOrder::DayFirst)).unwrap().calendar().label(2),
        "2010q3"
    );
}

#[test]
fn numbers_that_may_count_quarters_or_months_need_a_frequency() {
    let codes = || Column::numbers([200801.0, 200803.0, 200901.0]);
    assert!(panel(codes(), index()).unwrap_err().to_string().contains("⟨frequency⟩"));
    for (frequency, periods) in
        [(panel_core::Frequency::Quarterly, 5), (panel_core::Frequency::Monthly, 13)]
    {
        assert_eq!(
            panel(codes(), index().frequency(frequency)).unwrap().calendar().periods(),
            periods
        );
    }
}

#[test]
fn a_period_in_a_condition_covers_all_that_it_overlaps() {
    let panel =
        panel(Column::text(["2009q4", "2010q1", "2010q2", "2010q4", "2011q1"]), index()).unwrap();
    for (condition, rows) in [
        ("t >= \"2010Q2\"", 3),
        ("t <= 2010", 4),
        ("t == \"2010-03-31\"", 1),
        ("t > \"Dec 2010\"", 1),
    ] {
        let design =
            panel.design("y ~ x").unwrap().with_effects(Effects::None).filter(condition).unwrap();
        assert_eq!(design.sample().select().unwrap().observations(), rows, "{condition}");
    }
}

#[test]
fn a_mistaken_time_column_does_not_exhaust_memory() {
    let error = panel(Column::numbers([1.0, 2.0, 9e14]), index()).unwrap_err();
    assert!(matches!(error, panel_core::Error::TooLarge { .. }), "{error}");
}

#[test]
fn a_mistyped_period_is_pointed_out() {
    let distant = panel(Column::numbers([1994.0, 19955.0, 1996.0, 1997.0]), index()).unwrap();
    assert!(distant.warnings()[0].message.contains("from 1997 to 19955"));
    let read = |cell: &str| cell.parse().map_or(Reading::Text, Reading::Number);
    let error = panel(Column::labels(["63", "8o", "65"], read), index()).unwrap_err();
    assert!(error.to_string().contains("(row 2) has \"8o\""), "{error}");
}
