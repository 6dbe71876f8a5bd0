//! Keeps a module that was read from guarded commands fit to be composed with others.
//!
//! Alone, a module could do with less: a global that it never writes would be a constant, and a variable that an
//! input writes could be global. So such a module is not optimized, and its [`Contract`] is written beside its
//! commands. The commands of an input then keep only their stores to globals.

use galc_ir::passes::{CONTROL, ENCODE, FLATTEN, LOOPS, TABULATE, UNFOLD};
use galc_ir::*;

use super::Printer;
use super::ticc_form::TICC_FORM;
use crate::infix::{Infix, Level};

/// The contract of `model`, if it has one that still holds.
pub(super) fn contract(model: &Model) -> Result<Option<&Contract>, (Span, &'static str)> {
    let contract = match model.interface.as_ref().map(|interface| &interface.openness) {
        None | Some(Openness::Closed) => return Ok(None),
        Some(&Openness::Lost(span, reason)) => return Err((span, reason)),
        Some(Openness::Open(contract)) => contract,
    };
    let main = &model[model.main];
    // These keep every variable, and the moves from every state: even from one that the module alone never reaches.
    let harmless =
        [&CONTROL, &ENCODE, &FLATTEN, &TABULATE, &LOOPS, &UNFOLD, &TICC_FORM].map(|pass| pass.name);
    if !model.passes_run.iter().all(|pass| harmless.contains(pass)) {
        return Err((main.span, "the passes that were asked for take this module to be alone"));
    }
    if main.transient != Expr::FALSE {
        return Err((main.span, "a transition of this module is cut into steps"));
    }
    Ok(Some(contract))
}

/// `commands` without what `contract` says of them, unless that leaves a value that no variable stands for.
pub(super) fn beside_contract(
    model: &Model,
    contract: &Contract,
    globals: &[Var],
    commands: &[Command],
) -> Result<Vec<Command>, (Span, &'static str)> {
    let mut kept = Vec::new();
    for mut command in commands.iter().cloned() {
        if let Some(gate) = input_gate(model, &command) {
            let GateData { name, span, .. } = model[gate];
            if &model[name] == Interface::ENVIRONMENT && !contract.stateless.is_empty() {
                continue;
            }
            let is_global = |place| model.root(place).is_some_and(|var| globals.contains(&var));
            command.stores.retain(|store| is_global(store.0));
            let holders = command.holders(model, |place| model[place].is_var());
            if !command.choices.iter().all(|choice| holders.contains_key(&choice.var)) {
                return Err((span, NO_SUM));
            }
        }
        kept.push(command);
    }
    Ok(kept)
}

pub(super) const NO_SUM: &str = "a value in the local part of this input is no sum";

pub(super) fn input_gate(model: &Model, command: &Command) -> Option<Gate> {
    let &(gate, _) = command.communication.as_ref()?;
    (model[gate].kind == GateKind::Input).then_some(gate)
}

pub(super) fn warning(model: &Model, (span, reason): (Span, &'static str)) -> Diagnostic {
    let name = &model[model[model.main].name];
    let message = format!("the module `{name}` is written for use alone, and not to be composed");
    *Diagnostic::warning(Code::Approximation, span, message)
        .label(reason)
        .help("name all the modules with `--main`, to write their product")
}

impl Printer<'_> {
    pub(super) fn contract(&mut self, contract: &Contract) {
        if !contract.stateless.is_empty() {
            let names: Vec<_> =
                contract.stateless.iter().map(|&var| &*self.variables[var]).collect();
            self.text.line("stateless ").push(&names.join(", "));
        }
        let invariants =
            [("iinv: ", contract.input_invariant), ("oinv: ", contract.output_invariant)];
        for (keyword, invariant) in invariants {
            if invariant != Expr::TRUE {
                self.text.line(keyword);
                self.expr(invariant, Level::Any);
            }
        }
    }

    pub(super) fn local_part(&mut self, links: &[Link]) {
        if links.is_empty() {
            return;
        }
        self.text.depth -= 1;
        self.text.line("local:").depth += 1;
        for (position, link) in links.iter().enumerate() {
            self.text.line(if position == 0 { "" } else { "else " });
            self.expr(link.guard, Level::Any);
            self.push(" ==>");
            for (position, &(var, value)) in link.updates.iter().enumerate() {
                self.push(if position == 0 { " " } else { ", " });
                self.text.push(&self.variables[var]).push("' := ");
                self.expr(value, Level::Bits);
            }
        }
    }
}
