//! A model for Spin: one process with one loop, in which each transition is one step.
//!
//! Needs an encoded model with one automaton, one initial state and no function, and its table. A
//! guarded command becomes a `d_step`. Any other transition runs as embedded C, since a loop or a
//! call in Promela could block halfway or never end. So does all that is too large for Spin.

mod check;
mod embedded;
mod expr;
mod formula;
mod header;
mod limits;
mod process;
mod property;
mod scope;
mod variables;

use std::borrow::Cow;

use galc_checker::Table;
use galc_ir::*;
use indexmap::IndexMap;

use self::check::Check;
use self::embedded::Embedded;
use self::variables::Variable;
use crate::backend::{Backend, Job, Needs, Written};
use crate::namer::{Namer, ascii};
use crate::plan::Plan;
use crate::table;
use crate::text::Text;

pub(crate) const BACKEND: Backend = Backend {
    name: "promela",
    extension: "pml",
    form: Form::FLAT.union(Form::ONE_START).union(Form::NO_FUNCTIONS),
    needs: Needs { integers_only: Some("Promela"), every_variable: true, ..Needs::LABELS },
    plan,
    write,
};

fn plan(plan: &mut Plan) {
    plan.encode()
        .require(Form::ONE_START)
        .group()
        .require(Form::NO_FUNCTIONS)
        .run(&[&passes::UNFOLD_SMALL]);
}

struct Printer<'m> {
    model: &'m Model,
    table: &'m Table,
    checks: &'m [Check],
    text: Text,
    variables: IndexMap<Var, Variable<'m>>,
    embedded: Option<Embedded<'m>>,
    /// Whether a step before the loop completes the initial state.
    starts_up: bool,
    /// How many values a step has had to hold before storing them.
    temporaries: usize,
}

/// The prefix keeps a name apart from the words of Promela and C, and from Spin's own.
fn identifier(prefix: &str, name: &str) -> String {
    prefix.chars().chain(ascii(name, false).chars().take(limits::NAME)).collect()
}

fn write(job: &Job) -> Written {
    let (model, table) = (job.model, &table::load(job)?);
    let mut names = Namer::new(|name| Cow::Borrowed(name));
    let variables = Variable::all(model, table, &mut names);
    let checks = &Check::all(model, table, &mut names);
    checks.iter().filter_map(|check| check.warning(model)).for_each(|warning| job.warn(warning));
    let mut printer = Printer {
        model,
        table,
        checks,
        text: Text::new(b'"', 0),
        starts_up: !variables.values().all(Variable::is_declarable),
        variables,
        embedded: None,
        temporaries: 0,
    };
    printer.assertion_names();
    printer.process();
    printer.claims();
    printer.refuse_other_properties();
    let (header, declarations) = (printer.header(), printer.declarations());
    let (scope, embedded) = (printer.scope(), printer.embedded_declarations());
    Ok([header, declarations, printer.text.finish(), scope, embedded].join("\n").into())
}
