//! Westerlund's bootstrap and the search for breaks beside NumPy, and `diagnose` beside `iv` on a long panel.

use panel_benches::{best_run, milliseconds, peer, print_head};
use panelfx::panel_core::Matrix;
use panelfx::panel_core::numeric::Stream;
use panelfx::panel_dgp::{Size, UnitCount};
use panelfx::panel_diagnostics::{Breaks, Cointegration, Diagnostics};
use panelfx::{Design, SimulateOptions};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const UNITS: usize = 60;
const PERIODS: usize = 80;
const DRAWS: usize = 399;
const BREAKS: usize = 5;

fn main() {
    let (mut stream, path) =
        (Stream::new(1, 0), concat!(env!("CARGO_TARGET_TMPDIR"), "/pretests.txt"));
    let mut level = 0.0;
    let [y, x] = [(); 2].map(|()| {
        Matrix::from_fn(PERIODS, UNITS, |t, _| {
            level = f64::from(t > 0) * level + stream.normal();
            level
        })
    });
    let rows = y.as_slice().iter().zip(x.as_slice()).map(|(y, x)| format!("{y} {x}\n"));
    std::fs::write(path, String::from_iter(rows)).expect("a file");
    let design = Design::from_matrices(y, [x]).expect("a design");
    let tests = |draws: usize| {
        let settings = Cointegration::new().as_published(true).bootstrap(draws);
        best_run(9, || settings.run(&design).expect("tests").tests[0].statistic)
    };
    // The command has two other tests, which NumPy does not compute.
    let ((with_draws, statistic), without) = (tests(DRAWS), tests(0).0);
    let search = || {
        Breaks::new().as_published(true).averages("x1").best_dates(&design).expect("dates")[BREAKS]
            .0
    };

    print_head("work | the other's time | ours | ratio");
    for (name, count, (ours, statistic)) in [
        ("westerlund", DRAWS, (with_draws - without, statistic)),
        ("breaks", BREAKS, best_run(9, search)),
    ] {
        let arguments = ["pretests.py", path, name, &PERIODS.to_string(), &count.to_string()];
        let (seconds, theirs) = peer("PYTHON", "python3", &arguments).expect("Python with NumPy");
        assert!(
            (theirs / statistic - 1.0).abs() < 1e-8,
            "{name}: NumPy has {theirs}, and we have {statistic}"
        );
        println!(
            "| {name}, beside NumPy | {} | {} | {:.0} |",
            milliseconds(seconds),
            milliseconds(ours),
            seconds / ours
        );
    }

    let long = panelfx::simulate(&SimulateOptions::new(
        "x3u2-pi75-hom",
        Size::new(UnitCount::Plain(300), 2_500),
    ))
    .expect("a draw");
    let design = || long.design().expect("a design");
    let iv =
        best_run(3, || panelfx::fit(&design(), &"iv".parse().expect("a call")).expect("a fit")).0;
    let diagnose =
        best_run(3, || panelfx::diagnose(&design(), &Diagnostics::new()).expect("tests")).0;
    println!(
        "| `diagnose`, beside `iv` | {} | {} | 1/{:.1} |",
        milliseconds(iv),
        milliseconds(diagnose),
        diagnose / iv
    );
}
