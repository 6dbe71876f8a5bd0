//! Writes networks and shared variables.

use galc_ir::*;
use rustc_hash::FxHashMap;

use super::Printer;
use super::names::quoted;
use crate::infix::{Infix, Level};

impl Printer<'_> {
    pub(super) fn shared_variables(&mut self) {
        if !self.model.shared.is_empty() {
            self.text.gap();
            self.variables(&self.model.shared, &[]);
        }
    }

    pub(super) fn network(&mut self, network: &Network) {
        self.text.depth += 1;
        for run in network.gates.chunk_by(|one, next| one.is_hidden == next.is_hidden) {
            self.text.line(if run[0].is_hidden { "hidden gate " } else { "gate " });
            for (position, gate) in run.iter().enumerate() {
                self.push(if position > 0 { ", " } else { "" });
                self.network_gate(network, gate);
            }
        }
        if self.model.is_symbolic() {
            network.instances.iter().for_each(|instance| self.declared_instance(network, instance));
        } else {
            self.cells(network);
        }
        self.text.depth -= 1;
        self.text.line("end network");
    }

    fn network_gate(&mut self, network: &Network, gate: &GateDeclaration) {
        self.text.push(&quoted(&self.model[gate.name]));
        if let Some(len) = gate.len {
            self.push(" [");
            self.constant(len, gate.cells.len() as i32, Level::Any);
            self.push("]");
        }
        if let Some(among) = gate.among {
            let count = network.rendezvous[gate.cells.clone()].iter().find_map(|cell| cell.among);
            if count.is_some() || self.model.is_symbolic() {
                self.push(" among ");
                self.constant(among, count.unwrap_or(1) as i32, Level::Any);
            }
        }
    }

    fn declared_instance(&mut self, network: &Network, instance: &InstanceDeclaration) {
        let (model, scope) = (self.model, self.names.values.open());
        self.text.line("instance ").push(&quoted(&model[instance.name]));
        if let Some(len) = instance.len {
            self.push(" [");
            if let Some(index) = instance.index {
                self.names.declare(model, index);
                self.text.push(&self.names.variables[index]).push(" : ");
            }
            self.enclosed("", &[len], "]");
        }
        self.instantiated(instance.automaton, &instance.arguments);
        for (position, binding) in instance.bindings.iter().enumerate() {
            self.gate_binding(position, binding.own, network.gates[binding.target].name);
            binding.index.into_iter().for_each(|index| self.enclosed("[", &[index], "]"));
        }
        self.names.values.close(scope);
    }

    /// Once passes have run, the cells of an array may be copies of different automata. So each is
    /// written by itself, with all its bindings.
    fn cells(&mut self, network: &Network) {
        let model = self.model;
        let mut bindings = FxHashMap::<Instance, Vec<_>>::default();
        for target in &network.gates {
            for (index, cell) in network.rendezvous[target.cells.clone()].iter().enumerate() {
                for member in &cell.members {
                    let own = member.gates.iter().map(|&gate| (model[gate].name, target, index));
                    bindings.entry(member.instance).or_default().extend(own);
                }
            }
        }
        for &cell in network.instances.iter().flat_map(|instance| &instance.cells) {
            self.instance(cell);
            for (position, &(own, target, index)) in
                bindings.get(&cell).into_iter().flatten().enumerate()
            {
                self.gate_binding(position, own, target.name);
                if target.len.is_some() {
                    self.text.push("[").int(index as i32).push("]");
                }
            }
        }
    }

    fn gate_binding(&mut self, position: usize, own: Name, target: Name) {
        let model = self.model;
        self.text.push(if position > 0 { ", " } else { " with " }).push(&quoted(&model[own]));
        self.text.push(" := ").push(&quoted(&model[target]));
    }
}
