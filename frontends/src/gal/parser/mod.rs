//! The parser of GAL: files, types and their declarations.
//!
//! After an error it skips to the next statement or declaration, and keeps what it has.

mod expr;
mod stmt;

use galc_ir::{Code, Diagnostic, Diagnostics, Names, PropertyKind, SourceFile, Span};

use super::ast::*;
use super::lexer::Token;
use crate::cursor::{Cursor, Parse};
use crate::session::{Checked, Ident, Reported};

const PARENTHESES: [Token; 3] = [Token::OpenParen, Token::Comma, Token::CloseParen];

/// Adds the declarations of `file` to `ast`.
pub(super) fn parse(
    file: &SourceFile,
    ast: &mut Ast,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) {
    // About one expression for every five bytes of a generated model. Unused room costs nothing.
    ast.exprs.reserve(file.text.len() / 5);
    let mut parser = Parser { at: Cursor::new(file, names, diagnostics), ast, logic: None };
    while parser.at.token != Token::EndOfFile {
        let start = parser.at.span;
        if parser.item().is_err() {
            parser.ast.is_partial = true;
            parser.at.skip_until(|at| {
                at.span != start
                    && (starts_type(at.token) || matches!(at.token, Token::Main | Token::Property))
            });
        }
    }
}

struct Parser<'a> {
    at: Cursor<'a, Token>,
    ast: &'a mut Ast,
    /// The kind of the property being read.
    logic: Option<PropertyKind>,
}

impl<'a> Parse<'a> for Parser<'a> {
    type Token = Token;

    #[inline]
    fn cursor(&mut self) -> &mut Cursor<'a, Token> {
        &mut self.at
    }
}

fn starts_type(token: Token) -> bool {
    matches!(token, Token::Gal | Token::Composite)
}

fn starts_member(token: Token) -> bool {
    use Token::*;
    matches!(token, Int | Array | Typedef | Transition | Synchronization | Transient)
}

