//! Lowers NTIF to the IR, resolving names and checking types (A.2 of the report).
//!
//! A state or named action with an error becomes `stop`, so that the checks on the IR still run on
//! the others and say nothing that follows from it.

mod action;
mod assignment;
mod automaton;
mod communication;
mod expr;
mod field;
mod instance;
mod item;
mod network;
mod pattern;
mod property;
mod shared;

use galc_ir::{
    Action, Automaton, Code, Constructor, Datatype, Diagnostic, Gate, Instance, Model, Name, Span,
    State, Type, Var, deep, interp::Value,
};
use rustc_hash::FxHashMap;

use self::item::Resolution;
use super::ast::{Ast, ExprId, ItemKind};
use crate::session::{Checked, Ident, Provisional, Reported};
use crate::{Session, SymbolKind};

/// Names of one kind, each with its meaning and the place where it is declared.
type Namespace<T> = FxHashMap<Name, (T, Span)>;

/// A value that is declared outside any automaton.
#[derive(Clone, Copy)]
enum Global {
    /// A constant or a function, by its position among the items.
    Item(usize),
    Constructor(Constructor, usize),
    /// A position in [`Lowerer::shared`].
    Shared(usize),
}

/// What the name of an instance stands for.
#[derive(Clone, Copy)]
struct Instances {
    /// The scope of its automaton. In a network, each cell of an array has its own.
    scope: usize,
    entities: Entities,
}

#[derive(Clone, Copy)]
enum Entities {
    /// One instance, or an array inside an automaton.
    One(Instance),
    /// An array inside a network: a position in [`Lowerer::cells`].
    Cells(usize),
}

/// The names of one automaton under some parameter values.
#[derive(Default)]
struct Scope {
    automaton: Option<Automaton>,
    variables: Namespace<Checked<Var>>,
    gates: Namespace<Gate>,
    states: Namespace<State>,
    actions: Namespace<Checked<Action>>,
    instances: Namespace<Checked<Instances>>,
    is_partial: bool,
}

/// What the expression or action being lowered can see and do.
#[derive(Default)]
struct Place {
    /// Position 0 is an empty scope, for what is outside any automaton.
    scope: usize,
    locals: Vec<(Name, Checked<Var>, Span)>,
    /// Why a jump cannot stand here, if it cannot.
    forbids_jumps: Option<&'static str>,
    is_property: bool,
    /// The index of an array of instances, with its value for the cell at hand.
    index: Option<(Var, Value)>,
}

type Specializations = std::collections::BTreeMap<(usize, Vec<(Name, Value)>), Checked<usize>>;

struct Lowerer<'a, 's> {
    ast: &'a Ast,
    model: Model,
    session: &'a mut Session<'s>,
    types: Namespace<usize>,
    values: Namespace<Global>,
    automata: Namespace<usize>,
    /// Where each named field of a type is first declared, and its own type.
    fields: FxHashMap<Datatype, Namespace<Type>>,
    items: Vec<Resolution>,
    /// The items being resolved.
    resolving: Vec<usize>,
    shared: Vec<Checked<Var>>,
    scopes: Vec<Scope>,
    /// For each array of instances in a network, its cells with their scopes.
    cells: Vec<Vec<(Instance, usize)>>,
    /// How many gates and instances the networks have, all told.
    network_size: usize,
    /// The networks that lack a value for a parameter. That is an error only in one that runs.
    incomplete: Vec<(Automaton, Box<Diagnostic>)>,
    here: Place,
    main: usize,
    /// Each automaton's scope for the given parameter values; for none, under its defaults.
    specializations: Specializations,
    open_automata: Vec<usize>,
    /// Whether every declaration is whole, so that the checks on the IR make sense.
    is_sound: bool,
    provisional: Provisional,
}

pub(super) fn lower(ast: &Ast, model: Model, file: Span, session: &mut Session) -> Option<Model> {
    let items = vec![Resolution::Pending; ast.items.len()];
    let scopes = vec![Scope::default()];
    let mut lowerer = Lowerer {
        ast,
        model,
        session,
        types: Default::default(),
        values: Default::default(),
        automata: Default::default(),
        fields: Default::default(),
        items,
        resolving: Default::default(),
        shared: Vec::new(),
        scopes,
        cells: Vec::new(),
        network_size: 0,
        incomplete: Vec::new(),
        here: Default::default(),
        main: 0,
        specializations: Default::default(),
        open_automata: Default::default(),
        is_sound: true,
        provisional: Provisional::default(),
    };
    lowerer.file(file).ok().filter(|()| lowerer.is_sound).map(|()| lowerer.model)
}

/// Adds a name to a namespace, or reports that it is there.
fn declare<T>(
    namespace: &mut Namespace<T>,
    name: Ident,
    meaning: T,
    model: &Model,
    session: &mut Session,
) -> Checked<()> {
    match namespace.get(&name.name) {
        Some(first) => Err(session.duplicate(&model[name.name], name.span, first.1)),
        None => {
            namespace.insert(name.name, (meaning, name.span));
            Ok(())
        }
    }
}

