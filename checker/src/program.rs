//! A table arranged for running.
//!
//! Statements with one outcome are gathered into *blocks*, and the guards of each choice are indexed
//! by a cell that they compare with constants. Blocks and guards are compiled to native code; the nodes
//! that combine them are always interpreted.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::deep;
use crate::flattened::{self, Flattened};
use crate::format::*;

pub(crate) type NodeId = usize;

pub(crate) enum Node {
    Block(usize),
    Sequence(Vec<NodeId>),
    Choice(usize),
    If(ExprId, NodeId, NodeId, Place),
    Choose(usize, ExprId, ExprId, NodeId, Place),
    While(Loop, NodeId),
    Repeat(NodeId),
    Fixpoint(NodeId, Place),
}

/// The head of a `while`.
#[derive(Clone, Copy)]
pub(crate) struct Loop {
    pub condition: ExprId,
    pub place: Place,
    /// Whether it is a fault to come back to a frame.
    pub is_acyclic: bool,
}

pub(crate) struct Block {
    pub stmts: Vec<StmtId>,
    /// The number of statements, with calls written out. It bounds the number of writes too.
    pub size: u64,
}

pub(crate) struct Alternative {
    pub body: NodeId,
    /// The whole body, if it is one block.
    pub block: Option<usize>,
    pub place: Place,
    /// For a group whose label is always the same: its position in [`Program::labels`].
    pub label: Option<u32>,
}

/// An alternative, with the conjuncts of its guard that remain to be tested.
pub(crate) type Candidate = (u32, Vec<ExprId>);

/// Some of the guards of a choice.
pub(crate) enum Tests {
    Plain(Vec<Candidate>),
    /// A cell, and the candidates for each of its values, sorted by value.
    Dispatch(u32, Vec<(i32, Vec<Candidate>)>),
}

#[derive(Default)]
pub(crate) struct Choice {
    pub alternatives: Vec<Alternative>,
    pub tests: Vec<Tests>,
}

/// `label` without its trailing zeros, which is how labels are stored.
pub(crate) fn trimmed(label: &[i32]) -> &[i32] {
    &label[..label.iter().rposition(|&cell| cell != 0).map_or(0, |last| last + 1)]
}

/// A set of lists of integers: labels, or interned values. The list for a label is its position in
/// [`Contents::labels`] plus 1, followed by the cells of its offers.
pub(crate) type Labels = IndexSet<Box<[i32]>, FxBuildHasher>;

pub(crate) struct Program {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
    pub choices: Vec<Choice>,
    /// The choice among the groups.
    pub groups: usize,
    pub setup: NodeId,
    /// What says, in a deadlock, who waits for what.
    pub probes: Vec<NodeId>,
    /// In a table with notes, the cell that says which ones a path has met. It is 0 while exploring.
    pub note_cell: Option<usize>,
    /// For each note that names an instance, a number for that instance.
    pub instances: FxHashMap<StmtId, u32>,
    pub labels: Labels,
    /// Where the label of a step starts in a frame, after the slots and the scratch cells.
    pub label_cell: usize,
    pub frame_len: usize,
    /// Whether states hold interned values, which belong to the machine that made them.
    pub interns: bool,
    /// By expression: see [`flattened::find`].
    pub flattened: Vec<Option<Box<Flattened>>>,
}

/// One native function tests at most about this many guards, which keeps compiling it fast.
const MOST_PER_FUNCTION: usize = 128;
/// Fewer guards on one cell are not worth a jump table.
const LEAST_PER_DISPATCH: usize = 4;

struct Arranger<'a> {
    table: &'a Contents,
    program: Program,
    straight: Vec<bool>,
    sizes: Vec<u64>,
    done: FxHashMap<StmtId, NodeId>,
}

fn number_instances(table: &Contents) -> FxHashMap<StmtId, u32> {
    let (mut names, mut numbers) = (IndexSet::new(), FxHashMap::default());
    for (stmt, id) in table.stmts.iter().zip(0..) {
        if let StmtKind::Note(note) = &stmt.kind
            && !note.instance.is_empty()
        {
            numbers.insert(id, names.insert_full(&note.instance).0 as u32);
        }
    }
    numbers
}

