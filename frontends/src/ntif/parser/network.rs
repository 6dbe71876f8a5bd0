//! Parses the declarations of gates and instances.

use galc_ir::Span;

use super::{PARENTHESES, Parser};
use crate::ntif::ast::*;
use crate::ntif::lexer::Token;
use crate::session::Checked;
use crate::syntax::Parse;

impl Parser<'_> {
    /// `name [length] among count`.
    pub(super) fn gate(&mut self, hidden: Option<Span>) -> Checked<Gate> {
        let name = self.name("the name of a gate")?;
        let len = self.in_brackets(Self::expr)?;
        let among = self.at.eat_word("among").then(|| self.expr()).transpose()?;
        Ok(Gate {
            name,
            hidden,
            len,
            among,
            parameters: Vec::new(),
            span: name.span.to(self.at.previous),
        })
    }

    /// `name [index : length] : Automaton (parameter := value, …) with gate := gate, …`.
    pub(super) fn instance(&mut self) -> Checked<Instance> {
        let name = self.name("the name of an instance")?;
        let dimension = self.in_brackets(|this| {
            let has_index = this.at.token == Token::Name && this.at.peek() == Token::Colon;
            let index = has_index
                .then(|| this.name("a name").inspect(|_| _ = this.at.bump()))
                .transpose()?;
            Ok((index, this.expr()?))
        })?;
        let (index, len) = dimension.unzip();
        self.at.expect(Token::Colon)?;
        let automaton = self.name("the name of an automaton")?;
        let argument = |this: &mut Self| {
            let parameter = this.name("the name of a parameter")?;
            this.defining(Token::Assign)?;
            Ok((parameter, this.expr()?))
        };
        let arguments = self.delimited(PARENTHESES, argument)?.unwrap_or_default();
        let bindings = if self.at.eat_word("with") { self.gate_bindings()? } else { Vec::new() };
        let span = name.span.to(self.at.previous);
        Ok(Instance { name, index: index.flatten(), len, automaton, arguments, bindings, span })
    }

    fn gate_bindings(&mut self) -> Checked<Vec<GateBinding>> {
        let mut bindings = Vec::new();
        loop {
            let own = self.name("the name of a gate")?;
            self.defining(Token::Assign)?;
            let target = self.name("the name of a gate of the network")?;
            let index = self.in_brackets(Self::expr)?;
            bindings.push(GateBinding { own, target, index, span: own.span.to(self.at.previous) });
            // A comma may also lead to the next instance.
            let is_binding = matches!(self.at.ahead().nth(1), Some(Token::Assign | Token::Equal));
            if !(is_binding && self.at.eat(Token::Comma)) {
                return Ok(bindings);
            }
        }
    }

    fn in_brackets<R>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Checked<R>,
    ) -> Checked<Option<R>> {
        if !self.at.eat(Token::OpenBracket) {
            return Ok(None);
        }
        let result = inner(self)?;
        self.at.expect(Token::CloseBracket).map(|_| Some(result))
    }
}
