//! Flat GAL whose variables stand in the order that galc's symbolic engine would choose.

use galc_ir::{Code, Diagnostic, Role, Span};

use crate::backend::{Job, Written};
use crate::{gal, table};

/// its-reach puts the variable that is declared first at the bottom of its diagrams.
pub fn write_reordered_gal(job: &Job) -> Written {
    let mut model = job.model.clone();
    let main = model.main;
    let order =
        if model.members.len() == 1 { galc_checker::slot_order(&table::load(job)?) } else { None };
    let Some(order) = order else {
        let warning = Diagnostic::warning(
            Code::Unsupported,
            Span::NONE,
            "`--reorder` finds no order, so the variables keep theirs",
        );
        job.warnings.borrow_mut().push(*warning);
        return (gal::BACKEND.write)(job);
    };
    let mut levels = vec![0; order.len()];
    order.iter().zip(0u64..).for_each(|(&slot, level)| levels[slot as usize] = level);
    // An array stays whole, at the mean level of its cells.
    let (mut rest, mut means) = (&levels[..], rustc_hash::FxHashMap::default());
    for var in model.stored(main).filter(|&var| model[var].role != Role::Scratch) {
        let own;
        (own, rest) = rest.split_at(model.cell_count(var));
        means.insert(var, own.iter().sum::<u64>() / own.len().max(1) as u64);
    }
    model[main].variables.sort_by_key(|var| means.get(var).copied());
    let reordered = Job { model: &model, warnings: Default::default(), ..*job };
    let written = (gal::BACKEND.write)(&reordered);
    job.warnings.borrow_mut().extend(reordered.warnings.take());
    written
}
