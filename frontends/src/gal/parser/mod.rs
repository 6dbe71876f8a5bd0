//! The parser of GAL.
//!
//! After an error it skips to the next statement or declaration, and keeps what it has.

mod declaration;
mod expr;
mod formula;
mod repeats;
mod stmt;
mod types;
mod words;

use std::cell::OnceCell;

use galc_ir::{Code, Diagnostic, Diagnostics, Names, PropertyKind, SourceFile, Span};
use rustc_hash::FxHashSet;

use self::repeats::Repeats;
use self::words::is_name;
use super::ast::*;
use super::lexer::Token;
use crate::session::{Checked, Reported};
use crate::syntax::{Cursor, Parse};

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
    let at = Cursor::new(file, names, diagnostics);
    let mut parser = Parser {
        at,
        ast,
        logic: None,
        declared_words: OnceCell::new(),
        repeats: Repeats::default(),
    };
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
    /// The names of the file's variables, arrays and aliases, unless they are escaped.
    declared_words: OnceCell<FxHashSet<&'a str>>,
    repeats: Repeats<'a>,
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
                let name = self.name("the name of a type")?;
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

    fn property(&mut self) -> Checked<()> {
        let start = self.at.bump();
        let name = if self.at.token == Token::Text {
            self.text("a name")?
        } else {
            self.name("the name of a property")?
        };
        self.at.expect(Token::OpenBracket)?;
        let kind = self.at.property_kind()?;
        self.at.expect(Token::CloseBracket)?;
        self.at.expect(Token::Colon)?;
        self.logic = Some(kind);
        let formula = self.expr();
        self.logic = None;
        let formula = formula?;
        self.at.terminator(Token::Semicolon)?;
        let span = start.to(self.at.previous);
        let predicate = (kind == PropertyKind::Atom).then_some(Declaration {
            name,
            kind: Ok(DeclarationKind::Alias(formula, true)),
            namespace: Namespace::Values,
            span,
        });
        self.ast.properties.push(Property { name, kind, formula, predicate, span });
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
}
