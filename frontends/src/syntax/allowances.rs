//! Reads the comments that allow a warning at one place: `// galc: allow(unused)`.

use galc_ir::{Allowance, Code, Diagnostic, Diagnostics, SourceFile, Span};

use super::Token;
use super::comments::Comments;
use crate::session::{closest, undefined};

const OPENING: &str = "galc: allow(";

/// Notes the allowances of `file` in it. A comment speaks of its own line, or of the next line of code if it
/// stands alone.
pub(crate) fn read_allowances<T: Token>(
    file: &SourceFile,
    comments: Comments,
    diagnostics: &mut Diagnostics,
) {
    let text = &*file.text;
    if !text.contains(OPENING) {
        return;
    }
    let tokens: Vec<_> = T::lexer(text).spanned().map(|token| token.1.start).collect();
    let mut allowances = Vec::new();
    for comment in comments.all::<T>(text) {
        let body =
            text[comment.range.clone()].get(comments.line.len()..).unwrap_or("").trim_start();
        let Some(rest) = body.strip_prefix(OPENING) else { continue };
        let next_token = tokens.get(tokens.partition_point(|&start| start < comment.range.end));
        let subject = *next_token.filter(|_| comment.starts_line).unwrap_or(&comment.range.start);
        let lines = file.line_span(file.line(file.span(subject, subject))).unwrap_or(Span::NONE);
        let mut at = comment.range.end - rest.len();
        for word in rest.split(')').next().unwrap_or(rest).split(',') {
            let (name, start) = (word.trim(), at + word.len() - word.trim_start().len());
            match Code::ALL.iter().find(|code| code.name() == name) {
                Some(code) => allowances.push(Allowance { code: code.name(), lines }),
                None => diagnostics.push(unknown_code(name, file.span(start, start + name.len()))),
            }
            at += word.len() + 1;
        }
    }
    // A file that is read a second time has the same comments.
    let _ = file.allowances.set(allowances);
    diagnostics.heed(file);
}

fn unknown_code(name: &str, span: Span) -> Box<Diagnostic> {
    let similar = closest(name, Code::ALL.iter().map(|code| code.name()));
    let mut warning = undefined("code", name, span, similar).label("this allows nothing");
    warning.severity = galc_ir::Severity::Warning;
    warning.note("`galc explain` lists the codes")
}
