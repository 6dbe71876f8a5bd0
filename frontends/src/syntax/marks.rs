//! Reads the comments by which a generated text says where it comes from: `//#line 40 "door.fsm"`.

use std::sync::Arc;

use galc_ir::{Code, Diagnostic, Diagnostics, LineMark, SourceFile};

use super::Token;
use super::comments::Comments;

/// The greatest line that a mark can name.
const LAST_LINE: u32 = 10_000_000;

/// Notes the marks of `file` in it. One counts where it is a comment of its own that starts its line.
pub(crate) fn read_marks<T: Token>(
    file: &SourceFile,
    comments: Comments,
    diagnostics: &mut Diagnostics,
) {
    let opening = format!("{}#line", comments.line);
    if !file.text.contains(&opening) {
        return;
    }
    let mut marks: Vec<LineMark> = Vec::new();
    for comment in comments.all::<T>(&file.text) {
        let Some(arguments) = file.text[comment.range.clone()]
            .strip_prefix(&opening)
            .filter(|own| own.starts_with([' ', '\t']) && comment.starts_line)
        else {
            continue;
        };
        let span = file.span(comment.range.start, comment.range.end);
        let Some((line, name)) = parse(arguments) else {
            let message = "this names no line, so it is an ordinary comment";
            diagnostics.push(Diagnostic::warning(Code::Syntax, span, message).help(format!(
                "write `{opening} 40 \"door.fsm\"`, with a number from 1 to {LAST_LINE}"
            )));
            continue;
        };
        let name = name.or_else(|| marks.last().map(|mark| mark.file.clone()));
        let name = name.unwrap_or_else(|| file.name.as_str().into());
        marks.push(LineMark { from: file.line(span) + 1, file: name, line });
    }
    // A file that is read a second time has the same marks.
    let _ = file.marks.set(marks);
}

/// A line, and perhaps a file in quotes, in which `\\` and `\"` stand for their second character.
fn parse(arguments: &str) -> Option<(u32, Option<Arc<str>>)> {
    let (number, name) = arguments.trim().split_once([' ', '\t']).unwrap_or((arguments.trim(), ""));
    let line = number.parse().ok().filter(|line| (1..=LAST_LINE).contains(line))?;
    if name.is_empty() {
        return Some((line, None));
    }
    let quoted =
        name.trim_start().strip_prefix('"')?.strip_suffix('"').filter(|name| !name.is_empty())?;
    let parts: Vec<_> = quoted.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
    Some((line, Some(parts.join("\\").into())))
}
