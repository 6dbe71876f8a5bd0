//! A plug-in for LTSmin, as one C file. Needs a table with one initial state and no function.

mod actions;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Write;

use galc_checker::format::{Contents, Expr, ExprId, PropertyKind};
use galc_checker::{Group, Table};
use galc_ir::passes::{SEQUENTIALIZE, START, TABULATE};

use crate::backend::{Backend, Needs};
use crate::c::{Generator, atoms, literal, origin, string};
use crate::namer::{Namer, ascii, inert};
use crate::plan::Plan;
use crate::table;

pub(crate) const BACKEND: Backend = Backend {
    name: "pins",
    extension: "c",
    needs: Needs { integers_only: Some("a PINS plug-in"), every_variable: true, ..Needs::LABELS },
    plan,
    write: |job| Ok(print(&table::load(job)?).into()),
};

fn plan(plan: &mut Plan) {
    plan.encode().require(&[&START]).group().require(&[&TABULATE]).prefer(&[&SEQUENTIALIZE]);
}

fn print(table: &Table) -> String {
    let contents = table.contents();
    let mut code = Generator::new(table);
    let mut names = Namer::new(|name| Cow::Borrowed(name));
    let slots: Vec<_> = (contents.slots.iter())
        .map(|slot| format!("{{{}, {}}}", string(&names.name(&slot.name)), literal(slot.initial)))
        .collect();
    let groups: Vec<_> = (contents.groups.iter().zip(table.groups()))
        .map(|(row, group)| format!("{}\n  {}", origin(row), group_row(&code.group(row), group)))
        .collect();
    let labels = state_labels(contents, &mut code, &mut names);
    let (shows, actions) = actions::rows(table);

    let mut out =
        format!("/* {}: a PINS plug-in for LTSmin, written by galc.\n", inert(table.name()));
    contents.caveats.iter().for_each(|caveat| _ = writeln!(out, "   {}", inert(caveat)));
    if contents.slots.iter().any(|slot| slot.min < 0) {
        out += "   The tree table of pins2lts-mc cannot hold -1: give it --state=table.\n";
    }
    out += "   cc -O2 -shared -fPIC model.c -o model.so && pins2lts-seq ./model.so */\n\n";
    let counts = format!(
        "enum {{\n  GALC_GROUPS = {},\n  GALC_STATE_LABELS = {},\n  GALC_ACTIONS = {},\n  \
         GALC_HAS_OFFERS = {}\n}};\n",
        groups.len(),
        labels.len(),
        actions.len(),
        u8::from(!shows.is_empty())
    );
    out.extend([include_str!("interface.c"), "\n"]);
    let mut tables = format!("{}\n{shows}\n{counts}\n", include_str!("rows.c"));
    array(&mut tables, "galc_slot", slots, "{0, 0}");
    array(&mut tables, "galc_group", groups, "{0, 0, 0, 0}");
    array(&mut tables, "galc_state_label", labels, "{0, 0, 0, 0}");
    array(&mut tables, "galc_action", actions, "{0, 0}");
    tables += include_str!("plugin.c");
    code.write(&mut out, ["", "\n"], tables.len());
    out + &tables
}

/// Writes an array of `rows`, and then `end`, since C has no empty array.
fn array(out: &mut String, ty: &str, rows: Vec<String>, end: &str) {
    _ = writeln!(out, "static const {ty} {ty}s[] = {{");
    out.extend(rows.iter().flat_map(|row| ["  ", row, ",\n"]));
    _ = writeln!(out, "  {end}\n}};\n");
}

fn slot_set(slots: impl IntoIterator<Item = usize>) -> String {
    let mut runs: Vec<(usize, usize)> = Vec::new();
    for slot in slots {
        match runs.last_mut() {
            Some((first, len)) if *first + *len == slot => *len += 1,
            _ => runs.push((slot, 1)),
        }
    }
    let runs: String = runs.iter().map(|(first, len)| format!("{first}, {len}, ")).collect();
    format!("(const int[]){{{runs}0, 0}}")
}

fn group_row(node: &str, group: Group) -> String {
    // A slot that may keep its value counts as read, which saves reporting which ones did.
    let overwritten: BTreeSet<_> = group.must_writes().collect();
    let kept = group.may_writes().filter(|slot| !overwritten.contains(slot));
    let reads = slot_set(group.reads().chain(kept).collect::<BTreeSet<_>>());
    format!("{{{node}, {reads}, {}, {}}}", slot_set(group.may_writes()), slot_set(overwritten))
}

/// A label for each property that is one condition, and `NAME_1`, `NAME_2`… for the atoms of a formula.
fn state_labels(table: &Contents, code: &mut Generator, names: &mut Namer) -> Vec<String> {
    let mut rows = Vec::new();
    for property in &table.properties {
        for (number, atom) in (1..).zip(atoms(property)) {
            let mut name = ascii(&property.name, false).into_owned();
            if property.formula.len() > 1 {
                _ = write!(name, "_{number}");
            }
            let name = names.name(&name);
            let is_bool = property.kind != PropertyKind::Bounds;
            let value = code.function(atom);
            let reads = slot_set(slots_read(table, atom));
            rows.push(format!("{{{}, {value}, {}, {reads}}}", string(&name), u8::from(is_bool)));
        }
    }
    rows
}

fn slots_read(table: &Contents, expr: ExprId) -> BTreeSet<usize> {
    let mut slots = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop().map(|expr| &table.exprs[expr as usize]) {
        match *expr {
            Expr::Load(slot) => _ = slots.insert(slot as usize),
            Expr::Cell(first, len, _) => slots.extend(first as usize..(first + len) as usize),
            _ => {}
        }
        expr.each_operand(|operand| pending.extend(seen.insert(operand).then_some(operand)));
    }
    slots
}
