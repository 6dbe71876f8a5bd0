//! The binary transition table. Needs an encoded model with one automaton.

mod code;
mod convert;
mod dependence;

use std::collections::hash_map::Entry;

use cranelift_entity::SecondaryMap;
use galc_checker::format::{self as table, Contents, Place, Term, TypeId};
use galc_checker::{Stop, Table};
use galc_ir::analysis::ranges::Ranges;
use galc_ir::*;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::dependence::Dependences;
use crate::backend::{Backend, Job, Needs};

pub(crate) const BACKEND: Backend = Backend {
    name: "table",
    extension: "gtt",
    form: Form::FLAT,
    needs: Needs { watches: true, ..Needs::LABELS },
    plan: |plan| _ = plan.encode().group().optimize(&[&passes::SEQUENTIALIZE]),
    write: |job| Ok(build(job.model, job.sources).to_bytes()),
};

/// The table, ready to run.
pub fn load(&Job { model, sources, .. }: &Job) -> Result<Table, Box<Diagnostic>> {
    Table::from_contents(build(model, sources))
        .map_err(|error| Diagnostic::error(Code::Limit, model[model.main].span, error.to_string()))
}

/// Where the search of a table stopped, and what to do about it.
pub fn explain_stop(stop: Stop) -> (&'static str, &'static str) {
    match stop {
        Stop::States => ("at the limit on states", "raise it with `--max-states`"),
        Stop::Memory => (
            "at the limit on memory",
            "raise it with `--max-memory`, or hand `--emit=gal` to a symbolic checker",
        ),
        Stop::Steps => (
            "in a state whose loops, choices or calls take too many steps",
            "check that each loop and recursion ends, or raise `--max-steps`",
        ),
        Stop::LongLabel => ("at a label longer than 1 MiB", "offer smaller values"),
        Stop::Violation => ("a while after a violation", "give `--keep-going` to decide the rest"),
        Stop::Automaton => (
            "at an LTL formula whose automaton is too large",
            "split the formula into several properties",
        ),
        Stop::Fairness => (
            "at once, since fairness needs the model as it is written",
            "compile it without the option that changes it",
        ),
        _ => ("on request", "run it again to explore all states"),
    }
}

fn build(model: &Model, sources: &SourceMap) -> Contents {
    let main = &model[model.main];
    let mut builder = Builder {
        model,
        sources,
        files: file_names(sources),
        table: Contents::default(),
        exprs: Default::default(),
        stmts: Default::default(),
        done: Default::default(),
        assignments: Default::default(),
        callees: Default::default(),
        labels: Default::default(),
        types: Default::default(),
        cells: Default::default(),
        functions: Default::default(),
        arguments: Default::default(),
        saved: Vec::new(),
    };
    builder.table.name = model[main.name].into();
    builder.table.files = builder.files.iter().map(|&name| name.into()).collect();
    builder.table.caveats = model.caveats.iter().map(|&caveat| caveat.into()).collect();
    builder.number_slots();
    let step = model.step(model.main);
    let has_probes =
        main.gates.iter().any(|&gate| matches!(model[gate].kind, GateKind::Waiting(_)));
    let (probes, rules): (Vec<_>, Vec<_>) =
        model.alternatives(&step).iter().partition(|&&rule| has_probes && is_probe(model, rule));
    let mut dependences = Dependences::new(&builder.cells);
    let ((), (ranges, sets)) = side_by_side(
        rules.len() >= MANY_RULES,
        || builder.code(&rules, &probes),
        || {
            let sets = rules.iter().map(|&rule| dependences.of(model, model.unnamed(rule)));
            (Ranges::of(model, model.main), sets.collect::<Vec<_>>())
        },
    );
    builder.bound_slots(&ranges);
    for (group, sets) in builder.table.groups.iter_mut().zip(sets) {
        [group.reads, group.must_writes, group.may_writes] = sets;
    }
    for watch in &main.watches {
        let (ty, cells) = (builder.ty(watch.ty), builder.exprs(&watch.cells));
        builder.table.variables.push(table::Variable { name: model[watch.name].into(), ty, cells });
    }
    builder.table.properties =
        model.properties.iter().map(|property| builder.property(property)).collect();
    builder.table
}

