//! Writes a draft out as a syntax tree of NTIF.

use std::rc::Rc;

use galc_frontends::Ident;
use galc_frontends::ntif::ast::{self, Ast, ExprId, ExprKind, PatternKind, StepKind, TypeKind};
use galc_ir::{Code, Diagnostic, Name, Span, deep};
use rustc_hash::FxHashSet;

use crate::draft::*;

/// The most nodes in a tree. One handle can stand in many places, so few calls can make very many.
const MOST_NODES: u64 = 50_000_000;
/// A step takes this many times the memory of an expression.
const STEP_NODES: u64 = 8;

type Written<T> = Result<T, Box<Diagnostic>>;

struct Writer<'d> {
    draft: &'d Draft,
    ast: Ast,
    /// For each expression that has been written, what it became and its size.
    exprs: Vec<Option<(ExprId, u64)>>,
    nodes: u64,
    automaton: Option<Id<Automaton>>,
    /// The variables that the steps of that automaton write.
    written: FxHashSet<Name>,
}

/// The tree of a draft that has no mistakes, and so no id of another builder.
pub(crate) fn syntax_tree(draft: &Draft) -> Written<Ast> {
    let (nodes, (ast, automaton, written)) = (&draft.nodes, Default::default());
    let mut writer =
        Writer { draft, ast, exprs: vec![None; nodes.exprs.len()], nodes: 0, automaton, written };
    writer.ast.items = each(nodes.items.iter(), |(_, item)| writer.item(item))?;
    writer.ast.shared = writer.bindings(&draft.shared)?;
    writer.ast.automata = each(nodes.automata.iter(), |(id, _)| writer.automaton(id))?;
    let main = draft.main.or(draft.home.map(|home| draft[home].owner));
    writer.ast.mains.extend(main.map(|main| ident(draft[main].name, Span::NONE)));
    writer.ast.properties = each(nodes.properties.iter(), |(_, &Node { ref kind, span })| {
        Ok(ast::Property {
            name: ident(kind.name, span),
            kind: kind.kind,
            formula: writer.expr(kind.formula)?,
            span,
        })
    })?;
    Ok(writer.ast)
}

fn each<T, U>(
    all: impl IntoIterator<Item = T>,
    write: impl FnMut(T) -> Written<U>,
) -> Written<Vec<U>> {
    all.into_iter().map(write).collect()
}

fn ident(name: Name, span: Span) -> Ident {
    Ident { name, span }
}

impl<'d> Writer<'d> {
    fn spend(&mut self, nodes: u64, span: Span) -> Written<()> {
        self.nodes += nodes;
        if self.nodes <= MOST_NODES {
            return Ok(());
        }
        let error =
            Diagnostic::error(Code::Limit, span, "the model is too large once it is written out");
        Err(error.help("make a function or a named action of what stands in many places"))
    }

    fn item(&mut self, &Node { kind: ref item, span }: &Node<Item>) -> Written<ast::Item> {
        let kind = match item.definition {
            Some(Definition::Alias(ty)) => ast::ItemKind::Alias(Ok(self.ty(ty)?)),
            Some(Definition::Constructors(ref all)) => {
                ast::ItemKind::Datatype(each(all, |&id| self.constructor(id))?)
            }
            Some(Definition::Constant(ty, value)) => {
                ast::ItemKind::Constant(Ok((self.ty(ty)?, self.expr(value)?)))
            }
            Some(Definition::Function(result, body)) => {
                let signature = (self.bindings(&item.parameters)?, self.ty(result)?);
                ast::ItemKind::Function(Ok(signature), Ok(self.expr(body)?))
            }
            None => {
                let message =
                    format!("`{}` is declared, but never defined", &self.draft.names[item.name]);
                return Err(Diagnostic::error(Code::UndefinedName, span, message));
            }
        };
        Ok(ast::Item { name: ident(item.name, span), kind, span })
    }

