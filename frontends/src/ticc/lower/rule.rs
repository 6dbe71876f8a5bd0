//! Lowers rules. An output fires with its listeners, and the environment fires the inputs that stay open.

use galc_ir::{Expr, Gate, GateData, GateKind, Interface, Origin, Span, Stmt, StmtKind, Var};
use indexmap::IndexMap;

use super::expr::Next;
use super::relation::Move;
use super::{Lowerer, Scoped};
use crate::session::Ident;
use crate::ticc::ast::{Command, Rule};

/// An input rule, and the position of its module.
type Listener<'a> = (usize, &'a Rule);

impl<'a> Lowerer<'a, '_> {
    pub(super) fn rules(&mut self) -> Stmt {
        let rules: Vec<_> = self
            .modules
            .iter()
            .enumerate()
            .flat_map(|(position, module)| {
                module.own.rules.iter().map(move |rule| (position, rule))
            })
            .collect();
        let outputs: rustc_hash::FxHashSet<_> = rules
            .iter()
            .filter(|entry| entry.1.kind == GateKind::Output)
            .map(|entry| entry.1.name.name)
            .collect();
        let inputs = rules.iter().filter(|entry| entry.1.kind == GateKind::Input);
        self.inputs = inputs.map(|&(module, rule)| ((module, rule.name.name), rule)).collect();
        let mut branches = Vec::new();
        let mut open = rustc_hash::FxHashSet::default();
        for (module, rule) in rules {
            let stays_open = self.modules.len() == 1 || !outputs.contains(&rule.name.name);
            match rule.kind {
                GateKind::Input if stays_open && open.insert(rule.name.name) => {
                    self.input(rule.name, &mut branches)
                }
                GateKind::Input => {}
                _ => self.output(module, rule, &mut branches),
            }
        }
        self.environment(&mut branches);
        // The gate of a rule that only leads to transient states is no part of the model.
        let mut used = rustc_hash::FxHashSet::default();
        let step = self.model.select(branches, self.modules[0].name.span);
        self.model.each_stmt(step, &mut |stmt| {
            if let StmtKind::Communicate(gate, _) = self.model[stmt] {
                used.insert(gate);
            }
        });
        self.model[self.automaton].gates.retain(|gate| used.contains(gate));
        step
    }

    fn gate(&mut self, name: Ident, kind: GateKind) -> Gate {
        if kind == GateKind::Local && &self.model[name.name] == "tau" {
            return Gate::TAU;
        }
        *self.gates.entry((name.name, kind)).or_insert_with(|| {
            let gate =
                self.model.gates.push(GateData { kind, ..GateData::new(name.name, name.span) });
            self.model[self.automaton].gates.push(gate);
            gate
        })
    }

    /// In each module but `sender`, the input of this name, or else the longest wildcard that matches.
    fn listeners(&self, name: Ident, sender: Option<usize>) -> Vec<Listener<'a>> {
        let text = &self.model[name.name];
        let wildcard = |len| self.model.names.get(&format!("{}*", text.get(..len)?));
        let names: Vec<_> =
            [name.name].into_iter().chain((0..=text.len()).rev().filter_map(wildcard)).collect();
        let best = |module| {
            names.iter().find_map(|&name| Some((module, *self.inputs.get(&(module, name))?)))
        };
        (0..self.modules.len()).filter(|&module| Some(module) != sender).filter_map(best).collect()
    }

    /// The commands of a rule, each as its conjuncts. A rule without any is always enabled.
    fn commands(&self, (module, rule): Listener<'a>) -> Vec<(Vec<Scoped>, Option<&'a Command>)> {
        let conjuncts = |command: &Command| {
            self.ast
                .conjuncts([command.guard].into_iter().chain(command.effect))
                .into_iter()
                .map(|id| (module, id))
                .collect()
        };
        if rule.commands.is_empty() {
            vec![(Vec::new(), None)]
        } else {
            rule.commands.iter().map(|command| (conjuncts(command), Some(command))).collect()
        }
    }

    fn invariant(&mut self, conjuncts: Vec<Scoped>, solved: &Move) -> Vec<Expr> {
        conjuncts.into_iter().map(|conjunct| self.in_next_state(conjunct, &solved.values)).collect()
    }

    fn finish(
        &mut self,
        mut solved: Move,
        accepted: Expr,
        (name, kind): (Ident, GateKind),
        command: Option<(usize, &Command)>,
    ) -> Stmt {
        let invariant = self.gathered(|own| {
            if kind == GateKind::Input { &own.input_invariant } else { &own.output_invariant }
        });
        let invariant = self.invariant(invariant, &solved);
        solved.tests.extend(invariant);
        let offers = command
            .iter()
            .flat_map(|(module, command)| command.offers.iter().map(|&offer| (*module, offer)));
        let offers: Vec<_> = offers.map(|offer| self.expr(offer, &solved.values)).collect();
        let gate = self.gate(name, kind);
        let span = command.map_or(name.span, |command| command.1.span);
        let (gate, offers) = if gate == Gate::TAU { (gate, Vec::new()) } else { (gate, offers) };
        let body = self.statement(solved, accepted, gate, offers, span);
        self.model.fold_stmt(StmtKind::Rule(Origin::from(name.name).into(), body), span)
    }

    fn output(&mut self, module: usize, rule: &'a Rule, branches: &mut Vec<Stmt>) {
        let listeners = if rule.kind == GateKind::Output {
            self.listeners(rule.name, Some(module))
        } else {
            Vec::new()
        };
        for (conjuncts, command) in self.commands((module, rule)) {
            let mut solved = self.solve(conjuncts, &[]);
            let mut accepted = Vec::new();
            for &listener in &listeners {
                accepted.extend([
                    self.global_part(listener, &solved),
                    self.local_part(listener, &mut solved),
                ]);
                let own = self
                    .gathered(|own| &own.input_invariant)
                    .into_iter()
                    .filter(|conjunct| conjunct.0 == listener.0)
                    .collect();
                accepted.extend(self.invariant(own, &solved));
            }
            let accepted = self.model.and(accepted);
            branches.push(self.finish(
                solved,
                accepted,
                (rule.name, rule.kind),
                command.map(|command| (module, command)),
            ));
        }
    }

    fn input(&mut self, name: Ident, branches: &mut Vec<Stmt>) {
        let listeners = self.listeners(name, None);
        let globals = self.globals();
        // One listener's commands give the globals their values, and the others' only constrain them.
        let leader =
            listeners.iter().position(|listener| !listener.1.commands.is_empty()).unwrap_or(0);
        for (conjuncts, command) in self.commands(listeners[leader]) {
            let mut solved = self.solve(conjuncts, &globals);
            let command = command.map(|command| (listeners[leader].0, command));
            for (position, &listener) in
                listeners.iter().enumerate().filter(|_| listeners.len() > 1)
            {
                let accepted = [
                    if position == leader {
                        Expr::TRUE
                    } else {
                        self.global_part(listener, &solved)
                    },
                    self.local_part(listener, &mut solved),
                ];
                solved.tests.extend(accepted);
            }
            let cases = if let [only] = listeners[..] {
                self.links(only, &solved)
            } else {
                vec![Move::default()]
            };
            for case in cases {
                let mut solved = solved.clone();
                solved.tests.extend(case.tests);
                solved.values.next.extend(case.values.next);
                branches.push(self.finish(solved, Expr::TRUE, (name, GateKind::Input), command));
            }
        }
    }

    /// The input by which the environment changes the `stateless` variables.
    fn environment(&mut self, branches: &mut Vec<Stmt>) {
        let names = self.modules.iter().enumerate().flat_map(|(position, module)| {
            module.own.stateless.iter().map(move |name| (position, name))
        });
        let (free, spans): (Vec<Var>, Vec<Span>) =
            names.map(|(module, name)| (self.var(module, name.name), name.span)).unzip();
        if let Some(&span) = spans.first() {
            let solved = self.solve(Vec::new(), &free);
            let name = self.model.names.intern(Interface::ENVIRONMENT);
            branches.push(self.finish(
                solved,
                Expr::TRUE,
                (Ident { name, span }, GateKind::Input),
                None,
            ));
        }
    }

    /// Whether the global part of a listener allows a move.
    fn global_part(&mut self, listener: Listener<'a>, solved: &Move) -> Expr {
        let mut cases = Vec::new();
        for (conjuncts, _) in self.commands(listener) {
            let tests: Vec<_> =
                conjuncts.into_iter().map(|conjunct| self.expr(conjunct, &solved.values)).collect();
            cases.push(self.model.and(tests));
        }
        self.model.or(cases)
    }

    /// For each link of a listener's local part: when it is taken and can be, and what it assigns.
    fn links(&mut self, (module, rule): Listener<'a>, solved: &Move) -> Vec<Move> {
        let (mut cases, mut passed) = (Vec::new(), Vec::new());
        for link in &rule.links {
            let guard = self.expr((module, link.guard), &solved.values);
            let mut case = Move {
                tests: [&passed[..], &[guard]].concat(),
                values: solved.values.clone(),
                choices: Vec::new(),
            };
            passed.push(self.model.not(guard));
            for &(name, value) in &link.updates {
                let var = self.var(module, name.name);
                let value = self.storable(var, (module, value), &mut case);
                case.values.next.insert(var, Next::Value(value));
            }
            case.values.next.retain(|var, _| !solved.values.next.contains_key(var));
            cases.push(case);
        }
        if cases.is_empty() { vec![Move::default()] } else { cases }
    }

    /// Adds a listener's local part to a move, as conditional values. Returns whether it accepts the move.
    fn local_part(&mut self, listener: Listener<'a>, solved: &mut Move) -> Expr {
        let (mut accepted, mut values) = (Vec::new(), IndexMap::<Var, Expr>::new());
        for case in self.links(listener, solved).into_iter().rev() {
            let is_taken = self.model.and(case.tests);
            for (var, next) in case.values.next {
                let (Next::Value(value), old) = (next, self.model.read(var)) else { continue };
                let otherwise = values.entry(var).or_insert(old);
                *otherwise = self.model.conditional(is_taken, value, *otherwise);
            }
            accepted.insert(0, is_taken);
        }
        solved.values.next.extend(values.into_iter().map(|(var, value)| (var, Next::Value(value))));
        self.model.or(accepted)
    }
}
