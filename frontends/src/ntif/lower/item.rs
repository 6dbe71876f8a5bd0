//! Types, constants and functions. They come in any order, so each is lowered when first needed.

use galc_ir::graph::components;
use galc_ir::interp::{Undefined, Value, evaluate};
use galc_ir::{
    Bounds, Code, Constructor, Datatype, Declaration, Diagnostic, Expr, ExprKind, Function,
    FunctionData, Interval, Reads, Role, Span, Type, TypeKind, Var, deep,
};

use super::{Global, Lowerer, Place, declare};
use crate::SymbolKind;
use crate::ntif::ast::{self, Binding, ExprId, ItemKind};
use crate::session::{Checked, Ident, Reported, all};

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Type(Type),
    Constant(Var),
    Function(Function),
}

#[derive(Clone, Copy)]
pub(super) enum Resolution {
    Pending,
    /// A constructor type whose fields are still to be lowered.
    Declared(Datatype),
    InProgress,
    Done(Checked<Meaning>),
}

impl Lowerer<'_, '_> {
    pub(super) fn declare_items(&mut self) {
        let ast = self.ast;
        for (position, item) in ast.items.iter().enumerate() {
            let (kind, declared) = match item.kind {
                ItemKind::Alias(_) | ItemKind::Datatype(_) => (
                    SymbolKind::Type,
                    declare(&mut self.types, item.name, position, &self.model, self.session),
                ),
                ref value => {
                    let kind = if matches!(value, ItemKind::Constant(_)) {
                        SymbolKind::Constant
                    } else {
                        SymbolKind::Function
                    };
                    (
                        kind,
                        declare(
                            &mut self.values,
                            item.name,
                            Global::Item(position),
                            &self.model,
                            self.session,
                        ),
                    )
                }
            };
            self.is_sound &= declared.is_ok();
            self.session.define(kind, item.name.span, item.span, None);
        }
        for (position, item) in ast.items.iter().enumerate() {
            let ItemKind::Datatype(constructors) = &item.kind else { continue };
            if self.aliased(item).is_some() {
                continue;
            }
            let datatype = self.model.add_datatype(item.name.name, item.name.span);
            self.items[position] = Resolution::Declared(datatype);
            for (name, fields) in constructors {
                let constructor = self.model.add_constructor(datatype, name.name, Vec::new());
                self.session.define(
                    SymbolKind::Constructor,
                    name.span,
                    fields.last().map_or(name.span, |_| item.span),
                    None,
                );
                self.is_sound &= declare(
                    &mut self.values,
                    *name,
                    Global::Constructor(constructor, position),
                    &self.model,
                    self.session,
                )
                .is_ok();
            }
        }
    }

    /// The other type, if `item` is `type T is U` for a type `U`, and not a type of one constructor.
    fn aliased(&self, item: &ast::Item) -> Option<Ident> {
        let ItemKind::Datatype(constructors) = &item.kind else { return None };
        let [(only, fields)] = &constructors[..] else { return None };
        (fields.is_empty() && only.name != item.name.name && self.types.contains_key(&only.name))
            .then_some(*only)
    }

    pub(super) fn resolve_items(&mut self) -> Checked<()> {
        let meanings: Vec<_> =
            (0..self.ast.items.len()).map(|position| self.item(position, Span::NONE)).collect();
        self.is_sound &= meanings.iter().all(Result::is_ok);
        self.model.declarations.extend(meanings.into_iter().flatten().map(
            |meaning| match meaning {
                Meaning::Type(ty) => Declaration::Type(ty),
                Meaning::Constant(var) => Declaration::Constant(var),
                Meaning::Function(function) => Declaration::Function(function),
            },
        ));
        self.model.close_datatypes();
        let Some(endless) = self.model.datatypes.values().find(|datatype| datatype.first.is_none())
        else {
            return Ok(());
        };
        let error = Diagnostic::error(
            Code::TypeMismatch,
            endless.span,
            format!("the type `{}` has no finite value", &self.model[endless.name]),
        );
        Err(self.session.report(
            error
                .label("each of its constructors holds another such value")
                .help("add a constructor that does not recur, such as `Nil`"),
        ))
    }