    fn constructor(&mut self, id: Id<Constructor>) -> Written<(Ident, Vec<ast::Field>)> {
        let &Node { ref kind, span } = self.draft.node(id);
        let fields = each(&kind.fields, |&(name, ty)| {
            Ok(ast::Field { name: name.map(|name| ident(name, span)), ty: Rc::new(self.ty(ty)?) })
        })?;
        Ok((ident(kind.name, span), fields))
    }

    fn bindings(&mut self, variables: &[Id<Variable>]) -> Written<Vec<ast::Binding>> {
        each(variables, |&id| {
            let &Node { ref kind, span } = self.draft.node(id);
            let ty = self.ty(kind.ty.expect("only a capture has no type, and none is declared"))?;
            Ok(ast::Binding {
                names: vec![ident(kind.name, span)],
                ty: Ok(ty),
                init: self.optional(kind.init)?,
                span,
            })
        })
    }

    fn automaton(&mut self, id: Id<Automaton>) -> Written<ast::Automaton> {
        let draft = self.draft;
        let &Node { kind: Automaton { name, is_network, ref parts }, span } = draft.node(id);
        self.automaton = Some(id);
        let body = ast::AutomatonBody {
            parameters: self.bindings(&parts.parameters)?,
            condition: self.optional(parts.condition)?,
            gates: each(&parts.gates, |&gate| self.gate(gate))?,
            variables: self.bindings(&parts.variables)?,
            instances: each(&parts.instances, |&instance| self.instance(instance))?,
            initials: parts.initial.iter().map(|&state| ident(draft[state].name, span)).collect(),
            actions: each(&parts.actions, |&action| self.body(action))?,
            states: each(&parts.states, |&state| self.body(state))?,
            written: std::mem::take(&mut self.written),
            is_partial: false,
        };
        Ok(ast::Automaton { name: ident(name, span), is_network, body, span })
    }

    fn gate(&mut self, id: Id<Gate>) -> Written<ast::Gate> {
        let &Node { kind: ref gate, span } = self.draft.node(id);
        Ok(ast::Gate {
            name: ident(gate.name, span),
            hidden: gate.is_hidden.then_some(span),
            len: self.optional(gate.len)?,
            among: self.optional(gate.among)?,
            parameters: gate
                .parameters
                .iter()
                .map(|&name| self.draft.names.original(name))
                .collect(),
            span,
        })
    }

    /// Gates are bound by their names, so a name alone would not tell one of another automaton.
    fn gate_of(&self, owner: Option<Id<Automaton>>, gate: Id<Gate>, span: Span) -> Written<Ident> {
        let Gate { name, owner: own, .. } = self.draft[gate];
        if own == owner {
            return Ok(ident(name, span));
        }
        let message = format!("the gate `{}` is another automaton's", &self.draft.names[name]);
        Err(Diagnostic::error(Code::UndefinedName, span, message)
            .related(self.draft.node(gate).span, "declared here"))
    }

    fn instance(&mut self, id: Id<Instance>) -> Written<ast::Instance> {
        let &Node { kind: ref instance, span } = self.draft.node(id);
        Ok(ast::Instance {
            name: ident(instance.name, span),
            index: instance
                .index
                .filter(|_| instance.len.is_some())
                .map(|index| ident(index, span)),
            len: self.optional(instance.len)?,
            automaton: ident(self.draft[instance.automaton].name, span),
            arguments: each(&instance.arguments, |&(name, value)| {
                Ok((ident(name, span), self.expr(value)?))
            })?,
            bindings: each(
                &instance.bindings,
                |&Node { kind: Binding { own, target, index }, span }| {
                    Ok(ast::GateBinding {
                        own: self.gate_of(Some(instance.automaton), own, span)?,
                        target: self.gate_of(self.automaton, target, span)?,
                        index: self.optional(index)?,
                        span,
                    })
                },
            )?,
            span,
        })
    }

    fn body(&mut self, id: Id<Body>) -> Written<ast::Body> {
        let &Node { kind: ref body, span } = self.draft.node(id);
        let action = match body.branches[..] {
            [only] => self.action(only)?,
            ref all => vec![ast::Step { kind: self.select(all)?, span }],
        };
        let (parameters, variables) =
            (self.bindings(&body.parameters)?, self.bindings(&body.variables)?);
        Ok(ast::Body { name: ident(body.name, span), parameters, variables, action, span })
    }

