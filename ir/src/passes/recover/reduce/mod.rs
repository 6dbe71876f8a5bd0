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
use crate::analysis::access::{Access, Footprints};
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
    let counters = flow.counters.iter().map(|counter| counter.place).collect();
    let mut footprints = Footprints::default();
    let mut resets = liveness::resets(model, &flow);
    for _ in 0..MOST_ROUNDS {
        // A dead store reads nothing from now on. It stays a store, which other counters may rely on.
        let mut reads_less = false;
        for (path, resets) in flow.paths.iter_mut().zip(&resets) {
            for (at, reset) in dead_stores(model, path, resets, &counters, &mut footprints) {
                if !matches!(model[path.steps[at]], StmtKind::Assign(_, value) if model.as_literal(value).is_some())
                {
                    path.steps[at] = model.assign(reset.place, reset.value, Span::NONE);
                    reads_less = true;
                }
            }
        }
        if !reads_less {
            break;
        }
        resets = liveness::resets(model, &flow);
    }
    for (path, resets) in flow.paths.iter_mut().zip(&resets) {
        for (at, _) in dead_stores(model, path, resets, &counters, &mut footprints) {
            path.steps[at] = Stmt::NULL;
        }
        path.steps.extend(resets.iter().map(|reset| statement(model, reset)));
    }
    set_paths(model, &flow.paths);
    let (main, at_start) = (model.main, resets.last().into_iter().flatten());
    let at_start: Vec<_> = at_start.map(|reset| statement(model, reset)).collect();
    model[main].setup = model.seq([model[main].setup].into_iter().chain(at_start), Span::NONE);
    model.caveats.push(CAVEAT);
    context.run(&CONSTANTS, model)
}

fn statement(model: &mut Model, &Reset { condition, place, value }: &Reset) -> Stmt {
    let store = model.assign(place, value, Span::NONE);
    model.branch(condition, store, Stmt::NULL, Span::NONE)
}

/// The positions of the stores that a reset of their path undoes before anything reads them, each with that reset.
fn dead_stores<'r>(
    model: &Model,
    path: &Path,
    resets: &'r [Reset],
    counters: &FxHashSet<Expr>,
    footprints: &mut Footprints,
) -> Vec<(usize, &'r Reset)> {
    let is_sure =
        |reset: &&Reset| reset.condition == Expr::TRUE && !counters.contains(&reset.place);
    let mut dead: Vec<_> = resets.iter().filter(is_sure).collect();
    let mut found = Vec::new();
    for (at, &step) in path.steps.iter().enumerate().rev() {
        match model[step] {
            _ if dead.is_empty() => break,
            StmtKind::Assign(place, _)
                if !model.does(step, Does::FAULT)
                    && let Some(reset) = dead.iter().find(|reset| reset.place == place) =>
            {
                found.push((at, *reset));
            }
            _ => {
                let reads = usage::reads(model, step, footprints);
                dead.retain(|reset| {
                    Access::of(model, reset.place)
                        .is_some_and(|own| !reads.iter().any(|read| read.overlaps(own)))
                });
            }
        }
    }
    found
}