    pub(super) fn item(&mut self, position: usize, usage: Span) -> Checked<Meaning> {
        let resolution = self.items[position];
        match resolution {
            Resolution::Done(meaning) => return meaning,
            Resolution::InProgress => return Err(self.circular(position, usage)),
            _ => self.items[position] = Resolution::InProgress,
        }
        self.resolving.push(position);
        let meaning = self.at(Place::default(), |this| this.lower_item(position, resolution));
        self.resolving.pop();
        self.items[position] = Resolution::Done(meaning);
        meaning
    }

    /// Reports that the item at `position` is needed at `usage`, while it is being resolved.
    fn circular(&mut self, position: usize, usage: Span) -> Reported {
        let first = self.resolving.iter().position(|&open| open == position).unwrap_or(0);
        let path = self.resolving[first..].iter().map(|&open| self.ast.items[open].name);
        self.session.circular("definitions form a cycle", &self.model.names, path, usage)
    }

    /// Refuses a constructor of the type at `owner` whose fields still wait for `usage`.
    pub(super) fn require_fields(
        &mut self,
        constructor: Constructor,
        owner: usize,
        usage: Span,
    ) -> Checked<()> {
        let data = &self.model[constructor];
        let kind = &self.ast.items[owner].kind;
        let is_whole = matches!(kind, ItemKind::Datatype(all) if all[data.tag as usize].1.len() == data.fields.len());
        if is_whole || !self.resolving.contains(&owner) {
            Ok(())
        } else {
            Err(self.circular(owner, usage))
        }
    }

    /// A function that `expr` may call and that has no body yet, by its position among the items.
    fn unfinished_callee(&self, expr: Expr) -> Option<usize> {
        let callees = |expr: Expr| {
            let mut found = Vec::new();
            self.model.each_subexpr(expr, Reads::FUNCTION, |inner| {
                if let ExprKind::Call(function, _) = self.model[inner] {
                    found.push(function);
                }
            });
            found
        };
        let reached = components(&callees(expr), |function| callees(self.model[function].body));
        self.resolving.iter().copied().find(|&open| {
            matches!(self.items[open], Resolution::Done(Ok(Meaning::Function(function)))
                if reached.iter().any(|component| component.nodes.contains(&function)))
        })
    }

    fn lower_item(&mut self, position: usize, resolution: Resolution) -> Checked<Meaning> {
        let item = &self.ast.items[position];
        let alias = |this: &mut Self, ty: Type| {
            Meaning::Type(this.model.intern_type(TypeKind::Alias(item.name.name, ty)))
        };
        match (&item.kind, resolution) {
            (ItemKind::Datatype(constructors), Resolution::Declared(datatype)) => {
                let meaning = Meaning::Type(self.model.intern_type(TypeKind::Data(datatype)));
                self.items[position] = Resolution::Done(Ok(meaning));
                let lowered = constructors
                    .iter()
                    .zip(self.model[datatype].constructors.clone())
                    .map(|((_, fields), constructor)| {
                        self.model[constructor].fields =
                            all(fields.iter().map(|field| self.ty(&field.ty)))?;
                        self.name_fields(constructor, fields)
                    });
                all(lowered).map(|_| meaning)
            }
            (ItemKind::Datatype(_), _) => {
                self.named_type(self.aliased(item).ok_or(Reported)?).map(|ty| alias(self, ty))
            }
            (ItemKind::Alias(ty), _) => {
                self.ty(ty.as_ref().map_err(|&reported| reported)?).map(|ty| alias(self, ty))
            }
            (ItemKind::Constant(definition), _) => {
                let (ty, value) = definition.as_ref().map_err(|&reported| reported)?;
                let ty = self.ty(ty)?;
                let value = self.defined(item.name).unwrap_or(Ok(*value))?;
                let (init, value) = self.constant(value, ty, "the value of a constant")?;
                Ok(Meaning::Constant(self.add_constant(item.name, ty, init, &value)))
            }
            (ItemKind::Function(signature, body), _) => {
                let (bindings, result) = signature.as_ref().map_err(|&reported| reported)?;
                let parameters = self.formals(bindings, item.span);
                let result = self.ty(result);
                let (parameters, result) = (parameters?, result?);
                let undefined = self.model.fault(galc_ir::arith::Cause::Range, result);
                let function = self.model.functions.push(FunctionData {
                    name: item.name.name,
                    parameters,
                    result,
                    body: undefined,
                    span: item.name.span,
                });
                self.items[position] = Resolution::Done(Ok(Meaning::Function(function)));
                // Its callers can be checked against its signature even if its body is wrong.
                self.model[function].body =
                    body.and_then(|body| self.expect(body, result)).unwrap_or(undefined);
                Ok(Meaning::Function(function))
            }
        }
    }

