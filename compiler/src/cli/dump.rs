//! `galc dump`: shows a table.

use std::fmt::Write;

use galc_checker::Table;
use galc_checker::format::{Contents, Expr, ExprId, SlotSet, StmtId, StmtKind, Term, UnaryOp};
use galc_ir::deep;

use super::terminal::printable;

/// What a table shares is written out up to this many bytes for each row.
const LONGEST: usize = 1 << 14;

pub(super) fn dump(table: &Table, json: bool) -> String {
    let contents = table.contents();
    let version = contents.version();
    if json {
        let mut object = serde_json::json!({ "version": version });
        if let (Some(object), Ok(serde_json::Value::Object(fields))) =
            (object.as_object_mut(), serde_json::to_value(contents))
        {
            object.extend(fields);
        }
        return format!("{object}\n");
    }
    let mut dump = Dump {
        table: contents,
        out: format!("table {}, format version {version}\n", contents.name),
        row_start: 0,
        own_text: &|_| None,
    };
    dump.all();
    printable(&dump.out)
}

/// The text of one expression. `own_text` may give that of any part.
pub(super) fn expression(table: &Contents, expr: ExprId, own_text: OwnText) -> String {
    let mut dump = Dump { table, out: String::new(), row_start: 0, own_text };
    dump.expr(expr, false);
    dump.out
}

type OwnText<'a> = &'a dyn Fn(ExprId) -> Option<String>;

struct Dump<'a> {
    table: &'a Contents,
    out: String,
    row_start: usize,
    own_text: OwnText<'a>,
}

