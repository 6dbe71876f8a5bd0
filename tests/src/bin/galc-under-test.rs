//! The `galc` command. Cargo gives tests the path of a binary only if it is of their own package.

fn main() -> std::process::ExitCode {
    galc::cli::main()
}