    fn select(&mut self, branches: &[Id<Step>]) -> Written<StepKind> {
        each(branches, |&branch| self.action(branch)).map(StepKind::Select)
    }

    /// The steps of `id`, with all sequences opened.
    fn action(&mut self, id: Id<Step>) -> Written<ast::Action> {
        let (mut steps, mut pending) = (Vec::new(), vec![id]);
        while let Some(next) = pending.pop() {
            let &Node { ref kind, span } = self.draft.node(next);
            self.spend(STEP_NODES, span)?;
            match kind {
                Step::Sequence(all) if !all.is_empty() => pending.extend(all.iter().rev()),
                _ => steps.push(ast::Step { kind: deep(|| self.step(kind, span))?, span }),
            }
        }
        Ok(steps)
    }

    fn step(&mut self, step: &'d Step, span: Span) -> Written<StepKind> {
        Ok(match *step {
            Step::Sequence(_) => StepKind::Null,
            Step::Select(ref all) => self.select(all)?,
            Step::Guard(condition) => StepKind::Guard(self.expr(condition)?),
            Step::Jump(state) => StepKind::To(ident(state, span)),
            Step::Reset(ref names) => {
                StepKind::Reset(names.iter().map(|&name| self.target(name, span)).collect())
            }
            Step::Assign(ref pairs) => StepKind::Assign(
                each(pairs, |pair| self.place(pair.0))?,
                each(pairs, |pair| self.expr(pair.1))?,
            ),
            Step::Any(ref choices, condition) => StepKind::Any(
                each(choices, |choice| self.place(choice.0))?,
                each(choices, |choice| self.ty(choice.1))?,
                self.optional(condition)?,
            ),
            Step::Choose(ref locals, condition, body) => {
                StepKind::Choose(self.bindings(locals)?, self.expr(condition)?, self.action(body)?)
            }
            Step::Communicate(gate, ref offers, ref conditions) => StepKind::Communicate(
                self.draft[gate]
                    .owner
                    .map(|_| self.gate_of(self.automaton, gate, span))
                    .transpose()?,
                each(offers, |offer| match *offer {
                    Offer::Send(value) => self.expr(value).map(ast::Offer::Send),
                    Offer::Receive(pattern) => self.pattern(pattern).map(ast::Offer::Receive),
                })?,
                self.exprs(conditions)?,
            ),
            Step::Case(subject, ref arms) => StepKind::Case(
                self.expr(subject)?,
                each(arms, |&(pattern, body)| Ok((self.pattern(pattern)?, self.action(body)?)))?,
            ),
            Step::If(condition, then, otherwise) => StepKind::If(
                vec![(span, self.expr(condition)?, self.action(then)?)],
                self.action(otherwise)?,
            ),
            Step::While(condition, body) => {
                StepKind::While(self.expr(condition)?, self.action(body)?)
            }
            Step::For(counter, first, last, body) => StepKind::For(
                self.target(counter, span),
                self.expr(first)?,
                self.expr(last)?,
                self.action(body)?,
            ),
            Step::Call(instance, action, ref arguments) => StepKind::Call(
                self.optional(instance)?,
                ident(action, span),
                self.exprs(arguments)?,
            ),
            Step::Fixpoint(body) => StepKind::Fixpoint(self.action(body)?),
            Step::Named(name, body) => StepKind::Named(ident(name, span), self.action(body)?),
        })
    }

    fn target(&mut self, name: Name, span: Span) -> Ident {
        self.written.insert(name);
        ident(name, span)
    }

    fn place(&mut self, place: Id<Expr>) -> Written<ExprId> {
        self.written.extend(self.draft.root(place).map(|root| root.name));
        self.expr(place)
    }

