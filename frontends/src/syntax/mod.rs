//! What the lexers and parsers of all three languages are built on.

mod allowances;
mod comments;
mod cursor;
mod marks;
mod parse;
mod stray;
mod token;

pub(crate) use self::allowances::read_allowances;
pub(crate) use self::comments::Comments;
pub(crate) use self::cursor::Cursor;
pub(crate) use self::marks::read_marks;
pub(crate) use self::parse::Parse;
pub(crate) use self::token::{Token, skip_line, skip_until, tokens};
