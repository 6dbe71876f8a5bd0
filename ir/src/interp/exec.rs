//! Statements: each takes a run to the set of runs that it can become.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::value::{MOST_VALUES, extend_tuples};
use super::{Anomaly, Interpreter, Label, Store, TooLarge, Undefined, Value};
use crate::analysis::choices::domains;
use crate::arith::Cause;
use crate::graph::components;
use crate::{
    Call, Choice, Expr, ExprKind, Gate, Interval, Offer, Pattern, PatternKind, State, Stmt,
};
use crate::{OnCycle, StmtKind, Type, Var, deep};

/// The report's `ℓ`, `s` and `ρ`, part of the way through an action.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub store: Store,
    pub label: Option<Label>,
    pub jump: Option<State>,
    pub suspension: Option<Suspension>,
}

/// A run that has reached a communication of a network, and waits for its partners.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Suspension {
    pub communication: Stmt,
    /// What it has passed over since, and will do after the rendezvous.
    pub rest: Vec<Pending>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pending {
    Run(Stmt),
    /// The end of the scope of a local.
    Unbind(Var),
    /// The end of the scope of a variable of a named action.
    Undefine(Var),
}

impl Run {
    /// Whether it skips all further statements.
    fn has_left(&self) -> bool {
        self.jump.is_some() || self.suspension.is_some()
    }

    /// Does `now`, unless it is suspended: then it notes `later`.
    fn unless_suspended(&mut self, later: Pending, now: impl FnOnce(&mut Store)) {
        match &mut self.suspension {
            Some(suspension) => suspension.rest.push(later),
            None => now(&mut self.store),
        }
    }
}

impl From<Store> for Run {
    fn from(store: Store) -> Run {
        Run { store, label: None, jump: None, suspension: None }
    }
}

type Runs = Result<BTreeSet<Run>, TooLarge>;

