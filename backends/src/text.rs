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

    /// Breaks the current line until its parts fit.
    #[cold]
    fn reflow(&mut self) {
        let line = self.out.split_off(self.line_start);
        let indent = line.len() - line.trim_start().len();
        let mut rest = &line[..];
        let mut first = indent;
        let mut room = WIDTH;
        while rest.len() > room
            && let Some(cut) = self.cut(rest.as_bytes(), first, room)
        {
            self.out.push_str(&rest[..cut]);
            self.line_start = self.out.len() + 1;
            self.out.extend(["\n", &line[..indent], "    "]);
            (rest, first, room) = (&rest[cut + 1..], 0, WIDTH.saturating_sub(indent + 5).max(40));
        }
        self.out.push_str(rest);
    }

    /// The space at which to break `line`, from position `first` on: the last within `room` that is
    /// before a connective or after a comma, or else the last within `room`, or else the next.
    fn cut(&self, line: &[u8], first: usize, room: usize) -> Option<usize> {
        let is_space = |&at: &usize| line[at] == b' ';
        let is_free = |&at: &usize| {
            let is_quoted = line[..at].iter().filter(|&&byte| byte == self.quote).count() % 2 == 1;
            // These words mean something else at the end of a line.
            !is_quoted && !line[..at].ends_with(b"at") && !line[..at].ends_with(b" end")
        };
        let is_joint = |&at: &usize| {
            let words: [&[u8]; 8] =
                [b"and ", b"or ", b"&& ", b"|| ", b"& ", b"| ", b"==> ", b"where "];
            line[..at].ends_with(b",") || words.iter().any(|word| line[at + 1..].starts_with(word))
        };
        let mut joints = (first.max(room / 3 + 1)..=room).rev().filter(is_space).filter(is_joint);
        let mut is_inside = false;
        let outside_quotes = (0..line.len()).filter(|&at| {
            is_inside ^= line[at] == self.quote;
            !is_inside && at >= first.max(room + 1)
        });
        let others = (first..=room).rev().chain(outside_quotes);
        joints.find(is_free).or_else(|| others.filter(is_space).find(is_free))
    }

    pub fn finish(mut self) -> String {
        self.depth = 0;
        self.line("");
        self.out
    }
}
