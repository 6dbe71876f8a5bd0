//! Sets of states, with operations that fail when they meet a limit.
//!
//! This is all that the rest of the engine sees of the [`Kernel`]. Each result is checked against the limits, and
//! kept from the garbage collector, before a caller gets it.

use std::sync::atomic::AtomicBool;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Node, Root};
use super::kernel::{Kernel, Limits};
use super::path::{Path, Reader, Value};
use super::relation::{Relation, Relations};
use super::term::Term;
use crate::format::ExprId;
use crate::{Machine, Stop, Table};

pub(super) struct Space<'t> {
    kernel: Kernel<'t>,
}

/// How far a search for the reachable states has come.
pub(super) enum Reached {
    All(Root),
    /// So many of them.
    Some(UBig),
}

impl<'t> Space<'t> {
    /// A space that stops once it is `beaten`.
    pub fn new(
        table: &'t Table,
        order: Vec<u32>,
        limits: &'t Limits<'t>,
        beaten: &'t AtomicBool,
    ) -> Result<Self, Stop> {
        Ok(Space { kernel: Kernel::new(table, order, limits, Some(beaten))? })
    }

    /// For reading its order and its relations. No operation on sets works through a shared reference.
    pub fn kernel(&self) -> &Kernel<'t> {
        &self.kernel
    }

    pub fn machine(&mut self) -> &mut Machine<'t> {
        &mut self.kernel.machine
    }

    pub fn relations(&mut self) -> &mut Relations {
        &mut self.kernel.relations
    }

    /// A measure of the time so far, which does not depend on the machine.
    pub fn work(&self) -> u64 {
        self.kernel.forest.work
    }

    /// From now on, no other space can beat it.
    pub fn leave_race(&mut self) {
        (self.kernel.beaten, self.kernel.pause) = (None, u64::MAX);
    }

    /// From now on, no other engine can cancel it.
    pub fn ignore_cancelling(&mut self) {
        self.kernel.is_cancellable = false;
    }

    fn compute(&mut self, operation: impl FnOnce(&mut Kernel) -> Node) -> Result<Root, Stop> {
        let set = operation(&mut self.kernel);
        let root = self.kernel.forest.root(set);
        self.kernel.may_go_on();
        self.kernel.tidy();
        self.kernel.checked(root)
    }

    pub fn set_of(&mut self, states: &[Vec<i32>]) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.states(states))
    }

    pub fn union(&mut self, one: &Root, other: &Root) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.forest.union(**one, **other))
    }

    pub fn intersection(&mut self, one: &Root, other: &Root) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.forest.intersection(**one, **other))
    }

    pub fn difference(&mut self, one: &Root, other: &Root) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.forest.difference(**one, **other))
    }

    /// The states of `set` where `condition` is `wanted`.
    pub fn select(&mut self, set: &Root, condition: Term, wanted: bool) -> Result<Root, Stop> {
        let test = self.kernel.relations.test(condition, wanted, &mut FxHashMap::default());
        self.compute(|kernel| kernel.image(test, **set))
    }

    /// The states of `source` from which `relation` leads into `target`.
    pub fn preimage(
        &mut self,
        relation: Relation,
        source: &Root,
        target: &Root,
    ) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.preimage(relation, **source, **target))
    }

    /// `goal`, and the states from which a path leads to it through `within`.
    pub fn leading_to(&mut self, within: &Root, goal: &Root) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.saturate_back(**within, **goal))
    }

    /// The states of `set` in which none of `relations` has a result.
    pub fn disabled(&mut self, relations: Vec<Relation>, set: &Root) -> Result<Root, Stop> {
        self.compute(|kernel| kernel.disabled(relations, **set))
    }

    /// Looks for the states that `start` leads to, for about so much more work. A later call gets further.
    pub fn reach(&mut self, start: &Root, work: u64) -> Result<Reached, Stop> {
        let kernel = &mut self.kernel;
        kernel.checked(())?;
        kernel.pause = kernel.forest.work + work;
        let found = kernel.saturate(**start);
        Ok(if kernel.checked(kernel.is_paused())? {
            Reached::Some(kernel.size(found))
        } else {
            Reached::All(kernel.forest.root(found))
        })
    }

    pub fn size(&self, set: &Root) -> UBig {
        self.kernel.size(**set)
    }

    pub fn contains(&self, set: &Root, state: &[i32]) -> bool {
        self.kernel.contains(**set, state)
    }

    /// None if `expr` calls a function. The values of its parts are taken from `known`, and added to it.
    pub fn value(&mut self, expr: ExprId, known: &mut FxHashMap<ExprId, Value>) -> Option<Value> {
        let Kernel { machine, levels, relations, .. } = &mut self.kernel;
        let (table, path, done) = (&machine.table.contents, &Path::new(), std::mem::take(known));
        let terms = &mut relations.terms;
        let mut reader = Reader { table, levels, terms, path, done, most_cases: 0 };
        let value = reader.value(expr).ok();
        *known = reader.done;
        value
    }

    /// The least and the greatest value that `term` has in the states of `set`, unless there are none.
    pub fn bounds(&mut self, set: &Root, term: Term) -> Result<Option<(i32, i32)>, Stop> {
        if **set == EMPTY {
            return Ok(None);
        }
        let constants = self.kernel.values(**set, term);
        let values = || constants.iter().filter_map(|&own| self.kernel.relations.terms.value(own));
        let bounds = values().min().zip(values().max());
        self.kernel.checked(bounds)
    }

    /// How many transitions leave the states of `set`.
    pub fn transitions(&mut self, set: &Root) -> Result<UBig, Stop> {
        let layers = self.kernel.layers(**set);
        let count = self.kernel.transitions(**set, &layers);
        self.kernel.checked(count)
    }

    /// For each group, whether it has a transition from some state of `set`.
    pub fn enabled_groups(&mut self, set: &Root) -> Result<Vec<bool>, Stop> {
        let kernel = &mut self.kernel;
        let (layers, mut enabled) = (kernel.layers(**set), Vec::new());
        for group in kernel.compiled.groups.clone() {
            enabled.push(group.into_iter().any(|relation| kernel.is_enabled(relation, &layers)));
        }
        kernel.checked(enabled)
    }
}
