//! Finds which code of a model ever runs, for galc's list of dead code.

use crate::breadth_first::{BreadthFirst, Tasks};
use crate::formula::Formulas;
use crate::{Options, Stop, Table};

/// Explores `table`, in which some slots are *marks*: a step sets one to say that it ran some code, and no state
/// keeps it. Each list of `marks` stands for one piece of code. Returns which have run, as soon as all have.
pub fn marks_set(
    table: &Table,
    marks: &[Vec<usize>],
    options: &Options,
) -> Result<Vec<bool>, Stop> {
    let mut is_mark = vec![false; table.contents.slots.len()];
    marks.iter().flatten().for_each(|&slot| is_mark[slot] = true);
    let formulas = Formulas::default();
    let mut search =
        BreadthFirst::new(table, Tasks { marks: Some(is_mark), ..Tasks::none(&formulas) }, options);
    let has_run =
        |search: &BreadthFirst, slots: &[usize]| slots.iter().any(|&slot| search.is_marked(slot));
    // Code without a mark is code that the passes have shown to be dead.
    let mut waiting: Vec<_> = marks.iter().filter(|slots| !slots.is_empty()).collect();
    let outcome = search.run(|search| {
        while waiting.pop_if(|slots| has_run(search, slots)).is_some() {}
        if waiting.is_empty() { Err(Stop::Answered) } else { Ok(()) }
    });
    match outcome {
        Ok(()) | Err(Stop::Answered) => {
            Ok(marks.iter().map(|slots| has_run(&search, slots)).collect())
        }
        Err(stop) => Err(stop),
    }
}
