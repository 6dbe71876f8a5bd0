//! The parser of NTIF: files, types and automata.
//!
//! After an error it skips to the next step or declaration, and keeps what it has.

mod action;
mod expr;

use galc_ir::{Code, Diagnostic, Diagnostics, Name, Names, PropertyKind, SourceFile, Span};
use rustc_hash::FxHashSet;

use super::ast::*;
use super::lexer::Token;
use crate::cursor::{Cursor, Parse, Token as _};
use crate::session::{Checked, Ident, Reported};

const PARENTHESES: [Token; 3] = [Token::OpenParen, Token::Comma, Token::CloseParen];

pub(super) fn parse(file: &SourceFile, names: &mut Names, diagnostics: &mut Diagnostics) -> Ast {
    let mut ast = Ast::default();
    let mut parser = Parser::new(file, &mut ast, names, diagnostics);
    while parser.at.token != Token::EndOfFile {
        let start = parser.at.span;
        if parser.item().is_err() {
            parser.ast.is_partial = true;
            parser.at.skip_until(|at| at.span != start && starts_item(at));
        }
    }
    ast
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
        || (at.token == Automaton && at.peek() == Name)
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
            Token::Property => return self.property(),
            Token::Type | Token::Const | Token::Function | Token::Main => self.at.bump(),
            _ => {
                return Err(self.at.expected(
                    "a declaration",
                    &["type", "const", "function", "automaton", "main", "property"],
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
            self.at.skip_until(starts_item);
        }
        self.ast.items.push(Item { name, kind, span: start.to(self.at.previous) });
        Ok(())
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

    fn type_definition(&mut self) -> Checked<ItemKind> {
        self.defining(Token::Is)?;
        if !self.starts_constructors() {
            return Ok(ItemKind::Alias(Ok(self.ty()?)));
        }
        let constructor = |this: &mut Self| {
            Ok((
                this.name("the name of a constructor")?,
                this.delimited(PARENTHESES, Self::ty)?.unwrap_or_default(),
            ))
        };
        Ok(ItemKind::Datatype(self.separated(Token::Bar, constructor)?))
    }

    /// Whether the name here, with what is in parentheses after it, is not the start of a bound.
    fn starts_constructors(&self) -> bool {
        use Token::*;
        let (mut depth, mut ahead) = (0, self.at.ahead());
        let after = ahead.find(|&token| {
            depth += i32::from(token == OpenParen) - i32::from(token == CloseParen);
            depth <= 0 && token != CloseParen
        });
        self.at.token == Name
            && !matches!(
                after,
                Some(DotDot | Plus | Minus | Star | Div | Mod | Power | OpenBracket)
            )
    }

    fn ty(&mut self) -> Checked<Type> {
        let start = self.at.span;
        let kind = if self.at.eat(Token::Bool) {
            TypeKind::Bool
        } else if self.at.eat(Token::Int) {
            TypeKind::Int
        } else if self.at.eat(Token::Array) {
            self.at.expect(Token::OpenBracket)?;
            let lo = self.expr()?;
            self.at.expect(Token::DotDot)?;
            let hi = self.expr()?;
            self.at.expect(Token::CloseBracket)?;
            self.at.expect(Token::Of)?;
            TypeKind::Array(lo, hi, Box::new(self.nested(Self::ty)?))
        } else if matches!(
            self.at.token,
            Token::Name | Token::Number | Token::Minus | Token::OpenParen | Token::If | Token::Case
        ) {
            let first = self.bound()?;
            match self.ast.exprs[first].kind {
                ExprKind::Name(name) if self.at.token != Token::DotDot => TypeKind::Named(name),
                _ => TypeKind::Range(
                    first,
                    self.at.expect(Token::DotDot).and_then(|_| self.bound())?,
                ),
            }
        } else {
            return Err(self.at.expected("a type", &[]));
        };
        Ok(Type { kind, span: start.to(self.at.previous) })
    }

    /// A binding. Its names stay declared even if its type is broken.
    fn binding(&mut self) -> Checked<Binding> {
        let (start, names) = (self.at.span, self.names("a name")?);
        let mut init = None;
        let ty = self.at.expect(Token::Colon).and_then(|_| self.ty()).and_then(|ty| {
            if matches!(self.at.token, Token::Assign | Token::Equal) {
                init = Some(self.defining(Token::Assign).and_then(|()| self.expr())?);
            }
            Ok(ty)
        });
        if ty.is_err() {
            self.at.skip_until(|at| {
                matches!(at.token, Token::Comma | Token::CloseParen | Token::Is)
                    || starts_member(at)
                    || starts_item(at)
            });
        }
        Ok(Binding { names, ty, init, span: start.to(self.at.previous) })
    }

    fn parameters(&mut self) -> Checked<Option<Vec<Binding>>> {
        self.delimited(PARENTHESES, Self::binding)
    }

    fn property(&mut self) -> Checked<()> {
        let start = self.at.bump();
        let name = self.name("the name of a property")?;
        self.at.expect(Token::Is)?;
        let Some(kind) = PropertyKind::from_keyword(self.at.text()) else {
            return Err(self.at.expected(
                "`reachable`, `invariant`, `never`, `bounds`, `atom`, `ctl` or `ltl`",
                &PropertyKind::ALL.map(PropertyKind::keyword),
            ));
        };
        self.at.bump();
        let formula = self.expr()?;
        self.ast.properties.push(Property {
            name,
            kind,
            formula,
            span: start.to(self.at.previous),
        });
        Ok(())
    }

    fn automaton(&mut self) -> Checked<()> {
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

    fn unclosed(&mut self, keyword: &str, opening: Span) -> Reported {
        let error = Diagnostic::error(
            Code::Syntax,
            self.at.previous,
            format!("`end {keyword}` is missing"),
        )
        .label("expected it after this");
        self.at.report(
            error
                .related(opening, "to close this")
                .fix(self.at.previous.after(), format!(" end {keyword}")),
        )
    }

    fn automaton_head(&mut self, body: &mut AutomatonBody) -> Checked<()> {
        body.parameters = self.parameters()?.unwrap_or_default();
        body.condition = self.condition()?;
        self.at.expect(Token::Is).map(drop)
    }

    /// `where` and a condition, if there.
    fn condition(&mut self) -> Checked<Option<ExprId>> {
        self.at.eat(Token::Where).then(|| self.expr()).transpose()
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
        let (keyword, is_instance, start) =
            (self.at.token, self.at.at_word("instance"), self.at.bump());
        match keyword {
            Token::Gate => body.gates.extend(self.names("the name of a gate")?),
            Token::Var => self
                .separated(Token::Comma, |this| {
                    this.binding().map(|binding| body.variables.push(binding))
                })
                .map(drop)?,
            Token::Initial => body.initials.push(self.name("the name of a state")?),
            Token::From => {
                let (name, action) = (self.name("the name of a state")?, self.action());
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
                let (name, parameters) =
                    (self.name("a name")?, self.parameters()?.unwrap_or_default());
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

    /// `end`, and `keyword` if it is repeated.
    fn close(&mut self, keyword: Token, opening: Span) -> Checked<()> {
        use Token::*;
        let next = self.at.peek();
        let closes_another = matches!(next, If | Select | Case | While | For) && next != keyword;
        let closes_outer = (closes_another
            && self.open.iter().rev().skip(1).any(|&outer| outer == next))
            || (next == Automaton && self.at.ahead().nth(1) != Some(Name));
        if self.at.token != End || closes_outer {
            return self.missing_end(keyword.spelling(), opening);
        }
        self.at.bump();
        if closes_another {
            self.at.habit(
                self.at.span,
                &format!("this `end` closes `{}`, not `{}`", keyword.spelling(), next.spelling()),
                keyword.spelling(),
            );
            self.at.bump();
        } else {
            self.at.eat(keyword);
        }
        Ok(())
    }

    /// `end`, and `word` if it is repeated on that line.
    fn close_word(&mut self, word: &str, opening: Span) -> Checked<()> {
        if !self.at.eat(Token::End) {
            return self.missing_end(word, opening);
        }
        if self.at.at_word(word)
            && (!self.at.starts_line() || self.at.peek() != Token::Name)
            && !self.starts_action_declaration()
        {
            self.at.bump();
        }
        Ok(())
    }

    fn starts_action_declaration(&self) -> bool {
        let mut ahead = self.at.ahead();
        self.at.at_word("action")
            && ahead.next() == Some(Token::Name)
            && matches!(ahead.next(), Some(Token::Is | Token::OpenParen))
    }

    fn missing_end(&mut self, keyword: &str, opening: Span) -> Checked<()> {
        if matches!(self.at.token, Token::End | Token::EndOfFile)
            || starts_member(&self.at)
            || starts_item(&self.at)
        {
            self.unclosed(keyword, opening);
            return Ok(());
        }
        Err(self.at.expected(&format!("`end {keyword}`"), &["end", "else", "elsif"]))
    }

    /// Parses a construct that `keyword` opens and `end` closes.
    fn enclosed<R>(
        &mut self,
        keyword: Token,
        inner: impl FnOnce(&mut Self, Span) -> Checked<R>,
    ) -> Checked<R> {
        let (opening, depth) = (self.at.bump(), self.open.len());
        self.open.push(keyword);
        let result = self.nested(|this| inner(this, opening))?;
        self.close(keyword, opening)?;
        self.open.truncate(depth);
        Ok(result)
    }
}
