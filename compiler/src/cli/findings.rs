//! What a search warns of: faults, an early stop, and verdicts about no state at all.

use std::sync::Arc;

use galc_checker::{Cause, Culprit, Fault, PropertyKind, Report, Table, Trace};
use galc_ir::{self as ir, Code, SourceMap, Span};

use super::culprit;
use super::trace::{length, short_place, trace_text};
use crate::Diagnostics;

/// What casts doubt on the model: its faults, and properties about no state at all.
pub(super) fn doubts(table: &Table, report: &Report, sources: &Arc<SourceMap>) -> Vec<Diagnostics> {
    let warning = |message: String| ir::Diagnostic::warning(Code::Fault, Span::NONE, message);
    let cause = |trace: &Trace| {
        trace.fault.as_ref().map_or("a value is undefined".into(), |fault| fault.cause.to_string())
    };
    let at_start = report.initial_fault.iter().map(|fault| {
        let warning = warning(format!("an initial state is left out, since {}", fault.cause));
        at_fault(warning.label("this is undefined at the start"), Some(fault), sources)
    });
    let later = report.fault.iter().map(|trace| {
        let warning = warning(match (report.faults, cause(trace)) {
            (_, cause) if report.stopped.is_some() || report.counts.is_some() => cause,
            (1, cause) => format!("{cause} in 1 state"),
            (faults, cause) => format!("a path faults in {faults} states; in the first, {cause}"),
        });
        let label = match trace.fault.as_ref().map(|fault| fault.cause) {
            Some(Cause::TransientCycle) => "these states lead back to themselves",
            _ => "what starts here blocks its path",
        };
        at_fault(warning.label(label).note(way_to(trace, report)), trace.fault.as_ref(), sources)
    });
    let in_property = report.undefined.iter().map(|(property, trace)| {
        let name = table.properties().nth(*property).map_or("", |property| property.name());
        let warning =
            warning(format!("in the property `{}`, {}", name.escape_debug(), cause(trace)));
        at_fault(warning.note(way_to(trace, report)), trace.fault.as_ref(), sources)
    });
    let is_vacuous =
        report.initial == 0 && report.stopped.is_none() && !report.properties.is_empty();
    let vacuous = is_vacuous.then(|| {
        let warning =
            ir::Diagnostic::warning(Code::OutOfRange, Span::NONE, "the model has no initial state")
                .note("without a state, every `invariant` and `never` property holds");
        Diagnostics::placeless(warning, None)
    });
    at_start.chain(later).chain(in_property).chain(vacuous).collect()
}

/// Says what `--engine=symbolic` leaves to the explicit engine, or fails if that is everything.
pub(super) fn beyond_diagrams(
    table: &Table,
    is_fair: bool,
) -> Result<Option<Diagnostics>, Diagnostics> {
    if !table.is_symbolic() {
        let error = ir::Diagnostic::error(
            Code::Unsupported,
            Span::NONE,
            "the symbolic engine cannot hold values of recursive types",
        );
        return Err(Diagnostics::placeless(
            error.help("give `--engine=explicit`, or use an array of a fixed length"),
            None,
        ));
    }
    let has = |kind| table.properties().any(|property| property.kind() == kind);
    let left = match (has(PropertyKind::Ltl), is_fair && has(PropertyKind::Ctl)) {
        (true, false) => "LTL",
        (false, true) => "CTL under `--fair`",
        (true, true) => "LTL, and CTL under `--fair`,",
        (false, false) => return Ok(None),
    };
    let warning = ir::Diagnostic::warning(
        Code::Unsupported,
        Span::NONE,
        format!("the symbolic engine leaves {left} to the explicit one"),
    );
    Ok(Some(Diagnostics::placeless(warning, None)))
}

