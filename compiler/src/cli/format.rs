//! `galc fmt`.

use std::path::Path;

use galc_ir::{self as ir, Code, Location, SourceMap};
use serde_json::json;

use super::arguments::ErrorFormat;
use super::output::{self, Staged};
use super::terminal::{Outcome, Status, Terminal};
use super::values::Format;
use crate::{Diagnostics, Language, encoding, input};

pub(super) fn run(file: &Path, from: Option<Format>, check: bool, terminal: &Terminal) -> Outcome {
    let (path, bytes) = super::open::read(file)?;
    let language = from.map_or(Language::of_path(path), Format::language);
    let Some((language, format)) =
        language.and_then(|language| Some((language, crate::language::frontend(language).format?)))
    else {
        let message = match from {
            Some(_) => "only GAL and NTIF are formatted".into(),
            None => format!("`{}` is not named as a GAL or NTIF file", path.display()),
        };
        return Err(Diagnostics::usage(
            message,
            "if it is one of those, `--from=gal` or `--from=ntif` says which",
        ));
    };
    let (text, storage) = encoding::decode(bytes)
        .map_err(|reason| Diagnostics::unreadable(Code::Encoding, path, reason))?;
    let mut sources = SourceMap::default();
    let mut diagnostics = ir::Diagnostics::default();
    let source = input::add(&mut sources, path, text)?;
    let Some(formatted) = format(&source, &mut diagnostics) else {
        let mut files = input::Files::default();
        files.note(path, source.clone());
        return Err(crate::model::rejection(&source, language, sources, &mut files, diagnostics));
    };
    let is_formatted = formatted == source.text;
    if check && !is_formatted {
        let same = formatted.bytes().zip(source.text.bytes()).take_while(|(new, old)| new == old);
        let first = source.location(
            source.span(source.text.floor_char_boundary(same.count()), source.text.len()),
        );
        terminal.say(&not_formatted(path, first, terminal.format));
        return Ok(Status::Rejected);
    }
    if !check && path != file {
        output::print(&storage.encode(&formatted))?;
    } else if !is_formatted {
        // Through a descriptor such as `/dev/stdin`, the text would be appended.
        let own = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Staged::write(Some(&own), |out| out.write_all(&storage.encode(&formatted)))?.commit()?;
    }
    Ok(Status::Done)
}

/// The line that says where `path` first differs from its formatted text.
fn not_formatted(path: &Path, Location { line, column }: Location, format: ErrorFormat) -> String {
    let file = path.display().to_string();
    let message = format!("{file}:{line}: not formatted");
    match format {
        ErrorFormat::Human => message,
        ErrorFormat::Json => json!({
            "severity": "note",
            "code": "not-formatted",
            "message": message,
            "file": file,
            "line": line,
            "column": column,
        })
        .to_string(),
    }
}
