//! The token stream under each parser, with the errors and the recovery that they share.

use galc_ir::{Code, Diagnostic, Diagnostics, Names, SourceFile, Span, deep};
use logos::{Lexer, Logos};

use crate::session::{Checked, Ident, Reported, closest};

/// How deep parentheses and blocks may nest.
const DEEPEST: u32 = 2_000;

pub(crate) trait Token:
    for<'s> Logos<'s, Source = str, Extras = (), Error = ()> + Copy + Eq + 'static
{
    const END: Self;
    /// Characters that start no token.
    const UNKNOWN: Self;
    const NAME: Self;
    /// The tokens that have a fixed spelling, each with its first one.
    const SPELLED: &[(Self, &str)];

    fn spelling(self) -> &'static str {
        Self::SPELLED.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }
}

/// Defines a token type from its other variants and its spellings. All languages skip the same blanks.
macro_rules! tokens {
    ($(#[$outer:meta])* other { $($(#[$meta:meta])* $other:ident,)* } spelled { $($variant:ident = $text:literal $(| $also:literal)*,)* }) => {
        #[derive(logos::Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[ \t\r\n\x0C\u{A0}\u{2007}\u{202F}\u{FEFF}]+")]
        $(#[$outer])*
        pub(crate) enum Token {
            EndOfFile,
            Unknown,
            $($(#[$meta])* $other,)*
            $(#[token($text)] $(#[token($also)])* $variant,)*
        }

        impl $crate::cursor::Token for Token {
            const END: Self = Token::EndOfFile;
            const UNKNOWN: Self = Token::Unknown;
            const NAME: Self = Token::Name;
            const SPELLED: &[(Self, &str)] = &[$((Token::$variant, $text),)*];
        }
    };
}
pub(crate) use tokens;

/// Skips a comment up to `close`. One that is never closed takes the rest of the text, as an error.
pub(crate) fn skip_until<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
    close: &str,
) -> Result<logos::Skip, ()> {
    let end = lexer.remainder().find(close).map(|at| at + close.len());
    lexer.bump(end.unwrap_or(lexer.remainder().len()));
    end.map(|_| logos::Skip).ok_or(())
}

pub(crate) fn skip_line<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> logos::Skip {
    skip_until(lexer, "\n").unwrap_or(logos::Skip)
}

pub(crate) struct Cursor<'a, T: Token> {
    lexer: Lexer<'a, T>,
    pub file: &'a SourceFile,
    pub names: &'a mut Names,
    pub diagnostics: &'a mut Diagnostics,
    pub token: T,
    pub span: Span,
    /// The span of the last token taken.
    pub previous: Span,
    depth: u32,
    /// Where the last error was, to say nothing more until the parser has moved on.
    last_error: Option<Span>,
    pub has_errors: bool,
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
            has_errors: false,
        };
        cursor.bump();
        cursor
    }

    /// Takes the current token, and returns its span.
    #[inline]
    pub fn bump(&mut self) -> Span {
        self.token = self.lexer.next().map_or(T::END, |token| token.unwrap_or(T::UNKNOWN));
        let range = self.lexer.span();
        self.previous = std::mem::replace(&mut self.span, self.file.span(range.start, range.end));
        self.previous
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
        if self.token == token {
            Ok(self.bump())
        } else {
            Err(self.expected(&format!("`{}`", token.spelling()), &[token.spelling()]))
        }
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
        let (spelling, place) = (token.spelling(), self.previous.after());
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
        let value = self
            .text()
            .parse::<u32>()
            .ok()
            .filter(|&value| value <= i32::MAX as u32 + u32::from(negated));
        let span = self.bump();
        value.map(|value| value as i32).ok_or_else(|| {
            let error =
                Diagnostic::error(Code::OutOfRange, span, "this number does not fit in 32 bits");
            self.report(error.note("integers range from -2147483648 to 2147483647"))
        })
    }

    pub fn report(&mut self, diagnostic: Box<Diagnostic>) -> Reported {
        if self.last_error.replace(self.span) != Some(self.span) {
            self.diagnostics.push(diagnostic);
        }
        self.has_errors = true;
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
        self.has_errors = true;
    }

    /// Reports that the current token is not `what`. It may be a misspelling of one of `keywords`.
    #[cold]
    pub fn expected(&mut self, what: &str, keywords: &[&str]) -> Reported {
        let (text, span) = (self.text(), self.span);
        let error = match self.token {
            token if token == T::UNKNOWN => self.unknown_characters(),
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

    fn unknown_characters(&self) -> Box<Diagnostic> {
        let first = self.text().chars().next().unwrap_or(' ');
        let start = self.file.range(self.span).start;
        let span = self.file.span(start, start + first.len_utf8());
        let error = |message: &str| Diagnostic::error(Code::Syntax, span, message);
        match first {
            '/' | '(' if self.text().len() > 1 => {
                error("this comment is never closed").label("it starts here")
            }
            '"' | '\'' | '`' => error("this quote is not closed on its line"),
            '“' | '”' | '„' | '‘' | '’' => {
                let is_quote = |quote| T::lexer(quote).next().is_some_and(|token| token.is_ok());
                let straight = match first {
                    _ if is_quote("`a`") => "`",
                    '‘' | '’' => "'",
                    _ => "\"",
                };
                let error = error(&format!("`{first}` is a curly quote"))
                    .note("word processors put these in place of straight ones");
                error.help(format!("write {straight} in its place")).fix(span, straight)
            }
            '–' | '—' | '−' => error(&format!("`{first}` is a dash, not a minus sign"))
                .help("write `-`")
                .fix(span, "-"),
            _ if first.is_whitespace() || matches!(first, '\u{200B}'..='\u{200D}' | '\u{2060}') => {
                error(&format!("U+{:04X} is an invisible or unusual space", u32::from(first)))
                    .help("write a plain space, or none")
                    .fix(span, if first.is_whitespace() { " " } else { "" })
            }
            _ if first.is_alphabetic() => error(&format!("`{first}` cannot be part of a name"))
                .note("names are made of ASCII letters, digits and `_`"),
            _ => error(&format!("unexpected character `{}`", first.escape_debug())),
        }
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
}

/// What the three parsers have in common.
pub(crate) trait Parse<'a>: Sized {
    type Token: Token;

    fn cursor(&mut self) -> &mut Cursor<'a, Self::Token>;

    /// Parses something that may hold another of its kind.
    #[inline]
    fn nested<R>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<R>) -> Checked<R> {
        let cursor = self.cursor();
        if cursor.depth == DEEPEST {
            let error = Diagnostic::error(
                Code::Limit,
                cursor.span,
                format!("this is nested more than {DEEPEST} levels deep"),
            );
            cursor.report(error.help("name the inner parts, or flatten them"));
            cursor.skip_until(|_| false);
            return Err(Reported);
        }
        cursor.depth += 1;
        let result = deep(|| parse(self));
        self.cursor().depth -= 1;
        result
    }

    /// One or more items between separators.
    fn separated<R>(
        &mut self,
        separator: Self::Token,
        mut item: impl FnMut(&mut Self) -> Checked<R>,
    ) -> Checked<Vec<R>> {
        let mut items = vec![item(self)?];
        while self.cursor().eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// If the next token is `open`: any number of items, then `close`.
    fn delimited<R>(
        &mut self,
        [open, separator, close]: [Self::Token; 3],
        item: impl FnMut(&mut Self) -> Checked<R>,
    ) -> Checked<Option<Vec<R>>> {
        if !self.cursor().eat(open) {
            return Ok(None);
        }
        let items = if self.cursor().token == close {
            Vec::new()
        } else {
            self.separated(separator, item)?
        };
        if !self.cursor().eat(close) {
            return Err(self
                .cursor()
                .expected(&format!("`{}` or `{}`", separator.spelling(), close.spelling()), &[]));
        }
        Ok(Some(items))
    }
}
