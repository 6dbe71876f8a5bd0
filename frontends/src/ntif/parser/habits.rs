//! Explains what people write in a property because other logics, or galc's own traces, write it so.

use galc_ir::{Code, Connective, Diagnostic, PropertyKind};

use super::{Parser, starts_item};
use crate::ntif::lexer::Token;
use crate::session::Checked;

impl Parser<'_> {
    /// Fails if the token after an operand shows such a habit.
    pub(super) fn refuse_habit_of_formulas(&mut self) -> Checked<()> {
        if !self.is_in_property
            || !self.open.is_empty()
            || self.at.starts_line()
            || starts_item(&self.at)
        {
            return Ok(());
        }
        let (previous, word) = (self.at.file.slice(self.at.previous), self.at.text());
        let connective = |word| {
            [PropertyKind::Ltl, PropertyKind::Ctl]
                .into_iter()
                .find_map(|logic| Connective::named(word, logic))
        };
        let (message, help) = match self.at.token {
            Token::Arrow => (
                "NTIF has no `->` in formulas".into(),
                "write `not a or b`, or in `ltl` and `ctl` also `implies (a, b)`".into(),
            ),
            Token::Colon => (
                "a property looks into an instance with `.`, not `:`".into(),
                "write `p.x` for a variable, and `p.at S` for a control state".into(),
            ),
            Token::Name | Token::Not if connective(previous).is_some() => (
                format!("the operand of `{previous}` needs parentheses"),
                format!("write `{previous} (…)`"),
            ),
            Token::Name if connective(word).is_some_and(|own| !own.is_unary()) => {
                (format!("`{word}` stands before its operands"), format!("write `{word} (a, b)`"))
            }
            Token::Name if ["forall", "exists"].contains(&previous) => (
                "a property has no quantifiers".into(),
                "name each instance, or count in a shared variable".to_owned(),
            ),
            _ => return Ok(()),
        };
        Err(self.at.report(Diagnostic::error(Code::Syntax, self.at.span, message).help(help)))
    }
}
