//! Parses transitions and their statements.

use galc_ir::arith::BinaryOp;
use galc_ir::{Code, Diagnostic};

use super::{PARENTHESES, Parser, starts_member, starts_type};
use crate::gal::ast::*;
use crate::gal::lexer::Token;
use crate::session::Checked;
use crate::syntax::Parse;

impl Parser<'_> {
    pub(super) fn transition(&mut self) -> Checked<Transition> {
        let needs_guard = self.at.token == Token::Transition;
        let start = self.at.bump();
        let name = self.name("a name")?;
        let parameter = |this: &mut Self| {
            let range = this.name("the name of a range")?;
            Ok((this.parameter()?, range))
        };
        let parameters = self.delimited(PARENTHESES, parameter)?.unwrap_or_default();
        let guard = match self.at.token {
            Token::OpenBracket => Some(self.bracketed()?),
            Token::OpenBrace | Token::Label if needs_guard => {
                let error =
                    Diagnostic::error(Code::Syntax, name.span, "this transition has no guard")
                        .help("write `[true]` if it is always enabled");
                self.at.report(error.fix(self.at.previous.after(), " [true]"));
                None
            }
            _ if needs_guard => return Err(self.at.expected("a guard in `[` and `]`", &[])),
            _ => None,
        };
        let label = if self.at.eat(Token::Label) { Some(self.label()?) } else { None };
        let label = label.filter(|label| {
            !self.at.names[label.name.name].is_empty() || !label.arguments.is_empty()
        });
        if self.at.token != Token::OpenBrace {
            return Err(self
                .at
                .expected(if label.is_some() { "`{`" } else { "`label` or `{`" }, &["label"]));
        }
        let body = self.block()?;
        Ok(Transition { name, parameters, guard, label, body, span: start.to(self.at.previous) })
    }

    fn label(&mut self) -> Checked<Label> {
        let name = self.text("a label in quotes")?;
        let arguments = self.delimited(PARENTHESES, Self::expr)?.unwrap_or_default();
        if !arguments.is_empty() {
            self.ast.labels_with_arguments.push((name.name, arguments.len()));
        }
        Ok(Label { name, arguments })
    }

    pub(super) fn block(&mut self) -> Checked<Vec<Stmt>> {
        let open = self.at.expect(Token::OpenBrace)?;
        self.nested(|this| {
            let mut stmts = Vec::with_capacity(8);
            while !this.at.eat(Token::CloseBrace) {
                if starts_member(this.at.token)
                    || starts_type(this.at.token)
                    || matches!(this.at.token, Token::EndOfFile | Token::Main | Token::Property)
                {
                    this.at.unclosed([" ", "}"], open, "block");
                    break;
                }
                match this.stmt() {
                    Ok(stmt) => stmts.push(stmt),
                    Err(_) => this.skip_statement(),
                }
            }
            Ok(stmts)
        })
    }

    /// Skips to the end of the statement or declaration in which an error was found.
    pub(super) fn skip_statement(&mut self) {
        self.at.skip_until(|at| {
            matches!(at.token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace)
                || starts_member(at.token)
                || starts_type(at.token)
        });
        if self.at.token == Token::OpenBrace {
            while self.block().is_ok()
                && self.at.eat(Token::Else)
                && self.at.token == Token::OpenBrace
            {}
        }
        self.at.eat(Token::Semicolon);
    }

    fn stmt(&mut self) -> Checked<Stmt> {
        let start = self.at.span;
        let kind = match self.at.token {
            Token::If => return self.conditional(),
            Token::For => {
                self.at.bump();
                self.at.expect(Token::OpenParen)?;
                let counter = self.parameter()?;
                self.at.expect(Token::Colon)?;
                let range = self.name("the name of a range")?;
                let span = start.to(self.at.expect(Token::CloseParen)?);
                return Ok(Stmt {
                    kind: StmtKind::For(Box::new((counter, range, self.block()?))),
                    span,
                });
            }
            Token::Fixpoint => {
                return Ok(Stmt {
                    span: self.at.bump(),
                    kind: StmtKind::Fixpoint(self.block()?.into()),
                });
            }
            Token::Abort => {
                self.at.bump();
                StmtKind::Abort
            }
            Token::This => {
                self.at.bump();
                self.at.expect(Token::Dot)?;
                StmtKind::Call(None, Box::new(self.label()?))
            }
            Token::Name | Token::EscapedName | Token::Parameter => {
                self.shared_assignment_or_call()?
            }
            _ => return Err(self.at.expected("a statement", &[])),
        };
        let span = start.to(self.at.previous);
        self.at.terminator(Token::Semicolon)?;
        Ok(Stmt { kind, span })
    }

    fn conditional(&mut self) -> Checked<Stmt> {
        let start = self.at.bump();
        self.at.expect(Token::OpenParen)?;
        let condition = self.expr()?;
        let span = start.to(self.at.expect(Token::CloseParen)?);
        let then = self.block()?;
        let otherwise = match self.at.eat(Token::Else) {
            true if self.at.token == Token::If => vec![self.nested(Self::conditional)?],
            true => self.block()?,
            false => Vec::new(),
        };
        Ok(Stmt { kind: StmtKind::If(condition, Box::new([then, otherwise])), span })
    }

    pub(super) fn assignment_or_call(&mut self) -> Checked<StmtKind> {
        let place = self.reference()?;
        let op = match self.at.token {
            Token::Dot => {
                self.at.bump();
                return Ok(StmtKind::Call(Some(place), Box::new(self.label()?)));
            }
            Token::PlusAssign => Some(BinaryOp::Add),
            Token::MinusAssign => Some(BinaryOp::Sub),
            Token::Plus | Token::Minus if self.at.peek() == self.at.token => {
                let (sign, op) = if self.at.token == Token::Plus {
                    ("+", BinaryOp::Add)
                } else {
                    ("-", BinaryOp::Sub)
                };
                let span = self.at.bump().to(self.at.bump());
                self.at.habit(span, &format!("GAL has no `{sign}{sign}`"), &format!("{sign}= 1"));
                let value = self.node(ExprKind::Int(1), span);
                return Ok(StmtKind::Assign(Assignment { place, op: Some(op), value }));
            }
            Token::Assign | Token::ColonAssign | Token::Equal => None,
            _ => return Err(self.at.expected("`=`, `+=` or `-=`", &[])),
        };
        if op.is_some() {
            self.at.bump();
        } else {
            self.equals()?;
        }
        Ok(StmtKind::Assign(Assignment { place, op, value: self.expr()? }))
    }
}
