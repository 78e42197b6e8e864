//! The `panelfx` program with one more estimator: `cargo run --example program -- components --help`.

use components::Components;

fn main() -> std::process::ExitCode {
    panel_cli::main(&panelfx::Registry::standard().with::<Components>("components"))
}
