//! Parses automata and what they declare.

use super::{PARENTHESES, Parser, starts_item, starts_member};
use crate::ntif::ast::*;
use crate::ntif::lexer::Token;
use crate::session::Checked;
use crate::syntax::{Cursor, Parse};

impl Parser<'_> {
    pub(super) fn automaton(&mut self) -> Checked<()> {
        let start = self.at.bump();
        let name = self.name("the name of an automaton")?;
        let mut body = AutomatonBody::default();
        let mut outcome = self.automaton_head(&mut body);
        loop {
            if outcome.is_err() {
                body.is_partial = true;
                self.open.clear();
                let ends =
                    |at: &Cursor<Token>| at.token == Token::End && at.peek() == Token::Automaton;
                self.at.skip_until(|at| starts_member(at) || starts_item(at) || ends(at));
                self.at.hush();
            }
            self.skip_foreign_comments();
            if self.at.token == Token::EndOfFile || starts_item(&self.at) {
                self.unclosed("automaton", name.span);
                break;
            }
            if self.at.token == Token::End
                && !matches!(
                    self.at.peek(),
                    Token::If | Token::Select | Token::Case | Token::While | Token::For
                )
            {
                self.at.bump();
                if !starts_item(&self.at) {
                    self.at.eat(Token::Automaton);
                }
                break;
            }
            outcome = self.member(&mut body);
        }
        body.written = std::mem::take(&mut self.written);
        self.ast.automata.push(Automaton { name, body, span: start.to(self.at.previous) });
        Ok(())
    }

    fn automaton_head(&mut self, body: &mut AutomatonBody) -> Checked<()> {
        body.parameters = self.parameters()?.unwrap_or_default();
        body.condition = self.condition()?;
        self.at.expect(Token::Is).map(drop)
    }

    fn member(&mut self, body: &mut AutomatonBody) -> Checked<()> {
        if !starts_member(&self.at) {
            let error = self.at.expected(
                "a declaration, `from` or `end automaton`",
                &["gate", "var", "initial", "from", "action", "instance", "end"],
            );
            self.at.bump();
            return Err(error);
        }
        let keyword = self.at.token;
        let is_instance = self.at.at_word("instance");
        let start = self.at.bump();
        match keyword {
            Token::Gate => body.gates.extend(self.names("the name of a gate")?),
            Token::Var => self
                .separated(Token::Comma, |this| {
                    this.binding().map(|binding| body.variables.push(binding))
                })
                .map(drop)?,
            Token::Initial => body.initials.push(self.name("the name of a state")?),
            Token::From => {
                let name = self.name("the name of a state")?;
                let action = self.action();
                body.states.push(Body {
                    name,
                    parameters: Vec::new(),
                    variables: Vec::new(),
                    action,
                    span: start.to(self.at.previous),
                });
            }
            _ if is_instance => self
                .separated(Token::Comma, |this| {
                    this.instance().map(|instance| body.instances.push(instance))
                })
                .map(drop)?,
            _ => {
                let name = self.name("a name")?;
                let parameters = self.parameters()?.unwrap_or_default();
                self.at.expect(Token::Is)?;
                let variables = if self.at.eat(Token::Var) {
                    self.separated(Token::Comma, Self::binding)?
                } else {
                    Vec::new()
                };
                let action = self.action();
                let closed = self.close_word("action", start);
                body.actions.push(Body {
                    name,
                    parameters,
                    variables,
                    action,
                    span: start.to(self.at.previous),
                });
                closed?;
            }
        }
        if self.at.token == Token::Semicolon {
            self.at.habit(self.at.span, "a declaration does not end with `;`", "");
            self.at.bump();
        }
        Ok(())
    }

    /// `name [length] : Automaton (parameter := value, …)`.
    fn instance(&mut self) -> Checked<Instance> {
        let name = self.name("the name of an instance")?;
        let len = self
            .at
            .eat(Token::OpenBracket)
            .then(|| self.expr().and_then(|len| self.at.expect(Token::CloseBracket).map(|_| len)))
            .transpose()?;
        self.at.expect(Token::Colon)?;
        let automaton = self.name("the name of an automaton")?;
        let argument = |this: &mut Self| {
            Ok((
                this.name("the name of a parameter")?,
                this.defining(Token::Assign).and_then(|()| this.expr())?,
            ))
        };
        let arguments = self.delimited(PARENTHESES, argument)?.unwrap_or_default();
        Ok(Instance { name, len, automaton, arguments, span: name.span.to(self.at.previous) })
    }
}
