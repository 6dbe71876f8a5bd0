//! Lowers GAL to the IR.
//!
//! A type becomes an automaton with one state, once for each set of parameter values in use. Nothing
//! is folded, so that the NTIF text keeps the source's parameters.

mod declaration;
mod expr;
mod label;
mod property;
mod resolve;
mod stmt;
mod transition;

use cranelift_entity::SecondaryMap;
use galc_ir::{
    Automaton, Bounds, Code, Diagnostic, Expr, Instance, Model, Name, Span, Type, Var, deep,
};
use rustc_hash::{FxHashMap, FxHashSet};

use self::label::Labels;
use super::ast::{self, Ast, Namespace};
use crate::session::{Checked, Ident, Provisional, Reported};
use crate::{Session, SymbolKind};

/// What a name stands for.
#[derive(Clone, Copy)]
enum Meaning {
    /// A variable or a constant.
    Variable(Var),
    Alias(Expr),
    Range(Type, Bounds),
    Instance(Instance, ScopeId),
}

#[derive(Clone, Copy)]
enum Resolution {
    Pending,
    InProgress,
    Done(Checked<Meaning>),
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    declaration: &'a ast::Declaration,
    resolution: Resolution,
}

type ScopeId = usize;
const GLOBAL: ScopeId = 0;

/// The names of the file, or of one type under some parameter values.
struct Scope<'a> {
    entries: FxHashMap<(Namespace, Name), Entry<'a>>,
    /// The position of the type among the file's.
    decl: Option<usize>,
    automaton: Option<Automaton>,
    labels: Labels,
    /// The values that override the defaults of parameters.
    overrides: FxHashMap<Name, i32>,
}

struct Lowerer<'a, 's> {
    ast: &'a Ast,
    model: Model,
    session: &'a mut Session<'s>,
    types: FxHashMap<Name, usize>,
    main: usize,
    scopes: Vec<Scope<'a>>,
    scope: ScopeId,
    /// The parameters of the transition and the `for` counters in scope, innermost last.
    locals: Vec<(Name, Checked<Var>, Span)>,
    specializations: FxHashMap<(usize, Vec<i32>), ScopeId>,
    defaults: FxHashMap<usize, Checked<ScopeId>>,
    /// The types being lowered.
    open_types: Vec<usize>,
    /// The declarations being resolved.
    resolving: Vec<Ident>,
    /// The labels, with their numbers of arguments, that some use gives arguments to.
    families: FxHashSet<label::Key>,
    /// Labels, with the positions of their types.
    called: FxHashSet<(usize, label::Key)>,
    /// Those that a mistaken call probably meant, which need no warning of their own.
    meant: FxHashSet<(usize, label::Key)>,
    /// The aliases outside any type that some type has used.
    borrowed: FxHashSet<Name>,
    provisional: Provisional,
    /// The scope in which each name was last read, and its value there.
    last_reads: SecondaryMap<Name, LastUse<Expr>>,
    /// The same for each shared assignment, with its place and its value.
    shared: SecondaryMap<ast::SharedId, LastUse<(Expr, Expr)>>,
    /// The most arguments that any label has.
    most_arguments: usize,
}

/// The scope in which something was last lowered, and the result.
type LastUse<T> = Option<(ScopeId, T)>;

pub(super) fn lower(ast: &Ast, model: Model, file: Span, session: &mut Session) -> Option<Model> {
    let mut lowerer = Lowerer {
        ast,
        model,
        session,
        types: Default::default(),
        main: 0,
        scopes: Default::default(),
        scope: GLOBAL,
        locals: Default::default(),
        specializations: Default::default(),
        defaults: Default::default(),
        open_types: Default::default(),
        resolving: Default::default(),
        families: Default::default(),
        called: Default::default(),
        meant: Default::default(),
        borrowed: Default::default(),
        provisional: Default::default(),
        last_reads: Default::default(),
        shared: Default::default(),
        most_arguments: 0,
    };
    lowerer.file(file).ok().map(|()| lowerer.model)
}

