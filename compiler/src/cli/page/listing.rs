//! The source in the page, with what never ran marked.

use std::collections::BTreeSet;
use std::fmt::Write;

use galc_ir::{SourceFile, SourceMap, Span};

use super::html::Text;
use crate::cli::findings::find_line;
use crate::cli::trace::short_place;
use crate::dead::{Dead, DeadCode};

/// Of a longer file, only the lines that the page speaks of are shown.
const MOST_LINES: usize = 5_000;
/// With so many lines on either side.
const CONTEXT: u32 = 5;
const LONGEST_LINE: usize = 2_000;

pub(super) struct Listing<'s> {
    pub sources: &'s SourceMap,
    /// The lines that the page links to, each after the position of its file.
    linked: BTreeSet<(usize, u32)>,
    /// In order, and none inside another.
    dead: Vec<Span>,
}

impl<'s> Listing<'s> {
    pub fn new(sources: &'s SourceMap) -> Self {
        Listing { sources, linked: BTreeSet::new(), dead: Vec::new() }
    }

    /// The id of the line that comes from `origin`, if the page has its file.
    pub fn anchor(&mut self, origin: &(String, u32)) -> Option<String> {
        let span = find_line(Some(origin), self.sources)?;
        let file = self.sources.files().iter().position(|file| file.whole().contains(span))?;
        let line = self.sources.files()[file].line(span);
        self.linked.insert((file, line));
        Some(format!("line{file}-{line}"))
    }

    /// The section that lists `dead`, which is marked from now on.
    pub fn never_ran(&mut self, dead: Option<&DeadCode>) -> String {
        let mut items = String::new();
        for Dead { kind, name, origin, span } in dead.iter().flat_map(|dead| &dead.list) {
            let place = origin.as_ref().map_or(String::new(), |origin| {
                let place = short_place(&origin.0, origin.1);
                let link =
                    self.anchor(origin).map_or(String::new(), |id| format!(" href=\"#{id}\""));
                format!(" (<a{link}>{}</a>)", Text(&place))
            });
            let _ = writeln!(items, "<li>{kind} <code>{}</code>{place}", Text(name));
            if self.dead.last().is_none_or(|last| last.end <= span.start) {
                self.dead.push(*span);
            }
        }
        let mut body = match dead {
            None => "<p>This is unknown, since it takes a search of every state.</p>".into(),
            Some(_) if !items.is_empty() => format!("<ul>\n{items}</ul>"),
            Some(DeadCode { is_whole: true, .. }) => {
                "<p>Nothing: every transition, state, branch and communication ran.</p>".into()
            }
            Some(_) => String::new(),
        };
        if dead.is_some_and(|dead| !dead.is_whole) {
            body +=
                "<p>Other code may never have run either: not all of it could be looked at.</p>";
        }
        format!("<section><h2>What never ran</h2>{body}</section>\n")
    }

    pub fn html(&self) -> String {
        let mut out = String::new();
        // The value of a `-D` is a source of its own.
        for (position, file) in
            self.sources.files().iter().enumerate().filter(|own| !own.1.name.starts_with("-D "))
        {
            let name = Text(&file.name);
            let _ = write!(
                out,
                "<section><h2>{name}</h2><div class=\"source\" tabindex=\"0\" role=\"region\" aria-label=\"{name}\">"
            );
            let (count, mut is_in_gap) = (file.text.lines().count(), false);
            for line in 1..=count as u32 {
                let near = (position, line.saturating_sub(CONTEXT))..=(position, line + CONTEXT);
                let is_shown = count <= MOST_LINES || self.linked.range(near).next().is_some();
                if is_shown {
                    let _ = writeln!(
                        out,
                        "<div id=\"line{position}-{line}\" data-number=\"{line}\">{}</div>",
                        self.line(file, line)
                    );
                } else if !is_in_gap {
                    out += "<div data-number=\"\">…</div>\n";
                }
                is_in_gap = !is_shown;
            }
            out += "</div></section>\n";
        }
        out
    }

    fn line(&self, file: &SourceFile, line: u32) -> String {
        let Some(whole) = file.line_span(line) else { return String::new() };
        let code = Span { end: whole.end.min(whole.start + LONGEST_LINE as u32), ..whole };
        let indent =
            &file.text[file.line_starts()[line as usize - 1] as usize..file.range(code).start];
        let (mut out, mut at) = (Text(indent).to_string(), code.start);
        let later = &self.dead[self.dead.partition_point(|dead| dead.end <= code.start)..];
        for dead in later.iter().take_while(|dead| dead.start < code.end) {
            let (start, end) = (dead.start.max(at), dead.end.min(code.end));
            let [live, marked] = [Span { start: at, end: start }, Span { start, end }]
                .map(|span| Text(file.slice(span)));
            let _ = write!(out, "{live}<mark title=\"never ran\">{marked}</mark>");
            at = end;
        }
        let _ = write!(
            out,
            "{}{}",
            Text(file.slice(Span { start: at, ..code })),
            if code == whole { "" } else { " …" }
        );
        out
    }
}
