//! Parses expressions, by precedence climbing.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Connective, Span};

use super::{PARENTHESES, Parser, starts_member};
use crate::ntif::ast::*;
use crate::ntif::lexer::Token;
use crate::session::Checked;
use crate::syntax::Parse;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Lowest,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

/// The NTIF spelling of an operator of C.
fn repaired(token: Token) -> Option<(Token, &'static str)> {
    Some(match token {
        Token::CEqual => (Token::Equal, "="),
        Token::CNotEqual => (Token::NotEqual, "<>"),
        Token::CAnd => (Token::And, "and"),
        Token::COr => (Token::Or, "or"),
        Token::CDiv => (Token::Div, "div"),
        Token::CMod => (Token::Mod, "mod"),
        _ => return None,
    })
}

/// The level of an infix operator, and its meaning unless it is `and` or `or`.
fn infix(token: Token) -> Option<(Level, Option<BinaryOp>)> {
    use BinaryOp::*;
    Some(match repaired(token).map_or(token, |repair| repair.0) {
        Token::Or => (Level::Or, None),
        Token::And => (Level::And, None),
        Token::Equal => (Level::Comparison, Some(Eq)),
        Token::NotEqual => (Level::Comparison, Some(Ne)),
        Token::Less => (Level::Comparison, Some(Lt)),
        Token::LessEqual => (Level::Comparison, Some(Le)),
        Token::Greater => (Level::Comparison, Some(Gt)),
        Token::GreaterEqual => (Level::Comparison, Some(Ge)),
        Token::Plus => (Level::Sum, Some(Add)),
        Token::Minus => (Level::Sum, Some(Sub)),
        Token::Star => (Level::Product, Some(Mul)),
        Token::Div => (Level::Product, Some(Div)),
        Token::Mod => (Level::Product, Some(Rem)),
        Token::Power => (Level::Power, Some(Pow)),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn node(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.ast.exprs.push(Expr { kind, span })
    }

    fn since(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.node(kind, start.to(self.at.previous))
    }

    pub(super) fn expr(&mut self) -> Checked<ExprId> {
        self.tighter_than(Level::Lowest)
    }

    /// A bound of a range, which stops before a comparison.
    pub(super) fn bound(&mut self) -> Checked<ExprId> {
        self.tighter_than(Level::Comparison)
    }

    fn take_operator(&mut self) {
        if let Some((_, spelling)) = repaired(self.at.token) {
            self.at.habit(
                self.at.span,
                &format!("NTIF writes `{spelling}` for `{}`", self.at.text()),
                spelling,
            );
        }
        self.at.bump();
    }

    fn tighter_than(&mut self, outer: Level) -> Checked<ExprId> {
        let start = self.at.span;
        let mut left = self.operand()?;
        self.refuse_habit_of_formulas()?;
        while let Some((level, op)) = infix(self.at.token).filter(|found| found.0 > outer) {
            let mut operands = vec![left];
            while infix(self.at.token) == Some((level, op)) && (op.is_none() || operands.len() == 1)
            {
                self.take_operator();
                operands.push(self.tighter_than(level)?);
            }
            left = self.since(
                start,
                match op {
                    Some(op) => ExprKind::Binary(op, operands[0], operands[1]),
                    None => ExprKind::Junction(
                        if level == Level::And { Connective::And } else { Connective::Or },
                        operands,
                    ),
                },
            );
        }
        Ok(left)
    }

    fn operand(&mut self) -> Checked<ExprId> {
        let (token, start) = (self.at.token, self.at.span);
        if !matches!(token, Token::Not | Token::Send | Token::Minus) {
            return self.postfixed();
        }
        if token == Token::Send {
            self.at.habit(start, "NTIF writes `not` for `!`", "not ");
        }
        self.at.bump();
        let kind = self.nested(|this| match token {
            Token::Minus if let Some(value) = this.at.negative_number(Token::Power) => {
                value.map(ExprKind::Int)
            }
            Token::Minus => Ok(ExprKind::Unary(UnaryOp::Negate, this.tighter_than(Level::Sign)?)),
            _ => Ok(ExprKind::Unary(UnaryOp::Not, this.tighter_than(Level::Not)?)),
        })?;
        Ok(self.since(start, kind))
    }

    fn postfixed(&mut self) -> Checked<ExprId> {
        let start = self.at.span;
        let mut expr = self.primary()?;
        loop {
            expr = match self.at.token {
                Token::OpenBracket => self.indexed(expr)?,
                Token::Dot => {
                    self.at.bump();
                    let is_state = self.eat_at();
                    let member = self.name("a name")?;
                    self.since(start, ExprKind::Member(expr, member, is_state))
                }
                _ => return Ok(expr),
            };
        }
    }

    /// Takes the word `at` if a state follows it.
    fn eat_at(&mut self) -> bool {
        self.starts_state_test() && self.at.eat(Token::Name)
    }

    fn starts_state_test(&self) -> bool {
        // After a variable named `at`, these words start the next declaration.
        let may_declare =
            || matches!(self.at.words_ahead().next(), Some((_, "instance" | "action")));
        self.at.at_word("at")
            && self.at.peek() == Token::Name
            && !(self.at.is_last_on_line() && may_declare())
    }

    pub(super) fn indexed(&mut self, array: ExprId) -> Checked<ExprId> {
        self.at.bump();
        let index = self.nested(Self::expr)?;
        self.at.expect(Token::CloseBracket)?;
        Ok(self.since(self.ast.exprs[array].span, ExprKind::Index(array, index)))
    }

    pub(super) fn primary(&mut self) -> Checked<ExprId> {
        let (token, start) = (self.at.token, self.at.span);
        let kind = match token {
            Token::Number => ExprKind::Int(self.at.number(false)?),
            Token::True | Token::False => {
                self.at.bump();
                ExprKind::Bool(token == Token::True)
            }
            Token::Name if starts_member(&self.at) && self.at.starts_line() => {
                return Err(self.at.expected("an expression", &[]));
            }
            Token::Name if self.starts_state_test() => {
                self.at.bump();
                ExprKind::At(self.name("the name of a state")?)
            }
            Token::Name => {
                let name = self.name("a name")?;
                match self.nested(|this| this.delimited(PARENTHESES, Self::expr))? {
                    Some(arguments) => ExprKind::Apply(name, arguments),
                    None => ExprKind::Name(name.name),
                }
            }
            Token::OpenParen => {
                self.at.bump();
                let inner = self.nested(Self::expr)?;
                self.at.expect(Token::CloseParen)?;
                return Ok(inner);
            }
            Token::OpenBracket => {
                let brackets = [Token::OpenBracket, Token::Comma, Token::CloseBracket];
                ExprKind::Array(
                    self.nested(|this| this.delimited(brackets, Self::expr))?.unwrap_or_default(),
                )
            }
            Token::If => self.enclosed(token, |this, _| {
                let arm = |this: &mut Self| {
                    Ok((this.expr()?, this.at.expect(Token::Then).and_then(|_| this.expr())?))
                };
                let arms = this.separated(Token::Elsif, arm)?;
                this.at.expect(Token::Else)?;
                Ok(ExprKind::If(arms, this.expr()?))
            })?,
            Token::Case => self.enclosed(token, |this, _| {
                let subject = this.expr()?;
                this.at.expect(Token::Is)?;
                Ok(ExprKind::Case(
                    subject,
                    this.separated(Token::Bar, |this| {
                        Ok((this.arm_pattern(false)?, this.expr()?))
                    })?,
                ))
            })?,
            _ => return Err(self.at.expected("an expression", &[])),
        };
        Ok(self.since(start, kind))
    }
}