    fn pattern(&mut self, id: Id<Pattern>) -> Written<ast::Pattern> {
        let &Node { ref kind, span } = self.draft.node(id);
        self.spend(1, span)?;
        let kind = match *kind {
            Pattern::Any(ty) => PatternKind::Any(self.ty(ty)?),
            Pattern::Literal(value) => PatternKind::Literal(self.expr(value)?),
            Pattern::Bind(name, None) => PatternKind::Name(self.target(name, span), None),
            Pattern::Bind(name, Some(ty)) => {
                PatternKind::Typed(self.target(name, span), self.ty(ty)?)
            }
            Pattern::Construct(name, ref fields) => PatternKind::Name(
                ident(name, span),
                Some(each(fields, |&field| deep(|| self.pattern(field)))?),
            ),
            Pattern::Where(inner, condition) => {
                let mut pattern = deep(|| self.pattern(inner))?;
                pattern.conditions.push(self.expr(condition)?);
                return Ok(pattern);
            }
        };
        Ok(ast::Pattern { kind, conditions: Vec::new(), span })
    }

    fn ty(&mut self, id: Id<Type>) -> Written<ast::Type> {
        let &Node { ref kind, span } = self.draft.node(id);
        let kind = match *kind {
            Type::Bool => TypeKind::Bool,
            Type::Int => TypeKind::Int,
            Type::Named(name) => TypeKind::Named(name),
            Type::Range(first, last) => TypeKind::Range(self.expr(first)?, self.expr(last)?),
            Type::Array(first, last, element) => TypeKind::Array(
                self.expr(first)?,
                self.expr(last)?,
                Box::new(deep(|| self.ty(element))?),
            ),
        };
        Ok(ast::Type { kind, span })
    }

    fn optional(&mut self, id: Option<Id<Expr>>) -> Written<Option<ExprId>> {
        id.map(|id| self.expr(id)).transpose()
    }

    fn exprs(&mut self, all: &[Id<Expr>]) -> Written<Vec<ExprId>> {
        each(all, |&id| self.expr(id))
    }

    fn expr(&mut self, id: Id<Expr>) -> Written<ExprId> {
        let &Node { ref kind, span } = self.draft.node(id);
        if let Some((written, size)) = self.exprs[id.index()] {
            return self.spend(size, span).map(|()| written);
        }
        let before = self.nodes;
        self.spend(1, span)?;
        let kind = deep(|| self.expr_kind(kind, span))?;
        let written = self.ast.exprs.push(ast::Expr { kind, span });
        self.exprs[id.index()] = Some((written, self.nodes - before));
        Ok(written)
    }

    fn expr_kind(&mut self, expr: &'d Expr, span: Span) -> Written<ExprKind> {
        Ok(match *expr {
            Expr::Int(value) => ExprKind::Int(value),
            Expr::Bool(value) => ExprKind::Bool(value),
            Expr::Variable(variable) => ExprKind::Name(self.draft[variable].name),
            Expr::Named(name) => ExprKind::Name(name),
            Expr::Apply(name, ref arguments) => {
                ExprKind::Apply(ident(name, span), self.exprs(arguments)?)
            }
            Expr::Index(array, index) => ExprKind::Index(self.expr(array)?, self.expr(index)?),
            Expr::Member(whole, name) => {
                ExprKind::Member(self.expr(whole)?, ident(name, span), false)
            }
            Expr::At(Some(instance), state) => {
                ExprKind::Member(self.expr(instance)?, ident(state, span), true)
            }
            Expr::At(None, state) => ExprKind::At(ident(state, span)),
            Expr::List(ref cells) => ExprKind::Array(self.exprs(cells)?),
            Expr::Unary(op, operand) => ExprKind::Unary(op, self.expr(operand)?),
            Expr::Binary(op, left, right) => {
                ExprKind::Binary(op, self.expr(left)?, self.expr(right)?)
            }
            Expr::Junction(connective, ref operands) => {
                ExprKind::Junction(connective, self.exprs(operands)?)
            }
            Expr::If(condition, then, otherwise) => {
                ExprKind::If(vec![(self.expr(condition)?, self.expr(then)?)], self.expr(otherwise)?)
            }
            Expr::Case(subject, ref arms) => ExprKind::Case(
                self.expr(subject)?,
                each(arms, |&(pattern, value)| Ok((self.pattern(pattern)?, self.expr(value)?)))?,
            ),
        })
    }
}
