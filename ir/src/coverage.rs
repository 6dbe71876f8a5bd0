//! The pieces of a model's code that may never run, and marks that tell whether they do.

use rustc_hash::FxHashMap;

use crate::rewrite::Rewrite;
use crate::{
    Automaton, Does, Expr, Interval, Model, Name, Role, Span, State, Stmt, StmtKind, Var, deep,
};

/// What the name of a mark starts with. No source can spell it. The position of its piece follows.
pub const MARK: &str = "\u{1}ran";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PieceKind {
    Transition(Name),
    State(Name),
    /// Of a `select` or a `case`.
    Branch,
    /// Of an `if`: the first, or the `else`.
    Arm {
        is_else: bool,
    },
    Communication,
}

/// One piece of source text. It stands for its copies under all parameter values.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub kind: PieceKind,
    pub span: Span,
    /// The position of the piece that holds it.
    pub parent: Option<usize>,
    /// How many statements of the model it has become.
    pub copies: usize,
}

#[derive(Default)]
pub struct Pieces {
    pub all: Vec<Piece>,
    positions: FxHashMap<(PieceKind, Span), usize>,
    /// The piece of each statement that is one, and those of the arms of each `if`.
    of_stmts: FxHashMap<Stmt, usize>,
    of_arms: FxHashMap<Stmt, [Option<usize>; 2]>,
    of_states: FxHashMap<State, usize>,
}

/// Where a statement stands.
#[derive(Clone, Copy)]
struct Surroundings {
    parent: Option<usize>,
    /// Whether it runs whenever that piece does.
    runs_with_parent: bool,
    /// That of the transition around it. A front end gives the same to the code that it makes up.
    transition: Span,
}

impl Surroundings {
    fn within(self, piece: Option<usize>) -> Surroundings {
        Surroundings { parent: piece.or(self.parent), runs_with_parent: piece.is_some(), ..self }
    }
}

impl Pieces {
    pub fn of(model: &Model) -> Pieces {
        let (mut pieces, used) = (Pieces::default(), model.used_automata());
        let outside =
            Surroundings { parent: None, runs_with_parent: false, transition: Span::NONE };
        for &automaton in model.members.iter().filter(|automaton| used.contains(automaton)) {
            let data = &model[automaton];
            for &state in &data.states {
                let (kind, span) = (PieceKind::State(model[state].name), model[state].span);
                let own = if state == data.initial { None } else { pieces.add(kind, span, None) };
                pieces.of_states.extend(own.map(|own| (state, own)));
                // A state counts once it is entered, even if nothing happens there.
                pieces.visit(model, model[state].action, Surroundings { parent: own, ..outside });
            }
            for &action in &data.actions {
                pieces.visit(model, model[action].body, outside);
            }
        }
        pieces
    }

    pub fn of_stmt(&self, stmt: Stmt) -> Option<usize> {
        self.of_stmts.get(&stmt).copied()
    }

    fn add(&mut self, kind: PieceKind, span: Span, parent: Option<usize>) -> Option<usize> {
        if span == Span::NONE {
            return None;
        }
        let position = *self.positions.entry((kind, span)).or_insert(self.all.len());
        if position == self.all.len() {
            self.all.push(Piece { kind, span, parent, copies: 0 });
        }
        self.all[position].copies += 1;
        Some(position)
    }

    /// Makes a piece of `stmt`, and gives the surroundings of what is in it.
    fn enter(
        &mut self,
        model: &Model,
        kind: PieceKind,
        stmt: Stmt,
        around: Surroundings,
    ) -> Surroundings {
        let own = self.add(kind, model.span(stmt), around.parent);
        self.of_stmts.extend(own.map(|own| (stmt, own)));
        around.within(own)
    }

