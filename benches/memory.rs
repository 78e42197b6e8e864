//! The most heap that a fit holds at once, beyond the panel that it is given.

use panel_benches::{CASES, Case, HOLED_GRID, print_head};
use panelfx::panel_dgp::Draw;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// The megabytes of the numeric data, and of the fit's peak.
fn megabytes(case: Case, draw: Draw) -> (f64, f64) {
    let (rows, before) = (draw.panel.rows(), HEAP.current_usage());
    HEAP.reset_peak_usage();
    case.fit(&draw);
    let peak = HEAP.peak_usage() - before;
    (
        (8 * rows.periods() * rows.units() * draw.panel.columns().count()) as f64 / 1e6,
        peak as f64 / 1e6,
    )
}

fn main() {
    print_head(
        "workload | data | peak heap | ragged | at ten times N | largest share of 4 × data + 32 MB",
    );
    for case in CASES {
        let base = megabytes(case, case.draw());
        let tenfold = megabytes(case, case.tenfold().draw());
        let ragged = megabytes(case, case.ragged());
        let shares =
            [base, tenfold, ragged].into_iter().map(|(data, peak)| peak / (4.0 * data + 32.0));
        println!(
            "| `{}` | {:.2} MB | {:.1} MB | {:.1} MB | × {:.1} | {:.0}% |",
            case.name,
            base.0,
            base.1,
            ragged.1,
            tenfold.1 / base.1,
            100.0 * shares.fold(0.0, f64::max)
        );
    }
    let (data, peak) = megabytes(HOLED_GRID, HOLED_GRID.draw());
    println!("\n`3d` on a grid with holes: {data:.2} MB of data, and a peak heap of {peak:.1} MB");
}
