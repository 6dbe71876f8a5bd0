//! The `galc` command.

fn main() -> std::process::ExitCode {
    galc::cli::main()
}
