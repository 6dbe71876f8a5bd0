//! Parses expressions. `&`, `|` and `->` share one level, and `mod` is looser than `+`.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Code, Diagnostic, Span, plural};

use super::Parser;
use crate::session::Checked;
use crate::syntax::Parse;
use crate::ticc::ast::*;
use crate::ticc::lexer::Token;

const PARENTHESES: [Token; 3] = [Token::OpenParen, Token::Comma, Token::CloseParen];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Logic,
    Comparison,
    Mod,
    Sum,
    Product,
    Sign,
    Power,
}

fn infix(token: Token) -> Option<(Level, BinaryOp)> {
    use BinaryOp::*;
    Some(match token {
        Token::Equal | Token::CEqual => (Level::Comparison, Eq),
        Token::NotEqual => (Level::Comparison, Ne),
        Token::Less => (Level::Comparison, Lt),
        Token::LessEqual => (Level::Comparison, Le),
        Token::Greater => (Level::Comparison, Gt),
        Token::GreaterEqual => (Level::Comparison, Ge),
        Token::Mod => (Level::Mod, Rem),
        Token::Plus => (Level::Sum, Add),
        Token::Minus => (Level::Sum, Sub),
        Token::Star => (Level::Product, Mul),
        Token::Slash => (Level::Product, Div),
        Token::Percent => (Level::Product, Rem),
        Token::Power => (Level::Power, Pow),
        _ => return None,
    })
}

