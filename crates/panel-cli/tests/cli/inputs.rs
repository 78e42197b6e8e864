//! Files in the shapes that real sources and programs write, each against its right value.

use crate::{json, root, run, run_with_input, stdout};

const IDS: &str = "--unit id --time year";

fn converted(file: &str, options: &str) -> String {
    stdout(&format!("convert fixtures/inputs/typed/{file} {options}"))
}

/// The first cells of a column of CSV, between spaces.
fn first(csv: &str, name: &str, count: usize) -> String {
    let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let column = rows.next().unwrap().iter().position(|heading| *heading == name).expect(csv);
    Vec::from_iter(rows.take(count).map(|row| row[column])).join(" ")
}

fn slope_and_rows(arguments: &str) -> (f64, u64) {
    let fit = json(arguments);
    (
        fit["coefficients"][0]["estimate"].as_f64().unwrap(),
        fit["sample"]["observations"].as_u64().unwrap(),
    )
}

#[test]
fn layouts_and_periods() {
    let cases = csv::Reader::from_path(root().join("fixtures/inputs/cases.csv")).unwrap();
    let cases = Vec::from_iter(cases.into_records().map(Result::unwrap));
    assert_eq!(cases.len(), 20);
    for case in cases {
        let (slope, rows) = slope_and_rows(&case[0].replacen("fe ", "fe fixtures/inputs/", 1));
        assert!((slope - case[1].parse::<f64>().unwrap()).abs() < 1e-7, "{case:?}: {slope}");
        assert!(case[2].is_empty() || case[2] == rows.to_string(), "{case:?}: {rows}");
    }
}

#[test]
fn typed_files_that_hold_the_clean_panel() {
    let clean = converted("good.csv", IDS);
    for file in "good.rds good.xlsx as-factor-year.rds r46-factor-year.rds r46-relevel.rds as-factor-dose.rds \
                 wrapped-factor.rds isodate.rds auckland.rds merged.xlsx r46-sorted-date.rds tc-noon.dta readr.rds \
                 root-parts.xlsx ascii.rds posixlt.rds bzip2.rds workspace.RData brotli.parquet"
        .split(' ')
    {
        let panel = converted(file, IDS);
        for column in ["id", "year", "x", "dose", "y"] {
            assert_eq!(first(&panel, column, 100), first(&clean, column, 100), "{file}");
        }
    }
    for file in ["latin1-label-118.dta", "cut-utf8-118.dta"] {
        assert_eq!(first(&converted(file, IDS), "y", 100), first(&clean, "y", 100), "{file}");
    }
}

#[test]
fn typed_files_with_other_ids_periods_and_values() {
    for (file, options, column, expected) in [
        ("as-factor-id.rds", "--join fixtures/inputs/typed/facts.csv", "size", "200"),
        ("spss-missing.rds", "", "x", "-0.626 "),
        ("two-x.rds", "", "x_3", "-0.626"),
        ("three-rows.rds", "", "g", "3 2 1"),
        ("period-fiscal.parquet", "", "year", "2001 2002"),
        ("period-week.parquet", "", "year", "2001-01-01 2001-01-08"),
        ("decimal-id.parquet", "", "id", "100000000000000001"),
        ("dots.csv", "--date-order month-first", "year", "2010m1 2010m2"),
        ("fiscal.csv", "", "year", "2002 2003"),
        ("wrapped-date.rds", "", "year", "2001m1 2001m2"),
        ("berlin.parquet", "", "year", "2001m1 2001m2"),
        ("month-end.parquet", "", "year", "2001m1 2001m2"),
        ("berlin.csv", "", "year", "2001m1 2001m2"),
        ("iso-week.csv", "", "year", "2020-W49 2020-W50"),
    ] {
        let panel = converted(file, &format!("{IDS} {options}"));
        assert_eq!(first(&panel, column, expected.split(' ').count()), expected, "{file}");
    }
    assert_eq!(
        first(&converted("period-accent.parquet", "--unit id --time année"), "année", 1),
        "2001"
    );
    let id = first(&converted("uuid-id.parquet", IDS), "id", 1);
    assert_eq!(Vec::from_iter(id.split('-').map(str::len)), [8, 4, 4, 4, 12]);

    for (file, says) in [
        ("ny-close.rds", "8 periods: 2024-01-08 to 2024-01-17, business-daily"),
        ("iso-week-packed.csv", "8 periods: 2020-W49 to 2021-W03, iso-weekly"),
        ("error-id.xlsx", "10 units"),
        ("uncached-formula.xlsx", "10 formulas with no stored value, read as missing: C2, C3"),
    ] {
        let text = stdout(&format!("describe fixtures/inputs/typed/{file} {IDS}"));
        assert!(Vec::from_iter(text.split_whitespace()).join(" ").contains(says), "{text}");
    }
}

