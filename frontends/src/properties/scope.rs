//! Gives names and operators their meaning on the IR, for every reader of property files.

use std::rc::Rc;

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{
    Automaton, Code, Connective, Declaration, Diagnostic, Expr, ExprKind, Formula, Instance, Model,
    Property, PropertyKind, Span, Type, deep,
};
use rustc_hash::FxHashMap;

use super::exact::Exact;
use crate::Session;
use crate::session::{Checked, Reported, declared_twice};

/// The instances that lead from the main automaton to another, each with its index if it is in an array.
pub(super) type Path = Vec<(Instance, Option<Expr>)>;

/// What a part of a formula stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    Value(Expr),
    Temporal(Formula),
    Instance(Path),
    /// An array of instances in the automaton at the end of the path: all its cells in a network, and else one entity.
    Instances(Path, Rc<[Instance]>),
}

/// A meaning, and where it is written.
pub(super) type Operand = (Meaning, Span);

#[derive(Clone)]
enum Entry {
    Value(ExprKind),
    Instance(Instance),
    Instances(Rc<[Instance]>),
}

type Entries = FxHashMap<String, Entry>;

pub(super) struct Scope<'a, 's> {
    pub model: &'a mut Model,
    pub session: &'a mut Session<'s>,
    /// Whether the model is a Petri net.
    pub is_net: bool,
    /// Whether numbers count tokens, and so never wrap.
    pub is_exact: bool,
    globals: Entries,
    locals: FxHashMap<Automaton, Entries>,
    /// The name of each property so far, with its place.
    properties: FxHashMap<String, Span>,
}

fn globals(model: &Model) -> Entries {
    let constants = model
        .declarations
        .iter()
        .filter_map(|own| if let Declaration::Constant(var) = *own { Some(var) } else { None });
    let variables = constants
        .chain(model.shared.iter().copied())
        .map(|var| (model[var].name, ExprKind::Var(var)));
    let constructors = model.constructors.iter().filter(|own| own.1.fields.is_empty());
    let constructors = constructors
        .map(|(constructor, data)| (data.name, ExprKind::Construct(constructor, [].into())));
    let atoms = model.properties.iter().filter(|property| property.kind == PropertyKind::Atom);
    let atoms = atoms.map(|atom| (atom.name, model[atom.formula.atoms()[0]].clone()));
    constructors
        .chain(atoms)
        .chain(variables)
        .map(|(name, kind)| (model[name].into(), Entry::Value(kind)))
        .collect()
}

fn locals(model: &Model, automaton: Automaton) -> Entries {
    let data = &model[automaton];
    // A model without control states has one all the same, whose name nobody chose.
    let states = data.states.iter().filter(|_| data.states.len() > 1 || automaton != model.main);
    let states = states.map(|&state| (model[state].name, Entry::Value(ExprKind::At(state))));
    let variables = data
        .parameters
        .iter()
        .chain(&data.variables)
        .map(|&var| (model[var].name, Entry::Value(ExprKind::Var(var))));
    let instances = data.instances.iter().map(|&instance| match model[instance].len {
        Some(_) => (model[instance].name, Entry::Instances([instance].into())),
        None => (model[instance].name, Entry::Instance(instance)),
    });
    let arrays = data
        .network
        .iter()
        .flat_map(|network| &network.instances)
        .filter(|array| array.len.is_some());
    let arrays = arrays.map(|array| (array.name, Entry::Instances(array.cells[..].into())));
    states
        .chain(variables)
        .chain(instances)
        .chain(arrays)
        .map(|(name, entry)| (model[name].into(), entry))
        .collect()
}

impl<'a, 's> Scope<'a, 's> {
    pub fn new(model: &'a mut Model, session: &'a mut Session<'s>, is_net: bool) -> Self {
        let properties =
            model.properties.iter().map(|own| (model[own.name].into(), own.span)).collect();
        let (globals, locals) = (globals(model), FxHashMap::default());
        Scope { model, session, is_net, is_exact: is_net, globals, locals, properties }
    }

    pub fn error(&mut self, code: Code, span: Span, message: impl Into<String>) -> Reported {
        self.session.report(Diagnostic::error(code, span, message))
    }

    fn automaton(&self, path: &Path) -> Automaton {
        path.last().map_or(self.model.main, |last| self.model[last.0].automaton)
    }