impl Parser<'_> {
    fn item(&mut self) -> Checked<()> {
        match self.at.token {
            Token::Gal | Token::Composite => return self.type_decl(),
            Token::Property => return self.property(),
            Token::Main => {
                self.at.bump();
                let name = self.at.ident("the name of a type")?;
                self.ast.mains.push(name);
            }
            _ if self.at.at_word("import") => {
                self.at.bump();
                let path = self.text("a file name in quotes")?;
                self.ast.imports.push(path);
                self.at.eat(Token::Semicolon);
                return Ok(());
            }
            _ if self.at.at_word("interface") => return self.interface(),
            _ => {
                let keywords =
                    ["gal", "composite", "typedef", "import", "interface", "main", "property"];
                let Some(declaration) = self.shared_declaration()? else {
                    return Err(self.at.expected("a declaration", &keywords));
                };
                self.ast.globals.push(declaration);
                return Ok(());
            }
        }
        self.at.terminator(Token::Semicolon)
    }

    /// A quoted string, without its quotes.
    fn text(&mut self, what: &str) -> Checked<Ident> {
        if self.at.token == Token::Name && !self.at.starts_line() {
            self.at.habit(
                self.at.span,
                &format!("expected {what}"),
                &format!("\"{}\"", self.at.text()),
            );
            return self.at.ident(what);
        }
        if self.at.token != Token::Text {
            return Err(self.at.expected(what, &[]));
        }
        let quoted = self.at.text();
        let mut text = String::with_capacity(quoted.len());
        let mut characters = quoted[1..quoted.len() - 1].chars();
        while let Some(character) = characters.next() {
            match (character, characters.clone().next()) {
                ('\\', Some('\\' | '"' | '\'')) => text.extend(characters.next()),
                _ => text.push(character),
            }
        }
        Ok(self.at.take_as(&text))
    }

    /// `$name`, without its `$`.
    fn parameter(&mut self) -> Checked<Ident> {
        match self.at.token {
            Token::Parameter => Ok(self.at.take_as(&self.at.text()[1..])),
            Token::Name => {
                self.at.habit(
                    self.at.span,
                    "the name of a parameter starts with `$`",
                    &format!("${}", self.at.text()),
                );
                self.at.ident("a parameter")
            }
            _ => Err(self.at.expected("a parameter, such as `$n`", &[])),
        }
    }

    fn equals(&mut self) -> Checked<()> {
        if matches!(self.at.token, Token::ColonAssign | Token::Equal) {
            self.at.habit(
                self.at.span,
                &format!("GAL assigns with `=`, not `{}`", self.at.text()),
                "=",
            );
            self.at.bump();
            return Ok(());
        }
        self.at.expect(Token::Assign).map(drop)
    }

    /// The rest of a declaration whose name is read. The name stays declared even if the rest is broken.
    fn declaration(
        &mut self,
        start: Span,
        name: Ident,
        namespace: Namespace,
        rest: impl FnOnce(&mut Self) -> Checked<DeclarationKind>,
    ) -> Declaration {
        let kind = rest(self).and_then(|kind| self.at.terminator(Token::Semicolon).map(|()| kind));
        if kind.is_err() {
            self.skip_statement();
        }
        Declaration { name, kind, namespace, span: start.to(self.at.previous) }
    }

    /// A declaration that may stand inside or outside a type, if one starts here.
    fn shared_declaration(&mut self) -> Checked<Option<Declaration>> {
        let start = self.at.span;
        let is_alias = (self.at.at_word("alias") || self.at.at_word("predicate"))
            && self.at.ahead().nth(1) == Some(Token::Assign);
        Ok(Some(
            if self.at.token == Token::Parameter
                || (self.at.token == Token::Name && self.at.peek() == Token::Assign)
            {
                let name = self.parameter()?;
                self.declaration(start, name, Namespace::Parameters, |this| {
                    this.equals().and_then(|()| this.expr()).map(DeclarationKind::Constant)
                })
            } else if self.at.eat(Token::Typedef) {
                let name = self.at.ident("the name of a range")?;
                self.declaration(start, name, Namespace::Ranges, |this| {
                    this.equals()?;
                    let lo = this.expr()?;
                    this.at.expect(Token::DotDot)?;
                    Ok(DeclarationKind::Range(lo, this.expr()?))
                })
            } else if is_alias {
                let is_predicate = self.at.at_word("predicate");
                self.at.bump();
                let name = self.at.ident("a name")?;
                self.declaration(start, name, Namespace::Values, |this| {
                    this.equals()
                        .and_then(|()| Ok(DeclarationKind::Alias(this.expr()?, is_predicate)))
                })
            } else {
                return Ok(None);
            },
        ))
    }

    fn interface(&mut self) -> Checked<()> {
        self.at.bump();
        let name = self.at.ident("the name of an interface")?;
        self.ast.interfaces.push(name);
        self.at.expect(Token::OpenBrace)?;
        while !self.at.eat(Token::CloseBrace) {
            self.at.eat(Token::Label);
            self.text("a label in quotes")?;
            if self.at.eat(Token::OpenParen) {
                self.at.skip_until(|at| at.token == Token::CloseParen);
                self.at.expect(Token::CloseParen)?;
            }
            self.at.terminator(Token::Semicolon)?;
        }
        Ok(())
    }

    fn property(&mut self) -> Checked<()> {
        let start = self.at.bump();
        let name = if self.at.token == Token::Text {
            self.text("a name")?
        } else {
            self.at.ident("the name of a property")?
        };
        self.at.expect(Token::OpenBracket)?;
        let Some(kind) = PropertyKind::from_keyword(self.at.text()) else {
            return Err(self.at.expected(
                "`reachable`, `invariant`, `never`, `bounds`, `atom`, `ctl` or `ltl`",
                &PropertyKind::ALL.map(PropertyKind::keyword),
            ));
        };
        self.at.bump();
        self.at.expect(Token::CloseBracket)?;
        self.at.expect(Token::Colon)?;
        self.logic = Some(kind);
        let formula = self.expr();
        self.logic = None;
        let formula = formula?;
        self.at.terminator(Token::Semicolon)?;
        self.ast.properties.push(Property {
            name,
            kind,
            formula,
            span: start.to(self.at.previous),
        });
        Ok(())
    }

    fn type_decl(&mut self) -> Checked<()> {
        let (is_composite, start) = (self.at.token == Token::Composite, self.at.bump());
        let name = self.at.ident("the name of a type")?;
        let (type_parameters, parameters, declarations, transitions) = Default::default();
        let mut decl = TypeDecl {
            name,
            is_composite,
            type_parameters,
            parameters,
            declarations,
            transitions,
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
                let error = Diagnostic::error(Code::Syntax, self.at.previous, "`}` is missing")
                    .label("expected `}` after this");
                self.at.report(
                    error
                        .related(name.span, "to close this type")
                        .fix(self.at.previous.after(), "\n}"),
                );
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
            let name = this.at.ident("a type parameter")?;
            if this.at.eat_word("extends") {
                this.separated(Token::Ampersand, |this| this.at.ident("the name of an interface"))?;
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

    /// `($name = value, …)`, if there.
    fn arguments(&mut self) -> Checked<Vec<(Ident, ExprId)>> {
        let argument =
            |this: &mut Self| Ok((this.parameter()?, this.equals().and_then(|()| this.expr())?));
        Ok(self.delimited(PARENTHESES, argument)?.unwrap_or_default())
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
                None if decl.is_composite && self.at.token == Token::Name => {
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

    fn dropped_lists_at(&mut self, span: Span) -> Reported {
        let error = Diagnostic::error(
            Code::Unsupported,
            span,
            "`list`, `push`, `pop` and `peek` were dropped from GAL",
        );
        self.at.report(error.help("use an array, and an integer for its length"))
    }

    fn bracketed(&mut self) -> Checked<ExprId> {
        self.at.expect(Token::OpenBracket)?;
        let inner = self.expr()?;
        self.at.expect(Token::CloseBracket)?;
        Ok(inner)
    }

    fn variable(&mut self) -> Checked<Declaration> {
        let (start, mut hotbit) = (self.at.span, None);
        if self.at.eat_word("hotbit") {
            self.at.expect(Token::OpenParen)?;
            hotbit = Some(self.at.ident("the name of a range")?);
            self.at.expect(Token::CloseParen)?;
        }
        let len = if self.at.eat(Token::Array) {
            Some(self.bracketed()?)
        } else {
            self.at.expect(Token::Int).map(|_| None)?
        };
        let name = self.at.ident("the name of a variable")?;
        Ok(self.declaration(start, name, Namespace::Values, |this| {
            if this.at.token == Token::OpenBracket {
                let error = Diagnostic::error(
                    Code::Syntax,
                    this.at.span,
                    "the size of an array comes before its name",
                );
                return Err(this.at.report(
                    error.help(format!("write `array [size] {};`", &this.at.names[name.name])),
                ));
            }
            let values = match this.at.token {
                Token::Assign | Token::ColonAssign | Token::Equal => {
                    this.equals()?;
                    let listed = if len.is_some() {
                        this.delimited(PARENTHESES, Self::expr)?
                    } else {
                        Some(vec![this.expr()?])
                    };
                    Some(listed.ok_or_else(|| {
                        this.at.expected("the values of the cells, in parentheses", &[])
                    })?)
                }
                _ => None,
            };
            Ok(DeclarationKind::Variable { len, values, hotbit })
        }))
    }

    fn instance(&mut self) -> Checked<Declaration> {
        let ty = self.at.ident("the name of a type")?;
        // A generic type is refused where it is instantiated, so its arguments do not matter.
        self.delimited([Token::Less, Token::Comma, Token::Greater], |this| {
            this.at.ident("the name of a type")
        })?;
        let len = if self.at.token == Token::OpenBracket { Some(self.bracketed()?) } else { None };
        let name = self.at.ident("the name of an instance")?;
        Ok(self.declaration(ty.span, name, Namespace::Values, |this| {
            Ok(DeclarationKind::Instance { ty, len, arguments: this.arguments()? })
        }))
    }
}
