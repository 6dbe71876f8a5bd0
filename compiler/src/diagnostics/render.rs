//! Draws a diagnostic with `ariadne`.

use std::collections::BTreeMap;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use galc_ir::{Location, SourceFile, Span};

use super::Diagnostic;

/// A longer line is cut to a stretch around its first label.
const LONGEST_LINE: usize = 160;

/// `text` without what would move the cursor or recolour a terminal.
fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\t' | '\n' => character,
        '\u{2028}' | '\u{2029}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => ' ',
        _ if character.is_control() => ' ',
        _ => character,
    };
    text.chars().map(shown).collect()
}

/// The lines of a file that labels are on, at their own line numbers. Generated models are too large,
/// and their lines too long, to hand over whole.
struct Excerpt {
    text: String,
    /// Where each label is in `text`, in characters, unless its part of the line was cut.
    ranges: Vec<Option<Range<usize>>>,
    /// For each label on a line whose start is cut: how its place is drawn, and what it is.
    moved: Vec<(Location, Location)>,
}

impl Excerpt {
    fn new(file: &SourceFile, spans: &[Span]) -> Excerpt {
        let mut by_line = BTreeMap::<u32, Vec<usize>>::new();
        spans
            .iter()
            .enumerate()
            .for_each(|(label, &span)| by_line.entry(file.line(span)).or_default().push(label));
        let mut excerpt =
            Excerpt { text: String::new(), ranges: vec![None; spans.len()], moved: Vec::new() };
        let mut lines = 1;
        let mut characters = 0;
        for (number, labels) in by_line {
            let start = file.line_starts()[number as usize - 1] as usize;
            let mut shown =
                start..file.text[start..].find('\n').map_or(file.text.len(), |len| start + len);
            if shown.len() > LONGEST_LINE {
                let first =
                    file.range(spans[labels[0]]).start.saturating_sub(LONGEST_LINE / 2).max(start);
                shown = file.text.floor_char_boundary(first)
                    ..file.text.floor_char_boundary((first + LONGEST_LINE).min(shown.end));
            }
            let blank = (number - std::mem::replace(&mut lines, number)) as usize;
            characters += blank;
            let position = |offset: usize| {
                characters + file.text[shown.start..offset.min(shown.end)].chars().count()
            };
            for label in labels {
                let range = file.range(spans[label]);
                excerpt.ranges[label] = (shown.start..=shown.end)
                    .contains(&range.start)
                    .then(|| position(range.start)..position(range.end));
                if let Some(range) = excerpt.ranges[label].as_ref().filter(|_| shown.start > start)
                {
                    let column = (range.start - characters) as u32 + 1;
                    excerpt
                        .moved
                        .push((Location { line: number, column }, file.location(spans[label])));
                }
            }
            // The space gives a label at the end of a line something to point at.
            characters = position(shown.end) + 1;
            excerpt.text += &("\n".repeat(blank) + &printable(&file.text[shown]) + " ");
        }
        excerpt
    }
}

impl Diagnostic {
    pub(crate) fn render(&self, has_color: bool) -> String {
        self.in_original_files().as_ref().unwrap_or(self).draw(has_color)
    }

    fn draw(&self, has_color: bool) -> String {
        let inner = &self.inner;
        let (title, color) =
            if self.is_error() { ("error", Color::Red) } else { ("warning", Color::Yellow) };
        let title = format!("{title}[{}]", self.code());
        let labels: Vec<_> = [(inner.span, &inner.label)]
            .into_iter()
            .chain(inner.related.iter().map(|(span, text)| (*span, text)))
            .collect();
        let mut texts = Vec::new();
        let mut placed = Vec::new();
        let mut headings = Vec::new();
        for file in self.sources.files() {
            let own: Vec<_> =
                (0..labels.len()).filter(|&label| file.whole().contains(labels[label].0)).collect();
            let excerpt =
                Excerpt::new(file, &own.iter().map(|&label| labels[label].0).collect::<Vec<_>>());
            let name = printable(&file.name);
            placed.extend(
                own.into_iter()
                    .zip(excerpt.ranges)
                    .filter_map(|(label, range)| Some((label, name.clone(), range?))),
            );
            let heading = |Location { line, column }| format!(" {name}:{line}:{column} ");
            headings.extend(
                excerpt.moved.into_iter().map(|(drawn, own)| (heading(drawn), heading(own))),
            );
            texts.push((name, excerpt.text));
        }
        let Some(primary) = placed
            .iter()
            .find(|label| label.0 == 0)
            .map(|label| (label.1.clone(), label.2.clone()))
        else {
            return self.without_source(&title, has_color.then_some(color));
        };
        let config = Config::default().with_color(has_color).with_index_type(IndexType::Char);
        let mut report = Report::build(ReportKind::Custom(&title, color), primary.clone())
            .with_config(config)
            .with_message(printable(&inner.message));
        placed.sort_by_key(|label| (label.1 != primary.0, label.1.clone(), label.2.start));
        for (label, name, range) in placed {
            let text =
                if labels[label].1.is_empty() { "here".into() } else { printable(labels[label].1) };
            let range = range.start..range.end.max(range.start + 1);
            report.add_label(
                Label::new((name, range)).with_message(text).with_color(if label == 0 {
                    color
                } else {
                    Color::Cyan
                }),
            );
        }
        let cut = (!headings.is_empty()).then(|| "the start of a long line is not shown".into());
        report.with_notes(inner.notes.iter().map(|note| printable(note)).chain(cut));
        report.with_helps(inner.help.as_deref().map(printable));
        let mut bytes = Vec::new();
        report.finish().write(ariadne::sources(texts), &mut bytes).expect("memory takes any write");
        let rendered = String::from_utf8_lossy(&bytes);
        // A custom title is coloured whatever the configuration says.
        let rendered = if has_color { rendered.into_owned() } else { without_color(&rendered) };
        let corrected = |line: &str| match headings.iter().find(|(drawn, _)| line.contains(drawn)) {
            Some((drawn, own)) => line.replacen(drawn, own, 1),
            None => line.to_owned(),
        };
        rendered.lines().map(|line| corrected(line.trim_end()) + "\n").collect()
    }

    fn without_source(&self, title: &str, color: Option<Color>) -> String {
        use ariadne::Fmt;
        let mut lines = vec![self.inner.message.clone()];
        if let Some((file, Some(line))) = &self.origin {
            lines.push(format!("  at {file}:{line}"));
        }
        lines.extend(self.inner.notes.iter().map(|note| format!("  note: {note}")));
        lines.extend(self.inner.help.iter().map(|help| format!("  help: {help}")));
        format!("{} {}\n", format!("{title}:").fg(color), printable(&lines.join("\n")))
    }
}

fn without_color(text: &str) -> String {
    let mut parts = text.split('\x1b');
    parts.next().into_iter().chain(parts.filter_map(|part| Some(part.split_once('m')?.1))).collect()
}
