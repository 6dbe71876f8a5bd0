//! What a run is to find out, and what it has so far. The engines share one, so that each skips what the
//! other has answered.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::format::Expr;
use crate::options::Listener;
use crate::questions::Check;
use crate::{Options, Question, Stop, Table, Verdict};

pub(crate) struct Agenda<'a> {
    asked: Vec<Question>,
    answers: Mutex<BTreeMap<Question, Verdict>>,
    /// How many of those asked have no answer.
    open: AtomicUsize,
    has_violation: AtomicBool,
    /// Whether all states must be counted, and whether that is still to do.
    pub counts: bool,
    lacks_counts: AtomicBool,
    listener: Option<Listener<'a>>,
}

impl<'a> Agenda<'a> {
    pub fn new(mut asked: Vec<Question>, counts: bool, options: &Options<'a>) -> Self {
        asked.sort_unstable();
        asked.dedup();
        Agenda {
            open: asked.len().into(),
            asked,
            answers: Mutex::default(),
            has_violation: false.into(),
            counts,
            lacks_counts: counts.into(),
            listener: options.listener,
        }
    }

    fn answers(&self) -> MutexGuard<'_, BTreeMap<Question, Verdict>> {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn asks(&self, question: Question) -> bool {
        self.asked.binary_search(&question).is_ok()
    }

    pub fn is_open(&self, question: Question) -> bool {
        self.asks(question) && !self.answers().contains_key(&question)
    }

    pub fn asked_properties(&self) -> Vec<usize> {
        let property =
            |&question| if let Question::Property(number) = question { Some(number) } else { None };
        self.asked.iter().filter_map(property).collect()
    }

    /// A check for each condition of an asked property that may be undefined. A count leaves out those that call a
    /// function, which may not end in a state that no verdict needs.
    pub fn condition_checks(&self, table: &Table) -> Vec<Check> {
        let mut checks = Check::of_faults(table, &self.asked_properties());
        if self.counts && !checks.is_empty() {
            let calls = table.contents.exprs_holding(|expr| matches!(expr, Expr::Call(..)));
            checks.retain(|check| !calls[check.expr as usize]);
        }
        checks
    }

    /// The positions of the properties that are asked and not answered.
    pub fn open_properties(&self) -> Vec<usize> {
        let mut properties = self.asked_properties();
        properties.retain(|&number| self.is_open(Question::Property(number)));
        properties
    }

    /// Records an answer, asked for or not. A second one must be the same, whichever engine gives it.
    pub fn answer(&self, question: Question, verdict: Verdict) {
        let mut answers = self.answers();
        if let Some(&known) = answers.get(&question) {
            assert_eq!(known, verdict, "two answers to {question:?} differ");
            return;
        }
        answers.insert(question, verdict);
        if self.asks(question) {
            self.has_violation.fetch_or(question.is_violated_by(verdict), Relaxed);
            self.open.fetch_sub(1, Relaxed);
        }
        self.listener.iter().for_each(|tell| tell(question, verdict));
    }

    /// Records whether a condition of an asked property is undefined in some reachable state.
    pub fn answer_undefined(&self, is_undefined: bool) {
        // A count of faults is one of paths alone.
        if is_undefined && !self.counts {
            self.answer(Question::Fault, Verdict::Holds(true));
        }
        if self.asks(Question::UndefinedCondition) {
            self.answer(Question::UndefinedCondition, Verdict::Holds(is_undefined));
        }
    }

    pub fn verdict(&self, question: Question) -> Verdict {
        self.answers().get(&question).copied().unwrap_or(Verdict::Undecided)
    }

    pub fn note_counted(&self) {
        self.lacks_counts.store(false, Relaxed);
    }

    pub fn lacks_counts(&self) -> bool {
        self.lacks_counts.load(Relaxed)
    }

    pub fn has_violation(&self) -> bool {
        self.has_violation.load(Relaxed)
    }

    pub fn is_done(&self) -> bool {
        self.open.load(Relaxed) == 0 && !self.lacks_counts()
    }
}

/// What any long loop asks before it goes on.
#[derive(Clone, Copy)]
pub(crate) struct Halt<'a>(pub Option<&'a AtomicBool>);

impl Halt<'_> {
    #[inline]
    pub fn check(self) -> Result<(), Stop> {
        if self.0.is_some_and(|flag| flag.load(Relaxed)) { Err(Stop::Interrupted) } else { Ok(()) }
    }
}
