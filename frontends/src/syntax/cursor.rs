//! The token stream under each parser, with the errors and the recovery that they share.

use galc_ir::{Code, Diagnostic, Diagnostics, Names, PropertyKind, SourceFile, Span};
use logos::Lexer;

use super::{Token, stray};
use crate::session::{Checked, Ident, Reported, closest};

pub(crate) struct Cursor<'a, T: Token> {
    lexer: Lexer<'a, T>,
    pub file: &'a SourceFile,
    pub names: &'a mut Names,
    pub diagnostics: &'a mut Diagnostics,
    pub token: T,
    pub span: Span,
    /// The span of the last token taken.
    pub previous: Span,
    /// How many parentheses and blocks are open.
    pub(super) depth: u32,
    /// Where the last error was, to say nothing more until the parser has moved on.
    last_error: Option<Span>,
}

impl<'a, T: Token> Cursor<'a, T> {
    pub fn new(
        file: &'a SourceFile,
        names: &'a mut Names,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let start = file.span(0, 0);
        let mut cursor = Cursor {
            lexer: T::lexer(&file.text),
            file,
            names,
            diagnostics,
            token: T::END,
            span: start,
            previous: start,
            depth: 0,
            last_error: None,
        };
        cursor.bump();
        cursor
    }

    /// Takes the current token, and returns its span.
    #[inline]
    pub fn bump(&mut self) -> Span {
        self.token = self.lexer.next().map_or(T::END, |token| token.unwrap_or(T::UNKNOWN));
        let range = self.lexer.span();
        // With two like sums, the compiler reads both ends as one vector, which stalls on the lexer's writes.
        let start = self.file.span(range.start, range.start).start;
        let span = Span { start, end: start + range.len() as u32 };
        self.previous = std::mem::replace(&mut self.span, span);
        self.previous
    }

    /// Takes the `len` bytes from the start of the current token, which must be whole tokens.
    pub fn skip_text(&mut self, len: usize) {
        self.lexer.bump(len - self.text().len());
        self.span.end = self.span.start + len as u32;
        self.bump();
    }

