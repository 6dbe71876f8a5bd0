//! Says why a transition is disabled: follows the paths that could be it, up to the test that stops each.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexSet;

use super::Walker;
use crate::format::{Contents, Expr, ExprId, Group, Stmt, StmtId, StmtKind, UnaryOp};
use crate::machine::Runner;
use crate::{Table, deep};

/// An explanation may be partial, so it gives up after this many statements.
const MOST_STATEMENTS: u32 = 100_000;

/// What stops one path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Obstacle {
    /// The parameters of its transition. One that the path has not chosen yet has no value.
    pub parameters: Vec<(String, Option<i32>)>,
    /// The file and the line of its transition, or in a network of the partner whose variable is tested.
    pub source: Option<(String, u32)>,
    pub expr: ExprId,
    /// Whether `expr` holds, where the path needs the opposite. None if it is undefined.
    pub truth: Option<bool>,
    /// The slots and scratch cells that it reads, with their values at that point of the path.
    pub cells: BTreeMap<u32, i32>,
}

struct Follower<'a, 't> {
    table: &'t Table,
    runner: &'a mut Runner<'t>,
    /// The group that is being followed, with its labels and notes.
    group: &'t Group,
    communications: Vec<&'t Stmt>,
    /// The cells that hold a chosen value on the current path.
    chosen: Vec<u32>,
    /// For each statement, whether it holds a communication that is asked about.
    leads: &'a [bool],
    budget: u32,
    found: Vec<Obstacle>,
}

type Frames = Vec<Vec<i32>>;

impl Walker<'_> {
    /// What stops the transitions that `name` names in `state`, by their group or by their gate. None if it names none.
    pub fn obstacles(&mut self, name: &str, state: &[i32]) -> Option<Vec<Obstacle>> {
        let table = &self.machine.table.contents;
        let mut leads: Vec<bool> = Vec::with_capacity(table.stmts.len());
        for stmt in &table.stmts {
            let mut holds_it = match &stmt.kind {
                &StmtKind::Label(label, _) => table.labels[label as usize].name == name,
                StmtKind::Note(note) => table.labels[note.label as usize].name == name,
                _ => false,
            };
            table.each_child(&stmt.kind, |child| holds_it |= leads[child as usize]);
            leads.push(holds_it);
        }
        let groups: Vec<_> = table
            .groups
            .iter()
            .filter(|group| group.name == name || leads[group.effect as usize])
            .collect();
        let mut follower = Follower {
            table: self.machine.table,
            runner: &mut self.machine.runner,
            group: groups.first()?,
            communications: Vec::new(),
            chosen: Vec::new(),
            leads: &leads,
            budget: MOST_STATEMENTS,
            found: Vec::new(),
        };
        for group in groups {
            let frame = follower.runner.frame_of(state);
            (follower.group, follower.communications) =
                (group, communications(table, group.effect));
            if follower.passes(group.guard, &frame) {
                follower.follow(group.effect, frame);
            }
        }
        let mut seen = HashSet::new();
        follower.found.retain(|obstacle| seen.insert(obstacle.clone()));
        Some(follower.found)
    }
}

/// The labels and the notes within `root`.
fn communications(table: &Contents, root: StmtId) -> Vec<&Stmt> {
    let (mut reached, mut next) = (IndexSet::from([root]), 0);
    while let Some(&stmt) = reached.get_index(next) {
        table.each_child(&table.stmts[stmt as usize].kind, |child| _ = reached.insert(child));
        next += 1;
    }
    let stmts = reached.into_iter().map(|stmt| &table.stmts[stmt as usize]);
    stmts.filter(|stmt| matches!(stmt.kind, StmtKind::Label(..) | StmtKind::Note(_))).collect()
}

impl Follower<'_, '_> {
    /// The offers of the group's label, if they have names and it has only one.
    fn parameters(&self, frame: &[i32]) -> Vec<(String, Option<i32>)> {
        let table = &self.table.contents;
        let [Stmt { kind: StmtKind::Label(label, offers), .. }] = self.communications[..] else {
            return Vec::new();
        };
        let value = |&offer: &ExprId| match table.exprs[offer as usize] {
            Expr::Const(value) => Some(value),
            Expr::Load(cell) if self.chosen.contains(&cell) => Some(frame[cell as usize]),
            _ => None,
        };
        table.labels[*label as usize]
            .parameters
            .iter()
            .cloned()
            .zip(offers.iter().map(value))
            .collect()
    }

    fn source(&self, cells: &BTreeMap<u32, i32>) -> Option<(String, u32)> {
        let names = || {
            cells
                .keys()
                .filter_map(|&cell| self.table.contents.slots.get(cell as usize))
                .map(|slot| &slot.name)
        };
        let is_tested = |instance: &str| {
            names()
                .any(|name| name.strip_prefix(instance).is_some_and(|rest| rest.starts_with(':')))
        };
        let partner = self
            .communications
            .iter()
            .find(|stmt| matches!(&stmt.kind, StmtKind::Note(note) if is_tested(&note.instance)));
        self.table.owned_source(partner.map_or(self.group.place, |note| note.place))
    }