/// With fewer, a second thread takes longer to start than it saves.
const MANY_RULES: usize = 500;

/// Runs both, the second on a thread of its own if that `is_worth_it` and the system grants one.
fn side_by_side<A, B: Send>(
    is_worth_it: bool,
    first: impl FnOnce() -> A,
    mut second: impl FnMut() -> B + Send,
) -> (A, B) {
    let (one, other) = std::thread::scope(|scope| {
        let thread =
            is_worth_it.then(|| std::thread::Builder::new().spawn_scoped(scope, &mut second));
        (first(), thread.and_then(Result::ok).map(|thread| thread.join()))
    });
    let other = other.map(|joined| joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    (one, other.unwrap_or_else(second))
}

/// The files that were read, and then those that they were generated from.
fn file_names(sources: &SourceMap) -> IndexSet<&str, FxBuildHasher> {
    let marks = sources.files().iter().filter_map(|file| file.marks.get()).flatten();
    sources.files().iter().map(|file| &*file.name).chain(marks.map(|mark| &*mark.file)).collect()
}

/// Whether `rule` only says what an instance waits for.
fn is_probe(model: &Model, rule: Stmt) -> bool {
    let mut found = false;
    model.each_doing(rule, Does::COMMUNICATE, &mut |stmt| {
        found |= matches!(model[stmt], StmtKind::Communicate(gate, _) if matches!(model[gate].kind, GateKind::Waiting(_)));
    });
    found
}

struct Builder<'m> {
    model: &'m Model,
    sources: &'m SourceMap,
    files: IndexSet<&'m str, FxBuildHasher>,
    table: Contents,
    exprs: Lookup,
    stmts: Lookup,
    done: SecondaryMap<Expr, Option<table::ExprId>>,
    /// The assignments that cannot fault, which need no place and are shared.
    assignments: FxHashMap<(Expr, Expr), table::StmtId>,
    callees: FxHashMap<Action, u32>,
    labels: FxHashMap<(String, Vec<TypeId>), u32>,
    types: FxHashMap<Type, TypeId>,
    /// The first cell of each variable and local.
    cells: SecondaryMap<Var, Option<u32>>,
    functions: FxHashMap<Function, u32>,
    /// The position of each parameter of a function.
    arguments: FxHashMap<Var, u32>,
    /// The scratch cells of simultaneous assignments.
    saved: Vec<u32>,
}

