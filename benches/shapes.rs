//! Panels of trade flows: a gravity model beside fixest and pyfixest, and `3d` on a grid with holes.
//!
//! RSCRIPT and PYTHON name the peers' interpreters. A peer that is not installed is passed over.

use std::fmt::Write;

use panel_benches::{best_run, milliseconds, print_head};
use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Column, Matrix, Table};
use panelfx::panel_dgp::{Size, UnitCount};
use panelfx::{DataOptions, Estimator, SimulateOptions, Source};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const NAMES: [&str; 6] = ["exporter", "importer", "year", "x1", "x2", "y"];
const COUNTRIES: usize = 200;
const YEARS: usize = 30;

/// About a million flows, as columns in the order of [`NAMES`].
fn flows() -> Matrix {
    let mut stream = Stream::new(1, 0);
    let [by_exporter, by_importer] =
        [(); 2].map(|()| Matrix::from_fn(YEARS, COUNTRIES, |_, _| stream.normal()));
    let mut rows = Matrix::zeros(NAMES.len(), 0);
    for (exporter, importer) in
        (0..COUNTRIES * COUNTRIES).map(|pair| (pair / COUNTRIES, pair % COUNTRIES))
    {
        let of_pair = stream.normal();
        for year in 0..YEARS {
            if exporter == importer || stream.uniform(0.0, 1.0) < 0.16 {
                continue;
            }
            let (supply, demand) = (by_exporter[(year, exporter)], by_importer[(year, importer)]);
            let (x1, x2) = (supply + of_pair + stream.normal(), demand + stream.normal());
            let y = x1 - 0.5 * x2 + supply + demand + of_pair + stream.normal();
            rows.push_column(&[exporter as f64, importer as f64, (1990 + year) as f64, x1, x2, y]);
        }
    }
    rows.transpose()
}

/// From columns in memory to slopes with clustered errors, as the peers are timed.
fn gravity(columns: &Matrix) -> panelfx::Result<f64> {
    let mut table = Table::new();
    for (name, values) in NAMES.into_iter().zip(columns.columns()) {
        table = table.with(name, Column::numbers(values))?;
    }
    let panel = DataOptions::new(["exporter", "importer"], "year").panel(Source::Table(table))?;
    let design = panel.design("y ~ x1 + x2")?.absorbing("exporter:year + importer:year")?;
    Ok(panelfx::panel_ls::Fe::new().estimate(&design)?.estimates().values()[0])
}

fn beside_fixest() {
    let (columns, path) = (flows(), concat!(env!("CARGO_TARGET_TMPDIR"), "/gravity.csv"));
    let mut text = NAMES.join(",");
    for row in columns.transpose().columns() {
        write!(text, "\n{}", Vec::from_iter(row.iter().map(f64::to_string)).join(","))
            .expect("text");
    }
    std::fs::write(path, text).expect("a file");
    let (ours, slope) = best_run(5, || gravity(&columns).expect("a fit"));

    print_head("gravity model | peer's time | ours | ratio");
    for (peer, variable, usual, script) in [
        ("fixest", "RSCRIPT", "Rscript", "gravity.R"),
        ("pyfixest", "PYTHON", "python3", "gravity.py"),
    ] {
        let Some((seconds, theirs)) = panel_benches::peer(variable, usual, &[script, path]) else {
            eprintln!("{peer} did not run");
            continue;
        };
        assert!((theirs - slope).abs() < 1e-6, "{peer} has {theirs}, and we have {slope}");
        println!(
            "| {peer} | {} | {} | {:.1} |",
            milliseconds(seconds),
            milliseconds(ours),
            seconds / ours
        );
    }
}

fn holed_grid() {
    print_head("`3d`, 40 × 40 × 25 | full | with 30% holes | ratio");
    for design in ["main", "sectors, late-entry=0, early-exit=0"] {
        let [full, holed] = [0.0, 0.3].map(|missing| {
            let options = SimulateOptions::new(
                format!("{design}, missing={missing}"),
                Size::new(UnitCount::Grid(40, 40), 25),
            );
            let design = panelfx::simulate(&options).expect("a draw").design().expect("a model");
            best_run(3, || panelfx::panel_3d::ThreeD::new().estimate(&design).expect("a fit")).0
        });
        println!(
            "| `{design}` | {} | {} | {:.1} |",
            milliseconds(full),
            milliseconds(holed),
            holed / full
        );
    }
}

fn main() {
    beside_fixest();
    holed_grid();
}
