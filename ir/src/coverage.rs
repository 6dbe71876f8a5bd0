//! The pieces of a model's code that may never run, and marks that tell whether they do.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rewrite::Rewrite;
use crate::{
    Action, Automaton, Does, Expr, Interval, Model, Name, Role, Span, State, Stmt, StmtKind, Var,
    deep,
};

/// What the name of a mark starts with. No source can spell it. The position of its piece follows.
pub const MARK: &str = "\u{1}ran";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PieceKind {
    Transition(Name),
    State(Name),
    /// Of a `select` or a `case`.
    Branch,
}

/// One piece of source text. It stands for its copies under all parameter values.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub kind: PieceKind,
    pub span: Span,
    /// The position of the piece that holds it.
    pub parent: Option<usize>,
}

#[derive(Default)]
pub struct Pieces {
    pub all: Vec<Piece>,
    positions: FxHashMap<(PieceKind, Span), usize>,
    /// The piece of each statement that is one.
    of_stmts: FxHashMap<Stmt, usize>,
    of_states: FxHashMap<State, usize>,
    /// A mark under a `fixpoint` would change when its set is stable.
    under_fixpoints: FxHashSet<Action>,
}

impl Pieces {
    pub fn of(model: &Model) -> Pieces {
        let (mut pieces, used) = (
            Pieces { under_fixpoints: under_fixpoints(model), ..Pieces::default() },
            model.used_automata(),
        );
        for data in model
            .members
            .iter()
            .filter(|automaton| used.contains(automaton))
            .map(|&automaton| &model[automaton])
        {
            for &state in &data.states {
                let own = (state != data.initial)
                    .then(|| {
                        pieces.add(PieceKind::State(model[state].name), model[state].span, None)
                    })
                    .flatten();
                pieces.of_states.extend(own.map(|own| (state, own)));
                pieces.visit(model, model[state].action, false, own);
            }
            for action in &data.actions {
                if !pieces.under_fixpoints.contains(action) {
                    pieces.visit(model, model[*action].body, false, None);
                }
            }
        }
        pieces
    }

    pub fn of_stmt(&self, stmt: Stmt) -> Option<usize> {
        self.of_stmts.get(&stmt).copied()
    }

    fn add(&mut self, kind: PieceKind, span: Span, parent: Option<usize>) -> Option<usize> {
        (span != Span::NONE).then(|| {
            *self.positions.entry((kind, span)).or_insert_with(|| {
                self.all.push(Piece { kind, span, parent });
                self.all.len() - 1
            })
        })
    }

    fn visit(&mut self, model: &Model, stmt: Stmt, is_branch: bool, parent: Option<usize>) {
        let own = match &model[stmt] {
            StmtKind::Rule(origin, _) => {
                self.add(PieceKind::Transition(origin.name), model.span(stmt), parent)
            }
            // A branch that only stops is meant not to run.
            _ if is_branch && !model.is_stop(stmt) => {
                self.add(PieceKind::Branch, model.span(stmt), parent)
            }
            _ => None,
        };
        self.of_stmts.extend(own.map(|own| (stmt, own)));
        let has_branches = match &model[stmt] {
            StmtKind::Fixpoint(_) | StmtKind::Assign(..) | StmtKind::Guard(_) => return,
            StmtKind::Select(all) => all.len() > 1,
            kind => matches!(kind, StmtKind::Case(..)),
        };
        deep(|| {
            model[stmt].each_child(|child| self.visit(model, child, has_branches, own.or(parent)))
        });
    }

    /// Makes each `wanted` piece set a variable of its own as it runs. A state's is set by the jumps to it.
    pub fn mark(&self, model: &mut Model, wanted: &[bool]) {
        for automaton in model.members.clone() {
            let mut marker =
                Marker { pieces: self, wanted, automaton, marks: FxHashMap::default() };
            for state in model[automaton].states.clone() {
                model[state].action = marker.stmt(model, model[state].action);
            }
            for action in model[automaton]
                .actions
                .clone()
                .into_iter()
                .filter(|action| !self.under_fixpoints.contains(action))
            {
                model[action].body = marker.stmt(model, model[action].body);
            }
        }
    }
}

fn under_fixpoints(model: &Model) -> FxHashSet<Action> {
    let (mut pending, mut found) = (Vec::new(), FxHashSet::default());
    for body in model.all_bodies() {
        model.each_doing(body, Does::FIXPOINT, &mut |stmt| {
            pending.extend(matches!(model[stmt], StmtKind::Fixpoint(_)).then_some(stmt))
        });
    }
    while let Some(stmt) = pending.pop() {
        model.each_call(stmt, |call, _| {
            pending.extend(found.insert(call.action).then(|| model[call.action].body))
        });
    }
    found
}

struct Marker<'a> {
    pieces: &'a Pieces,
    wanted: &'a [bool],
    automaton: Automaton,
    marks: FxHashMap<usize, Var>,
}

impl Marker<'_> {
    fn set(&mut self, model: &mut Model, piece: usize) -> Stmt {
        let var = *self.marks.entry(piece).or_insert_with(|| {
            let (name, ty) =
                (model.names.intern(&format!("{MARK}{piece}")), model.range_type(Interval::BOOL));
            let var = model.add_var(name, ty, Role::State, Span::NONE);
            model[var].init = Some(Expr::ZERO);
            model[self.automaton].variables.push(var);
            var
        });
        let place = model.read(var);
        model.stmt(StmtKind::Assign(place, Expr::ONE), Span::NONE)
    }
}

/// `stmt` with `mark` after its first choices and tests, which so stay its guard.
fn after_head(model: &mut Model, stmt: Stmt, mark: Stmt) -> Stmt {
    let kind = deep(|| match model[stmt].clone() {
        StmtKind::Rule(origin, body) => StmtKind::Rule(origin, after_head(model, body, mark)),
        StmtKind::Choose(choices, condition, body) => {
            StmtKind::Choose(choices, condition, after_head(model, body, mark))
        }
        _ => {
            let mut steps = model.steps(&stmt).to_vec();
            let tests =
                steps.iter().take_while(|&&step| matches!(model[step], StmtKind::Guard(_))).count();
            steps.insert(tests, mark);
            StmtKind::Seq(steps.into())
        }
    });
    model.stmt(kind, model.span(stmt))
}

impl Rewrite for Marker<'_> {
    const FOLDS: bool = false;

    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let (mut new, entered) = match model[stmt] {
            StmtKind::Fixpoint(_) => (stmt, None),
            StmtKind::Jump(state) => (stmt, self.pieces.of_states.get(&state).copied()),
            _ => (self.walk(model, stmt), None),
        };
        for piece in
            entered.into_iter().chain(self.pieces.of_stmt(stmt)).filter(|&piece| self.wanted[piece])
        {
            let mark = self.set(model, piece);
            new = after_head(model, new, mark);
        }
        new
    }
}
