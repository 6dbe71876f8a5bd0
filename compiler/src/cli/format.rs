//! `galc fmt`.

use std::path::Path;
use std::sync::Arc;

use galc_ir::{self as ir, Code, SourceMap};

use super::arguments::Format;
use super::output::{self, Staged};
use super::terminal::{Outcome, Status, Terminal};
use crate::{Diagnostics, Language, encoding, input};

pub(super) fn run(file: &Path, from: Option<Format>, check: bool, terminal: &Terminal) -> Outcome {
    let (path, bytes) = super::open::read(file)?;
    let language = from.map_or(Language::of_path(path), Format::language);
    let Some(format) = language.and_then(Language::formatter) else {
        let message = format!("`{}` is not named as a GAL or NTIF file", path.display());
        return Err(Diagnostics::usage(
            message,
            "only those are formatted; `--from=gal` or `--from=ntif` says which",
        ));
    };
    let (text, storage) = encoding::decode(bytes)
        .map_err(|reason| Diagnostics::unreadable(Code::Encoding, path, reason))?;
    let (mut sources, mut diagnostics) = (SourceMap::default(), ir::Diagnostics::default());
    let source = input::add(&mut sources, path, text)?;
    let Some(formatted) = format(&source, &mut diagnostics) else {
        return Err(Diagnostics::new(diagnostics, Arc::new(sources)));
    };
    let is_formatted = formatted == source.text;
    if check && !is_formatted {
        let same = formatted.bytes().zip(source.text.bytes()).take_while(|(new, old)| new == old);
        let line = source.line(source.span(same.count(), source.text.len()));
        terminal.note(&format!("{}:{line}: not formatted", path.display()));
        return Ok(Status::Rejected);
    }
    if !check && path != file {
        output::print(&storage.encode(&formatted))?;
    } else if !is_formatted {
        Staged::write(Some(path), |out| out.write_all(&storage.encode(&formatted)))?.commit()?;
    }
    Ok(Status::Done)
}