    /// What `name` is at the end of `path`. Dots are part of a name, or else lead into instances.
    pub fn find(&mut self, path: &Path, name: &str) -> Option<Meaning> {
        let automaton = self.automaton(path);
        let locals = self.locals.entry(automaton).or_insert_with(|| locals(self.model, automaton));
        let entry =
            locals.get(name).or(self.globals.get(name).filter(|_| path.is_empty())).cloned();
        let inside = |instance| [&path[..], &[(instance, None)]].concat();
        Some(match entry {
            Some(Entry::Value(kind)) => {
                let wrap = |kind, &(instance, index): &_| {
                    ExprKind::Member(instance, index, self.model.expr(kind))
                };
                let kind = path.iter().rfold(kind, wrap);
                Meaning::Value(self.model.expr(kind))
            }
            Some(Entry::Instance(instance)) => Meaning::Instance(inside(instance)),
            Some(Entry::Instances(cells)) => Meaning::Instances(path.clone(), cells),
            None => {
                let (instance, rest) = self.split(automaton, name)?;
                return deep(|| self.find(&inside(instance), rest));
            }
        })
    }

    /// The instance of `automaton` that `name` starts with, and what follows its dot.
    fn split<'n>(&self, automaton: Automaton, name: &'n str) -> Option<(Instance, &'n str)> {
        name.match_indices('.').find_map(|(dot, _)| {
            match self.locals[&automaton].get(&name[..dot]) {
                Some(&Entry::Instance(instance)) => Some((instance, &name[dot + 1..])),
                _ => None,
            }
        })
    }

    pub fn name(&mut self, path: &Path, name: &str, span: Span) -> Checked<Operand> {
        if let Some(meaning) = self.find(path, name) {
            return Ok((meaning, span));
        }
        let automaton = self.automaton(path);
        if let Some((instance, rest)) = self.split(automaton, name) {
            let span =
                Span { start: span.end.saturating_sub(rest.len() as u32).max(span.start), ..span };
            return deep(|| self.name(&[&path[..], &[(instance, None)]].concat(), rest, span));
        }
        let known =
            self.locals[&automaton].keys().chain(self.globals.keys().filter(|_| path.is_empty()));
        Err(self.session.undefined("variable", name, span, known.map(String::as_str)))
    }

    /// The instance that holds `value`.
    pub fn owner(&self, mut value: Expr) -> Path {
        let mut path = Path::new();
        while let ExprKind::Member(instance, index, inner) = self.model[value] {
            path.push((instance, index));
            value = inner;
        }
        path
    }

    pub fn member(&mut self, (outer, start): Operand, name: &str, span: Span) -> Checked<Operand> {
        match outer {
            Meaning::Instance(path) => Ok((self.name(&path, name, span)?.0, start.to(span))),
            _ => Err(self.error(Code::TypeMismatch, start, "expected an instance")),
        }
    }

    pub fn index(&mut self, array: Operand, index: Operand) -> Checked<Meaning> {
        let (span, index) = (index.1, self.result(index)?);
        match array.0 {
            Meaning::Value(value) if self.model.as_array(self.model.type_of(value)).is_some() => {
                Ok(Meaning::Value(self.model.expr(ExprKind::Index(value, index))))
            }
            Meaning::Instances(mut path, cells) => {
                let position =
                    self.model.as_literal(index).and_then(|value| usize::try_from(value).ok());
                let cell = position.and_then(|position| match self.model[*cells.first()?].len {
                    Some((len, _)) => (position < len as usize).then(|| cells[0]),
                    None => cells.get(position).copied(),
                });
                let error = Diagnostic::error(Code::UndefinedName, span, "this names no instance");
                let cell = cell.ok_or_else(|| {
                    self.session.report(error.label("the index must be a number within the array"))
                })?;
                path.push((cell, Some(index)));
                Ok(Meaning::Instance(path))
            }
            _ => Err(self.error(
                Code::TypeMismatch,
                array.1,
                "this has an index, but it is no array",
            )),
        }
    }

    fn scalar(&mut self, (meaning, span): Operand, wanted: &str) -> Checked<Expr> {
        let found = match meaning {
            Meaning::Value(value) if self.model.is_scalar(self.model.type_of(value)) => {
                return Ok(value);
            }
            Meaning::Value(value) => {
                format!("a value of the type `{}`", self.model.type_name(self.model.type_of(value)))
            }
            Meaning::Temporal(_) => "a temporal formula".into(),
            Meaning::Instance(_) | Meaning::Instances(..) => "an instance".into(),
        };
        Err(self.error(Code::TypeMismatch, span, format!("expected {wanted}, found {found}")))
    }

    /// A condition counts as 0 or 1.
    pub fn integer(&mut self, operand: Operand) -> Checked<Expr> {
        let value = self.scalar(operand, "a number")?;
        let is_bool = self.model.is_bool(self.model.type_of(value));
        Ok(if is_bool {
            self.model.expr(ExprKind::If(value, Expr::ONE, Expr::ZERO))
        } else {
            value
        })
    }

    pub fn exact(&mut self) -> Exact<'_> {
        Exact { model: self.model }
    }

    /// An integer that takes part in no more arithmetic.
    fn result(&mut self, operand: Operand) -> Checked<Expr> {
        let value = self.integer(operand)?;
        Ok(if self.is_exact { self.exact().value(value) } else { value })
    }

    fn on_integers(&mut self, op: BinaryOp, left: Expr, right: Expr) -> Expr {
        if self.is_exact && op.is_comparison() {
            self.exact().comparison(op, left, right)
        } else {
            self.model.expr(ExprKind::Binary(op, left, right))
        }
    }

    /// A number holds unless it is 0.
    fn condition(&mut self, operand: Operand) -> Checked<Expr> {
        let value = self.scalar(operand, "a condition")?;
        let is_bool = self.model.is_bool(self.model.type_of(value));
        Ok(if is_bool { value } else { self.on_integers(BinaryOp::Ne, value, Expr::ZERO) })
    }

    fn formula(&mut self, operand: Operand) -> Checked<Formula> {
        match operand.0 {
            Meaning::Temporal(formula) => Ok(formula),
            _ => self.condition(operand).map(Formula::Atom),
        }
    }

    pub fn unary(&mut self, op: UnaryOp, operand: Operand) -> Checked<Meaning> {
        if op == UnaryOp::Not {
            return self.apply(Connective::Not, vec![operand]);
        }
        let value = self.integer(operand)?;
        Ok(Meaning::Value(self.model.expr(ExprKind::Unary(op, value))))
    }

    pub fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Checked<Meaning> {
        let is_alike =
            |one: Type, other| !self.model.is_scalar(one) && self.model.compatible(one, other);
        if let (&Meaning::Value(one), &Meaning::Value(other)) = (&left.0, &right.0)
            && matches!(op, BinaryOp::Eq | BinaryOp::Ne)
            && is_alike(self.model.type_of(one), self.model.type_of(other))
        {
            return Ok(Meaning::Value(self.model.expr(ExprKind::Binary(op, one, other))));
        }
        let (left, right) = (self.integer(left)?, self.integer(right)?);
        Ok(Meaning::Value(self.on_integers(op, left, right)))
    }

    pub fn apply(&mut self, connective: Connective, operands: Vec<Operand>) -> Checked<Meaning> {
        let mut operands = operands
            .into_iter()
            .map(|operand| self.formula(operand))
            .collect::<Checked<Vec<_>>>()?;
        // Between conditions, an arrow gives a condition, which every kind of property can hold.
        let formula = match (connective, &operands[..]) {
            (Connective::Implies, &[Formula::Atom(premise), Formula::Atom(_)]) => {
                operands[0] =
                    Formula::Atom(self.model.expr(ExprKind::Unary(UnaryOp::Not, premise)));
                self.model.formula(Connective::Or, operands)
            }
            (Connective::Iff, &[Formula::Atom(one), Formula::Atom(other)]) => {
                Formula::Atom(self.model.expr(ExprKind::Binary(BinaryOp::Eq, one, other)))
            }
            _ => self.model.formula(connective, operands),
        };
        Ok(if let Formula::Atom(atom) = formula {
            Meaning::Value(atom)
        } else {
            Meaning::Temporal(formula)
        })
    }

    /// Adds a property to the model. A name that is taken gets a number.
    pub fn add(
        &mut self,
        name: &str,
        span: Span,
        kind: PropertyKind,
        body: Operand,
    ) -> Checked<()> {
        let formula = match kind {
            PropertyKind::Ctl | PropertyKind::Ltl => self.formula(body)?,
            PropertyKind::Bounds => Formula::Atom(self.result(body)?),
            _ => Formula::Atom(self.condition(body)?),
        };
        let mut distinct = name.to_owned();
        if let Some(&first) = self.properties.get(name) {
            let mut numbered = (2..).map(|number| format!("{name}_{number}"));
            distinct = numbered
                .find(|name| !self.properties.contains_key(name))
                .expect("some number is free");
            let warning = Diagnostic::warning(Code::DuplicateName, span, "")
                .note(format!("results call this one `{distinct}`"));
            self.session.report(declared_twice(warning, name, first));
        }
        if let (PropertyKind::Atom, &Formula::Atom(atom)) = (kind, &formula) {
            self.globals.entry(name.into()).or_insert(Entry::Value(self.model[atom].clone()));
        }
        let name = self.model.names.intern(&distinct);
        self.model.properties.push(Property { name, kind, formula, span });
        self.properties.insert(distinct, span);
        Ok(())
    }
}