impl Builder<'_> {
    fn stored(&self) -> Vec<Var> {
        let model = self.model;
        model.stored(model.main).filter(|&var| model[var].role != Role::Scratch).collect()
    }

    /// Makes the slots, each with a range that holds only its initial value.
    fn number_slots(&mut self) {
        let model = self.model;
        for var in self.stored() {
            self.cells[var] = Some(self.table.slots.len() as u32);
            let name = &model[model[var].name];
            let is_array = model.as_array(model[var].ty).is_some();
            for cell in 0..model.cell_count(var) {
                let initial = model.initial_cell(var, cell);
                self.table.slots.push(table::Slot {
                    name: if is_array { format!("{name}[{cell}]") } else { name.into() },
                    min: initial,
                    max: initial,
                    initial,
                });
            }
        }
    }

    fn bound_slots(&mut self, ranges: &Ranges) {
        let model = self.model;
        let cells = |var| (0..model.cell_count(var)).map(move |cell| (var, cell));
        for ((var, cell), slot) in
            self.stored().into_iter().flat_map(cells).zip(&mut self.table.slots)
        {
            Interval { lo: slot.min, hi: slot.max } =
                ranges.in_states(var, cell).hull(Interval::point(slot.initial));
        }
    }

    fn code(&mut self, rules: &[Stmt], probes: &[Stmt]) {
        self.table.setup = self.stmt(self.model[self.model.main].setup);
        probes.iter().for_each(|&probe| self.probe(probe));
        self.table.groups = rules.iter().map(|&rule| self.group(rule)).collect();
    }

    fn place(&self, span: Span) -> Place {
        let place = self.sources.file(span).and_then(|file| {
            let (name, line) = file.origin(span);
            Some(Place { file: self.files.get_index_of(name)? as u32, line })
        });
        place.unwrap_or_default()
    }

    /// A group that has no dependences yet.
    fn group(&mut self, rule: Stmt) -> table::Group {
        let model = self.model;
        let body = model.unnamed(rule);
        let (name, parameters) = match &model[rule] {
            StmtKind::Rule(origin, _) => (
                &model[origin.name],
                origin.values.iter().map(|&(name, value)| (model[name].into(), value)).collect(),
            ),
            _ => ("step", Vec::new()),
        };
        // A guard's fault is reported at the line of its group.
        let (guard, steps) = model.split_guard(&body);
        let span = if model.may_fault(guard) {
            model.span(model.steps(&body)[0])
        } else {
            model.span(rule)
        };
        let guard = self.expr(guard);
        let effect = self.sequence(steps);
        table::Group {
            name: name.into(),
            place: self.place(span),
            parameters,
            guard,
            effect,
            reads: Vec::new(),
            must_writes: Vec::new(),
            may_writes: Vec::new(),
        }
    }

    /// Gates that show alike are one label.
    fn label(&mut self, gate: Gate) -> u32 {
        let (model, data) = (self.model, &self.model[gate]);
        let offers: Vec<_> = data.signature.iter().map(|&ty| self.ty(ty)).collect();
        let parameters: Vec<String> =
            data.parameters.iter().map(|&name| model[name].into()).collect();
        let labels = &mut self.table.labels;
        // A table knows the internal action only by its name.
        let name = match &model[data.name] {
            "tau" if gate != Gate::TAU => "`tau`",
            name => name,
        };
        match self.labels.entry((name.into(), offers.clone())) {
            Entry::Vacant(entry) => {
                labels.push(table::Label { name: name.into(), offers, parameters });
                *entry.insert(labels.len() as u32 - 1)
            }
            Entry::Occupied(entry) => {
                let known = &mut labels[*entry.get() as usize].parameters;
                if *known != parameters {
                    known.clear();
                }
                *entry.get()
            }
        }
    }

    fn ty(&mut self, ty: Type) -> TypeId {
        let model = self.model;
        let ty = if model.is_int(ty) { Type::INT } else { ty };
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let add = |this: &mut Self, kind: table::Type| {
            this.table.types.push(kind);
            *this.types.entry(ty).or_insert(this.table.types.len() as u32 - 1)
        };
        let constructors = |this: &mut Self, datatype: Datatype| {
            let constructor = |&c: &Constructor| table::Constructor {
                name: model[model[c].name].into(),
                fields: model[c].fields.iter().map(|&f| deep(|| this.ty(f))).collect(),
            };
            model[datatype].constructors.iter().map(constructor).collect()
        };
        let kind = match model[ty] {
            TypeKind::Alias(_, aliased) => return self.ty(aliased),
            TypeKind::Bool => table::Type::Bool,
            TypeKind::Int | TypeKind::Range(_) => table::Type::Int,
            TypeKind::Array(bounds, element) => table::Type::Array(
                bounds.values.lo,
                bounds.values.len() as u32,
                deep(|| self.ty(element)),
            ),
            TypeKind::Data(datatype) if model[datatype].recursive => {
                let position = add(self, table::Type::Int);
                self.table.types[position as usize] =
                    table::Type::Interned(constructors(self, datatype));
                return position;
            }
            TypeKind::Data(datatype) => table::Type::Sum(constructors(self, datatype)),
        };
        add(self, kind)
    }

    fn property(&mut self, property: &Property) -> table::Property {
        let mut formula = Vec::new();
        self.terms(&property.formula, &mut formula);
        let kind = convert::property_kind(property.kind);
        table::Property { name: self.model[property.name].into(), kind, formula }
    }

    fn terms(&mut self, formula: &Formula, terms: &mut Vec<Term>) {
        match formula {
            Formula::Atom(atom) => terms.push(Term::Atom(self.expr(*atom))),
            Formula::Apply(connective, operands) => {
                operands.iter().for_each(|operand| deep(|| self.terms(operand, terms)));
                let word = connective.word().unwrap_or(match connective {
                    Connective::Not => "not",
                    Connective::And => "and",
                    _ => "or",
                });
                terms.push(Term::Apply(word.into(), operands.len() as u32));
            }
        }
    }
}
