//! The tokens of Ticc, and those that only the superset has. Its words are ordinary names.

use crate::syntax::{skip_line, tokens};

tokens! {
    #[logos(skip("//", skip_line))]
    other {
        #[regex(r"[A-Za-z][A-Za-z0-9_.]*")]
        Name,
        #[regex("[0-9]+")]
        Number,
    }
    spelled {
        Bool = "bool",
        Clock = "clock",
        Else = "else",
        EndModule = "endmodule",
        False = "false" | "FALSE",
        Global = "global",
        InputInvariant = "iinv",
        Initial = "initial",
        Input = "input",
        Local = "local",
        Mod = "mod",
        Module = "module",
        Nondet = "nondet",
        OutputInvariant = "oinv",
        Output = "output",
        Stateless = "stateless",
        StateSet = "stateset",
        True = "true" | "TRUE",
        Var = "var",
        And = "&" | "and",
        Or = "|" | "or",
        Implies = "->" | "impl",
        Not = "~" | "not",
        OpenParen = "(",
        CloseParen = ")",
        OpenBracket = "[",
        CloseBracket = "]",
        OpenBrace = "{",
        CloseBrace = "}",
        Comma = ",",
        Semicolon = ";",
        Colon = ":",
        DotDot = "..",
        Prime = "'",
        Assign = ":=",
        Arrow = "==>",
        Equal = "=",
        NotEqual = "!=",
        Less = "<",
        LessEqual = "<=",
        Greater = ">",
        GreaterEqual = ">=",
        Plus = "+",
        Minus = "-",
        Star = "*",
        Slash = "/",
        Percent = "%",
        Power = "**",
        Question = "?",
        Bang = "!",
        CEqual = "==",
        CAnd = "&&",
        COr = "||",
    }
}
