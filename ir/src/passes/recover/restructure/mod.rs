//! Turns a flat model back into automata that communicate.
//!
//! ```text
//! var a, b : int := 0
//! from s select if a = 0 and b = 0 then a := 1; b := 1; meet; to s end [] if a = 1 then a := 0; back; to s end end
//! ```
//! becomes
//! ```text
//! automaton a is gate meet, back  from s0 meet; to s1  from s1 back; to s0 end
//! automaton b is gate meet        from s0 meet; to s1  from s1 stop end
//! network is gate meet, back  instance a : a, b : b end
//! ```
//!
//! A model that has control states or a network already is left as it is. So is one that NTIF could not
//! hold once it is encoded.

mod automata;
mod names;
mod one_hot;
mod ownership;
mod properties;
mod roles;
mod starts;

use self::names::StateNames;
use super::counters::ControlFlow;
use crate::*;

pub static RESTRUCTURE: Pass = Pass::new("restructure", run);

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let has_states = model.used_automata().iter().any(|&own| model[own].states.len() > 1);
    if has_states || !model.has(Form::NO_NETWORKS) {
        return Ok(());
    }
    let (mut flat, mut names) = (model.clone(), StateNames::of(model));
    if super::flatten(&mut flat, context).is_err() || !is_printable(&flat) {
        return Ok(());
    }
    one_hot::merge_places(&mut flat, &mut names);
    let flow = ControlFlow::of(&mut flat, communicates);
    if let Some((flow, roles)) = roles::assign(&mut flat, flow) {
        automata::build(&mut flat, &flow, &roles, &names);
        *model = flat;
    }
    Ok(())
}

fn communicates(model: &Model, stmt: Stmt) -> bool {
    matches!(model[stmt], StmtKind::Communicate(..))
}

/// Whether encoding has kept its labels, and left nothing that only a table can hold.
fn is_printable(model: &Model) -> bool {
    let main = &model[model.main];
    model.is_null(main.setup)
        && main.gates.iter().all(|&gate| {
            !model[gate].kind.is_note()
                && model[gate].signature.iter().all(|&ty| model.is_scalar(ty))
        })
        && !model.datatypes.values().any(|datatype| datatype.recursive)
        && !model.all_bodies().any(|body| model.stmt_reads(body, Reads::FUNCTION))
        && !model
            .properties
            .iter()
            .flat_map(|own| own.formula.atoms())
            .any(|atom| model.reads(atom, Reads::FUNCTION))
}
