//! The parser of NTIF.
//!
//! After an error it skips to the next step or declaration, and keeps what it has.

mod action;
mod automaton;
mod end;
mod expr;
mod habits;
mod network;
mod types;

use galc_ir::{Diagnostics, Name, Names, SourceFile};
use rustc_hash::FxHashSet;

use super::ast::*;
use super::lexer::Token;
use crate::session::{Checked, Ident, Reported};
use crate::syntax::{Cursor, Parse, Token as _};

const PARENTHESES: [Token; 3] = [Token::OpenParen, Token::Comma, Token::CloseParen];

pub(super) fn parse(
    file: &SourceFile,
    ast: &mut Ast,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) {
    let mut parser = Parser::new(file, ast, names, diagnostics);
    while parser.at.token != Token::EndOfFile {
        let start = parser.at.span;
        if parser.item().is_err() {
            parser.ast.is_partial = true;
            parser.at.skip_until(|at| at.span != start && starts_item(at));
        }
    }
}

/// Parses a text that is one expression.
pub(super) fn parse_value(
    file: &SourceFile,
    ast: &mut Ast,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> Checked<ExprId> {
    let mut parser = Parser::new(file, ast, names, diagnostics);
    let value = parser.expr()?;
    if parser.at.token == Token::EndOfFile {
        Ok(value)
    } else {
        Err(parser.at.expected("the end of the value", &[]))
    }
}

struct Parser<'a> {
    at: Cursor<'a, Token>,
    ast: &'a mut Ast,
    written: FxHashSet<Name>,
    /// The keywords of the compound steps and expressions that are open.
    open: Vec<Token>,
    is_in_property: bool,
}

impl<'a> Parse<'a> for Parser<'a> {
    type Token = Token;

    fn cursor(&mut self) -> &mut Cursor<'a, Token> {
        &mut self.at
    }
}

fn starts_item(at: &Cursor<Token>) -> bool {
    use Token::*;
    matches!(at.token, Type | Const | Function | Main | Property)
        || (at.token == Automaton && names_automaton(at.words_ahead()))
        || starts_network(at)
        || (at.at_word("import") && at.peek() == Text)
}

/// Whether the words after `automaton` are its name. After `end automaton`, they start the next item.
fn names_automaton<'a>(mut words: impl Iterator<Item = (Token, &'a str)>) -> bool {
    match (words.next(), words.next()) {
        (Some((_, "network")), Some((Token::Name, _)))
        | (Some((_, "import")), Some((Token::Text, _))) => false,
        (first, _) => matches!(first, Some((Token::Name, _))),
    }
}

fn starts_network(at: &Cursor<Token>) -> bool {
    use Token::*;
    at.at_word("network")
        && at.peek() == Name
        && matches!(at.ahead().nth(1), Some(Is | OpenParen | Where))
}

/// Whether a declaration, a state or a named action of an automaton starts here.
fn starts_member(at: &Cursor<Token>) -> bool {
    let is_extension = (at.at_word("instance") || at.at_word("action")) && at.peek() == Token::Name;
    is_extension || matches!(at.token, Token::Gate | Token::Var | Token::Initial | Token::From)
}