    pub(super) fn add_constant(&mut self, name: Ident, ty: Type, init: Expr, value: &Value) -> Var {
        let var = self.model.add_var(name.name, ty, Role::Constant, name.span);
        (self.model[var].init, self.model[var].value) = (Some(init), value.as_int());
        var
    }

    /// Brings the parameters of a function or a named action into scope.
    pub(super) fn formals(&mut self, bindings: &[Binding], scope: Span) -> Checked<Vec<Var>> {
        let mut formals = Vec::new();
        for binding in bindings {
            if let Some(init) = binding.init {
                self.session.report(Diagnostic::error(
                    Code::Unsupported,
                    self.ast.exprs[init].span,
                    "only the parameters of an automaton have default values",
                ));
            }
            let ty = self.binding_type(binding);
            formals.extend(
                binding
                    .names
                    .iter()
                    .map(|&name| self.declare_local(name, ty, Role::Local, binding.span, scope)),
            );
        }
        all(formals)
    }

    pub(super) fn declare_local(
        &mut self,
        name: Ident,
        ty: Checked<Type>,
        role: Role,
        extent: Span,
        scope: Span,
    ) -> Checked<Var> {
        self.session.define(SymbolKind::Local, name.span, extent, Some(scope));
        if let Some(first) = self.here.locals.iter().find(|local| local.0 == name.name) {
            return Err(self.session.duplicate(&self.model[name.name], name.span, first.2));
        }
        self.check_against_globals(name);
        let var = ty.map(|ty| self.model.add_var(name.name, ty, role, name.span));
        self.here.locals.push((name.name, var, name.span));
        var
    }

    /// A variable may hide a constant or a function, but a pattern could not tell it from a constructor.
    pub(super) fn check_against_globals(&mut self, name: Ident) {
        match self.values.get(&name.name) {
            Some(&(Global::Constructor(..), first)) => {
                self.session.duplicate(&self.model[name.name], name.span, first);
            }
            Some(&(Global::Shared(_), first)) => {
                self.session.shadows(&self.model[name.name], name.span, first)
            }
            Some(&(Global::Item(position), first))
                if matches!(self.ast.items[position].kind, ItemKind::Constant(_)) =>
            {
                self.session.shadows(&self.model[name.name], name.span, first);
            }
            _ => {}
        }
    }

    pub(super) fn binding_type(&mut self, binding: &Binding) -> Checked<Type> {
        self.ty(binding.ty.as_ref().map_err(|&reported| reported)?)
    }

    fn named_type(&mut self, name: Ident) -> Checked<Type> {
        let position = self.look_up("type", name, |this| &this.types)?;
        // A constructor type can be named before its fields are known, which is how it can recur.
        if let Resolution::Declared(datatype) = self.items[position] {
            return Ok(self.model.intern_type(TypeKind::Data(datatype)));
        }
        if let Meaning::Type(ty) = self.item(position, name.span)? { Ok(ty) } else { Err(Reported) }
    }