impl Interpreter<'_> {
    pub(super) fn exec(&mut self, stmt: Stmt, mut run: Run) -> Runs {
        self.spend(1)?;
        if run.has_left() {
            run.unless_suspended(Pending::Run(stmt), |_| {});
            return Ok([run].into());
        }
        deep(|| self.exec_node(stmt, run))
    }

    /// Does what a run passed over while it was suspended.
    pub(super) fn resume(&mut self, run: Run, rest: &[Pending]) -> Runs {
        rest.iter().try_fold([run].into(), |runs: BTreeSet<Run>, pending| match *pending {
            Pending::Run(stmt) => self.exec_each(stmt, runs),
            Pending::Unbind(local) => Ok(unbind(runs, [local])),
            Pending::Undefine(var) => {
                Ok(runs.into_iter().map(|run| self.leave_scope(run, &[var])).collect())
            }
        })
    }

    fn leave_scope(&self, mut run: Run, variables: &[Var]) -> Run {
        for &var in variables {
            run.unless_suspended(Pending::Undefine(var), |store| self.undefine(store, var));
        }
        run
    }

    fn exec_each(&mut self, stmt: Stmt, runs: impl IntoIterator<Item = Run>) -> Runs {
        let mut results = BTreeSet::new();
        for run in runs {
            results.extend(self.exec(stmt, run)?);
        }
        Ok(results)
    }

    /// Ends a path that has neither jumped nor faulted.
    pub(super) fn block(&mut self, run: &Run) -> BTreeSet<Run> {
        self.seen.anomalies.extend(run.label.as_ref().map(|_| Anomaly::BlockedAfterCommunication));
        BTreeSet::new()
    }

    fn exec_node(&mut self, stmt: Stmt, mut run: Run) -> Runs {
        Ok(match self.model[stmt] {
            StmtKind::Jump(state) => [Run { jump: Some(state), ..run }].into(),
            StmtKind::Rule(_, body) => self.exec(body, run)?,
            StmtKind::Seq(ref steps) => steps
                .iter()
                .try_fold([run].into(), |runs: BTreeSet<_>, &step| self.exec_each(step, runs))?,
            StmtKind::Select(ref all) if all.is_empty() => self.block(&run),
            StmtKind::Select(ref all) => {
                let results: Result<Vec<_>, _> =
                    all.iter().map(|&one| self.exec(one, run.clone())).collect();
                results?.into_iter().flatten().collect()
            }
            StmtKind::Guard(condition) => self.branch(condition, Stmt::NULL, Stmt::STOP, run)?,
            StmtKind::If(condition, then, otherwise) => {
                self.branch(condition, then, otherwise, run)?
            }
            StmtKind::Assign(place, value) => self.assign(&[(place, value)], run)?,
            StmtKind::AssignAll(ref pairs) => self.assign(pairs, run)?,
            StmtKind::Reset(ref vars) => {
                vars.iter().for_each(|&var| self.undefine(&mut run.store, var));
                [run].into()
            }
            StmtKind::Any(ref choices, condition) => self.choose(choices, condition, run)?,
            StmtKind::Choose(ref choices, condition, body) => {
                let chosen = self.choose(choices, condition, run)?;
                unbind(self.exec_each(body, chosen)?, choices.iter().map(|choice| choice.var))
            }
            StmtKind::Communicate(gate, _)
                if run.label.is_none() && self.bound_gates.contains(&gate) =>
            {
                [Run {
                    suspension: Some(Suspension { communication: stmt, rest: Vec::new() }),
                    ..run
                }]
                .into()
            }
            StmtKind::Communicate(..) if self.is_joining => BTreeSet::new(),
            StmtKind::Communicate(gate, ref offers) => self.communicate(gate, offers, run)?,
            StmtKind::Case(subject, ref arms) => {
                let found = self.first_match(subject, arms, &run.store);
                match self.noting_faults(found)? {
                    Some(Some((&body, store))) => self.exec(body, Run { store, ..run })?,
                    Some(None) => self.block(&run),
                    None => BTreeSet::new(),
                }
            }
            StmtKind::While(condition, body, on_cycle) => {
                let again = |this: &mut Self, run: &Run| this.test(condition, &run.store);
                let ends =
                    self.iterate([run].into(), on_cycle, again, |this, run| this.exec(body, run))?;
                let go_on_later = |mut run: Run| {
                    run.unless_suspended(Pending::Run(stmt), |_| {});
                    run
                };
                ends.into_iter().map(go_on_later).collect()
            }
            StmtKind::For { var, lo, hi, body } if self.model[var].is_local() => {
                self.unroll(var, lo, hi, body, run)?
            }
            StmtKind::For { var, lo, hi, body } => self.count(var, lo, hi, body, run)?,
            StmtKind::Call(ref call) => self.call(call, run)?,
            StmtKind::Fixpoint(body) => self.fixpoint(body, run)?,
        })
    }

    fn branch(&mut self, condition: Expr, then: Stmt, otherwise: Stmt, run: Run) -> Runs {
        match self.test(condition, &run.store)? {
            Some(truth) => self.exec(if truth { then } else { otherwise }, run),
            None => Ok(BTreeSet::new()),
        }
    }

    pub(super) fn undefine(&self, store: &mut Store, var: Var) {
        match self.tracks_undefined {
            true => store.values.remove(&var),
            false => store.values.insert(var, Value::first(self.model, self.model[var].ty)),
        };
    }

    fn assign(&mut self, pairs: &[(Expr, Expr)], mut run: Run) -> Runs {
        let before = run.store.clone();
        let stored = pairs.iter().try_for_each(|&(place, value)| {
            let value = self.eval(value, &before)?;
            *self.locate(place, &before, &mut run.store)? =
                self.checked(value, self.model.type_of(place))?;
            Ok(())
        });
        Ok(self.noting_faults(stored)?.map(|()| run).into_iter().collect())
    }

    /// The part of `store` that `place` names, its indices being evaluated in `before`.
    fn locate<'s>(
        &mut self,
        place: Expr,
        before: &Store,
        store: &'s mut Store,
    ) -> Result<&'s mut Value, Undefined> {
        match self.model[place] {
            ExprKind::Var(var) => Ok(store
                .values
                .entry(var)
                .or_insert_with(|| Value::first(self.model, self.model[var].ty))),
            ExprKind::Index(array, index) => {
                self.eval(array, before)?;
                let position = self.position(self.model.type_of(array), index, before)?;
                match self.locate(array, before, store)? {
                    Value::Array(cells) => Ok(&mut Rc::make_mut(cells)[position]),
                    _ => unreachable!("a verified index applies to an array"),
                }
            }
            _ => unreachable!("a verified place is a variable or a cell"),
        }
    }

    /// Stores in which the choices have every value that `condition` could accept.
    pub(super) fn candidates(
        &mut self,
        choices: &[Choice],
        condition: Expr,
        store: Store,
    ) -> Result<Vec<Store>, TooLarge> {
        const SAMPLES: i32 = 8;
        let mut stores = vec![store];
        for (choice, domain) in choices.iter().zip(domains(self.model, choices, condition)) {
            let mut longer = Vec::new();
            for store in stores {
                // Only a type that is too large to list needs the bounds in the condition.
                let values = match Value::all(self.model, choice.domain) {
                    Err(TooLarge) if self.model.is_int(choice.domain) => {
                        let mut bound = |bound: Option<Expr>, or| {
                            bound.map_or(Ok(or), |at| self.int(at, &store))
                        };
                        // Under an undefined bound no value is accepted. A few show that the condition faults.
                        let (lo, hi) =
                            match (bound(domain.lower, i32::MIN), bound(domain.upper, i32::MAX)) {
                                (Ok(lo), Ok(hi)) => (lo, hi),
                                (Ok(lo), Err(_)) => {
                                    let lo = lo.max(domain.range.lo);
                                    (lo, lo.saturating_add(SAMPLES))
                                }
                                (Err(_), hi) => {
                                    let hi = hi.unwrap_or(0).min(domain.range.hi);
                                    (hi.saturating_sub(SAMPLES), hi)
                                }
                            };
                        let range = domain.range.meet(Interval::new(lo, hi));
                        (range.len() <= MOST_VALUES)
                            .then(|| range.values().map(Value::Int).collect())
                            .ok_or(TooLarge)?
                    }
                    values => values?,
                };
                self.spend(values.len() as u64)?;
                for value in values {
                    let mut store = store.clone();
                    store.values.insert(choice.var, value);
                    longer.push(store);
                }
            }
            stores = longer;
        }
        Ok(stores)
    }

    fn choose(&mut self, choices: &[Choice], condition: Expr, run: Run) -> Runs {
        let (mut runs, mut faulted) = (BTreeSet::new(), false);
        for store in self.candidates(choices, condition, run.store.clone())? {
            let fits =
                choices.iter().all(|c| store.values[&c.var].fits(self.model, self.model[c.var].ty));
            match self.test(condition, &store)? {
                Some(true) if fits => drop(runs.insert(Run { store, ..run.clone() })),
                Some(false) => {}
                _ => faulted = true,
            }
        }
        self.seen.faulted |= faulted;
        Ok(if runs.is_empty() && !faulted { self.block(&run) } else { runs })
    }

    fn communicate(&mut self, gate: Gate, offers: &[Offer], run: Run) -> Runs {
        if run.label.is_some() {
            self.seen.anomalies.insert(Anomaly::SecondCommunication);
            return Ok(BTreeSet::new());
        }
        let mut partial = vec![(Vec::new(), run.store)];
        for offer in offers {
            let mut longer = Vec::new();
            for (sent, store) in partial {
                for (value, store) in self.accept(offer, store)? {
                    longer.push((sent.iter().cloned().chain([value]).collect(), store));
                }
            }
            partial = longer;
        }
        let label = |offers| Some(Label { path: Vec::new(), gate, offers });
        Ok(partial
            .into_iter()
            .map(|(offers, store)| Run { label: label(offers), ..store.into() })
            .collect())
    }

    /// The values that an offer accepts, each with the store that results.
    fn accept(&mut self, offer: &Offer, store: Store) -> Result<Vec<(Value, Store)>, TooLarge> {
        let pattern = match offer {
            Offer::Send(value) => {
                return Ok(self.value(*value, &store)?.map(|v| (v, store)).into_iter().collect());
            }
            Offer::Receive(pattern) => pattern,
        };
        let mut accepted = Vec::new();
        for value in self.conceivable(pattern, &store)? {
            let matched = self.matches(&value, pattern, &store);
            accepted.extend(self.noting_faults(matched)?.flatten().map(|store| (value, store)));
        }
        Ok(accepted)
    }

    /// The values that have the shape of `pattern`, and that its condition does not plainly rule out.
    pub(super) fn conceivable(
        &mut self,
        pattern: &Pattern,
        store: &Store,
    ) -> Result<Vec<Value>, TooLarge> {
        let choice = |var| Choice { var, domain: self.model[var].ty };
        let choices: Vec<_> = pattern.variables().into_iter().map(choice).collect();
        let bounding = pattern.conditions().first().copied().unwrap_or(Expr::TRUE);
        let mut values = Vec::new();
        for candidate in self.candidates(&choices, bounding, store.clone())? {
            values.extend(self.instances_of(pattern, Type::INT, &candidate)?);
        }
        Ok(values)
    }

    /// The values of type `ty` that have the shape of `pattern`, its variables being as in `store`.
    fn instances_of(
        &self,
        pattern: &Pattern,
        ty: Type,
        store: &Store,
    ) -> Result<Vec<Value>, TooLarge> {
        let mut values = match &pattern.kind {
            PatternKind::Any(ty) => Value::all(self.model, *ty)?,
            PatternKind::Bind(var) => vec![store.values[var].clone()],
            PatternKind::Literal(literal) => {
                super::evaluate(self.model, *literal, []).into_iter().collect()
            }
            PatternKind::Where(inner, _) => deep(|| self.instances_of(inner, ty, store))?,
            PatternKind::Construct(constructor, parts) => {
                let mut tuples = vec![Vec::new()];
                for (part, &field) in parts.iter().zip(&self.model[*constructor].fields) {
                    tuples =
                        extend_tuples(&tuples, &deep(|| self.instances_of(part, field, store))?)?;
                }
                tuples.into_iter().map(|fields| Value::Data(*constructor, fields.into())).collect()
            }
        };
        values.retain(|value| value.fits(self.model, ty));
        Ok(values)
    }

    /// A loop. One that repeats a store is endless, and gives nothing more.
    fn iterate(
        &mut self,
        start: BTreeSet<Run>,
        on_cycle: OnCycle,
        mut again: impl FnMut(&mut Self, &Run) -> Result<Option<bool>, TooLarge>,
        mut body: impl FnMut(&mut Self, Run) -> Runs,
    ) -> Runs {
        let mut pending: Vec<_> = start.into_iter().zip(0..).collect();
        let mut numbers: BTreeMap<Run, usize> = pending.iter().cloned().collect();
        let (mut rounds, mut done) = (BTreeMap::<usize, Vec<usize>>::new(), BTreeSet::new());
        while let Some((run, from)) = pending.pop() {
            match if run.has_left() { Some(false) } else { again(self, &run)? } {
                Some(true) => {
                    for next in body(self, run)? {
                        let new = numbers.len();
                        let to = *numbers.entry(next.clone()).or_insert(new);
                        pending.extend((to == new).then_some((next, to)));
                        rounds.entry(from).or_default().push(to);
                    }
                }
                Some(false) => drop(done.insert(run)),
                None => {}
            }
        }
        if on_cycle == OnCycle::Fault {
            let starts: Vec<_> = rounds.keys().copied().collect();
            let parts = components(&starts, |from| rounds.get(&from).cloned().unwrap_or_default());
            self.seen.faulted |= parts.iter().any(|part| part.cyclic);
        }
        Ok(done)
    }

    /// `var := lo; while var <= hi do body; var := var + 1 end`.
    fn count(&mut self, var: Var, lo: Expr, hi: Expr, body: Stmt, run: Run) -> Runs {
        let set = |this: &mut Self, mut run: Run, value: Result<i32, Undefined>| {
            let value = value.and_then(|value| this.checked(Value::Int(value), this.model[var].ty));
            let Some(value) = this.noting_faults(value)? else { return Ok(None) };
            run.store.values.insert(var, value);
            Ok(Some(run))
        };
        let counter =
            |this: &mut Self, run: &Run| Ok(this.load(var, &run.store)?.as_int().unwrap_or(0));
        let first = self.int(lo, &run.store);
        let start = set(self, run, first)?.into_iter().collect();
        let again = |this: &mut Self, run: &Run| {
            let within =
                counter(this, run).and_then(|now: i32| Ok(now <= this.int(hi, &run.store)?));
            this.noting_faults(within)
        };
        self.iterate(start, OnCycle::Ignore, again, |this, run| {
            let mut runs = BTreeSet::new();
            for run in this.exec(body, run)? {
                // A suspended run will jump too, or it could communicate in the next round.
                if run.has_left() {
                    runs.insert(run);
                } else {
                    let next = counter(this, &run).map(|now| now.wrapping_add(1));
                    runs.extend(set(this, run, next)?);
                }
            }
            Ok(runs)
        })
    }

    fn unroll(&mut self, var: Var, lo: Expr, hi: Expr, body: Stmt, run: Run) -> Runs {
        let bounds = self.int(lo, &run.store).and_then(|lo| Ok(lo..=self.int(hi, &run.store)?));
        let Some(values) = self.noting_faults(bounds)? else { return Ok(BTreeSet::new()) };
        let mut runs = BTreeSet::from([run]);
        for value in values {
            self.spend(1)?;
            let bind = |mut run: Run| {
                run.store.values.insert(var, Value::Int(value));
                run
            };
            runs = self.exec_each(body, runs.into_iter().map(bind))?;
        }
        Ok(unbind(runs, [var]))
    }

    fn call(&mut self, call: &Call, run: Run) -> Runs {
        let action = &self.model[call.action];
        let entered = self.enter(call, &run.store);
        let Some((key, store)) = self.noting_faults(entered)? else { return Ok(BTreeSet::new()) };
        let runs = self.exec(action.body, Run { store, ..run.clone() })?;
        let leave = |inner: Run| {
            let inner = self.leave_scope(inner, &action.variables);
            let Some(key) = key else { return inner };
            let label = run.label.clone().or(inner.label.map(|label| label.inside(key)));
            Run { label, ..run.store.with_part(self.model, &[key], inner.store).into() }
        };
        Ok(unbind(runs, action.parameters.iter().copied()).into_iter().map(leave).collect())
    }

    /// The instance that a call runs in, if any, and its store with the parameters bound.
    fn enter(
        &mut self,
        call: &Call,
        outer: &Store,
    ) -> Result<(Option<(crate::Instance, i32)>, Store), Undefined> {
        let (key, mut store) = match call.instance {
            None => (None, outer.clone()),
            Some((instance, index)) => {
                let key = (instance, index.map_or(Ok(0), |index| self.int(index, outer))?);
                (Some(key), outer.part(self.model, &[key]).ok_or(Undefined::Fault(Cause::Index))?)
            }
        };
        for (&formal, value) in
            self.model[call.action].parameters.iter().zip(self.eval_all(&call.arguments, outer)?)
        {
            store.values.insert(formal, self.checked(value, self.model[formal].ty)?);
        }
        Ok((key, store))
    }

    fn fixpoint(&mut self, body: Stmt, run: Run) -> Runs {
        let (mut set, mut earlier) = (BTreeSet::from([run]), BTreeSet::new());
        loop {
            let next = self.exec_each(body, set.iter().cloned())?;
            if next == set {
                return Ok(set);
            }
            if !earlier.insert(std::mem::replace(&mut set, next)) {
                self.seen.faulted = true;
                return Ok(BTreeSet::new());
            }
        }
    }
}

fn unbind(runs: BTreeSet<Run>, locals: impl IntoIterator<Item = Var> + Clone) -> BTreeSet<Run> {
    let forget = |mut run: Run| {
        for local in locals.clone() {
            run.unless_suspended(Pending::Unbind(local), |store| drop(store.values.remove(&local)));
        }
        run
    };
    runs.into_iter().map(forget).collect()
}
