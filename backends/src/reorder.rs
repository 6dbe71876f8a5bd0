//! Hands the order of galc's symbolic engine to its-reach.
//!
//! its-reach ignores the order of declarations. It sorts variables by the last number in their names, the least at
//! the bottom of its diagrams, and by default improves on that with FORCE. So each name gets its level as a suffix.
//! The last number of a cell is its index, which leaves arrays to its-reach.

use std::borrow::Cow;

use galc_ir::{Code, Diagnostic, Model, Role, Span};

use crate::backend::Job;
use crate::table;

/// The model of `job`, renamed if the job asks for that.
pub(crate) fn ordered<'m>(job: &Job<'m>) -> Result<Cow<'m, Model>, Box<Diagnostic>> {
    if !job.reorder {
        return Ok(Cow::Borrowed(job.model));
    }
    let (mut model, main) = (job.model.clone(), job.model.main);
    // A model and its files of properties must get the same names.
    let properties = std::mem::take(&mut model.properties);
    let bare = Job { model: &model, warnings: Default::default(), ..*job };
    let table = (model.members.len() == 1).then(|| table::load(&bare)).transpose()?;
    let Some(order) = table.as_ref().and_then(galc_checker::slot_order) else {
        let message = "`--reorder` finds no order, so the variables keep their names";
        job.warn(*Diagnostic::warning(Code::Unsupported, Span::NONE, message));
        return Ok(Cow::Borrowed(job.model));
    };
    let mut levels = vec![0; order.len()];
    order.iter().enumerate().for_each(|(level, &slot)| levels[slot as usize] = level);
    let mut slot = 0;
    for var in job.model.stored(main).filter(|&var| job.model[var].role != Role::Scratch) {
        if model.as_array(model[var].ty).is_none() {
            let name = format!("{}_{}", &model[model[var].name], levels[slot]);
            model[var].name = model.names.intern(&name);
        }
        slot += model.cell_count(var);
    }
    model.properties = properties;
    Ok(Cow::Owned(model))
}
