//! Reads the comments by which a generated text says where it comes from: `//#line 40 "door.fsm"`.

use std::sync::Arc;

use galc_ir::{Code, Diagnostic, Diagnostics, LineMark, SourceFile};

use super::Token;

/// The greatest line that a mark can name.
const LAST_LINE: u32 = 10_000_000;

/// How a language writes its comments.
pub(crate) struct Comments {
    pub line: &'static str,
    pub block: [&'static str; 2],
}

/// Notes the marks of `file` in it. One counts where it is a comment of its own that starts its line.
pub(crate) fn read_marks<T: Token>(
    file: &SourceFile,
    comments: Comments,
    diagnostics: &mut Diagnostics,
) {
    let (text, opening) = (&*file.text, format!("{}#line", comments.line));
    if !text.contains(&opening) {
        return;
    }
    let mut marks: Vec<LineMark> = Vec::new();
    let tokens = T::lexer(text)
        .spanned()
        .map(|token| token.1)
        .chain(std::iter::once(text.len()..text.len()));
    let mut at = 0;
    for token in tokens {
        // Between two tokens there are only blanks and comments.
        while let Some(blanks) = text[at..token.start].find(|own: char| own.is_ascii_punctuation())
        {
            let (start, rest) = (at + blanks, &text[at + blanks..token.start]);
            let close = if rest.starts_with(comments.line) { "\n" } else { comments.block[1] };
            let opener = comments.block[0].len().min(rest.len());
            at = start
                + rest[opener..].find(close).map_or(rest.len(), |end| opener + end + close.len());
            let starts_line =
                || text[..start].rsplit('\n').next().is_some_and(|before| before.trim().is_empty());
            let Some(arguments) = text[start..at]
                .strip_prefix(&opening)
                .filter(|own| own.starts_with([' ', '\t']) && starts_line())
            else {
                continue;
            };
            let span = file.span(start, start + text[start..at].trim_end().len());
            match parse(arguments) {
                Some((line, name)) => {
                    let earlier = || {
                        marks
                            .last()
                            .map_or_else(|| file.name.as_str().into(), |mark| mark.file.clone())
                    };
                    marks.push(LineMark {
                        from: file.line(span) + 1,
                        file: name.unwrap_or_else(earlier),
                        line,
                    });
                }
                None => diagnostics.push(
                    Diagnostic::warning(
                        Code::Syntax,
                        span,
                        "this names no line, so it is an ordinary comment",
                    )
                    .help(format!(
                        "write `{opening} 40 \"door.fsm\"`, with a number from 1 to {LAST_LINE}"
                    )),
                ),
            }
        }
        at = token.end;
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
