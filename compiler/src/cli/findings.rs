//! What a search warns of: faults, an early stop, and verdicts about no state at all.

use std::sync::Arc;

use galc_checker::{Cause, Fault, Report, Trace};
use galc_ir::{self as ir, Code, SourceMap, Span};

use super::report::{length, trace_text};
use crate::Diagnostics;

/// What casts doubt on the model: its faults, and properties about no state at all.
pub(super) fn doubts(report: &Report, sources: &Arc<SourceMap>) -> Vec<Diagnostics> {
    let warning = |message: String| ir::Diagnostic::warning(Code::Fault, Span::NONE, message);
    let at_start = report.initial_fault.iter().map(|Fault { cause, source, .. }| {
        let warning = warning(format!("an initial state is left out, since {cause}"));
        on_line(warning.label("this is undefined at the start"), source.as_ref(), sources)
    });
    let later = report.fault.iter().map(|trace| {
        let fault = trace.fault.as_ref();
        let cause = fault.map_or("a value is undefined".into(), |fault| fault.cause.to_string());
        let warning = warning(match report.faults {
            1 => format!("{cause} in 1 state"),
            faults => format!("a path faults in {faults} states; in the first, {cause}"),
        });
        let label = match fault.map(|fault| fault.cause) {
            Some(Cause::TransientCycle) => "these states lead back to themselves",
            _ => "what starts here blocks its path",
        };
        let warning = warning.label(label).note(way_to(trace));
        on_line(warning, fault.and_then(|fault| fault.source.as_ref()), sources)
    });
    let is_vacuous =
        report.initial == 0 && report.stopped.is_none() && !report.properties.is_empty();
    let vacuous = is_vacuous.then(|| {
        let warning =
            ir::Diagnostic::warning(Code::OutOfRange, Span::NONE, "the model has no initial state")
                .note("without a state, every `invariant` and `never` property holds");
        Diagnostics::placeless(warning, None)
    });
    at_start.chain(later).chain(vacuous).collect()
}

pub(super) fn early_stop(report: &Report, sources: &Arc<SourceMap>) -> Option<Diagnostics> {
    let (why, help) = galc_backends::table::explain_stop(report.stopped?);
    let message = format!("the search is incomplete: it stopped {why}");
    let warning = ir::Diagnostic::warning(Code::Limit, Span::NONE, message).help(help);
    Some(match &report.overrun {
        Some(overrun) => {
            let warning = warning.label("the steps ran out in this transition");
            on_line(warning.note(way_to(&overrun.trace)), overrun.source.as_ref(), sources)
        }
        None => Diagnostics::placeless(warning, None),
    })
}

fn way_to(trace: &Trace) -> String {
    let steps = length(trace);
    format!("a shortest trace to it has {steps}:\n{}", trace_text(trace, 40).trim_end())
}

/// Places `warning` on a line of a file, and shows the line if the file is among `sources`.
fn on_line(
    mut warning: Box<ir::Diagnostic>,
    origin: Option<&(String, u32)>,
    sources: &Arc<SourceMap>,
) -> Diagnostics {
    let line = origin.and_then(|(name, line)| {
        sources.files().iter().find_map(|file| file.find_origin(name, *line))
    });
    let Some(line) = line else {
        return Diagnostics::placeless(
            warning,
            origin.map(|(file, line)| (file.clone(), Some(*line))),
        );
    };
    warning.span = line;
    let mut diagnostics = ir::Diagnostics::default();
    diagnostics.push(warning);
    Diagnostics::new(diagnostics, sources.clone())
}
