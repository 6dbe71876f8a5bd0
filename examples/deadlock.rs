//! A checker of your own, on the `galc-checker` crate alone: `deadlock MODEL.gtt` prints a shortest
//! path to a deadlock.

use std::collections::{HashMap, VecDeque};
use std::error::Error;

use galc_checker::{Machine, Table};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: deadlock MODEL.gtt")?;
    let table = Table::load(&std::fs::read(path)?)?;
    let mut machine = Machine::new(&table);

    // For each state, the state and the label by which it was first reached.
    let mut pending = VecDeque::from(machine.initial_states()?);
    let mut origins: HashMap<_, Option<(Vec<i32>, String)>> =
        pending.iter().map(|state| (state.clone(), None)).collect();
    while let Some(state) = pending.pop_front() {
        let steps = machine.successors(&state)?.transitions;
        if steps.is_empty() {
            let path =
                std::iter::successors(origins[&state].as_ref(), |step| origins[&step.0].as_ref());
            for (_, label) in path.collect::<Vec<_>>().iter().rev() {
                println!("{label}");
            }
            println!("deadlock: {}", machine.describe(&state));
            return Ok(());
        }
        for step in steps {
            origins.entry(step.target).or_insert_with_key(|target| {
                pending.push_back(target.clone());
                Some((state.clone(), step.label))
            });
        }
    }
    println!("no deadlock in {} states", origins.len());
    Ok(())
}
