//! `--emit=dep-info`: the rule by which `make` knows what the outputs depend on.

use std::path::{Path, PathBuf};

pub(super) fn rule(outputs: &[&Path], sources: &[PathBuf]) -> String {
    let outputs: Vec<_> = outputs.iter().map(|path| escaped(path)).collect();
    let sources: Vec<_> = sources.iter().map(|path| escaped(path)).collect();
    // An import that is deleted must not stop the build.
    let imports: String = sources.iter().skip(1).map(|import| format!("\n{import}:\n")).collect();
    format!("{}: {}\n{imports}", outputs.join(" "), sources.join(" "))
}

fn escaped(path: &Path) -> String {
    let escape = |character: char| match character {
        '$' => "$$".into(),
        ' ' | '\t' | '#' | ':' | '*' | '?' | '[' | ']' | '|' | '\\' => format!("\\{character}"),
        // make has no escape for these, but a wildcard matches them.
        '%' | ';' | '=' | '(' | ')' | '~' | '\0'..='\x1f' => "?".into(),
        _ => character.to_string(),
    };
    path.to_string_lossy().chars().map(escape).collect()
}