impl Program {
    pub fn new(table: &Contents) -> Program {
        let cells = table.slots.len() + table.scratch as usize;
        let has_notes = table.stmts.iter().any(|stmt| matches!(stmt.kind, StmtKind::Note(_)));
        let label_cell = cells + usize::from(has_notes);
        let interns = table.exprs.iter().any(|expr| matches!(expr, Expr::Intern(_)));
        let program = Program {
            nodes: Default::default(),
            blocks: Default::default(),
            choices: Default::default(),
            groups: 0,
            setup: 0,
            probes: Vec::new(),
            note_cell: has_notes.then_some(cells),
            instances: number_instances(table),
            labels: Default::default(),
            label_cell,
            frame_len: label_cell + 1 + table.widest_offers(),
            interns,
            flattened: flattened::find(table),
        };
        let mut sizes: Vec<u64> = Vec::with_capacity(table.stmts.len());
        for stmt in &table.stmts {
            let mut size = if let StmtKind::Label(_, offers) = &stmt.kind {
                1 + offers.len() as u64
            } else {
                1
            };
            table.each_child(&stmt.kind, |child| size = size.saturating_add(sizes[child as usize]));
            sizes.push(size);
        }
        let mut arranger = Arranger {
            table,
            program,
            straight: table.straight_statements(),
            sizes,
            done: FxHashMap::default(),
        };
        let groups = table.groups.iter().map(|group| arranger.group(group)).collect();
        arranger.program.groups = arranger.choice(groups);
        arranger.program.setup = arranger.node(table.setup);
        for stmt in &table.stmts {
            if let StmtKind::Probe(body) = stmt.kind {
                let probe = arranger.node(body);
                arranger.program.probes.push(probe);
            }
        }
        arranger.program
    }
}

