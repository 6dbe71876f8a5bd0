//! The file tests. Each file is a test of its own, named by its path.

mod diagnostics;
mod models;
mod passes;

use std::path::{Path, PathBuf};

use galc_tests::shell::{Sandbox, files, root, valid_models};
use libtest_mimic::{Arguments, Trial};

fn sandbox() -> Sandbox {
    Sandbox::with_galc(env!("CARGO_BIN_EXE_galc-under-test"))
}

/// The flags that the first line of a file gives, as in `// flags: --emit=gal`.
fn flags(text: &str) -> Option<&str> {
    Some(text.lines().next()?.split_once(" flags: ")?.1)
}

fn name_of(path: &Path) -> String {
    path.strip_prefix(root()).unwrap().display().to_string()
}

/// A test that fails if `test` panics.
fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn each(paths: Vec<PathBuf>, kind: &str, test: fn(&Path)) -> Vec<Trial> {
    assert!(!paths.is_empty(), "there are no files for `{kind}`");
    paths
        .into_iter()
        .map(|path| trial(format!("{kind}::{}", name_of(&path)), move || test(&path)))
        .collect()
}

fn main() -> std::process::ExitCode {
    let trials = [
        each(files("tests/diagnostics"), "diagnostics", diagnostics::are_as_marked),
        each(files("tests/passes"), "passes", passes::write_the_snapshot),
        models::figures(),
        each(valid_models(), "builder", models::is_rebuilt_alike),
        each(valid_models(), "routes", models::keeps_its_state_space),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().flatten().collect()).exit_code()
}
