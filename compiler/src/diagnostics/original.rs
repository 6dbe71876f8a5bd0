//! Moves a diagnostic from a generated text to the files that its `#line` comments name.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use galc_ir::{SourceFile, SourceMap, Span};

use super::Diagnostic;
use crate::encoding::decode;

/// The largest original that is read for its lines.
const MOST_BYTES: u64 = 64 << 20;

/// The text of `name`, from the current folder or from that of the file that was generated from it.
fn read(name: &str, generated: &SourceFile) -> Option<String> {
    let beside = Path::new(&generated.name).with_file_name(name);
    let is_plain = |path: &&Path| {
        path.metadata().is_ok_and(|own| own.is_file() && (1..=MOST_BYTES).contains(&own.len()))
    };
    let path =
        [Path::new(name), &beside].into_iter().find(is_plain).filter(|_| name != generated.name)?;
    decode(std::fs::read(path).ok()?).ok().map(|decoded| decoded.0)
}

/// The bytes of the line on which `span` starts.
fn line_of(file: &SourceFile, span: Span) -> std::ops::Range<usize> {
    let start = file.line_starts()[file.line(span) as usize - 1] as usize;
    start..start + file.text[start..].lines().next().map_or(0, str::len)
}

impl Diagnostic {
    /// The same diagnostic about what the user wrote, if any of its places is generated. Where an original
    /// cannot be read, the generated lines stand in for its own.
    pub(super) fn in_original_files(&self) -> Option<Diagnostic> {
        let file_of = |span| self.sources.file(span);
        let spans =
            || [self.inner.span].into_iter().chain(self.inner.related.iter().map(|other| other.0));
        let (generated, _) = spans()
            .find_map(|span| Some((file_of(span)?, file_of(span)?.generated_from(span)?)))?;
        let mut wanted = BTreeMap::<&str, BTreeMap<u32, (&SourceFile, Span)>>::new();
        for (file, span) in spans().filter_map(|span| Some((file_of(span)?, span))) {
            let (name, line) = file.origin(span);
            wanted.entry(name).or_default().entry(line).or_insert((file, span));
        }
        let mut sources = SourceMap::default();
        let mut originals = BTreeMap::new();
        for (name, lines) in wanted {
            let has_lines =
                |text: &String| lines.keys().all(|&line| line as usize <= text.lines().count());
            let is_marked = lines.values().all(|&(file, span)| file.generated_from(span).is_some());
            let real = is_marked.then(|| read(name, generated)).flatten().filter(has_lines);
            let stand_in = || {
                let mut last = 1;
                let line = |(&number, &(file, span)): (&u32, &(&SourceFile, Span))| {
                    "\n".repeat((number - std::mem::replace(&mut last, number)) as usize)
                        + &file.text[line_of(file, span)]
                };
                lines.iter().map(line).collect()
            };
            originals.insert(
                name,
                (real.is_some(), sources.add(name.into(), real.unwrap_or_else(stand_in))?),
            );
        }
        let moved = |span: Span| {
            let file = file_of(span)?;
            let (name, line) = file.origin(span);
            let (is_real, original) = &originals[name];
            let whole = original.line_span(line)?;
            let (from, to, bytes) =
                (line_of(file, span), line_of(original, whole), file.range(span));
            if !is_real && file.text[from.clone()] == original.text[to.clone()] {
                let shift = |at: usize| at.min(from.end) - from.start + to.start;
                return Some(original.span(shift(bytes.start), shift(bytes.end)));
            }
            // A name usually stands in both texts.
            let (text, word) = (&original.text[to.clone()], file.slice(span));
            let only =
                text.find(word).filter(|&at| !word.is_empty() && text.rfind(word) == Some(at));
            Some(only.map_or(whole, |at| original.span(to.start + at, to.start + at + word.len())))
        };
        let mut inner = self.inner.clone();
        inner.span = moved(inner.span).unwrap_or(Span::NONE);
        inner.related.iter_mut().for_each(|other| other.0 = moved(other.0).unwrap_or(Span::NONE));
        Some(Diagnostic { inner, sources: Arc::new(sources), origin: self.origin.clone() })
    }
}