    pub(super) fn ty(&mut self, ty: &ast::Type) -> Checked<Type> {
        let kind = match ty.kind {
            ast::TypeKind::Bool => TypeKind::Bool,
            ast::TypeKind::Int => TypeKind::Int,
            ast::TypeKind::Named(name) => return self.named_type(Ident { name, span: ty.span }),
            ast::TypeKind::Range(lo, hi) => {
                let bounds = self.bounds(lo, hi)?;
                if bounds.values.is_empty() {
                    self.report_if_used(Diagnostic::warning(
                        Code::EmptyRange,
                        ty.span,
                        format!("the range {} is empty", bounds.values),
                    ));
                }
                TypeKind::Range(bounds)
            }
            ast::TypeKind::Array(lo, hi, ref element) => {
                let bounds = self.bounds(lo, hi);
                let element = deep(|| self.ty(element));
                TypeKind::Array(bounds?, element?)
            }
        };
        Ok(self.model.intern_type(kind))
    }

    fn bounds(&mut self, lo: ExprId, hi: ExprId) -> Checked<Bounds> {
        let lo = self.constant(lo, Type::INT, "a bound");
        let hi = self.constant(hi, Type::INT, "a bound");
        let ((lo, first), (hi, last)) = (lo?, hi?);
        Ok(Bounds {
            values: Interval::new(first.as_int().ok_or(Reported)?, last.as_int().ok_or(Reported)?),
            lo,
            hi,
        })
    }

    /// An expression of type `ty` that must be known when the model is compiled, with its value.
    pub(super) fn constant(&mut self, id: ExprId, ty: Type, what: &str) -> Checked<(Expr, Value)> {
        let expr = self.expect(id, ty)?;
        let span = self.ast.exprs[id].span;
        if !self.is_closed(expr) {
            let error = Diagnostic::error(
                Code::NotConstant,
                span,
                format!("{what} cannot read a variable"),
            );
            return Err(self.session.report(error.note(
                "a parameter counts as a constant if it has a value and nothing writes it",
            )));
        }
        self.evaluated(expr, ty, span, what).map(|value| (expr, value))
    }

    /// Whether `expr` reads nothing but constants and its own pattern variables.
    pub(super) fn is_closed(&self, expr: Expr) -> bool {
        let is_in_scope =
            |var: Var| self.here.locals.iter().any(|local| local.1.is_ok_and(|local| local == var));
        let mut is_closed = !self.model.reads(expr, Reads::STATE);
        self.model.each_var(expr, Reads::LOCAL, |var| is_closed &= !is_in_scope(var));
        is_closed
    }

    pub(super) fn evaluated(
        &mut self,
        expr: Expr,
        ty: Type,
        span: Span,
        what: &str,
    ) -> Checked<Value> {
        let error = match evaluate(&self.model, expr, self.here.index.clone()) {
            Ok(value) if value.fits(&self.model, ty) => return Ok(value),
            Ok(value) => {
                let shown = value.as_int().map_or("a cell".into(), |value| value.to_string());
                Diagnostic::error(
                    Code::OutOfRange,
                    span,
                    format!("{shown} is outside the range {}", self.model.values(ty)),
                )
            }
            Err(_) if let Some(open) = self.unfinished_callee(expr) => {
                return Err(self.circular(open, span));
            }
            Err(_)
                if self.session.diagnostics.has_errors()
                    && self.model.reads(expr, Reads::FUNCTION) =>
            {
                return Err(Reported);
            }
            Err(Undefined::Fault(cause)) => {
                Diagnostic::error(Code::NotConstant, span, format!("{what} is undefined"))
                    .label(cause.description())
            }
            Err(Undefined::TooLarge) => Diagnostic::error(
                Code::Limit,
                span,
                format!("{what} is too large, or takes too long to evaluate"),
            )
            .help("check that each recursion ends"),
        };
        Err(self.session.report(error))
    }
}