    #[inline]
    pub fn text(&self) -> &'a str {
        self.lexer.slice()
    }

    /// The tokens after the current one.
    pub fn ahead(&self) -> impl Iterator<Item = T> + use<'a, T> {
        self.lexer.clone().map(|token| token.unwrap_or(T::UNKNOWN))
    }

    /// Like [`Self::ahead`], with their texts.
    pub fn words_ahead(&self) -> impl Iterator<Item = (T, &'a str)> + use<'a, T> {
        let text = &self.file.text;
        self.lexer
            .clone()
            .spanned()
            .map(|(token, range)| (token.unwrap_or(T::UNKNOWN), &text[range]))
    }

    /// Whether `byte` comes right after the current token.
    #[inline]
    pub fn is_followed_by(&self, byte: u8) -> bool {
        self.lexer.remainder().as_bytes().first() == Some(&byte)
    }

    pub fn is_last_on_line(&self) -> bool {
        self.lexer.remainder().trim_start_matches([' ', '\t', '\r']).starts_with('\n')
    }

    pub fn peek(&self) -> T {
        self.ahead().next().unwrap_or(T::END)
    }

    #[inline]
    pub fn eat(&mut self, token: T) -> bool {
        let found = self.token == token;
        if found {
            self.bump();
        }
        found
    }

    /// Whether the current token is the name `word`, which is a keyword only in some places.
    pub fn at_word(&self, word: &str) -> bool {
        self.token == T::NAME && self.text() == word
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(T::NAME)
    }

    #[inline]
    pub fn expect(&mut self, token: T) -> Checked<Span> {
        if self.token == token { Ok(self.bump()) } else { Err(self.expected_token(token)) }
    }

    #[cold]
    fn expected_token(&mut self, token: T) -> Reported {
        self.expected(&format!("`{}`", token.spelling()), &[token.spelling()])
    }

    /// Expects a terminator. If it is missing at the end of a line, says so and goes on.
    #[inline]
    pub fn terminator(&mut self, token: T) -> Checked<()> {
        if self.eat(token) {
            return Ok(());
        }
        if self.token == T::UNKNOWN || !(self.starts_line() || self.token.spelling() == "}") {
            return self.expect(token).map(drop);
        }
        self.missing(token);
        Ok(())
    }

    /// Reports that `token` is missing after the previous one.
    pub fn missing(&mut self, token: T) {
        let spelling = token.spelling();
        let place = self.previous.after();
        let error =
            Diagnostic::error(Code::Syntax, self.previous, format!("`{spelling}` is missing"));
        self.report(error.label(format!("expected `{spelling}` after this")).fix(place, spelling));
    }

    pub fn starts_line(&self) -> bool {
        self.token == T::END
            || self.file.slice(self.previous.after().to(self.span.before())).contains('\n')
    }

    pub fn ident(&mut self, what: &str) -> Checked<Ident> {
        if self.token == T::NAME {
            Ok(self.take_as(self.text()))
        } else {
            Err(self.expected_name(what))
        }
    }

    pub fn expected_name(&mut self, what: &str) -> Reported {
        if self.token.spelling().starts_with(char::is_alphabetic) && !self.starts_line() {
            let error = Diagnostic::error(
                Code::Syntax,
                self.span,
                format!("expected {what}, found the keyword `{}`", self.text()),
            );
            return self.report(error.label("a keyword cannot be a name"));
        }
        self.expected(what, &[])
    }

    /// Takes the current token as a name with this text.
    #[inline]
    pub fn take_as(&mut self, text: &str) -> Ident {
        Ident { name: self.names.intern(text), span: self.bump() }
    }

    /// Takes the current token, which is digits. The magnitude of the least integer passes if `negated`.
    #[inline]
    pub fn number(&mut self, negated: bool) -> Checked<i32> {
        let most = i32::MAX as u64 + u64::from(negated);
        let append = |value: u64, digit: u8| {
            Some(10 * value + u64::from(digit - b'0')).filter(|&value| value <= most)
        };
        let value = self.text().bytes().try_fold(0, append);
        let span = self.bump();
        value.map(|value| value as i32).ok_or_else(|| self.too_large(span))
    }

    #[cold]
    fn too_large(&mut self, span: Span) -> Reported {
        let error =
            Diagnostic::error(Code::OutOfRange, span, "this number does not fit in 32 bits");
        self.report(error.note("integers range from -2147483648 to 2147483647"))
    }

    pub fn report(&mut self, diagnostic: Box<Diagnostic>) -> Reported {
        if self.last_error.replace(self.span) != Some(self.span) {
            self.diagnostics.push(diagnostic);
        }
        Reported
    }

    /// Reports a habit from another language, with its repair, so that parsing can go on as if repaired.
    pub fn habit(&mut self, span: Span, message: &str, replacement: &str) {
        let help = if replacement.is_empty() {
            "remove it".into()
        } else {
            format!("write `{replacement}`")
        };
        self.diagnostics
            .push(Diagnostic::error(Code::Syntax, span, message).help(help).fix(span, replacement));
    }

    /// Reports that the current token is not `what`. It may be a misspelling of one of `keywords`.
    #[cold]
    pub fn expected(&mut self, what: &str, keywords: &[&str]) -> Reported {
        let (text, span) = (self.text(), self.span);
        // A quote with a curly end runs on to the start of the next one.
        if self.previous.end == span.start
            && self.file.slice(self.previous).len() > 1
            && let Some(error) = stray::curly_closer(self, self.file.range(self.previous).start)
        {
            return self.report(error);
        }
        let error = match self.token {
            token if token == T::UNKNOWN => stray::diagnose(self),
            token if token == T::END => {
                let error = Diagnostic::error(
                    Code::Syntax,
                    self.previous,
                    format!("expected {what}, found the end of the file"),
                );
                error.label("the file ends after this")
            }
            _ => {
                let shown = &text[..text.floor_char_boundary(40)];
                let error = Diagnostic::error(
                    Code::Syntax,
                    span,
                    format!("expected {what}, found `{shown}`"),
                )
                .label(format!("expected {what}"));
                let words =
                    keywords.iter().copied().filter(|word| word.starts_with(char::is_alphabetic));
                match closest(text, words).filter(|_| self.token == T::NAME) {
                    Some(keyword) => {
                        error.help(format!("did you mean `{keyword}`?")).fix(span, keyword)
                    }
                    None => error,
                }
            }
        };
        self.report(error)
    }

    /// Skips tokens until `stop` accepts one.
    pub fn skip_until(&mut self, mut stop: impl FnMut(&Self) -> bool) {
        while self.token != T::END && !stop(self) {
            self.bump();
        }
        if self.token == T::END {
            // Whatever is still open is open because of the error.
            self.last_error = Some(self.span);
        }
    }

    /// Says nothing of the current token, since an error before it has been reported.
    pub fn hush(&mut self) {
        self.last_error = Some(self.span);
    }

    /// Reports that `closer` is missing after the previous token, to close `what` at `opening`.
    /// The repair puts `gap` before it.
    pub fn unclosed(&mut self, [gap, closer]: [&str; 2], opening: Span, what: &str) -> Reported {
        let error =
            Diagnostic::error(Code::Syntax, self.previous, format!("`{closer}` is missing"))
                .label(format!("expected `{closer}` after this"))
                .related(opening, format!("to close this {what}"));
        self.report(error.fix(self.previous.after(), [gap, closer].concat()))
    }

    /// After a minus sign: takes the number that the sign is a part of, if there is one. `power`
    /// binds more tightly than a sign.
    pub fn negative_number(&mut self, power: T) -> Option<Checked<i32>> {
        (self.token == T::NUMBER && self.peek() != power)
            .then(|| self.number(true).map(i32::wrapping_neg))
    }

    pub fn property_kind(&mut self) -> Checked<PropertyKind> {
        let kind = PropertyKind::from_keyword(self.text()).ok_or_else(|| {
            self.expected(
                "`reachable`, `invariant`, `never`, `bounds`, `atom`, `ctl` or `ltl`",
                &PropertyKind::ALL.map(PropertyKind::keyword),
            )
        })?;
        self.bump();
        Ok(kind)
    }
}
