//! Nesting and lists, for any parser over a [`Cursor`].

use galc_ir::{Code, Diagnostic, deep};

use super::{Cursor, Token};
use crate::session::{Checked, Reported};

/// How deep parentheses and blocks may nest.
const DEEPEST: u32 = 2_000;

/// What the three parsers have in common.
pub(crate) trait Parse<'a>: Sized {
    type Token: Token;

    fn cursor(&mut self) -> &mut Cursor<'a, Self::Token>;

    /// Parses something that may hold another of its kind.
    #[inline]
    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<R>) -> Checked<R> {
        let cursor = self.cursor();
        if cursor.depth == DEEPEST {
            let error = Diagnostic::error(
                Code::Limit,
                cursor.span,
                format!("this is nested more than {DEEPEST} levels deep"),
            );
            cursor.report(error.help("name the inner parts, or flatten them"));
            cursor.skip_until(|_| false);
            return Err(Reported);
        }
        cursor.depth += 1;
        let result = deep(|| parse(self));
        self.cursor().depth -= 1;
        result
    }

    /// One or more items between separators.
    fn separated<R>(
        &mut self,
        separator: Self::Token,
        mut item: impl FnMut(&mut Self) -> Checked<R>,
    ) -> Checked<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.cursor().eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// If the next token is `open`: any number of items, then `close`.
    fn delimited<R>(
        &mut self,
        [open, separator, close]: [Self::Token; 3],
        item: impl FnMut(&mut Self) -> Checked<R>,
    ) -> Checked<Option<Vec<R>>> {
        if !self.cursor().eat(open) {
            return Ok(None);
        }
        let items = if self.cursor().token == close {
            Vec::new()
        } else {
            self.separated(separator, item)?
        };
        if !self.cursor().eat(close) {
            return Err(self
                .cursor()
                .expected(&format!("`{}` or `{}`", separator.spelling(), close.spelling()), &[]));
        }
        Ok(Some(items))
    }
}
