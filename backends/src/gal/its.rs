//! The property files of its-reach, its-ctl and its-ltl. Each runs the passes of the GAL output, so
//! it has that model's names.

use super::form::readers::{self, Sum};
use galc_ir::arith::UnaryOp;
use galc_ir::*;

use super::form::FORM;
use super::{NEEDS, Printer, names, plan_model};
use crate::backend::{Backend, Written};
use crate::infix::{Infix, Level};
use crate::namer::Namer;
use crate::reorder::ordered;

pub(crate) const PROP: Backend = Backend {
    name: "its-prop",
    extension: "prop",
    form: FORM,
    needs: NEEDS,
    plan: |plan| _ = plan_model(plan).run(&[&readers::ITS_REACH]),
    // its-reach drops the first line, and has no comments.
    write: |job| file(&*ordered(job)?, "// its-reach -reachable-file", Printer::safety),
};

pub(crate) const CTL: Backend = Backend {
    name: "its-ctl",
    extension: "ctl",
    form: FORM,
    needs: NEEDS,
    plan: |plan| _ = plan_model(plan).run(&[&readers::ITS_CTL]),
    write: |job| file(&*ordered(job)?, "# its-ctl -ctl", Printer::ctl),
};

pub(crate) const LTL: Backend = Backend {
    name: "its-ltl",
    extension: "ltl",
    form: FORM,
    needs: NEEDS,
    plan: |plan| _ = plan_model(plan).run(&[&readers::ITS_LTL]),
    write: |job| file(&*ordered(job)?, "# its-ltl -c -stutter-deadlock -LTL", Printer::negated_ltl),
};

/// A line that shows how to run the tool, and then the properties. No line is wrapped.
fn file<'m>(
    model: &'m Model,
    command: &str,
    write: fn(&mut Printer<'m>, &str, &Property),
) -> Written {
    let mut printer = Printer::new(model, 0);
    printer.names_instances = false;
    let form = if model.members.len() > 1 { "CGAL" } else { "GAL" };
    printer.text.push(&format!("{command} THIS_FILE -i MODEL.gal -t {form}")).keep_line();
    let mut names = Namer::new(names::listed_property);
    for property in &model.properties {
        write(&mut printer, &names.name(&model[property.name]), property);
        printer.text.keep_line();
    }
    Ok(printer.text.finish().into())
}

impl Printer<'_> {
    fn safety(&mut self, name: &str, property: &Property) {
        self.text.line(&format!("property {name} [{}] : ", property.kind.keyword()));
        let atom = property.formula.atoms()[0];
        if property.kind != PropertyKind::Bounds {
            return self.predicate(atom);
        }
        // A space would become part of a name, and an unknown name counts as 0.
        let sum = Sum::of(self.model, atom).expect("other bounds are left out");
        for (position, &place) in sum.places.iter().enumerate() {
            self.push(if position > 0 { "+" } else { "" });
            self.owner(place);
            self.integer(place, Level::Any);
        }
    }

    fn ctl(&mut self, name: &str, property: &Property) {
        self.text.line("# property ").push(name).keep_line().line("");
        self.formula(&property.formula, ["A(", "E(", ")"], |this, atom| {
            this.quoted(atom, ["FALSE", "TRUE"])
        });
        self.push(";");
    }

    /// its-ltl looks for a run that satisfies the formula, and says FALSE if it finds one.
    fn negated_ltl(&mut self, name: &str, property: &Property) {
        self.text.line("# property ").push(name).keep_line().line("!(");
        self.formula(&property.formula, [""; 3], |this, atom| this.quoted(atom, ["false", "true"]));
        self.push(")");
    }

    fn quoted(&mut self, atom: Expr, truth_values: [&str; 2]) {
        if let Some(truth) = self.model.as_literal(atom) {
            return self.push(truth_values[truth as usize]);
        }
        self.push("\"");
        self.predicate(atom);
        self.push("\"");
    }

    /// Writes a condition in brackets. The reader for composites knows no precedence, lets `!` reach
    /// to the closing bracket, and takes no space beside a connective.
    fn predicate(&mut self, condition: Expr) {
        let model = self.model;
        self.push("(");
        match model[condition] {
            _ if model.members.len() == 1 => self.bare(condition),
            ExprKind::And(ref all) => self.predicates(all, "&&"),
            ExprKind::Or(ref all) => self.predicates(all, "||"),
            ExprKind::Unary(UnaryOp::Not, operand) if !self.is_flag(operand) => {
                self.push("!");
                deep(|| self.predicate(operand));
            }
            _ => {
                self.owner(condition);
                self.bare(condition);
            }
        }
        self.push(")");
    }

    fn predicates(&mut self, all: &[Expr], connective: &str) {
        for (position, &condition) in all.iter().enumerate() {
            self.push(if position > 0 { connective } else { "" });
            deep(|| self.predicate(condition));
        }
    }

    /// Names once the instance whose variables `expr` reads: `p[0].x < y` stands for `p[0]:x < p[0]:y`.
    fn owner(&mut self, expr: Expr) {
        for (instance, index) in readers::owners(self.model, expr).next().unwrap_or_default() {
            self.instance(instance, index);
            self.push(".");
        }
    }
}
