//! What the three lexers share.

use logos::{Lexer, Logos};

pub(crate) trait Token:
    for<'s> Logos<'s, Source = str, Extras = (), Error = ()> + Copy + Eq + 'static
{
    const END: Self;
    /// Characters that start no token.
    const UNKNOWN: Self;
    const NAME: Self;
    const NUMBER: Self;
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

        impl $crate::syntax::Token for Token {
            const END: Self = Token::EndOfFile;
            const UNKNOWN: Self = Token::Unknown;
            const NAME: Self = Token::Name;
            const NUMBER: Self = Token::Number;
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