#[test]
fn what_cannot_be_a_panel_says_why() {
    for (arguments, says) in [
        ("fe fixtures/inputs/typed/xtset-delta1.dta 'y ~ L.y'", "80 rows (lag not observed)"),
        ("fe fixtures/inputs/typed/xtset-delta2.dta 'y ~ L.y'", "has a delta of 2"),
        ("convert fixtures/inputs/typed/blank-cell.xlsx", "the workbook has no data"),
        (
            "convert fixtures/inputs/compustat-where-cannot-drop-duplicates.csv --unit gvkey --time fyear",
            "They differ in `indfmt`",
        ),
        (
            "fe fixtures/inputs/oecd-long-one-row-per-measure.csv 'OBS_VALUE ~ GDP' --unit REF_AREA --time TIME_PERIOD",
            "the columns GDP and INV",
        ),
        (
            "fe fixtures/inputs/crsp-letter-codes-in-returns.csv 'RET ~ VOL' --unit PERMNO --time date",
            "--missing",
        ),
    ] {
        let outcome = run(arguments);
        assert!(
            outcome.status == 1
                && outcome.stderr.contains(says)
                && !outcome.stderr.contains("panicked"),
            "{}",
            outcome.stderr
        );
    }
}

/// Six units over the years 1 to 6, with each row passed through `rows`.
fn panel(header: &str, rows: impl Fn(usize, usize, String) -> String) -> String {
    let values =
        |id: usize, t: usize| format!("{},{}", (id * 7 + t * t * 3) % 11, (id * id + t * 5) % 13);
    format!(
        "{header}\n{}",
        String::from_iter(
            (1..=6).flat_map(|id| (1..=6).map(move |t| (id, t))).map(|(id, t)| rows(
                id,
                t,
                values(id, t)
            ))
        )
    )
}

fn coefficients(data: &str, options: &str) -> serde_json::Value {
    let outcome = run_with_input(
        &format!("fe - 'y ~ L.y + x' --unit id --time t --format json {options}"),
        data,
    );
    serde_json::from_str::<serde_json::Value>(&outcome.stdout).expect(&outcome.stderr)["coefficients"].clone()
}

#[test]
fn lags_reach_the_rows_that_where_leaves_out_on_other_grounds() {
    let clean = panel("id,t,y,x", |id, t, values| format!("{id},{t},{values}\n"));
    let expected = coefficients(&clean, "--where 't >= 3 & x != 4'");
    let in_two_formats = panel("id,t,kind,y,x", |id, t, values| {
        format!(
            "{}{id},{t},a,{values}\n",
            if (id + t) % 3 == 0 { format!("{id},{t},b,99,98\n") } else { String::new() }
        )
    });
    assert_eq!(
        coefficients(&in_two_formats, "--where 't >= 3 & kind == \"a\" & x != 4'"),
        expected
    );
    let repeated_early = format!("{clean}2,1,50,60\n");
    assert_eq!(coefficients(&repeated_early, "--where 't >= 3 & x != 4'"), expected);
    let by_measure = panel("id,t,measure,value", |id, t, values| {
        let (y, x) = values.split_once(',').unwrap();
        format!("{id},{t},y,{y}\n{id},{t},z,1\n{id},{t},x,{x}\n")
    });
    assert_eq!(
        coefficients(&by_measure, "--where 'measure in (\"x\", \"y\") & t >= 3 & x != 4'"),
        expected
    );
}

