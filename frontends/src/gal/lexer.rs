//! The tokens of GAL. Rarer keywords, such as `alias` and `import`, are ordinary names.

use crate::syntax::{skip_line, skip_until, tokens};

tokens! {
    #[logos(skip("//", skip_line))]
    #[logos(skip("/\\*", |lexer| skip_until(lexer, "*/")))]
    other {
        #[regex(r"[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z0-9_]+)*")]
        Name,
        #[regex(r"\$[A-Za-z0-9_]+(\.[A-Za-z0-9_]+)*")]
        Parameter,
        #[regex("[0-9]+")]
        Number,
        #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
        #[regex(r"'([^'\\\n]|\\[^\n])*'")]
        Text,
    }
    spelled {
        Abort = "abort",
        Array = "array",
        Composite = "composite",
        Else = "else",
        False = "false" | "False",
        Fixpoint = "fixpoint",
        For = "for",
        Gal = "gal" | "GAL",
        If = "if",
        Int = "int",
        Label = "label",
        Main = "main",
        Property = "property",
        This = "self",
        Synchronization = "synchronization",
        Transient = "TRANSIENT",
        Transition = "transition",
        True = "true" | "True",
        Typedef = "typedef",
        OpenParen = "(",
        CloseParen = ")",
        OpenBracket = "[",
        CloseBracket = "]",
        OpenBrace = "{",
        CloseBrace = "}",
        Comma = ",",
        Semicolon = ";",
        Colon = ":",
        Dot = ".",
        DotDot = "..",
        Assign = "=",
        PlusAssign = "+=",
        MinusAssign = "-=",
        ColonAssign = ":=",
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
        Equal = "==",
        NotEqual = "!=",
        Diamond = "<>",
        Less = "<",
        LessEqual = "<=",
        Greater = ">",
        GreaterEqual = ">=",
        Not = "!",
        And = "&&",
        Or = "||",
        Implies = "->",
        Iff = "<->",
    }
}
