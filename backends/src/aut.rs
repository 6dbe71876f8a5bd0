//! The explicit transition system, which the checker writes from a table.

use galc_checker::Stop;
use galc_ir::{Code, Diagnostic, Span};

use crate::backend::{Backend, Job, Written};
use crate::table;

pub(crate) const BACKEND: Backend =
    Backend { name: "aut", extension: "aut", write, ..table::BACKEND };

fn write(job: &Job) -> Written {
    let mut bytes = Vec::new();
    let outcome = galc_checker::write_aut(&table::load(job)?, &(job.search)(), &mut bytes);
    outcome.expect("memory takes any write").map_err(incomplete)?;
    Ok(bytes)
}

pub fn incomplete(stop: Stop) -> Box<Diagnostic> {
    let (why, help) = table::explain_stop(stop);
    let message = format!("`aut` needs every state, but the search stopped {why}");
    Diagnostic::error(Code::Limit, Span::NONE, message).help(help)
}