impl<'a> Lowerer<'a, '_> {
    fn file(&mut self, file: Span) -> Checked<()> {
        let ast = self.ast;
        self.find_families();
        self.open_scope(None, ast.globals.iter());
        for (position, decl) in ast.types.iter().enumerate() {
            self.session.define(SymbolKind::Automaton, decl.name.span, decl.span, None);
            let first = *self.types.entry(decl.name.name).or_insert(position);
            if first != position {
                self.session.duplicate(
                    &self.model[decl.name.name],
                    decl.name.span,
                    ast.types[first].name.span,
                );
            }
        }
        let is_library = self.is_library();
        let main = if is_library { Err(Reported) } else { self.main_type(file) };
        self.main = main.unwrap_or(usize::MAX);
        for declaration in
            ast.globals.iter().filter(|declaration| declaration.namespace != Namespace::Values)
        {
            let _ = self.resolve(GLOBAL, declaration.namespace, declaration.name);
        }
        for position in
            (0..ast.types.len()).filter(|&position| ast.types[position].type_parameters.is_empty())
        {
            let _ = self.default_of(position, Span::NONE);
        }
        if is_library {
            self.model.set_idle_main();
            std::mem::take(&mut self.provisional).report(&self.model, self.session);
        } else {
            let main = main.and_then(|main| self.default_of(main, ast.types[main].name.span))?;
            self.model.main = self.scopes[main].automaton.ok_or(Reported)?;
            self.properties(main, file);
            std::mem::take(&mut self.provisional).report(&self.model, self.session);
            self.warn_of_uncalled_labels(main);
        }
        let own = ast
            .globals
            .iter()
            .chain(ast.types.get(self.main).into_iter().flat_map(|main| &main.parameters));
        let settable: Vec<_> = own
            .filter(|d| d.namespace == Namespace::Parameters)
            .map(|d| &self.model[d.name.name])
            .collect();
        self.session.check_defines(&settable);
        Ok(())
    }

    fn is_library(&self) -> bool {
        let ast = self.ast;
        let has_nothing_to_run = match ast.types.last() {
            Some(last) => !last.type_parameters.is_empty(),
            None => !ast.globals.is_empty() || !ast.interfaces.is_empty(),
        };
        has_nothing_to_run
            && self.session.takes_as_library(!ast.mains.is_empty() || !ast.properties.is_empty())
    }

    fn main_type(&mut self, file: Span) -> Checked<usize> {
        let ast = self.ast;
        let declared = self.session.only_main(&ast.mains).map(|name| self.type_named(name));
        let known = ast.types.iter().map(|decl| &self.model[decl.name.name]);
        self.session.choose_main(declared, known).unwrap_or_else(|| {
            Err(self.session.no_main(file, ast.is_partial, "type", "gal Name { … }"))
        })
    }

    fn type_named(&mut self, name: Ident) -> Checked<usize> {
        let ast = self.ast;
        if let Some(&position) = self.types.get(&name.name) {
            self.session.refer(name.span, ast.types[position].name.span);
            return Ok(position);
        }
        let text = &self.model[name.name];
        if ast.interfaces.iter().any(|interface| interface.name == name.name) {
            let error = Diagnostic::error(
                Code::Unsupported,
                name.span,
                format!("the interface `{text}` cannot be instantiated"),
            );
            return Err(self.session.report(error.help("name a `gal` or a `composite` instead")));
        }
        let known = ast.types.iter().map(|decl| &self.model[decl.name.name]);
        Err(if ast.is_partial {
            Reported
        } else {
            self.session.undefined("type", text, name.span, known)
        })
    }

    fn open_scope(
        &mut self,
        decl: Option<usize>,
        declarations: impl Iterator<Item = &'a ast::Declaration>,
    ) -> ScopeId {
        let mut entries = FxHashMap::<_, Entry>::default();
        for declaration in declarations {
            let key = (declaration.namespace, declaration.name.name);
            let span = declaration.name.span;
            self.session.define(
                declaration::kind_of(declaration),
                span,
                declaration.span,
                decl.map(|decl| self.ast.types[decl].span),
            );
            let first = entries
                .entry(key)
                .or_insert(Entry { declaration, resolution: Resolution::Pending })
                .declaration
                .name
                .span;
            if first != span {
                self.session.duplicate(&self.spelled(key), span, first);
            } else if let Some(outer) =
                self.scopes.first().and_then(|global| global.entries.get(&key))
            {
                self.session.shadows(&self.spelled(key), span, outer.declaration.name.span);
            }
        }
        self.scopes.push(Scope {
            entries,
            decl,
            automaton: None,
            labels: Labels::default(),
            overrides: FxHashMap::default(),
        });
        self.scopes.len() - 1
    }

    fn spelled(&self, (namespace, name): (Namespace, Name)) -> String {
        format!(
            "{}{}",
            if namespace == Namespace::Parameters { "$" } else { "" },
            &self.model[name]
        )
    }

    /// Runs `lower` in `scope`, out of sight of the locals of the current transition.
    fn in_scope<T>(&mut self, scope: ScopeId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.scope, scope), std::mem::take(&mut self.locals));
        let result = deep(|| lower(self));
        (self.scope, self.locals) = outer;
        result
    }

    /// The type at `position` with its default parameter values. `usage` is what asks for it.
    fn default_of(&mut self, position: usize, usage: Span) -> Checked<ScopeId> {
        if let Some(&known) = self.defaults.get(&position) {
            return known;
        }
        let scope = self.specialize(position, FxHashMap::default(), usage, None);
        *self.defaults.entry(position).or_insert(scope)
    }

    fn specialize(
        &mut self,
        position: usize,
        overrides: FxHashMap<Name, i32>,
        usage: Span,
        default: Option<Automaton>,
    ) -> Checked<ScopeId> {
        let decl = &self.ast.types[position];
        if let Some(&parameter) = decl.type_parameters.first() {
            let error = Diagnostic::error(
                Code::Unsupported,
                usage,
                format!("`{}` has a type parameter", &self.model[decl.name.name]),
            );
            return Err(self.session.report(
                error
                    .related(parameter.span, "declared here")
                    .help("write a composite for the type that you need"),
            ));
        }
        if let Some(first) = self.open_types.iter().position(|&open| open == position) {
            let path = self.open_types[first..].iter().map(|&open| self.ast.types[open].name);
            return Err(self.session.circular(
                "a composite contains itself",
                &self.model.names,
                path,
                usage,
            ));
        }
        let copies = self.specializations.len().saturating_sub(self.ast.types.len());
        self.session.allow_specialization(copies, decl.name.span)?;
        let scope =
            self.open_scope(Some(position), decl.parameters.iter().chain(&decl.declarations));
        self.scopes[scope].overrides = overrides;
        let parameters: Vec<_> = decl
            .parameters
            .iter()
            .filter_map(|d| self.resolve(scope, Namespace::Parameters, d.name).ok())
            .collect();
        let parameters: Vec<_> = parameters
            .into_iter()
            .filter_map(
                |meaning| if let Meaning::Variable(var) = meaning { Some(var) } else { None },
            )
            .collect();
        let key = (position, parameters.iter().filter_map(|&var| self.model[var].value).collect());
        if let Some(&known) = self.specializations.get(&key) {
            return Ok(known);
        }
        let automaton = self.model.add_automaton(decl.name.name, "s", decl.name.span);
        (self.model[automaton].parameters, self.model[automaton].specializes) =
            (parameters, default);
        self.scopes[scope].automaton = Some(automaton);
        self.open_types.push(position);
        self.in_scope(scope, |this| this.type_body(decl, automaton));
        self.open_types.pop();
        self.model.members.push(automaton);
        self.specializations.insert(key, scope);
        Ok(scope)
    }

    fn type_body(&mut self, decl: &'a ast::TypeDecl, automaton: Automaton) {
        for declaration in &decl.declarations {
            let is_first = std::ptr::eq(
                self.scopes[self.scope].entries[&(declaration.namespace, declaration.name.name)]
                    .declaration,
                declaration,
            );
            match (
                self.resolve(self.scope, declaration.namespace, declaration.name),
                declaration.namespace,
            ) {
                _ if !is_first => {}
                (Ok(Meaning::Instance(instance, _)), _) => {
                    self.model[automaton].instances.push(instance)
                }
                (Ok(Meaning::Variable(var)), Namespace::Values) => {
                    self.model[automaton].variables.push(var)
                }
                (Ok(Meaning::Variable(var)), _) => self.model[automaton].parameters.push(var),
                _ => {}
            }
        }
        self.transitions(decl, automaton);
    }

    /// Reports what may be wrong only under the present values of the parameters.
    fn report_if_used(&mut self, diagnostic: Box<Diagnostic>) {
        self.provisional.push(self.scopes[self.scope].automaton, diagnostic);
    }

    fn decl(&self) -> Option<&'a ast::TypeDecl> {
        self.scopes[self.scope].decl.map(|position| &self.ast.types[position])
    }
}
