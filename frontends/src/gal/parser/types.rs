//! Parses `gal`, `composite` and `interface` types.

use galc_ir::{Code, Diagnostic, Span};

use super::{PARENTHESES, Parser, is_name, starts_member, starts_type};
use crate::gal::ast::*;
use crate::gal::lexer::Token;
use crate::session::Checked;
use crate::syntax::Parse;

impl Parser<'_> {
    pub(super) fn interface(&mut self) -> Checked<()> {
        self.at.bump();
        let name = self.name("the name of an interface")?;
        self.ast.interfaces.push(name);
        self.at.expect(Token::OpenBrace)?;
        while !self.at.eat(Token::CloseBrace) {
            self.at.eat(Token::Label);
            self.text("a label in quotes")?;
            self.delimited(PARENTHESES, Self::expr)?;
            self.at.terminator(Token::Semicolon)?;
        }
        Ok(())
    }

    pub(super) fn type_decl(&mut self) -> Checked<()> {
        let is_composite = self.at.token == Token::Composite;
        let start = self.at.bump();
        let name = self.name("the name of a type")?;
        self.repeats = Default::default();
        let mut decl = TypeDecl {
            name,
            is_composite,
            type_parameters: Default::default(),
            parameters: Default::default(),
            declarations: Default::default(),
            transitions: Default::default(),
            transient: None,
            is_partial: false,
            lacks_transitions: false,
            span: start,
        };
        if self.type_head(&mut decl).is_err() {
            decl.is_partial = true;
            self.at.skip_until(|at| at.token == Token::OpenBrace || starts_member(at.token));
            self.at.eat(Token::OpenBrace);
        }
        while !self.at.eat(Token::CloseBrace) {
            if starts_type(self.at.token)
                || matches!(self.at.token, Token::EndOfFile | Token::Main | Token::Property)
            {
                self.at.unclosed(["\n", "}"], name.span, "type");
                break;
            }
            let start = self.at.span;
            let is_transition = matches!(self.at.token, Token::Transition | Token::Synchronization);
            if self.member(&mut decl).is_err() {
                decl.is_partial |= !is_transition;
                decl.lacks_transitions = true;
                self.skip_member(start);
            }
        }
        decl.span = start.to(self.at.previous);
        self.ast.types.push(decl);
        Ok(())
    }

    fn type_head(&mut self, decl: &mut TypeDecl) -> Checked<()> {
        let type_parameter = |this: &mut Self| {
            let name = this.name("a type parameter")?;
            if this.at.eat_word("extends") {
                this.separated(Token::Ampersand, |this| this.name("the name of an interface"))?;
            }
            Ok(name)
        };
        decl.type_parameters = self
            .delimited([Token::Less, Token::Comma, Token::Greater], type_parameter)?
            .unwrap_or_default();
        for (name, value) in self.arguments()? {
            let span = name.span.to(self.ast.exprs[value].span);
            decl.parameters.push(Declaration {
                name,
                kind: Ok(DeclarationKind::Constant(value)),
                namespace: Namespace::Parameters,
                span,
            });
        }
        self.at.expect(Token::OpenBrace).map(drop)
    }

    /// Skips the rest of a member that starts at `start`: up to its `;`, or past its block.
    fn skip_member(&mut self, start: Span) {
        self.at.skip_until(|at| {
            matches!(at.token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace)
                || (at.span != start && (starts_member(at.token) || starts_type(at.token)))
        });
        if self.at.token == Token::OpenBrace {
            let _ = self.block();
        } else {
            self.at.eat(Token::Semicolon);
        }
    }

    fn member(&mut self, decl: &mut TypeDecl) -> Checked<()> {
        let start = self.at.span;
        let is_variable = matches!(self.at.token, Token::Int | Token::Array)
            || (self.at.at_word("hotbit") && self.at.peek() == Token::OpenParen);
        let misplaced = match self.at.token {
            Token::Transition | Token::Transient => decl.is_composite,
            Token::Synchronization => !decl.is_composite,
            _ => is_variable && decl.is_composite,
        };
        if misplaced {
            let (own, has) = if decl.is_composite {
                ("composite", "instances and synchronizations")
            } else {
                ("gal", "variables and transitions")
            };
            let error = Diagnostic::error(
                Code::Syntax,
                start,
                format!("`{}` cannot stand in a `{own}`", self.at.text()),
            );
            return Err(self.at.report(error.note(format!("a `{own}` has {has}"))));
        }
        match self.at.token {
            Token::Transition | Token::Synchronization => decl.transitions.push(self.transition()?),
            Token::Transient => {
                self.at.bump();
                self.equals()?;
                if let Some(first) = decl.transient.replace(self.expr()?) {
                    let error =
                        Diagnostic::error(Code::DuplicateName, start, "a type has one `TRANSIENT`");
                    self.at.report(error.related(self.ast.exprs[first].span, "the first is here"));
                }
                self.at.terminator(Token::Semicolon)?;
            }
            _ if is_variable => decl.declarations.push(self.variable()?),
            _ if !decl.is_composite && self.at.at_word("list") => {
                return Err(self.dropped_lists_at(start));
            }
            _ => match self.shared_declaration()? {
                Some(declaration) => decl.declarations.push(declaration),
                None if decl.is_composite && is_name(self.at.token) => {
                    decl.declarations.push(self.instance()?)
                }
                None if decl.is_composite => {
                    return Err(self.at.expected("an instance or a synchronization", &[]));
                }
                None => {
                    return Err(self.at.expected(
                        "a variable or a transition",
                        &[
                            "int",
                            "array",
                            "transition",
                            "typedef",
                            "hotbit",
                            "alias",
                            "predicate",
                            "TRANSIENT",
                        ],
                    ));
                }
            },
        }
        Ok(())
    }
}
