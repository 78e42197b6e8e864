//! The `panelfx` program.

/// The system's allocator hands each freed matrix back to the kernel, which costs a study a third
/// of its time in page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    panel_cli::main(&panelfx::Registry::standard())
}