impl Parser<'_> {
    fn since(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.ast.exprs.push(Expr { kind, span: start.to(self.at.previous) })
    }

    pub(super) fn expr(&mut self) -> Checked<ExprId> {
        let start = self.at.span;
        let mut left = self.tighter_than(Level::Logic)?;
        while let Some(connective) = self.connective() {
            let mut operands = vec![if connective == Token::Implies {
                self.since(start, ExprKind::Unary(UnaryOp::Not, left))
            } else {
                left
            }];
            while self.connective() == Some(connective)
                && (connective != Token::Implies || operands.len() == 1)
            {
                if self.at.token != connective {
                    self.at.habit(
                        self.at.span,
                        &format!("Ticc writes `{}` for `{}`", &self.at.text()[1..], self.at.text()),
                        &self.at.text()[1..],
                    );
                }
                self.at.bump();
                operands.push(self.tighter_than(Level::Logic)?);
            }
            left = self.since(
                start,
                if connective == Token::And {
                    ExprKind::And(operands)
                } else {
                    ExprKind::Or(operands)
                },
            );
        }
        if self.at.token != Token::Question {
            return Ok(left);
        }
        self.extension("conditional expression");
        self.at.bump();
        let then = self.nested(Self::expr)?;
        self.at.expect(Token::Colon)?;
        let otherwise = self.nested(Self::expr)?;
        Ok(self.since(start, ExprKind::Conditional(left, then, otherwise)))
    }

    fn connective(&self) -> Option<Token> {
        match self.at.token {
            Token::And | Token::CAnd => Some(Token::And),
            Token::Or | Token::COr => Some(Token::Or),
            token => (token == Token::Implies).then_some(token),
        }
    }

    fn tighter_than(&mut self, outer: Level) -> Checked<ExprId> {
        let start = self.at.span;
        let mut left = self.operand()?;
        while let Some((level, op)) = infix(self.at.token).filter(|found| found.0 > outer) {
            if self.at.token == Token::CEqual {
                self.at.habit(self.at.span, "Ticc writes `=` for `==`", "=");
            } else if level >= Level::Product {
                self.extension(&format!("`{}`", self.at.text()));
            }
            self.at.bump();
            let right = self.tighter_than(level)?;
            left = self.since(start, ExprKind::Binary(op, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Checked<ExprId> {
        let (token, start) = (self.at.token, self.at.span);
        match token {
            Token::Not => {}
            Token::Bang => self.at.diagnostics.push(
                Diagnostic::warning(Code::Syntax, start, "Ticc writes `~` for `!`")
                    .note("galc reads it as a negation; Ticc itself skips the character")
                    .help("write `~`")
                    .fix(start, "~"),
            ),
            Token::Minus => self.extension("unary minus"),
            _ => return self.postfixed(),
        }
        self.at.bump();
        let kind = self.nested(|this| match token {
            Token::Minus if let Some(value) = this.at.negative_number(Token::Power) => {
                value.map(ExprKind::Int)
            }
            Token::Minus => Ok(ExprKind::Unary(UnaryOp::Negate, this.tighter_than(Level::Sign)?)),
            _ => Ok(ExprKind::Unary(UnaryOp::Not, this.tighter_than(Level::Logic)?)),
        })?;
        Ok(self.since(start, kind))
    }

    fn postfixed(&mut self) -> Checked<ExprId> {
        let start = self.at.span;
        let mut expr = self.primary()?;
        while self.at.token == Token::OpenBracket {
            self.extension("arrays");
            self.at.bump();
            let mut index = self.nested(Self::expr)?;
            let mut cells = Vec::new();
            while self.at.eat(Token::Assign) {
                cells.push((index, self.nested(Self::expr)?));
                if self.at.eat(Token::Comma) {
                    index = self.nested(Self::expr)?;
                    if self.at.token != Token::Assign {
                        return Err(self.at.expected("`:=`", &[]));
                    }
                }
            }
            self.at.expect(Token::CloseBracket)?;
            expr = self.since(
                start,
                if cells.is_empty() {
                    ExprKind::Index(expr, index)
                } else {
                    ExprKind::Update(expr, cells)
                },
            );
        }
        Ok(expr)
    }

    fn primary(&mut self) -> Checked<ExprId> {
        let (token, start) = (self.at.token, self.at.span);
        let kind = match token {
            Token::Number => ExprKind::Int(self.at.number(false)?),
            Token::True | Token::False => {
                self.at.bump();
                ExprKind::Bool(token == Token::True)
            }
            Token::Nondet => {
                self.at.bump();
                let name = self.at.ident("a primed variable")?.name;
                self.at.expect(Token::Prime).map(|_| ExprKind::Nondet(name))?
            }
            Token::Name if self.ast.is_extended && self.at.is_followed_by(b'(') => {
                self.built_in()?
            }
            Token::Name => {
                let name = self.at.ident("a variable")?.name;
                if self.at.eat(Token::Prime) {
                    ExprKind::Primed(name)
                } else {
                    ExprKind::Name(name)
                }
            }
            Token::OpenParen => {
                self.at.bump();
                let inner = self.nested(Self::expr)?;
                return self.at.expect(Token::CloseParen).map(|_| inner);
            }
            Token::OpenBracket if self.at.peek() != Token::CloseBracket => {
                self.extension("arrays");
                ExprKind::Array(
                    self.nested(|this| {
                        this.delimited(
                            [Token::OpenBracket, Token::Comma, Token::CloseBracket],
                            Self::expr,
                        )
                    })?
                    .unwrap_or_default(),
                )
            }
            _ => return Err(self.at.expected("an expression", &[])),
        };
        Ok(self.since(start, kind))
    }

    fn built_in(&mut self) -> Checked<ExprKind> {
        let name = self.at.text();
        let op = BinaryOp::of_function(self.at.text());
        if op.is_none() && name != "bitnot" {
            let known = [&BinaryOp::FUNCTIONS.map(|entry| entry.1)[..], &["bitnot"]].concat();
            return Err(self.at.expected("a bit operation, such as `bitand`", &known));
        }
        self.at.bump();
        match (op, self.nested(|this| this.delimited(PARENTHESES, Self::expr))?.as_deref()) {
            (Some(op), Some(&[left, right])) => Ok(ExprKind::Binary(op, left, right)),
            (None, Some(&[operand])) => Ok(ExprKind::Unary(UnaryOp::Complement, operand)),
            _ => {
                let arguments = plural(1 + usize::from(op.is_some()), "argument");
                let message = format!("`{name}` takes {arguments}");
                Err(self.at.report(Diagnostic::error(
                    Code::TypeMismatch,
                    self.at.previous,
                    message,
                )))
            }
        }
    }
}
