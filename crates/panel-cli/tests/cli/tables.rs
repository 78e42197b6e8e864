//! Tables for a paper: their rows and columns, their formats, and their plots.

use std::path::Path;

use crate::{GROWTH, json, run, stdout, with_program};

const TWO: &str = "compare fixtures/pwt.csv 'D.log(rgdpna) ~ D.log(rnna) + D.log(emp)' \
                   --unit isocode --time year --estimator fe --estimator cce";

fn rows(call: &str) -> Vec<Vec<String>> {
    let table = stdout(&format!("{call} --format markdown"));
    let lines = table.lines().filter(|line| line.starts_with("| "));
    lines
        .map(|line| line[1..line.len() - 1].split(" | ").map(|cell| cell.trim().into()).collect())
        .collect()
}

fn names(call: &str) -> Vec<String> {
    rows(call).into_iter().map(|row| row[0].clone()).filter(|name| !name.is_empty()).collect()
}

/// The log of a document that holds `body`, on an 11-point page with margins of an inch.
fn compiled(body: &str, folder: &Path) -> Option<String> {
    let document = format!(
        "\\documentclass[11pt]{{article}}\\usepackage[margin=1in]{{geometry}}\\usepackage{{booktabs,graphicx}}\
         \\begin{{document}}\n{body}\\end{{document}}\n"
    );
    std::fs::write(folder.join("paper.tex"), document).unwrap();
    with_program("pdflatex", &["-halt-on-error", "-interaction=nonstopmode", "paper.tex"], folder)
}

#[test]
fn rows_are_kept_dropped_ordered_and_chosen() {
    assert_eq!(names(&format!("{TWO} --keep 'D.log(emp)' --show none")), ["D.log(emp)"]);
    assert_eq!(
        names(&format!(
            "{TWO} --order 'Constant + *emp*' --show rmse,units,cd --drop '*p-value + Units in the mean'"
        )),
        ["Constant", "D.log(emp)", "D.log(rnna)", "RMSE", "Units", "Pesaran's CD"]
    );
    assert!(names(&format!("{TWO} --drop '*'")).is_empty());
    assert!(!stdout(&format!("{TWO} --standard-notes no --format latex")).contains("footnotesize"));
    for mistake in [
        "--keep x",
        "--drop x",
        "--order RMSE",
        "--show r2",
        "--label x=y",
        "--row a=1",
        "--column-group a=2-3",
    ] {
        let outcome = run(&format!("{TWO} {mistake}"));
        assert!(
            outcome.status == 2 && outcome.stderr.contains(mistake.split(' ').next().unwrap()),
            "{mistake}"
        );
    }
}

#[test]
fn a_single_fit_shows_what_is_asked_below_its_estimates() {
    let call =
        format!("fe fixtures/pwt.csv {GROWTH} --keep 'D.log(emp)' --show none --row 'Note=a\\|b'");
    let row = json(&call)["coefficients"][1].clone();
    let number = |field: &str| row[field].as_f64().unwrap();
    let below = |kind: &str| rows(&format!("{call} --below {kind}"))[2][1].clone();
    assert_eq!(below("statistic"), format!("({:.2})", number("statistic")));
    assert_eq!(
        below("interval"),
        format!(r"\[{:.3}, {:.3}\]", number("conf_low"), number("conf_high"))
    );
    assert_eq!(below("none"), r"a\|b");
}

#[test]
fn terms_with_one_label_share_a_row() {
    let call = "compare fixtures/pwt.csv 'log(rgdpna) ~ log(emp) + L.log(emp)' 'D.log(rgdpna) ~ D.log(emp)' \
                --unit isocode --time year --estimator fe --show none --drop Constant --label 'log(emp)=Labour'";
    assert_eq!(names(call), ["Labour", "Labour (t−1)", "Δ Labour"]);
    let merged = rows(&format!("{call} --label 'D.log(emp)=Labour' --label 'L.log(emp)=Labour'"));
    let filled = |row: &Vec<String>| row.iter().filter(|cell| !cell.is_empty()).count();
    assert_eq!((merged.len(), filled(&merged[1]), filled(&merged[3])), (5, 3, 2));
}

#[test]
fn formulas_and_subsamples_give_the_fits_that_one_would_run_by_hand() {
    let (ids, short) = ("--unit isocode --time year", "'D.log(rgdpna) ~ D.log(rnna)'");
    let call = format!(
        "compare fixtures/pwt.csv {short} {GROWTH} --estimator fe --where 'pop > 1' \
         --subsample 'year < 1980 | year > 2010' --subsample 'year >= 1990'"
    );
    let by_hand = |rows: &str| {
        json(&format!("fe fixtures/pwt.csv {short} {ids} --where 'pop > 1 & {rows}'"))["coefficients"].clone()
    };
    assert_eq!(
        json(&call)["fits"][2]["coefficients"],
        by_hand("year >= 1990 & !missing(D.log(emp))")
    );
    assert_eq!(
        json(&format!("{call} --own-samples"))["fits"][0]["coefficients"],
        by_hand("(year < 1980 | year > 2010)")
    );
}

