//! Writes the explicit transition system in the Aldebaran format.

use std::io::{self, Write};

use super::search::Search;
use super::store::{hash, shard_of};
use super::{Options, Stop};
use crate::Table;

/// Explores `table`, then streams its transitions to `out` in the Aldebaran format of CADP, mCRL2
/// and LTSmin. Writes nothing, and gives the reason, if the exploration stops early.
///
/// State 0 is initial. The format has one initial state, so a model with several gets a state 0 that
/// leads to each by `start`. `tau` is written `i`.
pub fn write_aut(
    table: &Table,
    options: &Options,
    out: &mut dyn Write,
) -> io::Result<Result<(), Stop>> {
    let mut search = Search::new(table, options);
    search.keeps_labels = true;
    if let Some(stop) = search.run() {
        return Ok(Err(stop));
    }
    let Search { store, layout, workers, tally, states, initial, .. } = &mut search;
    // Two labels that are cut short could read alike.
    if workers.iter().any(|worker| worker.machine.cuts_a_label()) {
        return Ok(Err(Stop::LongLabel));
    }
    let machine = &mut workers[0].machine;
    let words = layout.words;
    let extra = u64::from(*initial != 1);
    let firsts: Vec<u64> = store
        .shards
        .iter()
        .scan(extra, |next, shard| Some(std::mem::replace(next, *next + shard.len as u64)))
        .collect();
    let position = |state: &[u32]| {
        let shard = shard_of(hash(state));
        firsts[shard]
            + store.shards[shard].find(state).expect("a complete search stores every successor")
                as u64
    };
    let level = |level: usize| store.states(words, store.level(level), 0..usize::MAX);
    // The initial state trades numbers with the one that is stored first.
    let first = level(0).next().filter(|_| extra == 0).map_or(0, position);
    let number = |state: &[u32]| match position(state) {
        0 => first,
        own if own == first => 0,
        own => own,
    };

    writeln!(out, "des (0, {}, {})", tally.transitions + extra * *initial, *states + extra)?;
    level(0)
        .filter(|_| extra == 1)
        .try_for_each(|state| writeln!(out, "(0, \"start\", {})", number(state)))?;
    let mut frame = machine.runner.new_frame();
    let mut packed = vec![0; words];
    let mut steps = Vec::new();
    let mut texts: Vec<String> = Vec::new();
    for state in (0..store.levels()).flat_map(level) {
        layout.unpack(state, &mut frame);
        machine.runner.begin();
        machine.runner.successors(&mut frame, |next| {
            layout.pack(next.frame, &mut packed);
            steps.push((number(&packed), next.label));
        });
        texts.extend(
            machine
                .runner
                .labels
                .iter()
                .skip(texts.len())
                .map(|label| quoted(&machine.label_text(label, false)))
                .collect::<Vec<_>>(),
        );
        // Labels are numbered in the order in which a thread meets them, so their text gives the order.
        steps.sort_unstable_by_key(|&(target, label)| {
            (target, texts[label as usize].as_str(), label)
        });
        steps.dedup();
        let source = number(state);
        steps.drain(..).try_for_each(|(target, label)| {
            writeln!(out, "({source}, {}, {target})", texts[label as usize])
        })?;
    }
    Ok(Ok(()))
}

/// The format has no escapes, so what would end a label is written as a code.
fn quoted(label: &str) -> String {
    let escape = |character: char| match character {
        '"' | '%' | '\\' | '\0'..='\x1f' => format!("%{:02X}", character as u32),
        _ => character.into(),
    };
    match label {
        "tau" => "i".into(),
        // In quotes too, CADP takes this name for the internal action.
        "i" => "\"%69\"".into(),
        _ => format!("\"{}\"", label.chars().map(escape).collect::<String>()),
    }
}