impl<'a> Parser<'a> {
    fn new(
        file: &'a SourceFile,
        ast: &'a mut Ast,
        names: &'a mut Names,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        Parser {
            at: Cursor::new(file, names, diagnostics),
            ast,
            written: FxHashSet::default(),
            open: Vec::new(),
            is_in_property: false,
        }
    }

    fn name(&mut self, what: &str) -> Checked<Ident> {
        match self
            .at
            .text()
            .strip_prefix('`')
            .and_then(|text| text.strip_suffix('`'))
            .filter(|_| self.at.token == Token::Name)
        {
            Some(quoted) => Ok(self.at.take_as(&quoted.replace("``", "`"))),
            None if self.at.token == Token::Name && !self.at.text().is_ascii() => {
                Ok(self.at.take_as(&self.at.text().replace('′', "'")))
            }
            None => self.at.ident(what),
        }
    }

    fn names(&mut self, what: &str) -> Checked<Vec<Ident>> {
        self.separated(Token::Comma, |this| this.name(what))
    }

    /// Reports and skips comments in the style of C.
    fn skip_foreign_comments(&mut self) {
        while self.at.token == Token::CComment {
            self.at.habit(self.at.span, "a comment in NTIF starts with `--`", "--");
            self.at.bump();
            self.at.skip_until(Cursor::starts_line);
        }
    }

    /// Expects `:=`, or `is`, where people also write `=`.
    fn defining(&mut self, token: Token) -> Checked<()> {
        if self.at.token == Token::Equal {
            let message = if token == Token::Assign {
                "`=` compares; NTIF assigns with `:=`"
            } else {
                "NTIF defines with `is`, not `=`"
            };
            self.at.habit(self.at.span, message, token.spelling());
            self.at.bump();
            return Ok(());
        }
        self.at.expect(token).map(drop)
    }

    fn item(&mut self) -> Checked<()> {
        self.skip_foreign_comments();
        let (keyword, start) = (self.at.token, self.at.span);
        match keyword {
            Token::EndOfFile => return Ok(()),
            Token::Automaton => return self.automaton(),
            Token::Name if self.at.at_word("network") => return self.automaton(),
            Token::Name if self.at.at_word("import") => return self.import(),
            Token::Var => return self.shared_variables(),
            Token::Property => return self.property(),
            Token::Type | Token::Const | Token::Function | Token::Main => self.at.bump(),
            _ => {
                return Err(self.at.expected(
                    "a declaration",
                    &[
                        "type",
                        "const",
                        "function",
                        "var",
                        "automaton",
                        "network",
                        "import",
                        "main",
                        "property",
                    ],
                ));
            }
        };
        let name = self.name("a name")?;
        let (kind, is_whole) = match keyword {
            Token::Main => {
                self.ast.mains.push(name);
                return Ok(());
            }
            Token::Type => {
                let kind = self.type_definition();
                self.ast.is_partial |= kind.is_err();
                kind.map_or((ItemKind::Alias(Err(Reported)), false), |kind| (kind, true))
            }
            Token::Const => {
                let definition = self.constant();
                let is_whole = definition.is_ok();
                (ItemKind::Constant(definition), is_whole)
            }
            _ => {
                let signature = self.signature();
                let body =
                    signature.as_ref().map_err(|&reported| reported).and_then(|_| self.expr());
                (ItemKind::Function(signature, body), body.is_ok())
            }
        };
        if !is_whole {
            self.open.clear();
            self.at.skip_until(|at| starts_item(at) || at.token == Token::Var);
        }
        self.ast.items.push(Item { name, kind, span: start.to(self.at.previous) });
        Ok(())
    }

    fn import(&mut self) -> Checked<()> {
        self.at.bump();
        if self.at.token != Token::Text {
            return Err(self.at.expected("a path in double quotes", &[]));
        }
        let path = self.at.take_as(self.at.text().trim_matches('"'));
        self.ast.imports.push(path);
        self.refuse_semicolon();
        Ok(())
    }

    fn refuse_semicolon(&mut self) {
        if self.at.token == Token::Semicolon {
            self.at.habit(self.at.span, "a declaration does not end with `;`", "");
            self.at.bump();
        }
    }

    fn shared_variables(&mut self) -> Checked<()> {
        self.at.bump();
        let declare = |this: &mut Self| this.binding().map(|binding| this.ast.shared.push(binding));
        self.separated(Token::Comma, declare).map(drop)
    }

    fn constant(&mut self) -> Checked<(Type, ExprId)> {
        self.at.expect(Token::Colon)?;
        let ty = self.ty()?;
        self.defining(Token::Assign)?;
        Ok((ty, self.expr()?))
    }

    fn signature(&mut self) -> Checked<(Vec<Binding>, Type)> {
        let parameters = self.parameters()?.ok_or_else(|| self.at.expected("`(`", &[]))?;
        self.at.expect(Token::Colon)?;
        let result = self.ty()?;
        self.defining(Token::Is)?;
        Ok((parameters, result))
    }

    fn property(&mut self) -> Checked<()> {
        let start = self.at.bump();
        let name = self.name("the name of a property")?;
        self.at.expect(Token::Is)?;
        let kind = self.at.property_kind()?;
        self.is_in_property = true;
        let formula = self.expr();
        self.is_in_property = false;
        let formula = formula?;
        self.ast.properties.push(Property {
            name,
            kind,
            formula,
            span: start.to(self.at.previous),
        });
        Ok(())
    }

    /// `where` and a condition, if there.
    fn condition(&mut self) -> Checked<Option<ExprId>> {
        self.at.eat(Token::Where).then(|| self.expr()).transpose()
    }
}
