//! Reads an assignment or a test once, however often its text comes back.
//!
//! A large model is generated, and made of the same few of them. A mistake in a repeated one is
//! reported only where it was read, so this starts past the size of a file that a person writes.

use rustc_hash::FxHashMap;

use super::Parser;
use super::expr::Level;
use crate::gal::ast::*;
use crate::gal::lexer::Token;
use crate::session::Checked;

/// How far into a file everything is read for itself.
const HANDWRITTEN: usize = 1 << 16;
/// The longest text that is looked up.
const LONGEST: usize = 256;

/// The texts that the current type has had.
#[derive(Default)]
pub(super) struct Repeats<'a> {
    assignments: FxHashMap<&'a str, SharedId>,
    conjuncts: FxHashMap<&'a str, ExprId>,
}

impl<'a> Parser<'a> {
    /// Like [`Self::assignment_or_call`].
    pub(super) fn shared_assignment_or_call(&mut self) -> Checked<StmtKind> {
        let (start, text) = (self.at.span.start, self.text_before(";"));
        if let Some((text, &shared)) =
            text.and_then(|text| self.repeats.assignments.get_key_value(text))
        {
            self.at.skip_text(text.len());
            return Ok(StmtKind::Shared(shared));
        }
        Ok(match (self.assignment_or_call()?, text) {
            (StmtKind::Assign(assignment), Some(text))
                if self.can_share(start, text, Token::Semicolon) =>
            {
                let shared = self.ast.shared.push(assignment);
                self.repeats.assignments.insert(text, shared);
                StmtKind::Shared(shared)
            }
            (kind, _) => kind,
        })
    }

    /// The right operand of `&&`.
    pub(super) fn shared_conjunct(&mut self) -> Checked<ExprId> {
        let (start, text) = (self.at.span.start, self.text_before("&&"));
        if let Some((text, &shared)) =
            text.and_then(|text| self.repeats.conjuncts.get_key_value(text))
        {
            self.at.skip_text(text.len());
            return Ok(shared);
        }
        let conjunct = self.tighter_than(Level::And)?;
        if let Some(text) = text.filter(|text| self.can_share(start, text, Token::And)) {
            self.repeats.conjuncts.insert(text, conjunct);
        }
        Ok(conjunct)
    }

    /// The text from the current token up to `end`, in the part of a file where texts are shared.
    #[inline]
    fn text_before(&self, end: &str) -> Option<&'a str> {
        let (file, offset) = (self.at.file, self.at.file.range(self.at.span).start);
        if offset < HANDWRITTEN || self.ast.keeps_each_use || self.logic.is_some() {
            return None;
        }
        let rest = &file.text[offset..];
        let len = memchr::memchr(end.as_bytes()[0], &rest.as_bytes()[..rest.len().min(LONGEST)])?;
        rest[len..].starts_with(end).then(|| rest[..len].trim_ascii_end())
    }

    /// Whether `text` is just what has been read since `start`, before `end`. One with a parameter
    /// may mean something else at its next place.
    fn can_share(&self, start: u32, text: &str, end: Token) -> bool {
        self.at.token == end
            && self.at.previous.end == start + text.len() as u32
            && !text.contains('$')
    }
}
