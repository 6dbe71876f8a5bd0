//! The tokens of the property files of its-reach, its-ctl and its-ltl.

use crate::syntax::{skip_line, tokens};

tokens! {
    #[logos(skip("//|#", skip_line))]
    other {
        #[regex(r"\$?[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z0-9_]+)*")]
        Name,
        #[regex("[0-9]+")]
        Number,
    }
    spelled {
        Quote = "\"",
        OpenParen = "(",
        CloseParen = ")",
        OpenBracket = "[",
        CloseBracket = "]",
        Semicolon = ";",
        Colon = ":",
        Dot = ".",
        Plus = "+",
        Minus = "-",
        Star = "*",
        Slash = "/",
        Percent = "%",
        Power = "**",
        Tilde = "~",
        Ampersand = "&",
        Bar = "|",
        Caret = "^",
        ShiftLeft = "<<",
        ShiftRight = ">>",
        Equal = "==" | "=",
        NotEqual = "!=",
        Less = "<",
        LessEqual = "<=",
        Greater = ">",
        GreaterEqual = ">=",
        Not = "!",
        And = "&&" | "/\\",
        Or = "||" | "\\/",
        Implies = "->" | "=>" | "-->",
        Iff = "<->" | "<=>" | "<-->",
        Always = "[]",
        Eventually = "<>",
    }
}
