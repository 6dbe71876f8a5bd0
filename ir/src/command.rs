//! A view of the guarded commands that `unfold` produces.

use rustc_hash::FxHashMap;

use crate::{Choice, Expr, ExprKind, Gate, Model, Offer, Span, Stmt, StmtKind, Var};

#[derive(Clone, Debug)]
pub struct Command {
    pub choices: Vec<Choice>,
    pub condition: Expr,
    /// None for an intermediate step.
    pub communication: Option<(Gate, Vec<Expr>)>,
    /// Places and values, all evaluated first and then stored from left to right.
    pub stores: Vec<(Expr, Expr)>,
}

impl Command {
    /// `stmt` as a command, if it is one.
    pub fn of(model: &Model, stmt: Stmt) -> Option<Command> {
        let body = model.unnamed(stmt);
        let (choices, condition, mut steps) = model.split_head(&body);
        let mut communication = None;
        if let Some(kind @ &StmtKind::Communicate(gate, _)) =
            steps.first().map(|&first| &model[first])
        {
            let mut offers = Vec::new();
            kind.each_value(|offer| offers.push(offer));
            (communication, steps) = (Some((gate, offers)), &steps[1..]);
        }
        let stores = match steps.iter().map(|&step| &model[step]).collect::<Vec<_>>()[..] {
            [] => Vec::new(),
            [&StmtKind::Assign(place, value)] => vec![(place, value)],
            [StmtKind::AssignAll(pairs)] => pairs.to_vec(),
            _ => return None,
        };
        Some(Command { choices: choices.to_vec(), condition, communication, stores })
    }

    /// For each local that is stored as it is, the first store that does so to a place that `suits`.
    pub fn holders(&self, model: &Model, suits: impl Fn(Expr) -> bool) -> FxHashMap<Var, usize> {
        let holder = |(position, &(place, value)): (usize, &(Expr, Expr))| match model[value] {
            ExprKind::Var(var) if model[var].is_local() && suits(place) => Some((var, position)),
            _ => None,
        };
        self.stores.iter().enumerate().rev().filter_map(holder).collect()
    }

    /// Rewrites everything that the command reads.
    pub fn map(&mut self, model: &mut Model, mut map: impl FnMut(&mut Model, Expr) -> Expr) {
        self.condition = map(model, self.condition);
        for offer in self.communication.iter_mut().flat_map(|communication| &mut communication.1) {
            *offer = map(model, *offer);
        }
        for (place, value) in &mut self.stores {
            if let ExprKind::Index(array, index) = model[*place] {
                let index = map(model, index);
                *place = model.cell(array, index);
            }
            *value = map(model, *value);
        }
    }

    /// The command as a statement; `stop` if it plainly cannot run.
    pub fn to_stmt(&self, model: &mut Model, span: Span) -> Stmt {
        let stores = model.assign_all(self.stores.clone(), span);
        let mut never = matches!(model[stores], StmtKind::Guard(_)) || model.is_stop(stores);
        never |= !model.range(self.condition).contains(1);
        if never {
            return Stmt::STOP;
        }
        let announce = self.communication.as_ref().map(|(gate, offers)| {
            model.stmt(
                StmtKind::Communicate(
                    *gate,
                    offers.iter().map(|&offer| Offer::Send(offer)).collect(),
                ),
                span,
            )
        });
        let guard =
            if self.choices.is_empty() { model.guard(self.condition, span) } else { Stmt::NULL };
        let body = model.seq([guard].into_iter().chain(announce).chain([stores]), span);
        if self.choices.is_empty() {
            body
        } else {
            model.stmt(StmtKind::Choose(self.choices.clone().into(), self.condition, body), span)
        }
    }
}
