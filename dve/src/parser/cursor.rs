//! The token stream under the parser, and its errors.

use galc_builder::{Builder, Report};
use logos::{Lexer, Logos};

use crate::ast::{Name, Span};
use crate::lexer::Token;

/// The builder has been told of an error.
pub struct Reported;

pub type Parsed<T> = Result<T, Reported>;

pub struct Parser<'b, 't> {
    pub builder: &'b Builder,
    lexer: Lexer<'t, Token>,
    pub token: Token,
    pub span: Span,
    /// The span of the last token taken.
    pub previous: Span,
    /// How many expressions are open.
    pub depth: u32,
}

impl<'b, 't> Parser<'b, 't> {
    pub fn new(builder: &'b Builder, text: &'t str) -> Self {
        let (lexer, span) = (Token::lexer(text), Span(0, 0));
        let mut parser =
            Parser { builder, lexer, token: Token::End, span, previous: span, depth: 0 };
        parser.bump();
        parser
    }

    pub fn bump(&mut self) {
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
        let bytes = self.lexer.span();
        self.previous = std::mem::replace(&mut self.span, Span(bytes.start, bytes.end));
    }

    pub fn text(&self) -> &'t str {
        if self.token == Token::End { "" } else { self.lexer.slice() }
    }

    /// The text of the token after this one.
    pub fn peek(&self) -> &'t str {
        let mut ahead = self.lexer.clone();
        ahead.next().map_or("", |_| ahead.slice())
    }

    pub fn is(&self, spelling: &str) -> bool {
        self.token == Token::Fixed && self.text() == spelling
    }

    pub fn eat(&mut self, spelling: &str) -> bool {
        let is_there = self.is(spelling);
        if is_there {
            self.bump();
        }
        is_there
    }

    pub fn expect(&mut self, spelling: &str) -> Parsed<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name<'t>> {
        if self.token != Token::Name {
            return Err(self.expected(what));
        }
        let name = Name { text: self.text(), span: self.span };
        self.bump();
        Ok(name)
    }

    /// One or more items with commas between them, and then `end`.
    pub fn list_until<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        if self.eat(end) { Ok(items) } else { Err(self.expected(&format!("`,` or `{end}`"))) }
    }

    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        while self.token != Token::End && !stop(self) {
            self.bump();
        }
    }

    /// Reports an error at the current token.
    pub fn reject(&self, code: &'static str, message: &str) -> Report<'b> {
        self.builder.locate(self.span.bytes()).reject(code, message)
    }

    /// Reports that the current token is not `what`.
    pub fn expected(&self, what: &str) -> Reported {
        let text = self.text();
        let shown = &text[..text.floor_char_boundary(40)];
        match self.token {
            Token::End => {
                let message = format!("expected {what}, found the end of the file");
                self.builder
                    .locate(self.previous.bytes())
                    .reject("syntax", &message)
                    .label("the file ends after this")
            }
            Token::Unknown if text.starts_with("/*") => {
                self.reject("syntax", "this comment is never closed").help("end it with `*/`")
            }
            Token::Unknown => {
                self.reject("syntax", &format!("DVE has no `{}`", shown.escape_debug()))
            }
            _ => {
                let error = self
                    .reject("syntax", &format!("expected {what}, found `{shown}`"))
                    .label(&format!("expected {what}"));
                let gap = &self.lexer.source()[self.previous.1..self.span.0];
                if gap.contains('\n') && what.ends_with("`;`") {
                    error.related(self.previous.bytes(), "something is missing after this");
                }
                error
            }
        };
        Reported
    }
}
