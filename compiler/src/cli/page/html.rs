//! Keeps text from a model inert in a page.

use std::fmt::{self, Write};

/// Displays as text, in an element or in a quoted attribute.
#[derive(Clone, Copy)]
pub(super) struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            '"' => out.write_str("&quot;"),
            // These would reorder the text around them.
            '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => out.write_char('\u{FFFD}'),
            _ if character.is_control() && character != '\t' => out.write_char(' '),
            _ => out.write_char(character),
        })
    }
}
