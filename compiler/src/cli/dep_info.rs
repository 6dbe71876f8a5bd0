//! `--emit=dep-info`: the rule by which `make` knows what the outputs depend on.

use std::path::{Path, PathBuf};
use std::str::Utf8Chunk;

pub(super) fn rule(outputs: &[&Path], sources: &[PathBuf]) -> Vec<u8> {
    let outputs: Vec<_> = outputs.iter().map(|path| escaped(path)).collect();
    let sources: Vec<_> = sources.iter().map(|path| escaped(path)).collect();
    let mut rule = [&outputs.join(&b' ')[..], b": ", &sources.join(&b' '), b"\n"].concat();
    // An import that is deleted must not stop the build.
    for import in sources.iter().skip(1) {
        rule.extend([b"\n", &import[..], b":\n"].concat());
    }
    rule
}

/// The name of a file need not be UTF-8.
fn escaped(path: &Path) -> Vec<u8> {
    let escape = |character: char| match character {
        '$' => "$$".into(),
        ' ' | '\t' | '#' | ':' | '*' | '?' | '[' | ']' | '|' | '\\' => format!("\\{character}"),
        // make has no escape for these, but a wildcard matches them.
        '%' | ';' | '=' | '(' | ')' | '~' | '\0'..='\x1f' => "?".into(),
        _ => character.to_string(),
    };
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    let text = |chunk: Utf8Chunk| {
        let valid: String = chunk.valid().chars().map(escape).collect();
        [valid.as_bytes(), chunk.invalid()].concat()
    };
    chunks.flat_map(text).collect()
}