#[test]
fn codes_for_missing_values_and_long_lists() {
    let with = |codes: [&str; 2]| {
        panel("id,t,y,x", |id, t, values| match (id, t) {
            (2, 3) | (4, 5) => format!("{id},{t},{},1\n", codes[id / 4]),
            _ => format!("{id},{t},{values}\n"),
        })
    };
    let expected = coefficients(&with(["", ""]), "");
    assert_eq!(coefficients(&with(["-99.0", "C"]), "--missing -99,C"), expected);
    assert_eq!(coefficients(&with(["B", "C"]), "--where 'y != \"B\" & y != \"C\"'"), expected);
    let ids = Vec::from_iter((2..20_000).map(|id| id.to_string())).join(",");
    assert_eq!(
        coefficients(&with(["", ""]), &format!("--where 'id in ({ids})'")),
        coefficients(&with(["", ""]), "--where 'id > 1'")
    );
}

#[test]
fn spellings_of_an_id_are_one_unit_unless_they_share_a_period() {
    let names = ["Côte", "Co\u{302}te", "ＵＳ", "US", "peru", "Peru"];
    let plain = panel("id,t,y,x", |id, t, values| {
        format!("{},{t},{values}\n", ["Côte", "US", "Peru", "a", "b", "c"][id - 1])
    });
    let spelled = panel("id,t,y,x", |id, t, values| match id {
        1..=3 => format!("{},{t},{values}\n", names[2 * id - 2 + usize::from(t > 2)]),
        _ => format!("{},{t},{values}\n", ["a", "b", "c"][id - 4]),
    });
    let convert = |data: &str| run_with_input("convert - --unit id --time t", data);
    assert_eq!(convert(&spelled).stdout, convert(&plain).stdout);
    let sharing = run_with_input(
        "describe - --unit id --time t",
        &panel("id,t,y,x", |id, t, values| format!("{},{t},{values}\n", names[id - 1])),
    );
    assert!(
        sharing.stdout.contains("6 units") && sharing.stderr.contains("look alike"),
        "{}",
        sharing.stdout
    );
}

#[test]
fn trading_days_keep_their_lags_in_every_estimator() {
    let numbered = stdout("simulate corr-hom --units 25 --periods 40");
    // From Monday 2 December 2024, without the weekends, Christmas, New Year's Day and 20 January.
    let is_open = |day: &u32| day % 7 < 5 && ![23, 24, 30, 49].contains(day);
    let date = |day: u32| {
        if day < 30 {
            format!("2024-12-{:02}", day + 2)
        } else {
            format!("2025-01-{:02}", day - 29)
        }
    };
    let days = Vec::from_iter((0..61).filter(is_open).map(date));
    let dated = numbered.lines().map(|line| {
        let mut cells = Vec::from_iter(line.split(','));
        cells[1] = cells[1].parse().map_or(cells[1], |period: usize| &days[period - 1]);
        cells.join(",") + "\n"
    });
    let dated = String::from_iter(dated);
    for call in [
        "iv - 'y ~ L.y + x1'",
        "cce - 'y ~ L.y + x1'",
        "ife - 'y ~ L.y + x1'",
        "ml - 'y ~ x1'",
        "lasso - 'y ~ x1' --groups 2",
    ] {
        let fit = |data| {
            run_with_input(&format!("{call} --unit unit --time time --format csv"), data).stdout
        };
        assert!(fit(&dated) == fit(&numbered) && fit(&dated).contains("x1"), "{call}");
    }
}