impl Dump<'_> {
    fn row(&mut self, head: String) {
        self.out += &head;
        self.row_start = self.out.len();
    }

    fn all(&mut self) {
        let table = self.table;
        table.caveats.iter().for_each(|caveat| self.row(format!("{caveat}\n")));
        for (number, slot) in table.slots.iter().enumerate() {
            self.row(format!(
                "\nslot {number}: {} in {} .. {}, initially {}",
                slot.name, slot.min, slot.max, slot.initial
            ));
        }
        self.row("\n\nsetup: ".into());
        self.stmt(table.setup);
        for function in &table.functions {
            self.row(format!("\n\nfunction {}/{}: ", function.name, function.arity));
            self.expr(function.body, false);
        }
        for callee in &table.callees {
            self.row(format!("\n\ncallee {}: ", callee.name));
            self.stmt(callee.body);
        }
        for (number, group) in table.groups.iter().enumerate() {
            let parameters: String = group
                .parameters
                .iter()
                .map(|(name, value)| format!(", {name} = {value}"))
                .collect();
            let place = table
                .files
                .get(group.place.file as usize)
                .filter(|_| group.place.line > 0)
                .map_or(String::new(), |file| format!(" ({file}:{})", group.place.line));
            self.row(format!("\n\ngroup {number}: {}{parameters}{place}\n  guard: ", group.name));
            self.expr(group.guard, false);
            self.row("\n  effect: ".into());
            self.stmt(group.effect);
            self.row(format!(
                "\n  reads {}, writes {}, may write {}",
                slots(&group.reads),
                slots(&group.must_writes),
                slots(&group.may_writes)
            ));
        }
        for property in &table.properties {
            self.row(format!("\n\nproperty {} ({:?}):", property.name, property.kind));
            for term in &property.formula {
                self.out.push(' ');
                match term {
                    Term::Atom(atom) => self.expr(*atom, property.formula.len() > 1),
                    Term::Apply(connective, _) => self.out += connective,
                }
            }
        }
        self.out.push('\n');
    }

    /// Whether the row is full, which it then says once.
    fn is_full(&mut self) -> bool {
        let is_full = self.out.len() - self.row_start > LONGEST;
        if is_full && !self.out.trim_end_matches([' ', ')', '}']).ends_with('…') {
            self.out.push('…');
        }
        is_full
    }

    fn cell(&self, cell: u32) -> String {
        self.table
            .slots
            .get(cell as usize)
            .map_or_else(|| format!("#{cell}"), |slot| slot.name.clone())
    }

    fn element(&mut self, first: u32, index: ExprId) {
        let name = self.cell(first);
        self.list(&format!("{}[", name.strip_suffix("[0]").unwrap_or(&name)), &[index], "", "]");
    }

    fn list(&mut self, open: &str, all: &[ExprId], separator: &str, close: &str) {
        self.out += open;
        for (position, &expr) in all.iter().enumerate() {
            if self.is_full() {
                break;
            }
            self.out += if position > 0 { separator } else { "" };
            deep(|| self.expr(expr, separator.starts_with(' ')));
        }
        self.out += close;
    }

    fn expr(&mut self, expr: ExprId, is_operand: bool) {
        let table = self.table;
        let (open, close) = if is_operand { ("(", ")") } else { ("", "") };
        match table.exprs[expr as usize] {
            _ if let Some(text) = (self.own_text)(expr) => self.out += &text,
            Expr::Const(value) => _ = write!(self.out, "{value}"),
            Expr::Load(cell) => self.out += &self.cell(cell),
            Expr::Cell(first, _, index) => self.element(first, index),
            Expr::Unary(op, operand) => self.list(
                if op == UnaryOp::Not {
                    "!("
                } else if op == UnaryOp::Negate {
                    "-("
                } else {
                    "~("
                },
                &[operand],
                "",
                ")",
            ),
            Expr::Binary(op, left, right) => {
                self.list(open, &[left, right], &format!(" {} ", op.symbol()), close)
            }
            Expr::And(ref all) => self.list(open, all, " && ", close),
            Expr::Or(ref all) => self.list(open, all, " || ", close),
            Expr::If(condition, then, otherwise) => {
                self.list("if(", &[condition, then, otherwise], ", ", ")")
            }
            Expr::Fault(cause) => _ = write!(self.out, "fault({cause:?})"),
            Expr::Within(value, min, max, _) => {
                self.list("within(", &[value], "", &format!(", {min} .. {max})"))
            }
            Expr::Argument(position) => _ = write!(self.out, "argument({position})"),
            Expr::Call(function, ref arguments) => self.list(
                &format!("{}(", table.functions[function as usize].name),
                arguments,
                ", ",
                ")",
            ),
            Expr::Intern(ref cells) => self.list("intern(", cells, ", ", ")"),
            Expr::Field(handle, position) => {
                self.list("field(", &[handle], "", &format!(", {position})"))
            }
        }
    }

    fn block(&mut self, all: &[StmtId], separator: &str) {
        self.out += "{ ";
        for (position, &stmt) in all.iter().enumerate() {
            if self.is_full() {
                break;
            }
            self.out += if position > 0 { separator } else { "" };
            deep(|| self.stmt(stmt));
        }
        self.out += " }";
    }

    fn stmt(&mut self, stmt: StmtId) {
        let table = self.table;
        let (head, exprs, separator, bodies) = match table.stmts[stmt as usize].kind {
            StmtKind::Sequence(ref steps) => return self.block(steps, "; "),
            StmtKind::Choice(ref all) if !all.is_empty() => return self.block(all, " [] "),
            StmtKind::Choice(_) => ("stop".into(), vec![], "", vec![]),
            StmtKind::Test(condition) => ("test ".into(), vec![condition], "", vec![]),
            StmtKind::Store(cell, value) => {
                (format!("{} = ", self.cell(cell)), vec![value], "", vec![])
            }
            StmtKind::StoreCell(first, _, index, value) => {
                self.element(first, index);
                (" = ".into(), vec![value], "", vec![])
            }
            StmtKind::Label(label, ref offers) => (
                format!(
                    "label {}{}",
                    table.labels[label as usize].name,
                    if offers.is_empty() { "" } else { " !" }
                ),
                offers.clone(),
                " !",
                vec![],
            ),
            StmtKind::If(condition, then, otherwise) => {
                ("if ".into(), vec![condition], "", vec![(" then ", then), (" else ", otherwise)])
            }
            StmtKind::Choose(cell, lo, hi, body) => {
                (format!("choose {} in ", self.cell(cell)), vec![lo, hi], " .. ", vec![(" ", body)])
            }
            StmtKind::Call(callee) => {
                (format!("call {}", table.callees[callee as usize].name), vec![], "", vec![])
            }
            StmtKind::While(condition, body) => {
                ("while ".into(), vec![condition], "", vec![(" ", body)])
            }
            StmtKind::AcyclicWhile(condition, body) => {
                ("acyclic while ".into(), vec![condition], "", vec![(" ", body)])
            }
            StmtKind::Note(ref note) => {
                let words = ["note", &note.instance, &table.labels[note.label as usize].name];
                let head =
                    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
                (
                    head + if note.offers.is_empty() { "" } else { " !" },
                    note.offers.clone(),
                    " !",
                    vec![],
                )
            }
            StmtKind::Probe(body) => ("probe".into(), vec![], "", vec![(" ", body)]),
            StmtKind::Repeat(body) => ("repeat".into(), vec![], "", vec![(" ", body)]),
            StmtKind::Fixpoint(body) => ("fixpoint".into(), vec![], "", vec![(" ", body)]),
        };
        self.list(&head, &exprs, separator, "");
        for (word, body) in bodies {
            self.out += word;
            if let StmtKind::Sequence(steps) = &table.stmts[body as usize].kind {
                self.block(steps, "; ")
            } else {
                self.block(&[body], "")
            }
        }
    }
}

fn slots(set: &SlotSet) -> String {
    let runs: Vec<_> = set
        .iter()
        .map(
            |&(first, len)| {
                if len > 1 { format!("{first}-{}", first + len - 1) } else { first.to_string() }
            },
        )
        .collect();
    format!("{{{}}}", runs.join(", "))
}
