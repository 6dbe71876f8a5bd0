//! Parses expressions, by precedence climbing.

use galc_builder::deep;

use super::cursor::{Parsed, Parser, Reported};
use crate::ast::*;
use crate::lexer::Token;

/// How deep expressions may nest.
const DEEPEST: u32 = 500;

/// An infix operator, with its level. Level 1 is the loosest.
fn infix(spelling: &str) -> Option<(u8, Binary)> {
    use Binary::*;
    Some(match spelling {
        "imply" => (1, Imply),
        "or" | "||" => (2, Or),
        "and" | "&&" => (2, And),
        "|" => (3, BitOr),
        "&" => (3, BitAnd),
        "^" => (3, BitXor),
        "==" => (4, Eq),
        "!=" => (4, Ne),
        "<" => (5, Lt),
        "<=" => (5, Le),
        ">" => (5, Gt),
        ">=" => (5, Ge),
        "<<" => (6, Shl),
        ">>" => (6, Shr),
        "+" => (7, Add),
        "-" => (7, Sub),
        "*" => (8, Mul),
        "/" => (8, Div),
        "%" => (8, Rem),
        _ => return None,
    })
}

impl<'t> Parser<'_, 't> {
    pub fn expr(&mut self) -> Parsed<Expr<'t>> {
        self.tighter_than(0)
    }

    fn tighter_than(&mut self, outer: u8) -> Parsed<Expr<'t>> {
        let start = self.span;
        let mut left = self.operand()?;
        while let Some((level, _)) = infix(self.text()).filter(|found| found.0 > outer) {
            let mut rest = Vec::new();
            while let Some((_, operator)) = infix(self.text()).filter(|found| found.0 == level) {
                self.bump();
                rest.push((operator, self.tighter_than(level)?));
            }
            left =
                Expr { kind: ExprKind::Row(Box::new(left), rest), span: start.to(self.previous) };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr<'t>> {
        if self.depth == DEEPEST {
            self.reject("limit", &format!("this is nested more than {DEEPEST} levels deep"));
            self.skip_until(|_| false);
            return Err(Reported);
        }
        let start = self.span;
        self.depth += 1;
        let kind = deep(|| self.operand_kind());
        self.depth -= 1;
        Ok(Expr { kind: kind?, span: start.to(self.previous) })
    }

    fn operand_kind(&mut self) -> Parsed<ExprKind<'t>> {
        let operator = match self.text() {
            "-" => Unary::Negate,
            "~" => Unary::Complement,
            "not" => Unary::Not,
            "!" => {
                self.reject("syntax", "DVE writes `not` for `!`").help("write `not`");
                Unary::Not
            }
            _ => return self.primary(),
        };
        self.bump();
        Ok(ExprKind::Unary(operator, Box::new(self.operand()?)))
    }

    fn primary(&mut self) -> Parsed<ExprKind<'t>> {
        if self.eat("(") {
            let inner = self.expr()?;
            return self.expect(")").map(|()| inner.kind);
        }
        if self.token == Token::Name && matches!(self.peek(), "." | "->") {
            let process = self.name("the name of a process")?;
            return match self.eat(".") {
                true => Ok(ExprKind::InState(process, self.name("the name of a state")?)),
                false => {
                    self.expect("->").and_then(|()| Ok(ExprKind::Foreign(process, self.place()?)))
                }
            };
        }
        let number = match (self.token, self.text()) {
            (Token::Name, _) => return self.place().map(ExprKind::Read),
            (Token::Number, digits) => digits.parse().map_err(|_| {
                self.reject("out-of-range", "this number does not fit in 32 bits");
                Reported
            })?,
            (_, "true") => 1,
            (_, "false") => 0,
            _ => return Err(self.expected("an expression")),
        };
        self.bump();
        Ok(ExprKind::Number(number))
    }

    pub fn place(&mut self) -> Parsed<Place<'t>> {
        Ok(Place { name: self.name("the name of a variable")?, index: self.index()?.map(Box::new) })
    }

    /// An expression in brackets, if there is one.
    pub fn index(&mut self) -> Parsed<Option<Expr<'t>>> {
        self.eat("[")
            .then(|| self.expr().and_then(|index| self.expect("]").map(|()| index)))
            .transpose()
    }
}