impl Lowerer<'_, '_> {
    fn file(&mut self, file: Span) -> Checked<()> {
        let ast = self.ast;
        self.declare_items();
        self.declare_shared_variables();
        for (position, automaton) in ast.automata.iter().enumerate() {
            self.session.define(SymbolKind::Automaton, automaton.name.span, automaton.span, None);
            let _ =
                declare(&mut self.automata, automaton.name, position, &self.model, self.session);
        }
        let is_library = ast.automata.is_empty()
            && !(ast.items.is_empty() && ast.shared.is_empty())
            && self.session.takes_as_library(!ast.mains.is_empty() || !ast.properties.is_empty());
        let main = if is_library { Err(Reported) } else { self.main_automaton(file) };
        self.main = main.unwrap_or(usize::MAX);
        self.resolve_items()?;
        self.shared_variables();
        for (position, automaton) in ast.automata.iter().enumerate() {
            let _ = self.specialize(position, Vec::new(), automaton.name.span);
        }
        if is_library {
            self.model.set_idle_main();
        } else {
            let main = self.specialize(main?, Vec::new(), Span::NONE)?;
            self.model.main = self.scopes[main].automaton.ok_or(Reported)?;
            self.require_complete_networks()?;
            self.properties(main);
        }
        std::mem::take(&mut self.provisional).report(&self.model, self.session);
        let constants = ast
            .items
            .iter()
            .filter(|item| matches!(item.kind, ItemKind::Constant(_)))
            .map(|item| &item.name);
        let parameters = ast
            .automata
            .get(self.main)
            .into_iter()
            .flat_map(|main| &main.body.parameters)
            .flat_map(|binding| &binding.names);
        let settable: Vec<_> =
            constants.chain(parameters).map(|name| &self.model[name.name]).collect();
        self.session.check_defines(&settable);
        Ok(())
    }

    /// Reports what may be wrong only under the present values of the parameters.
    fn report_if_used(&mut self, diagnostic: Box<galc_ir::Diagnostic>) {
        self.provisional.push(self.scope().automaton, diagnostic);
    }

    fn main_automaton(&mut self, file: Span) -> Checked<usize> {
        let ast = self.ast;
        let declared = self.session.only_main(&ast.mains);
        let declared = declared.map(|name| self.look_up("automaton", name, |this| &this.automata));
        let known = ast.automata.iter().map(|automaton| &self.model[automaton.name.name]);
        self.session.choose_main(declared, known).unwrap_or_else(|| {
            let least = "automaton Name is from s stop end automaton";
            Err(self.session.no_main(file, ast.is_partial, "automaton", least))
        })
    }

    /// The value that `-D` gives to a constant or a parameter.
    fn defined(&self, name: Ident) -> Option<Checked<ExprId>> {
        self.ast.defines.get(&self.model.names.original(name.name)).copied()
    }

    fn scope(&self) -> &Scope {
        &self.scopes[self.here.scope]
    }

    /// Whether a syntax error may have hidden a declaration.
    fn is_partial(&self) -> bool {
        self.ast.is_partial || self.scope().is_partial
    }

    fn look_up<T: Copy>(
        &mut self,
        what: &str,
        name: Ident,
        namespace: impl Fn(&Self) -> &Namespace<T>,
    ) -> Checked<T> {
        if let Some(&(meaning, declared)) = namespace(self).get(&name.name) {
            self.session.refer(name.span, declared);
            return Ok(meaning);
        }
        let suggests = !self.session.diagnostics.is_full();
        let known = namespace(self).keys().copied().take_while(|_| suggests).collect();
        Err(self.undefined(what, name, known))
    }

    fn undefined(&mut self, what: &str, name: Ident, known: Vec<Name>) -> Reported {
        if self.is_partial() {
            return Reported;
        }
        if let Some(help) = self.misuse_in_property(name.name).filter(|_| self.here.is_property) {
            return self.session.report(
                crate::session::undefined(what, &self.model[name.name], name.span, None).help(help),
            );
        }
        self.session.undefined(
            what,
            &self.model[name.name],
            name.span,
            known.iter().map(|&known| &self.model[known]),
        )
    }

    /// Runs `lower` somewhere else.
    fn at<T>(&mut self, place: Place, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here, place);
        let result = deep(|| lower(self));
        self.here = outer;
        result
    }

    fn mismatch(&self, span: Span, expected: Type, found: Type) -> Box<Diagnostic> {
        let (expected, found) = (self.model.type_name(expected), self.model.type_name(found));
        Diagnostic::error(
            Code::TypeMismatch,
            span,
            format!("expected `{expected}`, found `{found}`"),
        )
        .label(format!("this has type `{found}`"))
    }

    fn require_count(
        &mut self,
        span: Span,
        what: &str,
        noun: &str,
        expected: usize,
        found: usize,
    ) -> Checked<()> {
        if expected == found {
            return Ok(());
        }
        let message = format!("{what} takes {}, but has {found}", galc_ir::plural(expected, noun));
        Err(self.session.report(Diagnostic::error(Code::TypeMismatch, span, message)))
    }
}
