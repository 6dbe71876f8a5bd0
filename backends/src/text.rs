//! Indented text whose long lines wrap.

const WIDTH: usize = 100;
/// Deeper nesting is not indented further, or the text would grow with the square of the depth.
const DEEPEST: usize = 24;

pub(crate) struct Text {
    pub out: String,
    pub depth: usize,
    line_start: usize,
    /// What opens and closes a stretch that must not be broken.
    quote: u8,
}

impl Text {
    pub fn new(quote: u8, capacity: usize) -> Text {
        Text { out: String::with_capacity(capacity), depth: 0, line_start: 0, quote }
    }

    #[inline]
    pub fn push(&mut self, text: &str) -> &mut Text {
        self.out.push_str(text);
        self
    }

    #[inline]
    pub fn int(&mut self, value: i32) -> &mut Text {
        self.push(itoa::Buffer::new().format(value))
    }

    #[inline]
    fn margin(&self, extra: usize) -> &'static str {
        const BLANK: &str = "\n                                                            ";
        &BLANK[..=2 * (self.depth.min(DEEPEST) + extra)]
    }

    /// Ends the line, if anything is written, and starts the next with `text`.
    #[inline]
    pub fn line(&mut self, text: &str) -> &mut Text {
        if !self.out.is_empty() {
            if self.is_too_long() {
                self.reflow();
            }
            self.line_start = self.out.len() + 1;
            self.out.push_str(self.margin(0));
        }
        self.push(text)
    }

    /// Leaves a line empty before the next one.
    pub fn gap(&mut self) -> &mut Text {
        let depth = std::mem::take(&mut self.depth);
        self.line("").depth = depth;
        self
    }

    /// Adds to the line a comment, which is never wrapped.
    pub fn comment(&mut self, text: &str) {
        if self.is_too_long() {
            self.reflow();
        }
        self.line_start = self.push(text).out.len();
    }

    /// Leaves the line so far unwrapped.
    pub fn keep_line(&mut self) -> &mut Text {
        self.line_start = self.out.len();
        self
    }

    #[inline]
    fn is_too_long(&self) -> bool {
        self.out.len() - self.line_start > WIDTH
    }

    /// Writes a space at which [`Self::fit`] may break.
    #[inline]
    pub fn space(&mut self) -> usize {
        self.push(" ").out.len() - 1
    }

    /// Moves what follows `space` to a new line, `extra` levels further in, if it does not fit.
    #[inline]
    pub fn fit(&mut self, space: usize, extra: usize) {
        if self.is_too_long() && space >= self.line_start {
            let rest = self.out.split_off(space);
            self.depth += extra;
            self.line(&rest[1..]).depth -= extra;
        }
    }

    /// Breaks the current line, before a connective or after a comma where it can.
    #[cold]
    fn reflow(&mut self) {
        let line = self.out.split_off(self.line_start);
        let (bytes, indent) = (line.as_bytes(), line.len() - line.trim_start().len());
        let margin = format!("\n{:1$}", "", indent + 4);
        let (mut start, mut room, mut quoted) = (0, WIDTH, false);
        let (mut best, mut any) = (None, None);
        for at in indent..=bytes.len() {
            let byte = bytes.get(at).copied().unwrap_or(b' ');
            quoted ^= byte == self.quote;
            if byte != b' ' || quoted {
                continue;
            }
            if at - start > room
                && let Some(cut) = best.filter(|&best| best > start + room / 3).or(any)
            {
                self.out.push_str(&line[start..cut]);
                self.line_start = self.out.len() + 1;
                self.out.push_str(&margin);
                (start, room, best, any) =
                    (cut + 1, WIDTH.saturating_sub(margin.len()).max(40), None, None);
            }
            let (before, after) = bytes.split_at(at);
            // These words mean something else at the end of a line.
            if !matches!(before, [.., b'a', b't'] | [.., b' ', b'e', b'n', b'd']) {
                any = Some(at);
                best = if before.ends_with(b",") || starts_with_connective(after) {
                    any
                } else {
                    best
                };
            }
        }
        self.out.push_str(&line[start..]);
    }

    pub fn finish(mut self) -> String {
        self.depth = 0;
        self.line("");
        self.out
    }
}

fn starts_with_connective(text: &[u8]) -> bool {
    let [_space, word @ ..] = text else { return false };
    match word.first() {
        Some(b'a') => word.starts_with(b"and "),
        Some(b'o') => word.starts_with(b"or "),
        Some(b'w') => word.starts_with(b"where "),
        Some(b'=') => word.starts_with(b"==> "),
        Some(b'&' | b'|') => matches!(word, [_, b' ', ..] | [_, b'&' | b'|', b' ', ..]),
        _ => false,
    }
}