    fn note(&mut self, expr: ExprId, truth: Option<bool>, frame: &[i32]) {
        if self.budget == 0 {
            return;
        }
        match (&self.table.contents.exprs[expr as usize], truth) {
            (&Expr::Unary(UnaryOp::Not, operand), _) => {
                return deep(|| self.note(operand, truth.map(|truth| !truth), frame));
            }
            // Each part that decides the whole is a reason of its own.
            (Expr::And(parts), Some(false)) | (Expr::Or(parts), Some(true))
                if !parts.is_empty() =>
            {
                for &part in parts {
                    if self.evaluate(part, frame).map(|value| value != 0) == truth {
                        deep(|| self.note(part, truth, frame));
                    }
                }
                return;
            }
            _ => {}
        }
        let (mut cells, mut pending, mut seen) = (BTreeMap::new(), vec![expr], HashSet::new());
        while let Some(part) = pending.pop() {
            let cell = match self.table.contents.exprs[part as usize] {
                Expr::Load(cell) => Some(cell),
                Expr::Cell(first, len, index) => {
                    let index =
                        self.evaluate(index, frame).and_then(|index| u32::try_from(index).ok());
                    index.filter(|&index| index < len).map(|index| first + index)
                }
                _ => None,
            };
            cells.extend(cell.map(|cell| (cell, frame[cell as usize])));
            self.table.contents.exprs[part as usize]
                .each_operand(|operand| pending.extend(seen.insert(operand).then_some(operand)));
        }
        self.found.push(Obstacle {
            parameters: self.parameters(frame),
            source: self.source(&cells),
            expr,
            truth,
            cells,
        });
    }

    /// None if `expr` is undefined, or if it takes too long, which ends the explanation.
    fn evaluate(&mut self, expr: ExprId, frame: &[i32]) -> Option<i32> {
        self.runner.evaluate(expr, frame).unwrap_or_else(|_| {
            self.budget = 0;
            None
        })
    }

    fn value(&mut self, expr: ExprId, frame: &[i32]) -> Option<i32> {
        let value = self.evaluate(expr, frame);
        if value.is_none() {
            self.note(expr, None, frame);
        }
        value
    }

    fn passes(&mut self, condition: ExprId, frame: &[i32]) -> bool {
        let value = self.value(condition, frame);
        if value == Some(0) {
            self.note(condition, Some(false), frame);
        }
        value.is_some_and(|value| value != 0)
    }

    fn blocks_at_once(&self, stmt: StmtId) -> bool {
        match &self.table.contents.stmts[stmt as usize].kind {
            StmtKind::Choice(branches) => branches.is_empty(),
            &StmtKind::Test(condition) => {
                self.table.contents.exprs[condition as usize] == Expr::Const(0)
            }
            _ => false,
        }
    }

    /// The frames in which the paths through `stmt` end.
    fn follow(&mut self, stmt: StmtId, frame: Vec<i32>) -> Frames {
        self.budget = self.budget.saturating_sub(1);
        if self.budget == 0 {
            Frames::new()
        } else {
            deep(|| self.ends(stmt, frame)).unwrap_or_default()
        }
    }

    fn ends(&mut self, stmt: StmtId, mut frame: Vec<i32>) -> Option<Frames> {
        let (table, leads) = (&self.table.contents, self.leads);
        match table.stmts[stmt as usize].kind {
            StmtKind::Test(condition) => self.passes(condition, &frame).then_some(())?,
            StmtKind::Store(cell, value) => frame[cell as usize] = self.value(value, &frame)?,
            StmtKind::StoreCell(first, len, index, value) => {
                let Some(position) =
                    u32::try_from(self.value(index, &frame)?).ok().filter(|&own| own < len)
                else {
                    self.note(index, None, &frame);
                    return None;
                };
                frame[(first + position) as usize] = self.value(value, &frame)?;
            }
            StmtKind::Label(_, ref offers) => {
                offers.iter().try_for_each(|&offer| self.value(offer, &frame).map(drop))?
            }
            StmtKind::Note(_) | StmtKind::Probe(_) => {}
            StmtKind::Call(callee) => {
                return Some(self.follow(table.callees[callee as usize].body, frame));
            }
            StmtKind::Sequence(ref steps) => {
                let next = |frames: Frames, &step| {
                    frames.into_iter().flat_map(|frame| self.follow(step, frame)).collect()
                };
                return Some(steps.iter().fold(vec![frame], next));
            }
            StmtKind::Choice(ref branches) => {
                let wanted = branches
                    .iter()
                    .filter(|&&branch| leads[branch as usize] || !leads[stmt as usize]);
                return Some(
                    wanted.flat_map(|&branch| self.follow(branch, frame.clone())).collect(),
                );
            }
            StmtKind::If(condition, then, otherwise) => {
                let truth = self.value(condition, &frame)? != 0;
                let taken = if truth { then } else { otherwise };
                if self.blocks_at_once(taken) || leads[stmt as usize] && !leads[taken as usize] {
                    self.note(condition, Some(truth), &frame);
                    return None;
                }
                return Some(self.follow(taken, frame));
            }
            StmtKind::Choose(cell, lo, hi, body) => {
                let values =
                    (self.value(lo, &frame)?..=self.value(hi, &frame)?).take(self.budget as usize);
                self.chosen.push(cell);
                let with = |value| {
                    frame[cell as usize] = value;
                    self.follow(body, frame.clone())
                };
                let ends = values.flat_map(with).collect();
                self.chosen.pop();
                return Some(ends);
            }
            StmtKind::While(condition, body) | StmtKind::AcyclicWhile(condition, body) => {
                if self.value(condition, &frame)? != 0 {
                    let rounds = self.follow(body, frame);
                    return Some(
                        rounds.into_iter().flat_map(|frame| self.follow(stmt, frame)).collect(),
                    );
                }
            }
            // These work on sets of states, in which no one test is the reason.
            StmtKind::Repeat(_) | StmtKind::Fixpoint(_) => return None,
        }
        Some(vec![frame])
    }
}