    fn visit(&mut self, model: &Model, stmt: Stmt, mut around: Surroundings) {
        let span = model.span(stmt);
        deep(|| match model[stmt] {
            StmtKind::Assign(..) | StmtKind::Guard(_) => {}
            StmtKind::Rule(ref origin, body) => {
                let inside = self.enter(model, PieceKind::Transition(origin.name), stmt, around);
                self.visit(model, body, Surroundings { transition: span, ..inside });
            }
            StmtKind::Communicate(..) if !around.runs_with_parent => {
                self.enter(model, PieceKind::Communication, stmt, around);
            }
            StmtKind::Seq(ref steps) => {
                for &step in steps.iter() {
                    self.visit(model, step, around);
                    around.runs_with_parent &= !model.does(step, Does::JUMP);
                }
            }
            StmtKind::Choose(.., body) => self.visit(model, body, around),
            StmtKind::Select(ref all) if all.len() == 1 => self.visit(model, all[0], around),
            ref kind @ (StmtKind::Select(_) | StmtKind::Case(..)) => {
                kind.each_child(|branch| self.visit_branch(model, branch, around))
            }
            StmtKind::If(_, then, otherwise) if span != around.transition => {
                let arms = [(then, false), (otherwise, true)];
                let own =
                    arms.map(|(arm, is_else)| self.visit_arm(model, span, arm, is_else, around));
                self.of_arms.insert(stmt, own);
            }
            ref kind => kind.each_child(|child| self.visit(model, child, around.within(None))),
        });
    }

    fn visit_branch(&mut self, model: &Model, branch: Stmt, around: Surroundings) {
        match model[branch] {
            StmtKind::Rule(..) => self.visit(model, branch, around),
            // A branch that only stops is meant not to run.
            _ if model.is_stop(branch) => {}
            _ => {
                let inside = self.enter(model, PieceKind::Branch, branch, around);
                self.visit(model, branch, inside)
            }
        }
    }

    /// An arm is known by the span of its `if`, since it may have none of its own.
    fn visit_arm(
        &mut self,
        model: &Model,
        whole: Span,
        arm: Stmt,
        is_else: bool,
        around: Surroundings,
    ) -> Option<usize> {
        if model.is_stop(arm) || is_else && model.is_null(arm) {
            return None;
        }
        let own = self.add(PieceKind::Arm { is_else }, whole, around.parent);
        let steps = if model.is_null(arm) { &[arm] } else { model.steps(&arm) };
        let spans = steps.iter().map(|&step| model.span(step));
        if let Some((own, span)) =
            own.zip(spans.filter(|&span| span != Span::NONE).reduce(Span::to))
        {
            self.all[own].span = span;
        }
        self.visit(model, arm, around.within(own));
        own
    }

    /// Makes each `wanted` piece set a variable of its own as it runs. A state's is set by the jumps to it.
    pub fn mark(&self, model: &mut Model, wanted: &[bool]) {
        for automaton in model.members.clone() {
            let mut marker =
                Marker { pieces: self, wanted, automaton, marks: FxHashMap::default() };
            for state in model[automaton].states.clone() {
                model[state].action = marker.stmt(model, model[state].action);
            }
            for action in model[automaton].actions.clone() {
                model[action].body = marker.stmt(model, model[action].body);
            }
        }
    }
}

struct Marker<'a> {
    pieces: &'a Pieces,
    wanted: &'a [bool],
    automaton: Automaton,
    marks: FxHashMap<usize, Var>,
}

impl Marker<'_> {
    /// `stmt` with the mark of `piece`, if that is wanted.
    fn marked(&mut self, model: &mut Model, stmt: Stmt, piece: Option<usize>) -> Stmt {
        let Some(piece) = piece.filter(|&piece| self.wanted[piece]) else { return stmt };
        let mark = self.set(model, piece);
        after_head(model, stmt, mark)
    }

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
        let mut new = self.walk(model, stmt);
        if let Some(&[first, second]) = self.pieces.of_arms.get(&stmt)
            && let StmtKind::If(condition, then, otherwise) = model[new]
        {
            let (then, otherwise) =
                (self.marked(model, then, first), self.marked(model, otherwise, second));
            new = model.stmt(StmtKind::If(condition, then, otherwise), model.span(stmt));
        }
        if let StmtKind::Jump(state) = model[stmt] {
            new = self.marked(model, new, self.pieces.of_states.get(&state).copied());
        }
        self.marked(model, new, self.pieces.of_stmt(stmt))
    }
}