impl<'a> Arranger<'a> {
    fn steps(&self, stmt: &'a StmtId) -> &'a [StmtId] {
        match &self.table.stmts[*stmt as usize].kind {
            StmtKind::Sequence(steps) => steps,
            _ => std::slice::from_ref(stmt),
        }
    }

    fn group(&mut self, group: &'a Group) -> (Alternative, &'a [ExprId]) {
        let table = self.table;
        let mut steps = self.steps(&group.effect).to_vec();
        let constant = |&offer: &ExprId| {
            if let Expr::Const(value) = table.exprs[offer as usize] { Some(value) } else { None }
        };
        let fixed = steps.iter().enumerate().find_map(|(at, &step)| {
            match &table.stmts[step as usize].kind {
                StmtKind::Label(label, offers) => Some((
                    at,
                    [Some(*label as i32 + 1)]
                        .into_iter()
                        .chain(offers.iter().map(constant))
                        .collect::<Option<_>>()?,
                )),
                _ => None,
            }
        });
        let label = fixed.map(|(at, label): (usize, Vec<i32>)| {
            steps.remove(at);
            self.program.labels.insert_full(trimmed(&label).into()).0 as u32
        });
        (self.alternative(&steps, group.place, label), table.conjuncts(&group.guard))
    }

    fn alternative(&mut self, steps: &[StmtId], place: Place, label: Option<u32>) -> Alternative {
        let body = self.sequence(steps);
        Alternative {
            body,
            block: if let Node::Block(block) = self.program.nodes[body] {
                Some(block)
            } else {
                None
            },
            place,
            label,
        }
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.program.nodes.push(node);
        self.program.nodes.len() - 1
    }

    fn block(&mut self, stmts: &[StmtId]) -> NodeId {
        let size =
            stmts.iter().fold(0u64, |size, &stmt| size.saturating_add(self.sizes[stmt as usize]));
        self.program.blocks.push(Block { stmts: stmts.to_vec(), size });
        self.add(Node::Block(self.program.blocks.len() - 1))
    }

    fn sequence(&mut self, steps: &[StmtId]) -> NodeId {
        let runs: Vec<_> = steps
            .chunk_by(|&a, &b| self.straight[a as usize] && self.straight[b as usize])
            .collect();
        let parts: Vec<_> = runs
            .into_iter()
            .map(|run| if let [only] = run { self.node(*only) } else { self.block(run) })
            .collect();
        match parts[..] {
            [] => self.block(&[]),
            [only] => only,
            _ => self.add(Node::Sequence(parts)),
        }
    }

    fn node(&mut self, stmt: StmtId) -> NodeId {
        if let Some(&known) = self.done.get(&stmt) {
            return known;
        }
        let node = if self.straight[stmt as usize] {
            self.block(&[stmt])
        } else {
            deep(|| self.branching(stmt))
        };
        self.done.insert(stmt, node);
        node
    }

    fn branching(&mut self, stmt: StmtId) -> NodeId {
        let table = self.table;
        let Stmt { kind, place } = &self.table.stmts[stmt as usize];
        let node = match *kind {
            StmtKind::Sequence(ref steps) => return self.sequence(steps),
            StmtKind::Call(callee) => return self.node(table.callees[callee as usize].body),
            StmtKind::Choice(ref branches) => {
                let branches = branches.iter().map(|branch| self.branch(branch)).collect();
                Node::Choice(self.choice(branches))
            }
            StmtKind::If(condition, then, otherwise) => {
                Node::If(condition, self.node(then), self.node(otherwise), *place)
            }
            StmtKind::Choose(cell, lo, hi, body) => {
                Node::Choose(cell as usize, lo, hi, self.node(body), *place)
            }
            StmtKind::While(condition, body) | StmtKind::AcyclicWhile(condition, body) => {
                let is_acyclic = matches!(kind, StmtKind::AcyclicWhile(..));
                Node::While(Loop { condition, place: *place, is_acyclic }, self.node(body))
            }
            StmtKind::Repeat(body) => Node::Repeat(self.node(body)),
            StmtKind::Fixpoint(body) => Node::Fixpoint(self.node(body), *place),
            _ => return self.block(&[stmt]),
        };
        self.add(node)
    }

    fn branch(&mut self, stmt: &'a StmtId) -> (Alternative, &'a [ExprId]) {
        let (table, steps) = (self.table, self.steps(stmt));
        // A long sequence may be shared by many choices, and must not be copied for each.
        match steps.first().filter(|_| steps.len() <= 64).map(|&first| &table.stmts[first as usize])
        {
            Some(Stmt { kind: StmtKind::Test(guard), place })
                if table.conjuncts(guard).len() <= 64 =>
            {
                (self.alternative(&steps[1..], *place, None), table.conjuncts(guard))
            }
            _ => (self.alternative(std::slice::from_ref(stmt), Place::default(), None), &[]),
        }
    }

    /// The cell and the value, if `test` compares them for equality.
    fn as_case(&self, test: ExprId) -> Option<(u32, i32)> {
        let Expr::Binary(BinaryOp::Eq, left, right) = self.table.exprs[test as usize] else {
            return None;
        };
        match (&self.table.exprs[left as usize], &self.table.exprs[right as usize]) {
            (&Expr::Load(cell), &Expr::Const(value)) => Some((cell, value)),
            _ => None,
        }
    }

    fn choice(&mut self, branches: Vec<(Alternative, &[ExprId])>) -> usize {
        let mut values = FxHashMap::<u32, rustc_hash::FxHashSet<i32>>::default();
        for (cell, value) in
            branches.iter().flat_map(|branch| branch.1).filter_map(|&test| self.as_case(test))
        {
            values.entry(cell).or_default().insert(value);
        }
        let (mut by_cell, mut plain) = (BTreeMap::<u32, Vec<(i32, Candidate)>>::new(), Vec::new());
        let keys: Vec<_> = branches
            .iter()
            .map(|(_, guard)| {
                // The cell that is compared with the most values rules out the most guards.
                let cases = guard
                    .iter()
                    .enumerate()
                    .filter_map(|(at, &test)| Some((at, self.as_case(test)?)));
                cases.min_by_key(|&(at, (cell, _))| (std::cmp::Reverse(values[&cell].len()), at))
            })
            .collect();
        let mut counts = FxHashMap::<u32, usize>::default();
        keys.iter().flatten().for_each(|key| *counts.entry(key.1.0).or_default() += 1);
        for (position, ((_, guard), key)) in branches.iter().zip(keys).enumerate() {
            match key
                .filter(|key| counts[&key.1.0] >= LEAST_PER_DISPATCH && values[&key.1.0].len() > 1)
            {
                Some((at, (cell, value))) => by_cell
                    .entry(cell)
                    .or_default()
                    .push((value, (position as u32, [&guard[..at], &guard[at + 1..]].concat()))),
                None => plain.push((position as u32, guard.to_vec())),
            }
        }
        let mut tests: Vec<_> =
            plain.chunks(MOST_PER_FUNCTION).map(|chunk| Tests::Plain(chunk.to_vec())).collect();
        for (cell, mut cases) in by_cell {
            cases.sort_by_key(|case| case.0);
            for chunk in cases.chunks(8 * MOST_PER_FUNCTION) {
                let same_value = chunk.chunk_by(|a, b| a.0 == b.0);
                tests.push(Tests::Dispatch(
                    cell,
                    same_value
                        .map(|run| (run[0].0, run.iter().map(|case| case.1.clone()).collect()))
                        .collect(),
                ));
            }
        }
        self.program.choices.push(Choice {
            alternatives: branches.into_iter().map(|branch| branch.0).collect(),
            tests,
        });
        self.program.choices.len() - 1
    }
}
