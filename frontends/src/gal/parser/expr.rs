//! Parses expressions, by precedence climbing.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Connective, PropertyKind, Span};

use super::Parser;
use crate::gal::ast::*;
use crate::gal::lexer::Token;
use crate::session::Checked;
use crate::syntax::Parse;

/// Loosest first. This is not C: `!` is looser than comparisons, which are looser than `&`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Lowest,
    PathUntil,
    Implication,
    Equivalence,
    Or,
    And,
    Until,
    Not,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
    Power,
}

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOp),
    Logic(Connective),
}

impl Parser<'_> {
    #[inline]
    pub(super) fn node(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.ast.exprs.push(Expr { kind, span })
    }

    /// A node that starts at `start` and ends with the last token taken.
    #[inline]
    pub(super) fn since(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.node(kind, start.to(self.at.previous))
    }

    #[inline]
    pub(super) fn expr(&mut self) -> Checked<ExprId> {
        self.tighter_than(Level::Lowest)
    }

    pub(super) fn tighter_than(&mut self, outer: Level) -> Checked<ExprId> {
        let start = self.at.span;
        let mut left = self.operand()?;
        while let Some((level, infix)) = self.infix().filter(|found| found.0 > outer) {
            if matches!(self.at.token, Token::Assign | Token::Diamond)
                || (self.at.token == Token::Name && self.at.text().len() > 1)
            {
                self.foreign_operator();
            }
            // In `x^y`, the lexer has taken the operator for a part of the name.
            if self.at.token != Token::EscapedName {
                self.at.bump();
            }
            let right = match level {
                Level::Implication => self.conclusion()?,
                Level::Until => self.nested(|this| this.tighter_than(Level::And))?,
                Level::And => self.shared_conjunct()?,
                _ => self.tighter_than(level)?,
            };
            left = self.since(
                start,
                match infix {
                    Infix::Binary(op) => ExprKind::Binary(op, left, right),
                    Infix::Logic(connective) => ExprKind::Logic(connective, left, right),
                },
            );
        }
        Ok(left)
    }

    /// The right side of `->`, which groups to the left only in CTL.
    fn conclusion(&mut self) -> Checked<ExprId> {
        let start = self.at.span;
        let first = self.tighter_than(Level::Implication)?;
        if self.at.token != Token::Implies {
            return Ok(first);
        }
        self.warn_of_chained_implication();
        if self.logic == Some(PropertyKind::Ctl) {
            return Ok(first);
        }
        self.at.bump();
        let rest = self.nested(Self::conclusion)?;
        Ok(self.since(start, ExprKind::Logic(Connective::Implies, first, rest)))
    }

    #[cold]
    fn foreign_operator(&mut self) {
        let (message, replacement) = match self.at.text() {
            "=" => ("`=` assigns; a comparison is `==`", "=="),
            "<>" => ("GAL writes `!=` for `<>`", "!="),
            "and" => ("GAL writes `&&` for `and`", "&&"),
            _ => ("GAL writes `||` for `or`", "||"),
        };
        self.at.habit(self.at.span, message, replacement);
    }

    #[inline]
    fn infix(&self) -> Option<(Level, Infix)> {
        use BinaryOp::*;
        let (level, op) = match self.at.token {
            Token::Plus => (Level::Sum, Add),
            Token::Minus => (Level::Sum, Sub),
            Token::Star => (Level::Product, Mul),
            Token::Slash => (Level::Product, Div),
            Token::Percent => (Level::Product, Rem),
            Token::Power => (Level::Power, Pow),
            Token::Bar => (Level::BitOr, BitOr),
            Token::Caret => (Level::BitXor, BitXor),
            Token::EscapedName if self.at.text().starts_with('^') => (Level::BitXor, BitXor),
            Token::Ampersand => (Level::BitAnd, BitAnd),
            Token::ShiftLeft => (Level::Shift, Shl),
            Token::ShiftRight => (Level::Shift, Shr),
            Token::Equal => (Level::Comparison, Eq),
            Token::Assign if !self.at.starts_line() => (Level::Comparison, Eq),
            Token::NotEqual | Token::Diamond => (Level::Comparison, Ne),
            Token::Less => (Level::Comparison, Lt),
            Token::LessEqual => (Level::Comparison, Le),
            Token::Greater => (Level::Comparison, Gt),
            Token::GreaterEqual => (Level::Comparison, Ge),
            Token::And => return Some((Level::And, Infix::Logic(Connective::And))),
            Token::Or => return Some((Level::Or, Infix::Logic(Connective::Or))),
            Token::Implies if self.logic.is_some() => {
                return Some((Level::Implication, Infix::Logic(Connective::Implies)));
            }
            Token::Iff if self.logic.is_some() => {
                return Some((Level::Equivalence, Infix::Logic(Connective::Iff)));
            }
            Token::Name => return self.infix_word(),
            _ => return None,
        };
        Some((level, Infix::Binary(op)))
    }

    fn infix_word(&self) -> Option<(Level, Infix)> {
        let (level, connective) = match (self.at.text(), self.logic) {
            ("and", _) if !self.at.starts_line() => (Level::And, Connective::And),
            ("or", _) if !self.at.starts_line() => (Level::Or, Connective::Or),
            ("U", Some(PropertyKind::Ctl)) => (Level::PathUntil, Connective::Until),
            (word @ ("U" | "W" | "M" | "R"), Some(logic)) => {
                (Level::Until, Connective::named(word, logic)?)
            }
            _ => return None,
        };
        Some((level, Infix::Logic(connective)))
    }

    #[inline]
    fn operand(&mut self) -> Checked<ExprId> {
        match self.at.token {
            Token::Number => {
                let value = self.at.number(false)?;
                Ok(self.node(ExprKind::Int(value), self.at.previous))
            }
            Token::Name if self.logic.is_none() => self.reference(),
            _ => self.nested(Self::compound_operand),
        }
    }

    pub(super) fn compound_operand(&mut self) -> Checked<ExprId> {
        let (token, start) = (self.at.token, self.at.span);
        let kind = match token {
            Token::Name => return self.temporal().unwrap_or_else(|| self.reference()),
            Token::EscapedName | Token::Parameter => return self.reference(),
            Token::True | Token::False => {
                self.at.bump();
                ExprKind::Bool(token == Token::True)
            }
            Token::OpenParen => {
                self.at.bump();
                let inner = self.expr()?;
                self.at.expect(Token::CloseParen)?;
                ExprKind::Parenthesized(inner)
            }
            Token::Not => {
                self.at.bump();
                let operand = self.tighter_than(Level::Not)?;
                ExprKind::Logic(Connective::Not, operand, operand)
            }
            Token::Minus | Token::Tilde => {
                self.at.bump();
                match token {
                    Token::Minus if let Some(value) = self.at.negative_number(Token::Power) => {
                        ExprKind::Int(value?)
                    }
                    Token::Minus => {
                        ExprKind::Unary(UnaryOp::Negate, self.tighter_than(Level::Sign)?)
                    }
                    _ => ExprKind::Unary(UnaryOp::Complement, self.tighter_than(Level::Sign)?),
                }
            }
            _ => return Err(self.at.expected("an expression", &[])),
        };
        Ok(self.since(start, kind))
    }

    /// A name or a parameter, with its indices and, in a property or an alias, the members after it.
    #[inline]
    pub(super) fn reference(&mut self) -> Checked<ExprId> {
        let (start, text) = (self.at.span, self.at.text());
        if self.at.token == Token::Parameter {
            let name = self.parameter()?.name;
            return Ok(self.node(ExprKind::Parameter(name), start));
        }
        let name = self.name("a name")?;
        let mut reference = self.node(ExprKind::Name(name.name), name.span);
        loop {
            let kind = match self.at.token {
                Token::OpenBracket => ExprKind::Index(reference, self.index()?),
                Token::Colon => {
                    self.at.bump();
                    let member = self.name("the name of a variable or an instance")?;
                    ExprKind::Member(reference, self.node(ExprKind::Name(member.name), member.span))
                }
                Token::OpenParen
                    if matches!(text.rsplit('.').next(), Some("push" | "pop" | "peek")) =>
                {
                    return Err(self.dropped_lists_at(start));
                }
                _ => return Ok(reference),
            };
            reference = self.since(start, kind);
        }
    }

    #[inline]
    fn index(&mut self) -> Checked<ExprId> {
        self.at.bump();
        // A number cannot nest, and most indices are one.
        let index = if self.at.token == Token::Number && self.at.is_followed_by(b']') {
            self.operand()?
        } else {
            self.nested(Self::expr)?
        };
        self.at.expect(Token::CloseBracket)?;
        Ok(index)
    }
}
