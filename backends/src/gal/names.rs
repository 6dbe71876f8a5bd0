//! The identifiers and labels that its-reach can read.

use std::borrow::Cow;

use crate::namer::ascii;

fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "abort"
            | "array"
            | "composite"
            | "else"
            | "false"
            | "False"
            | "fixpoint"
            | "for"
            | "gal"
            | "GAL"
            | "if"
            | "int"
            | "label"
            | "main"
            | "property"
            | "self"
            | "synchronization"
            | "TRANSIENT"
            | "transition"
            | "true"
            | "True"
            | "typedef"
    )
}

/// its-reach reads each part between dots by itself: it is a number, or a word that is no keyword.
pub(super) fn identifier(name: &str) -> Cow<'_, str> {
    let name = ascii(name, true);
    let is_word =
        |part: &str| part.starts_with(|first: char| !first.is_ascii_digit()) && !is_keyword(part);
    if name.split('.').all(is_word) {
        return name;
    }
    let last = name.split('.').count() - 1;
    let repaired = name.split('.').enumerate().map(|(position, part)| {
        let is_number = !part.is_empty()
            && part.bytes().all(|byte| byte.is_ascii_digit())
            && 0 < position
            && position < last;
        if is_word(part) || is_number { part.to_owned() } else { format!("_{part}") }
    });
    repaired.collect::<Vec<_>>().join(".").into()
}

/// What stands between the quotes of a label. its-reach has no escapes, and cuts long ones.
pub(super) fn label(name: &str) -> Cow<'_, str> {
    let name = &name[..name.floor_char_boundary(1000)];
    match name {
        "" => "_".into(),
        // its-reach fires a label of this name by itself.
        "elapse" => "elapse_step".into(),
        _ => name
            .replace(
                |character: char| character.is_control() || matches!(character, '"' | '\\'),
                "_",
            )
            .into(),
    }
}
