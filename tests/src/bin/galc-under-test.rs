//! The `galc` command. Cargo gives tests the path of a binary only if it is of their own package.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    galc::cli::main()
}
