//! Drops the stores to variables that influence nothing: no test, label, fault or property.

use cranelift_entity::SecondaryMap;

use crate::analysis::access::{Footprint, Footprints};
use crate::rewrite::Rewrite;
use crate::*;

pub(super) fn drop_idle_stores(model: &mut Model) {
    // For each variable, those that its values are computed from.
    let mut sources = SecondaryMap::<Var, Vec<Var>>::new();
    let (mut seen, mut footprints) = (Footprint::default(), Footprints::default());
    model
        .properties
        .iter()
        .flat_map(|property| property.formula.atoms())
        .for_each(|atom| seen.read(model, atom));
    for body in model.bodies(model.main) {
        model.each_stmt(body, &mut |stmt| match model[stmt] {
            StmtKind::Assign(place, value) if !model.does(stmt, Does::FAULT) => {
                let mut own = Footprint::default();
                own.read(model, value);
                own.write(model, place);
                own.writes.iter().for_each(|write| {
                    sources[write.var].extend(own.reads.iter().map(|read| read.var))
                });
            }
            // Whether its sets are stable depends on all that it writes.
            StmtKind::Fixpoint(_) => seen.reads.extend(footprints.of(model, stmt).writes),
            ref kind => {
                kind.each_value(|value| seen.read(model, value));
                kind.each_place(|place| seen.write(model, place));
            }
        });
    }
    // A variable that keeps one store keeps all. With only some, it could take more values than in the source.
    let mut pending: Vec<_> =
        seen.reads.iter().chain(&seen.writes).map(|access| access.var).collect();
    let mut matters = SecondaryMap::<Var, bool>::new();
    while let Some(var) = pending.pop() {
        matters[var] = true;
        pending.append(&mut sources[var]);
    }
    Dropper { matters }.automata(model);
}

struct Dropper {
    matters: SecondaryMap<Var, bool>,
}

impl Rewrite for Dropper {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        match model[stmt] {
            _ if !model.does(stmt, Does::WRITE) => stmt,
            StmtKind::Assign(place, _)
                if !model.does(stmt, Does::FAULT)
                    && model.root(place).is_some_and(|var| !self.matters[var]) =>
            {
                Stmt::NULL
            }
            _ => self.walk(model, stmt),
        }
    }
}
