//! Writes the explicit transition system in the Aldebaran format.

use std::io::{self, Write};

use crate::breadth_first::{BreadthFirst, Tasks};
use crate::formula::Formulas;
use crate::{Options, Stop, Table};

/// Explores `table`, then streams its transitions to `out` in the Aldebaran format of CADP, mCRL2
/// and LTSmin. Writes nothing, and gives the reason, if the exploration stops early.
///
/// State 0 is initial. The format has one initial state, so a model with several gets a state 0 that
/// leads to each by `start`. The internal action `tau` is written `i`, as CADP has it.
pub fn write_aut(
    table: &Table,
    options: &Options,
    out: &mut dyn Write,
) -> io::Result<Result<(), Stop>> {
    write_aut_with_internal(table, options, "i", out)
}

/// Like [`write_aut`], with another name for the internal action. mCRL2 needs `tau`.
///
/// Fails with [`io::ErrorKind::InvalidInput`] unless the name is made of ASCII letters, digits and `_`.
pub fn write_aut_with_internal(
    table: &Table,
    options: &Options,
    internal: &str,
    out: &mut dyn Write,
) -> io::Result<Result<(), Stop>> {
    if internal.is_empty() || !internal.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_') {
        let message = format!("{internal:?} cannot name the internal action");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    let formulas = Formulas::default();
    let mut search = BreadthFirst::new(table, Tasks::none(&formulas), options);
    search.keeps_labels = true;
    if let Err(stop) = search.run(|_| Ok(())) {
        return Ok(Err(stop));
    }
    // Two labels that are cut short could read alike.
    if search.machines().any(|machine| machine.cuts_a_label()) {
        return Ok(Err(Stop::LongLabel));
    }
    let (states, initial, transitions) =
        (search.states, search.initial, search.answers.tally.transitions);
    let (numbering, machine) = search.numbering();
    // A single initial state trades numbers with state 0. Several come after a new state 0.
    let only_initial = numbering.initial_states().next().filter(|_| initial == 1);
    let written = |state: u64| match only_initial {
        None => state + 1,
        Some(initial) if state == initial => 0,
        Some(initial) if state == 0 => initial,
        Some(_) => state,
    };

    let added = u64::from(only_initial.is_none());
    let transitions = transitions + added * initial;
    writeln!(out, "des (0, {transitions}, {})", states + added)?;
    if only_initial.is_none() {
        let start = quoted("start", "", internal);
        for state in numbering.initial_states() {
            writeln!(out, "(0, {start}, {})", written(state))?;
        }
    }
    let mut texts: Vec<String> = Vec::new();
    numbering.each_state(machine, |machine, source, steps| {
        for label in machine.runner.labels.iter().skip(texts.len()) {
            let name = &table.contents().labels[label[0] as usize - 1].name;
            texts.push(quoted(name, &machine.label_text(label, false)[name.len()..], internal));
        }
        // Labels are numbered in the order in which a thread meets them, so their text gives the order.
        steps.sort_unstable_by_key(|&(target, label)| {
            (written(target), texts[label as usize].as_str(), label)
        });
        steps.dedup();
        steps.iter().try_for_each(|&(target, label)| {
            writeln!(out, "({}, {}, {})", written(source), texts[label as usize], written(target))
        })
    })?;
    Ok(Ok(()))
}

/// A label as the file has it. `offers` is the text that follows the name, such as ` !1 !true`.
fn quoted(name: &str, offers: &str, internal: &str) -> String {
    if name == "tau" && offers.is_empty() {
        return if internal == "i" { "i".into() } else { format!("\"{internal}\"") };
    }
    // A table puts the name of a visible gate `tau` in backquotes, unlike the internal action.
    let name = if name == "`tau`" { "tau" } else { name };
    let mut text = escaped(name, offers);
    // Quotes do not keep CADP from hiding `i`, nor mCRL2 from hiding `tau`.
    if ["i", "tau", internal].contains(&name) {
        text.replace_range(..1, &code(name.as_bytes()[0]));
    }
    format!("\"{text}\"")
}

/// The format has no escapes, so each byte that CADP or mCRL2 would misread is written as a code.
fn escaped(name: &str, offers: &str) -> String {
    // mCRL2 refuses an empty label.
    if name.is_empty() && offers.is_empty() {
        return "%".into();
    }
    let mut text = String::new();
    // A `!` in the name would look like an offer.
    for (part, also) in [(name, "!"), (offers, "")] {
        // mCRL2 refuses a `)` that closes nothing, and sorts what a `|` separates.
        let parentheses = if is_balanced(part) { "" } else { "()" };
        let is_special = |c: char| ["\"%\\|", parentheses, also].iter().any(|set| set.contains(c));
        for byte in part.bytes() {
            match char::from(byte) {
                plain @ ' '..='~' if !is_special(plain) => text.push(plain),
                _ => text += &code(byte),
            }
        }
    }
    text
}

fn code(byte: u8) -> String {
    format!("%{byte:02X}")
}

fn is_balanced(text: &str) -> bool {
    let depth = text.bytes().try_fold(0_usize, |depth, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}
