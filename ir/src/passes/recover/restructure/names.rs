//! Names for the states and the automata that are found.

use rustc_hash::FxHashMap;

use crate::arith::BinaryOp;
use crate::*;

/// The names of values of variables. A variable is known by its place, which its copies keep.
#[derive(Default)]
pub(super) struct StateNames {
    constants: FxHashMap<(Span, i32), Name>,
    /// For each counter that stands for a set of places, those places.
    pub places: FxHashMap<Var, Vec<Name>>,
}

impl StateNames {
    /// The constants that variables start at, get, and are compared with.
    pub fn of(model: &Model) -> StateNames {
        let mut names = StateNames::default();
        let mut note = |var: Option<Var>, value: Expr| {
            if let (Some(var), &ExprKind::Var(constant)) = (var, &model[value])
                && let VarData { role: Role::Constant, value: Some(value), name, .. } =
                    model[constant]
            {
                names.constants.entry((model[var].span, value)).or_insert(name);
            }
        };
        model
            .variables
            .iter()
            .for_each(|(var, data)| data.init.into_iter().for_each(|init| note(Some(var), init)));
        model.all_bodies().for_each(|body| {
            model.each_store(body, &mut |place, value| note(model.root(place), value))
        });
        for kind in model.all_exprs() {
            if let ExprKind::Binary(BinaryOp::Eq | BinaryOp::Ne, left, right) = *kind {
                note(model.root(left), right);
            }
        }
        names
    }

    pub fn state(&self, model: &mut Model, counter: Var, value: i32) -> Name {
        let VarData { span, tags, .. } = model[counter];
        let place = self.places.get(&counter).map(|places| places[value as usize]);
        let constructor = tags
            .and_then(|own| model[own].constructors.get(value as usize))
            .map(|&own| model[own].name);
        let known = place.or(constructor).or(self.constants.get(&(span, value)).copied());
        known.unwrap_or_else(|| model.names.intern(&format!("s{value}").replace('-', "_")))
    }
}

/// A cell as one word: `pc_2` for `pc[2]`.
pub(super) fn cell_name(model: &Model, (var, cell): (Var, i32)) -> String {
    let name = &model[model[var].name];
    if model.as_array(model[var].ty).is_some() { format!("{name}_{cell}") } else { name.into() }
}

/// The words that start the name of a counter and those of all its rules: `P_0` for `P_0_pc` and `P_0_enter`.
pub(super) fn common_start<'n>(counter: &'n str, rules: impl Iterator<Item = &'n str>) -> &'n str {
    let shared =
        |rule: &str| counter.bytes().zip(rule.bytes()).take_while(|pair| pair.0 == pair.1).count();
    let start = &counter.as_bytes()[..rules.map(shared).min().unwrap_or(0)];
    let words = start
        .iter()
        .rposition(|byte| b"_:.".contains(byte))
        .map_or("", |end| counter[..end].trim_end_matches('_'));
    if words.is_empty() { counter } else { words }
}
