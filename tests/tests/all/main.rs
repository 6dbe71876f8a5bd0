//! The end-to-end tests, as one program so that they link once.

mod answers;
mod aut;
mod builder;
mod command_line;
mod composition;
mod dep_info;
mod docs;
mod editor;
mod editor_workspace;
mod formatter;
mod inputs;
mod its_tools;
mod layers;
mod line_marks;
mod networks;
mod passes;
mod peers;
mod property_files;
mod random;
mod reduce;
mod replay;
mod report;
mod simulate;
mod state_graph;
mod symbolic;
mod tables;
mod temporal;
mod verify;
mod warning_levels;

use galc_tests::shell::{Sandbox, json_lines};

const GALC: &str = env!("CARGO_BIN_EXE_galc-under-test");

/// A folder with `galc` on the path, and a copy of the examples.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with_galc(GALC);
    sandbox.output("mkdir examples && find \"$ROOT/examples\" -maxdepth 1 -type f -exec cp {} examples \\;").unwrap();
    sandbox
}

/// Fails with all the failures at once.
fn assert_none(failures: impl IntoIterator<Item = String>) {
    let failures: Vec<_> = failures.into_iter().collect();
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}
