//! Merges states that differ only in values which nothing will use.
//!
//! ```text
//! if pc = 0 then x := any 0 .. 9; pc := 1 elsif pc = 1 then G !x; pc := 0 end
//! ```
//! becomes
//! ```text
//! if pc = 0 then x := any 0 .. 9; pc := 1 elsif pc = 1 then G !x; pc := 0; x := 0 end
//! ```
//!
//! A cell is *dead* in a state if every way on writes it before reading it. Setting a dead cell to its
//! initial value gives a strongly bisimilar state, with the same faults and the same values of properties.
//! Where cells are dead follows from the program counters, as in van de Pol and Timmer, *State Space
//! Reduction of Linear Processes Using Control Flow Reconstruction* (ATVA 2009).

mod influence;
mod liveness;
mod usage;

use rustc_hash::FxHashSet;

use self::liveness::Reset;
use super::counters::ControlFlow;
use super::paths::{Path, set_paths};
use crate::analysis::access::Footprints;
use crate::passes::optimize::constants::CONSTANTS;
use crate::*;

pub static REDUCE: Pass = Pass::new("reduce", run).timing(Timing::Once);

const CAVEAT: &str = "reduced: states that differ only in values which nothing uses are one";

/// Dropping a store can leave dead what it read. A long chain of that is not worth following.
const MOST_ROUNDS: usize = 8;

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    super::flatten(model, context)?;
    influence::drop_idle_stores(model);
    let mut flow = ControlFlow::of(model, |_, _| false);
    let mut resets = liveness::resets(model, &flow);
    for _ in 0..MOST_ROUNDS {
        let counters = flow.counters.iter().map(|counter| counter.place).collect();
        let mut footprints = Footprints::default();
        let dropped: usize = flow
            .paths
            .iter_mut()
            .zip(&resets)
            .map(|(path, resets)| drop_dead_stores(model, path, resets, &counters, &mut footprints))
            .sum();
        if dropped == 0 {
            break;
        }
        resets = liveness::resets(model, &flow);
    }
    for (path, resets) in flow.paths.iter_mut().zip(resets) {
        for Reset { condition, place, value } in resets {
            let store = model.assign(place, value, Span::NONE);
            path.steps.push(model.branch(condition, store, Stmt::NULL, Span::NONE));
        }
    }
    set_paths(model, &flow.paths);
    model.caveats.push(CAVEAT);
    context.run(&CONSTANTS, model)
}

/// Drops the stores that the resets of a path undo before anything reads them, and returns how many. A step
/// keeps its position, as `null`, since moves count steps.
fn drop_dead_stores(
    model: &Model,
    path: &mut Path,
    resets: &[Reset],
    counters: &FxHashSet<Expr>,
    footprints: &mut Footprints,
) -> usize {
    let is_sure =
        |reset: &&Reset| reset.condition == Expr::TRUE && !counters.contains(&reset.place);
    let mut dead: Vec<_> = resets.iter().filter(is_sure).map(|reset| reset.place).collect();
    let mut dropped = 0;
    for step in path.steps.iter_mut().rev() {
        match model[*step] {
            _ if dead.is_empty() => break,
            StmtKind::Assign(place, _)
                if dead.contains(&place) && !model.does(*step, Does::FAULT) =>
            {
                (*step, dropped) = (Stmt::NULL, dropped + 1);
            }
            _ => {
                let reads = usage::reads(model, *step, footprints);
                dead.retain(|&place| {
                    analysis::access::Access::of(model, place)
                        .is_some_and(|own| !reads.iter().any(|read| read.overlaps(own)))
                });
            }
        }
    }
    dropped
}