#[test]
fn seven_columns_fit_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let estimators =
        ["fe", "fe --trend", "cce", "cce --method pooled --bias-correct", "iv", "ife", "ml"]
            .map(|call| format!("--estimator '{call}'"))
            .join(" ");
    let call = format!(
        "compare fixtures/pwt.csv {GROWTH} --where 'year > 1990' {estimators} --stars --format latex"
    );
    let titled =
        "--caption Growth --table-id tab:growth --column-group 'With no factors at all=1-2'";
    let tests =
        stdout("unit-root fixtures/pwt.csv 'log(emp)' --unit isocode --time year --format latex");
    let body = [stdout(&call), stdout(&format!("{call} {titled}")), tests].join("\n");
    let Some(log) = compiled(&body, folder.path()) else { return };
    assert!(!log.contains("Overfull"), "{log}");
}

#[test]
fn any_label_compiles_and_mathematics_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let codes =
        (0xa0..0x250).chain(0x370..0x460).chain(0x2010..0x2270).chain([0x301, 0x4e2d, 0x1f600]);
    let all = String::from_iter(codes.filter_map(char::from_u32).flat_map(|c| [c, ' ']));
    let call = format!(
        "{TWO} --label 'D.log(emp)=$\\ln L_{{it}} β$ in US$' --heading 中国 --heading Россия"
    );
    let (text, math) = (
        stdout(&format!("{call} --format latex")),
        stdout(&format!("{call} --math --format latex")),
    );
    assert!(
        text.contains(r"\$\textbackslash{}ln") && math.contains(r"$\ln L_{it} \beta $ in US\$"),
        "{math}"
    );
    assert!(
        stdout(&format!("{call} --math --format html")).contains("ln L<sub>it</sub> &#946; in US$")
    );
    assert!(
        stdout(&format!("{call} --math --format rtf")).contains(r"ln L{\sub it} \u946? in US$")
    );
    let notes = stdout(&format!("{TWO} --caption 'ð 中' --note '{all}' --format latex"));
    let log = compiled(&[text, math, notes].join("\n"), folder.path());
    assert!(log.is_none_or(|log| log.contains("Output written on paper.pdf")));
}

#[test]
fn plots_have_the_labels_and_come_in_three_formats() {
    let folder = tempfile::tempdir().unwrap();
    let plots = folder.path().join("plots");
    let call = format!(
        "{TWO} --keep Labour --label 'D.log(emp)=Labour' --heading Within --heading Averages --plots {plots:?}"
    );
    stdout(&call);
    let svg = std::fs::read_to_string(plots.join("1-labour.svg")).unwrap();
    assert!(svg.contains("Averages") && !svg.contains("emp"));

    std::fs::write(plots.join("2-mine.png"), "mine").unwrap();
    stdout(&format!("{call} --plot-format png"));
    assert!(std::fs::read(plots.join("1-labour.png")).unwrap().starts_with(b"\x89PNG"));
    stdout(&format!("{call} --plot-format pdf"));
    let has = ["1-labour.svg", "1-labour.png", "1-labour.pdf", "2-mine.png"]
        .map(|name| plots.join(name).exists());
    assert_eq!(has, [false, false, true, true]);
    let log = compiled(r"\includegraphics[width=5in]{plots/1-labour.pdf}", folder.path());
    assert!(log.is_none_or(|log| log.contains("Output written on paper.pdf")));
}

/// haven writes the data and reads the results, and R merges them.
#[test]
fn stata_files_merge_with_the_data() {
    const WRITE: &str = r#"
d <- expand.grid(q = 0:11, k = 1:6)
d$x <- sin(seq_len(72)^2); d$y <- d$x + cos(seq_len(72)^3)
d$firm <- haven::labelled(d$k * 10, c("Zürich" = 10, "007" = 30))
d$code <- as.character(d$k + 10)
d$quarter <- structure(200 + d$q, format.stata = "%tq")
d$day <- seq(as.Date("2010-04-01"), by = "quarter", length.out = 12)[d$q + 1] - 1
d$clock <- as.POSIXct(paste(d$day, "17:30"), tz = "UTC")
haven::write_dta(d[72:2, ], "data.dta")"#;
    const MERGE: &str = r#"
ids <- commandArgs(TRUE); d <- haven::read_dta("data.dta")
fit <- haven::read_dta("fit/observations.dta"); tidy <- haven::read_dta("tidy.dta")
for (id in ids) stopifnot(identical(class(fit[[id]]), class(d[[id]])), identical(attr(fit[[id]], "labels"), attr(d[[id]], "labels")))
both <- merge(d, fit, by = ids)
stopifnot(nrow(both) == 71, abs(both$fitted + both$residual - both$y) < 1e-12)
stopifnot(nrow(merge(d, tidy, by = names(d))) == 71, nrow(merge(d, haven::read_dta("fit/units.dta"), by = ids[1])) == 71)"#;
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let in_r = |script: &str, arguments: &[&str]| {
        std::fs::write(at("script.R"), script).unwrap();
        with_program(
            "Rscript",
            &[&["--encoding=UTF-8", "script.R"], arguments].concat(),
            folder.path(),
        )
    };
    if in_r(WRITE, &[]).is_none() {
        return;
    }
    for [unit, time] in [["firm", "quarter"], ["code", "day"], ["k", "clock"]] {
        let ids = format!("--unit {unit} --time {time}");
        stdout(&format!(
            "fe {:?} 'y ~ x' {ids} --save {:?} --save-format dta",
            at("data.dta"),
            at("fit")
        ));
        stdout(&format!("convert {:?} {ids} --out {:?}", at("data.dta"), at("tidy.dta")));
        in_r(MERGE, &[unit, time]);
    }
    assert_eq!(run(&format!("{TWO} --out {:?}", at("table.dta"))).status, 2);
}
