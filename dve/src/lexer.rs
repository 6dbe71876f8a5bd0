//! The tokens of DVE.

use logos::{Lexer, Logos, Skip};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C\u{A0}\u{2007}\u{202F}\u{FEFF}]+")]
#[logos(skip r"\\[ \t]*\n")]
#[logos(skip("//", |lexer| skip_past(lexer, "\n").unwrap_or(Skip)))]
#[logos(skip("/\\*", |lexer| skip_past(lexer, "*/")))]
pub enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex(
        "accept|and|assert|async|byte|channel|commit|const|effect|false|guard|imply|init",
        priority = 3
    )]
    #[regex("int|not|or|process|property|state|sync|system|trans|true", priority = 3)]
    #[regex(r"[-.,;:{}\[\]()?!~=+*/%|&^<>]|->|=>|<<|>>|\|\||&&|<=|>=|==|!=")]
    /// A keyword or a sign, which the parser knows by its text.
    Fixed,
    Unknown,
    End,
}

/// Skips a comment. One that is never closed takes the rest of the text, as an error.
fn skip_past(lexer: &mut Lexer<Token>, close: &str) -> Result<Skip, ()> {
    let end = lexer.remainder().find(close).map(|at| at + close.len());
    lexer.bump(end.unwrap_or(lexer.remainder().len()));
    end.map(|_| Skip).ok_or(())
}
