//! Standard error, and how a command ends.

use std::io::Write;

use super::arguments::ErrorFormat;
use crate::Diagnostics;

/// How a command ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Done = 0,
    Rejected = 1,
    Usage = 2,
    PropertyFalse = 3,
    Incomplete = 4,
}

pub(super) type Outcome = Result<Status, Diagnostics>;

/// Standard error.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub format: ErrorFormat,
    pub has_color: bool,
}

impl Terminal {
    pub fn report(&self, diagnostics: &Diagnostics) {
        for diagnostic in diagnostics.iter() {
            self.say(&if self.format == ErrorFormat::Json {
                diagnostic.to_json()
            } else {
                diagnostic.render(self.has_color)
            });
        }
    }

    /// Writes a line. Nothing can be done if that fails.
    pub fn say(&self, line: &str) {
        let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
    }

    pub fn status(&self, outcome: Outcome) -> Status {
        outcome.unwrap_or_else(|diagnostics| {
            self.report(&diagnostics);
            if diagnostics.is_about_usage() { Status::Usage } else { Status::Rejected }
        })
    }
}

/// `text` without the characters by which a name from a model could command a terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', " ")
}
