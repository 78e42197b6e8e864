//! How time grows with the units, what gaps cost, and the most lopsided panels.

use panel_benches::{CASES, Case, best_run, extremes, milliseconds, print_head};
use panelfx::panel_dgp::Draw;

/// The program's own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let seconds = |case: Case, draw: Draw| best_run(5, || case.fit(&draw)).0;
    print_head("workload | time | at ten times N | ragged");
    for case in CASES {
        let base = seconds(case, case.draw());
        let tenfold = seconds(case, case.tenfold().draw()) / base;
        let ragged = seconds(case, case.ragged()) / base;
        println!("| `{}` | {} | × {tenfold:.1} | × {ragged:.1} |", case.name, milliseconds(base));
    }
    print_head("estimator | N × T | time | converged");
    for case in extremes() {
        let draw = case.draw();
        let (seconds, fit) = best_run(1, || case.fit(&draw));
        println!(
            "| `{}` | {} | {seconds:.2} s | {} |",
            case.name,
            case.shape(),
            fit.convergence().converged
        );
    }
}
