//! Brings the interface of a module over to the Ticc variables.

use galc_ir::*;

use super::linear::Linear;
use super::{Ticc, WIDEST};
use crate::guarded::interface::{NO_SUM, contract};

/// Takes the contract out of `model`, if it can be kept. The variables must then keep their declared ranges,
/// since other modules can lead to any value.
pub(super) fn take_contract(model: &mut Model) -> Option<Contract> {
    let is_wide = |&&var: &&Var| model.values(model[var].ty).len() > WIDEST;
    let (span, reason) = match (contract(model), model[model.main].variables.iter().find(is_wide)) {
        (Ok(None), _) => return None,
        (Ok(Some(contract)), None) => return Some(contract.clone()),
        (Ok(Some(_)), Some(&wide)) => (model[wide].span, "this range is too wide for Ticc"),
        (Err(obstacle), _) => obstacle,
    };
    model.interface.as_mut()?.openness = Openness::Lost(span, reason);
    None
}

impl Ticc {
    pub(super) fn interface(&mut self, model: &mut Model, contract: Option<Contract>) -> Outcome {
        let Some(mut interface) = model.interface.take() else { return Ok(()) };
        interface.globals = self.cells_of(model, &interface.globals);
        if let Some(contract) = contract {
            interface.openness = self.contract(model, contract)?;
        }
        model.interface = Some(interface);
        Ok(())
    }

    /// The Ticc variables of those of `vars` that the passes have left.
    fn cells_of(&self, model: &Model, vars: &[Var]) -> Vec<Var> {
        let mut found = Vec::new();
        for &var in vars {
            let cells = (0..).map_while(|cell| self.cells.get(&(var, cell)));
            found.extend(cells.filter_map(|cell| model.root(cell.read)));
        }
        found
    }

    fn contract(
        &mut self,
        model: &mut Model,
        mut contract: Contract,
    ) -> Result<Openness, Box<Diagnostic>> {
        contract.stateless = self.cells_of(model, &contract.stateless);
        contract.primed.retain(|&(next, _)| model.is_scalar(model[next].ty));
        for (next, global) in &mut contract.primed {
            *next = self.declare(model, *next, 0, model.values(model[*next].ty))?;
            *global = self.cells_of(model, &[*global])[0];
        }
        self.span = model[model.main].span;
        for invariant in [&mut contract.input_invariant, &mut contract.output_invariant] {
            let shifted = self.shifted(model, *invariant);
            *invariant = self.condition(model, shifted)?;
        }
        for input in &mut contract.inputs {
            self.span = input.span;
            for link in &mut input.links {
                let guard = self.shifted(model, link.guard);
                link.guard = self.condition(model, guard)?;
                for (var, value) in &mut link.updates {
                    let Some(stored) = self.stored(model, *var, *value)? else {
                        return Ok(Openness::Lost(input.span, NO_SUM));
                    };
                    (*var, *value) = (self.cells_of(model, &[*var])[0], stored);
                }
            }
        }
        Ok(Openness::Open(contract))
    }

    /// What the Ticc variable of `var` holds if `var` holds `value`, unless `:=` cannot say that.
    fn stored(
        &mut self,
        model: &mut Model,
        var: Var,
        value: Expr,
    ) -> Result<Option<Expr>, Box<Diagnostic>> {
        let value = self.shifted(model, value);
        if model.is_bool(model[var].ty) {
            return self.condition(model, value).map(Some);
        }
        let value = model.offset(value, self.cells[&(var, 0)].shift.wrapping_neg());
        Ok(Linear::of(model, value).ok().map(|sum| sum.to_expr(model)))
    }
}
