//! Runs the benchmarks on the release build.

use anyhow::{Context, Result};

use crate::tools::{self, Environment, cargo, root};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Part {
    /// Beside the peers, and beside the machine's limits
    Comparison,
    /// Ten times the units, ragged panels and lopsided ones
    Scaling,
    /// The peak heap
    Memory,
    /// A fit from pandas, beside the Rust call
    Frame,
    /// A gravity model beside fixest, and a grid with holes
    Shapes,
    /// Firms and returns, with gaps and fat tails, beside easier jobs
    RealShapes,
    /// The long-run methods beside NumPy
    LongRun,
    /// The tests before a fit, beside NumPy and beside iv
    Pretests,
    /// Each estimator and kernel, against the last run
    Criterion,
}

pub(crate) fn run(parts: &[Part]) -> Result<()> {
    let parts = if parts.is_empty() { clap::ValueEnum::value_variants() } else { parts };
    for &part in parts {
        if part == Part::RealShapes {
            tools::run(&mut cargo("build --release --bin panelfx"))?;
            tools::run(
                &mut Environment::CHECKS.python("benches/real_shapes.py target/release/panelfx")?,
            )?;
            continue;
        }
        if part == Part::Comparison {
            tools::run(&mut cargo("build --release --workspace --bin panelfx --bench comparison"))?;
            tools::run(
                Environment::PEERS
                    .python("benches/peers.py")?
                    .arg(root().join("target/bench-data")),
            )?;
        }
        let mut bench = cargo("bench --workspace --bench");
        if part == Part::Frame {
            crate::package::install("release")?;
            bench.env("PYTHON", Environment::CHECKS.python("")?.get_program());
        }
        if matches!(part, Part::LongRun | Part::Pretests) {
            bench.env("PYTHON", Environment::PEERS.python("")?.get_program());
        }
        let name = clap::ValueEnum::to_possible_value(&part).context("a part has a name")?;
        tools::run(bench.arg(name.get_name()))?;
    }
    Ok(())
}