pub(super) fn early_stop(report: &Report, sources: &Arc<SourceMap>) -> Option<Diagnostics> {
    let (why, help) = galc_backends::table::explain_stop(report.stopped?);
    let message = format!("the search is incomplete: it stopped {why}");
    let warning = ir::Diagnostic::warning(Code::Limit, Span::NONE, message).help(help);
    Some(match &report.overrun {
        Some(overrun) => {
            let warning = warning.label("the steps ran out in this transition");
            on_line(warning.note(way_to(&overrun.trace, report)), overrun.source.as_ref(), sources)
        }
        None => Diagnostics::placeless(warning, None),
    })
}

fn way_to(trace: &Trace, report: &Report) -> String {
    let (steps, shortest) = (length(trace), if report.counts.is_none() { "shortest " } else { "" });
    format!("a {shortest}trace to it has {steps}:\n{}", trace_text(trace, 40).trim_end())
}

/// Places `warning` at the expression behind `fault`, or else on its line, and adds the values.
fn at_fault(
    mut warning: Box<ir::Diagnostic>,
    fault: Option<&Fault>,
    sources: &Arc<SourceMap>,
) -> Diagnostics {
    let origin = fault.and_then(|fault| fault.source.as_ref());
    let Some((cause, found)) = fault.and_then(|fault| Some((fault.cause, fault.culprit.as_ref()?)))
    else {
        return on_line(warning, origin, sources);
    };
    let expression = expression(origin, cause, found, sources);
    match (culprit::describe(expression.map(|own| own.1), found), expression) {
        (Some(text), Some((span, _))) => {
            warning.span = span;
            let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
            warning.message += &format!(": {text}");
            placed(warning.label("this is undefined, so its path is blocked"), sources)
        }
        (text, _) => {
            let link = if found.values.is_empty() { ":" } else { "," };
            warning.message.extend(text.map(|text| format!("{link} {text}")));
            on_line(warning, origin, sources)
        }
    }
}

/// The place and the text of the operation that `culprit` describes.
fn expression<'s>(
    origin: Option<&(String, u32)>,
    cause: Cause,
    culprit: &Culprit,
    sources: &'s SourceMap,
) -> Option<(Span, &'s str)> {
    let line = find_line(origin, sources)?;
    let file = sources.file(line)?;
    culprit::locate(file, line, cause, culprit).map(|span| (span, file.slice(span)))
}

/// All that is known of `fault`, on one line.
pub(super) fn fault_line(fault: &Fault, sources: &SourceMap) -> String {
    let Fault { cause, source, culprit, .. } = fault;
    let place = source.iter().map(|(file, line)| format!(" ({})", short_place(file, *line)));
    let values = culprit.iter().filter_map(|found| {
        culprit::describe(
            expression(source.as_ref(), *cause, found, sources).map(|own| own.1),
            found,
        )
    });
    [cause.to_string()]
        .into_iter()
        .chain(place)
        .chain(values.map(|text| format!(": {text}")))
        .collect()
}

pub(super) fn find_line(origin: Option<&(String, u32)>, sources: &SourceMap) -> Option<Span> {
    origin.and_then(|(name, line)| {
        sources.files().iter().find_map(|file| file.find_origin(name, *line))
    })
}

fn placed(warning: Box<ir::Diagnostic>, sources: &Arc<SourceMap>) -> Diagnostics {
    let mut diagnostics = ir::Diagnostics::about(sources);
    diagnostics.push(warning);
    Diagnostics::new(diagnostics, sources.clone())
}

/// Places `warning` on a line of a file, and shows the line if the file is among `sources`.
fn on_line(
    mut warning: Box<ir::Diagnostic>,
    origin: Option<&(String, u32)>,
    sources: &Arc<SourceMap>,
) -> Diagnostics {
    let Some(line) = find_line(origin, sources) else {
        return Diagnostics::placeless(
            warning,
            origin.map(|(file, line)| (file.clone(), Some(*line))),
        );
    };
    warning.span = line;
    placed(warning, sources)
}
