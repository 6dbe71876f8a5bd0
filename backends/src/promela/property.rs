//! Safety properties as assertions, and LTL properties as `ltl` blocks.

use galc_checker::format::ExprId;
use galc_ir::*;

use super::{LARGEST_NATIVE, Printer, identifier};
use crate::c::atoms;
use crate::infix::{Infix, Level};
use crate::namer::{Namer, inert};

fn uses_next(formula: &Formula) -> bool {
    let Formula::Apply(connective, all) = formula else { return false };
    *connective == Connective::Next || deep(|| all.iter().any(uses_next))
}

pub(super) fn is_safety(property: &Property) -> bool {
    matches!(property.kind, PropertyKind::Reachable | PropertyKind::Invariant | PropertyKind::Never)
}

impl<'m> Printer<'m> {
    /// The atoms of a property as the table has them, from left to right.
    fn table_atoms(&self, property: usize) -> impl Iterator<Item = ExprId> + use<'m> {
        atoms(&self.table.contents().properties[property])
    }

    fn atom(&mut self, atom: Expr, in_table: Option<ExprId>, is_temporal: bool) {
        let largest = if is_temporal { 64 } else { LARGEST_NATIVE };
        if u64::from(self.model.info(atom).size) <= largest
            && !self.model.may_fault(atom)
            && self.is_native(atom)
            && (!is_temporal || self.suits_formulas(atom))
        {
            self.push("(");
            self.expr(atom, Level::Any);
            self.push(")");
        } else {
            let value = self.embedded().function(in_table.expect("the table has the same atoms"));
            self.push(&format!("(c_expr {{ (galc_holds)(({value})((*(galc_state)()).cells)) }})"));
        }
    }

    /// Defines `check ()`. A failed assertion shows the name of its property.
    pub(super) fn assertions(&mut self, names: &mut Namer) {
        let all = self.model.properties.iter().enumerate().filter(|(_, p)| is_safety(p));
        let named: Vec<_> = all
            .map(|(number, property)| {
                let verdict = if property.kind == PropertyKind::Reachable { "not_" } else { "" };
                let name = identifier(&format!("p_{verdict}"), &self.model[property.name]);
                (number, property, names.name(&name))
            })
            .collect();
        self.text.gap();
        for (.., name) in &named {
            self.text.line("hidden byte ").push(name).push(";");
        }
        self.text.gap().line("inline check () {").depth += 1;
        for (number, property, name) in named {
            let depth = std::mem::take(&mut self.text.depth);
            self.text.line(&format!("#if !defined(PROPERTY) || PROPERTY == {}", number + 1));
            self.text.depth = depth;
            let negation = if property.kind == PropertyKind::Invariant { "" } else { "!" };
            self.text.line(&name).push(" = ").push(negation);
            self.atom(property.formula.atoms()[0], self.table_atoms(number).next(), false);
            self.text.push(";").keep_line().line(&format!("assert({name});")).depth = 0;
            self.text.line("#endif").depth = depth;
        }
        self.text.line("skip").depth -= 1;
        self.text.line("}");
    }

    pub(super) fn claims(&mut self, names: &mut Namer) {
        for (number, property) in self.model.properties.iter().enumerate() {
            let name = &self.model[property.name];
            if property.kind == PropertyKind::Ltl {
                let name = names.name(&identifier("p_", name));
                // A Spin that was built without `X` would refuse the whole file for it.
                let needs_next = uses_next(&property.formula);
                self.text.gap();
                if needs_next {
                    self.text.line("#ifdef NXT");
                }
                let [open, close] =
                    if self.starts_up { ["(! ready) U (ready && ", ")"] } else { ["", ""] };
                self.text.line("ltl ").push(&name).push(" { ").push(open);
                self.formula(&property.formula, &mut self.table_atoms(number));
                self.text.push(close).push(" }").keep_line();
                if needs_next {
                    self.text.line("#endif");
                }
            } else if matches!(property.kind, PropertyKind::Ctl | PropertyKind::Bounds) {
                let kind = property.kind.keyword();
                let name = inert(name);
                self.text
                    .gap()
                    .line("")
                    .comment(&format!("/* Spin cannot check {kind} {name}. */"));
            }
        }
    }

    fn formula(&mut self, formula: &Formula, atoms: &mut impl Iterator<Item = ExprId>) {
        use Connective::*;
        let (connective, operands) = match formula {
            Formula::Atom(atom) => return self.atom(*atom, atoms.next(), true),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let (open, between, close) = match connective {
            Not => ("(! ", "", ")"),
            Globally => ("([] ", "", ")"),
            Finally => ("(<> ", "", ")"),
            Next => ("(X ", "", ")"),
            And => ("(", " && ", ")"),
            Or => ("(", " || ", ")"),
            Implies => ("(", " -> ", ")"),
            Iff => ("(", " <-> ", ")"),
            Until => ("(", " U ", ")"),
            WeakUntil => ("(", " W ", ")"),
            Release => ("(", " V ", ")"),
            StrongRelease => ("(! ((! ", ") W (! ", ")))"),
            _ => unreachable!("an LTL formula has no path quantifier"),
        };
        for (position, operand) in operands.iter().enumerate() {
            self.push(if position == 0 { open } else { between });
            deep(|| self.formula(operand, atoms));
        }
        self.push(close);
    }
}
