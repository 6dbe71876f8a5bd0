//! `galc verify --report`: one HTML page with the verdicts, their evidence and the source.
//!
//! All text is written here, so the page reads without its script, which only moves through the steps.

mod chart;
mod evidence;
mod html;
mod listing;

use std::fmt::Write;

use galc_checker::{Question, Report, Table, Verdict};
use galc_ir::SourceMap;

use self::html::Text;
use self::listing::Listing;
use super::answers::{Answers, Row};
use super::report::caveats;
use super::trace::length;
use crate::dead::DeadCode;

/// What a run of `verify` has found.
pub(super) struct Results<'a> {
    pub table: &'a Table,
    pub sources: &'a SourceMap,
    pub answers: &'a Answers,
    pub report: &'a Report,
    /// None if it is unknown.
    pub dead: Option<&'a DeadCode>,
    /// How far the search went.
    pub extent: &'a str,
}

/// Nothing may be fetched, whatever a model's text holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(super) fn page(results: &Results) -> String {
    let &Results { table, sources, answers, report, dead, extent } = results;
    let mut listing = Listing::new(sources);
    let (mut verdicts, mut traces) = (String::new(), String::new());
    // Bad news comes first.
    let mut rows: Vec<_> = answers.rows().collect();
    rows.sort_by_key(|row| !row.is_violated());
    for (number, row) in rows.into_iter().enumerate() {
        let (id, title, answer) = (format!("trace{number}"), Text(&row.title), row.answer());
        let link = row.evidence(report).map_or(String::new(), |trace| {
            let heading = match row.question {
                Question::Property(_) if row.is_violated() => {
                    format!("Counterexample to {}", row.title)
                }
                Question::Property(_) => format!("Example of {}", row.title),
                _ => format!("The way to a {}", row.name),
            };
            traces += &evidence::section(&id, &heading, trace, table, &mut listing);
            format!("<a href=\"#{id}\">{}</a>", length(trace))
        });
        let _ = writeln!(
            verdicts,
            "<tr><th scope=\"row\">{title}<td class=\"{}\">{answer}<td>{link}",
            class(row)
        );
    }
    let dead = listing.never_ran(dead);
    let (name, (class, summary)) = (Text(table.name()), summary(answers));
    let caveats: String = caveats(table).map(|caveat| format!("<p>{}</p>", Text(caveat))).collect();
    format!(
        "<!DOCTYPE html>
<html lang=\"en\">
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">
<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">
<title>{name}: {summary}</title>
<style>\n{style}</style>
<main>
<h1>{name}</h1>
<p><strong class=\"{class}\">{summary}.</strong> galc {version} {extent}.</p>{caveats}
<table class=\"verdicts\"><thead><tr><th>Question<th>Verdict<th>Evidence<tbody>\n{verdicts}</table>
{traces}{dead}{listing}</main>
<script>\n{script}</script>
</html>
",
        version = env!("CARGO_PKG_VERSION"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        listing = listing.html(),
    )
}

fn class(row: &Row) -> &'static str {
    match row.verdict {
        _ if row.is_violated() => "bad",
        Verdict::Undecided => "open",
        _ => "good",
    }
}

fn summary(answers: &Answers) -> (&'static str, String) {
    let asked = answers.rows().filter(|row| row.is_asked).count();
    match (answers.rows().filter(|row| row.is_violated()).count(), answers.open().count()) {
        (0, 0) => ("good", "All checks pass".into()),
        (0, open) => (
            "open",
            format!("{open} of {asked} checks {} undecided", if open == 1 { "is" } else { "are" }),
        ),
        (failed, _) => (
            "bad",
            format!("{failed} of {asked} checks {}", if failed == 1 { "fails" } else { "fail" }),
        ),
    }
}
