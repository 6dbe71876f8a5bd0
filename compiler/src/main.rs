//! The `galc` command.

/// It asks for huge pages, without which a fifth of a large compilation goes on page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    galc::cli::main()
}
