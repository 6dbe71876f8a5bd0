//! The two ways to run a table: to count all of it, and to answer questions as early as possible.

use crate::agenda::Agenda;
use crate::{Options, PropertyKind, Question, Report, Table, Verdict, engines};

/// Visits every reachable state of `table`, counts them, and decides its properties.
pub fn explore(table: &Table, options: &Options) -> Report {
    let mut questions = table.questions();
    questions.push(Question::UndefinedCondition);
    engines::run(table, options, &agenda(table, questions, true, options))
}

/// Answers [`Options::questions`], and stops once it has. After a violation it goes on only for a while, unless
/// [`Options::keep_going`] is set.
///
/// ```
/// use galc_checker::{Options, Table, verify};
///
/// let table = Table::load(include_bytes!("../tests/samples/v1.gtt"))?;
/// let report = verify(&table, &Options::default());
/// for (property, (verdict, _evidence)) in table.properties().zip(&report.properties) {
///     println!("{}: {verdict:?}", property.name());
/// }
/// assert!(report.has_deadlock.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(table: &Table, options: &Options) -> Report {
    let mut questions = table.questions();
    questions.retain(|question| options.questions.is_none_or(|asked| asked.contains(question)));
    if options.questions.is_some_and(|asked| asked.contains(&Question::UndefinedCondition)) {
        questions.push(Question::UndefinedCondition);
    }
    let agenda = agenda(table, questions, false, options);
    if !table.contents.may_fault() {
        agenda.answer(Question::Fault, Verdict::Holds(false));
    }
    engines::run(table, options, &agenda)
}

fn agenda<'a>(
    table: &Table,
    asked: Vec<Question>,
    counts: bool,
    options: &Options<'a>,
) -> Agenda<'a> {
    let agenda = Agenda::new(asked, counts, options);
    if agenda.condition_checks(table).is_empty() {
        agenda.answer_undefined(false);
    }
    agenda
}

impl Table {
    /// Whether the symbolic engine can run it, which it can unless it has recursive types.
    pub fn is_symbolic(&self) -> bool {
        !self.program().interns
    }

    /// All that can be asked of it: each property that is no atom, deadlocks and faults.
    pub fn questions(&self) -> Vec<Question> {
        let asked = self
            .properties()
            .enumerate()
            .filter(|(_, property)| property.kind() != PropertyKind::Atom);
        asked
            .map(|(number, _)| Question::Property(number))
            .chain([Question::Deadlock, Question::Fault])
            .collect()
    }
}
