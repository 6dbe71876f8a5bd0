//! Recognizes a model that is saved under the extension of another language.

use galc_ir::{Code, Diagnostic, SourceFile};

use crate::Language;

/// For each language: its name, its value for `--from`, its extension, and the words that open a model.
const LANGUAGES: [(&str, &str, &str, &[&str]); 3] = [
    ("GAL", "gal", "gal", &["gal", "GAL", "composite"]),
    ("NTIF", "ntif", "ntif", &["automaton"]),
    ("Ticc", "ticc", "si", &["module"]),
];

/// The one error to report for a file that failed as `language`, if it is plainly in another.
pub(crate) fn other_language(file: &SourceFile, language: Language) -> Option<Box<Diagnostic>> {
    let (own, .., own_words) = LANGUAGES[match language {
        Language::Gal => 0,
        Language::Ntif => 1,
        Language::Ticc | Language::Guarded => 2,
    }];
    if file.text.split(|c: char| !c.is_alphanumeric()).any(|word| own_words.contains(&word)) {
        return None;
    }
    file.line_starts().iter().find_map(|&start| {
        let start = start as usize;
        let word = file.text[start..].split(char::is_whitespace).next()?;
        let (name, from, extension, _) = LANGUAGES.iter().find(|other| other.3.contains(&word))?;
        let (span, message) = (
            file.span(start, start + word.len()),
            format!("this looks like {name}, but is read as {own}"),
        );
        Some(
            Diagnostic::error(Code::Syntax, span, message)
                .label(format!("{own} has no `{word}`"))
                .help(format!("end the file's name in `.{extension}`, or give `--from={from}`")),
        )
    })
}
