//! The long-run methods and the augmented mean group beside NumPy, at 1,000 units and 100 periods.

use panel_benches::{best_run, milliseconds, peer, print_head};
use panelfx::panel_core::Matrix;
use panelfx::panel_core::numeric::Stream;
use panelfx::{Design, EstimatorOptions};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const UNITS: usize = 1_000;
const PERIODS: usize = 100;
const LAGS: usize = 4;

/// The outcome and two regressors with unit roots, all moved by one factor.
fn variables() -> [Matrix; 3] {
    let mut stream = Stream::new(1, 0);
    let factor = Vec::from_iter((0..PERIODS).map(|_| stream.normal()));
    let [mut y, mut x1, mut x2] = [(); 3].map(|()| Matrix::zeros(PERIODS, UNITS));
    for unit in 0..UNITS {
        let (speed, loadings) = (stream.uniform(0.2, 0.6), [(); 3].map(|()| 0.5 + stream.normal()));
        for (t, factor) in factor.iter().enumerate().skip(1) {
            let [of_y, of_x1, of_x2] = loadings.map(|loading| loading * factor + stream.normal());
            (x1[(t, unit)], x2[(t, unit)]) = (x1[(t - 1, unit)] + of_x1, x2[(t - 1, unit)] + of_x2);
            y[(t, unit)] = (1.0 - speed) * y[(t - 1, unit)]
                + speed * (x1[(t, unit)] + 0.5 * x2[(t, unit)])
                + of_y;
        }
    }
    [y, x1, x2]
}

fn main() {
    let ([y, x1, x2], path) = (variables(), concat!(env!("CARGO_TARGET_TMPDIR"), "/long-run.txt"));
    let row = |cell: usize| {
        format!("{} {} {}\n", y.as_slice()[cell], x1.as_slice()[cell], x2.as_slice()[cell])
    };
    std::fs::write(path, String::from_iter((0..UNITS * PERIODS).map(row))).expect("a file");
    let panel = Design::from_matrices(y, [x1, x2]).expect("a design").panel().clone();
    let time = |call: &str| {
        let estimator =
            call.parse::<EstimatorOptions>().expect("options").build(1).expect("an estimator");
        let fit = || estimator.estimate(&panel.design("y ~ x1 + x2")?);
        best_run(9, || fit().expect("a fit").estimates().values()[0])
    };

    print_head("method | NumPy | ours, as published | ratio | ours, by default");
    for (function, call) in [
        ("mean_group", "ardl"),
        ("pooled_mean_group", "ardl --method pooled-mean-group"),
        ("pooled", "ardl --method pooled"),
        ("distributed_lag", "ardl --method distributed-lag"),
        ("augmented_mean_group", "cce --method augmented"),
    ] {
        let arguments = ["long_run.py", path, function, &PERIODS.to_string(), &LAGS.to_string()];
        let (seconds, theirs) = peer("PYTHON", "python3", &arguments).expect("Python with NumPy");
        let (ours, effect) = time(&format!("{call} --as-published"));
        assert!((theirs - effect).abs() < 1e-7, "{call}: NumPy has {theirs}, and we have {effect}");
        let times = [seconds, ours, time(call).0].map(milliseconds);
        println!(
            "| `{call}` | {} | {} | {:.0} | {} |",
            times[0],
            times[1],
            seconds / ours,
            times[2]
        );
    }
}
