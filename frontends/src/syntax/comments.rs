//! Finds comments, which the lexers skip.

use std::ops::Range;

use super::Token;

/// How a language writes its comments.
#[derive(Clone, Copy)]
pub(crate) struct Comments {
    pub line: &'static str,
    pub block: [&'static str; 2],
}

pub(crate) struct Comment {
    /// Without the blanks at the end of its line.
    pub range: Range<usize>,
    /// Whether only blanks stand before it on its line.
    pub starts_line: bool,
}

impl Comments {
    /// Every comment of `text`, in order.
    pub fn all<T: Token>(self, text: &str) -> Vec<Comment> {
        let tokens = T::lexer(text).spanned().map(|token| token.1);
        let (mut found, mut at) = (Vec::new(), 0);
        for token in tokens.chain(std::iter::once(text.len()..text.len())) {
            // Between two tokens there are only blanks and comments.
            while let Some(blanks) =
                text[at..token.start].find(|own: char| own.is_ascii_punctuation())
            {
                let (start, rest) = (at + blanks, &text[at + blanks..token.start]);
                let close = if rest.starts_with(self.line) { "\n" } else { self.block[1] };
                let opener = self.block[0].len().min(rest.len());
                let len =
                    rest[opener..].find(close).map_or(rest.len(), |end| opener + end + close.len());
                let before =
                    text[..start].trim_end_matches(|own: char| own.is_whitespace() && own != '\n');
                found.push(Comment {
                    range: start..start + rest[..len].trim_end().len(),
                    starts_line: before.is_empty() || before.ends_with('\n'),
                });
                at = start + len;
            }
            at = token.end;
        }
        found
    }
}
