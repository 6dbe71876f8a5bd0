//! The questions of `galc verify`, and their answers as text and as JSON.

use std::collections::BTreeMap;

use galc_checker::{Question, Report, Table, Trace, Verdict};
use serde_json::{Map, Value, json};

use super::arguments::Verify;
use super::report::{fault_trace, title, verdict_json, verdict_text};
use super::terminal::Status;
use super::trace::{LONGEST_TRACE, length, short_place, trace_text};
use crate::Diagnostics;
use crate::dead::{Dead, DeadCode};

#[derive(Clone)]
pub(super) struct Row {
    pub question: Question,
    pub name: String,
    /// The name with the kind.
    pub title: String,
    /// If it is not, its answer is shown where the search meets it, and changes no exit status.
    pub is_asked: bool,
    pub verdict: Verdict,
}

/// What is known so far.
#[derive(Clone, Default)]
pub(super) struct Answers(BTreeMap<Question, Row>);

impl Row {
    pub fn is_violated(&self) -> bool {
        self.is_asked && self.question.is_violated_by(self.verdict)
    }

    pub fn answer(&self) -> String {
        match (self.question, self.verdict) {
            (Question::Property(_), verdict) | (_, verdict @ Verdict::Undecided) => {
                verdict_text(verdict)
            }
            (_, Verdict::Holds(false)) => "none".into(),
            _ if self.is_asked => "reachable".into(),
            _ => "reachable, but not asked about".into(),
        }
    }

    pub fn evidence<'r>(&self, report: &'r Report) -> Option<&'r Trace> {
        match self.question {
            Question::Property(number) => report.properties[number].1.as_ref(),
            Question::Deadlock => report.deadlock.as_ref(),
            _ => fault_trace(report),
        }
    }
}

impl Answers {
    /// Every question, without an answer.
    pub fn new(table: &Table, arguments: &Verify) -> Result<Answers, Diagnostics> {
        let (wanted, properties) = (&arguments.property, Vec::from_iter(table.properties()));
        let row = |question| {
            let (name, title, is_asked) = match question {
                Question::Property(number) => (
                    properties[number].name(),
                    title(properties[number]),
                    wanted.is_empty() || wanted.iter().any(|own| own == properties[number].name()),
                ),
                Question::Deadlock => {
                    ("deadlock", "deadlock".into(), wanted.is_empty() && !arguments.allow_deadlocks)
                }
                Question::Fault => ("fault", "fault".into(), wanted.is_empty()),
                // `Question::UndefinedCondition`, which stands in for faults under `--property`.
                _ => ("property fault", "property fault".into(), true),
            };
            (
                question,
                Row { question, name: name.into(), title, is_asked, verdict: Verdict::Undecided },
            )
        };
        let mut questions = table.questions();
        if !wanted.is_empty() {
            questions.push(Question::UndefinedCondition);
        }
        let mut answers = Answers(questions.into_iter().map(row).collect());
        let names = || answers.properties().map(|row| &*row.name);
        if let Some(unknown) = wanted.iter().find(|&own| !names().any(|name| name == own)) {
            let help = match galc_frontends::closest(unknown, names()) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => "`galc verify` without `--property` names them all".into(),
            };
            return Err(Diagnostics::usage(
                format!("`--property {unknown}` names no property that has a verdict"),
                &help,
            ));
        }
        answers
            .0
            .retain(|question, row| row.is_asked || !matches!(question, Question::Property(_)));
        Ok(answers)
    }

    fn properties(&self) -> impl Iterator<Item = &Row> {
        self.0.values().filter(|row| matches!(row.question, Question::Property(_)))
    }

    /// Those that are asked, and those that have an answer all the same.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        let says_anything = |row: &&Row| match (row.question, row.verdict) {
            (Question::UndefinedCondition, Verdict::Holds(false)) => false,
            // It would call the same fault one that was not asked about.
            (Question::Fault, _) if self.has_property_fault() => false,
            (_, verdict) => row.is_asked || verdict != Verdict::Undecided,
        };
        self.0.values().filter(says_anything)
    }

    fn has_property_fault(&self) -> bool {
        self.0.get(&Question::UndefinedCondition).is_some_and(Row::is_violated)
    }

    pub fn open(&self) -> impl Iterator<Item = &Row> {
        self.rows().filter(|row| row.verdict == Verdict::Undecided)
    }

    pub fn note(&mut self, question: Question, verdict: Verdict) {
        self.0.entry(question).and_modify(|row| row.verdict = verdict);
    }

    pub fn status(&self) -> Status {
        match () {
            _ if self.rows().any(Row::is_violated) => Status::PropertyFalse,
            _ if self.0.is_empty() || self.open().next().is_some() => Status::Incomplete,
            _ => Status::Done,
        }
    }

    /// With a report, the evidence too. That of a fault is in its warning.
    pub fn text(&self, report: Option<&Report>) -> String {
        let line = |row: &Row| {
            let evidence = report.and_then(|report| row.evidence(report));
            let after = evidence
                .filter(|_| !matches!(row.question, Question::Property(_)))
                .map(|trace| format!(" after {}", length(trace)));
            let trace = evidence
                .filter(|_| matches!(row.question, Question::Property(_) | Question::Deadlock))
                .map(|trace| trace_text(trace, LONGEST_TRACE));
            format!(
                "{}: {}{}\n{}",
                row.title,
                row.answer(),
                after.unwrap_or_default(),
                trace.unwrap_or_default()
            )
        };
        self.rows().map(line).collect()
    }

    pub fn json(&self) -> Value {
        let verdict =
            |question| self.0.get(&question).map_or(Value::Null, |row| verdict_json(row.verdict));
        let properties: Map<_, _> =
            self.properties().map(|row| (row.name.clone(), verdict_json(row.verdict))).collect();
        json!({ "properties": properties, "deadlock": verdict(Question::Deadlock), "fault": verdict(Question::Fault), "dead": null })
    }
}

pub(super) fn dead_text(DeadCode { list: dead, is_whole }: &DeadCode) -> String {
    /// The JSON has them all.
    const MOST_SHOWN: usize = 40;
    let line = |Dead { kind, name, origin, .. }: &Dead| {
        let place = origin.iter().map(|(file, line)| format!(" ({})", short_place(file, *line)));
        format!("  {kind} `{name}`{}", place.collect::<String>()).replace(char::is_control, " ")
            + "\n"
    };
    let more =
        (dead.len() > MOST_SHOWN).then(|| format!("  and {} more\n", dead.len() - MOST_SHOWN));
    let head = (!dead.is_empty()).then(|| "\nnever ran:\n".to_owned());
    let doubt = (!dead.is_empty() && !is_whole).then(|| "  and perhaps others\n".to_owned());
    let lines = dead.iter().take(MOST_SHOWN).map(line);
    head.into_iter().chain(lines).chain(more).chain(doubt).collect()
}

pub(super) fn dead_json(dead: &[Dead]) -> Value {
    let object = |Dead { kind, name, origin, .. }: &Dead| {
        let (file, line) = origin.clone().unzip();
        json!({ "kind": kind, "name": name, "file": file, "line": line })
    };
    dead.iter().map(object).collect()
}
