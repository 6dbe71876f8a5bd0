//! Turns all data into scalars and arrays of scalars indexed from 0.
//!
//! ```text
//! var r : Reply   -- Ok | Refused (0 .. 9)
//! case r is Refused (m) -> G !m end
//! ```
//! becomes
//! ```text
//! var r : 0 .. 1, `r.Refused` : 0 .. 9
//! if r = 1 then m := `r.Refused`; G !m else stop end
//! ```
//!
//! Constants are replaced by their values, patterns by tests, functions by their bodies unless they
//! are recursive, `any` and `?` by choices of locals, and free parameters by a `setup` statement.
//! Everything is folded on the way.

mod expr;
mod function;
mod layout;
mod pattern;
mod stmt;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::function::Functions;
use self::layout::{Layout, Layouts};
use crate::rewrite::Memo;
use crate::*;

pub static ENCODE: Pass = Pass::new("encode", run)
    .needs(Form::ONE_STATE)
    .needs(Form::NO_NETWORKS)
    .gives(Form::INTEGERS)
    .timing(Timing::Once);

/// The cells of a value, which is undefined if any cell is.
type Cells = Vec<Expr>;

/// Values that stand in for variables: in an inlined function, a pattern or a choice's condition.
#[derive(Default)]
struct Frame {
    bound: FxHashMap<Var, Cells>,
    memo: FxHashMap<Expr, Cells>,
}

struct Encoder<'a> {
    model: &'a mut Model,
    limits: Limits,
    integers_only: Option<&'static str>,
    layouts: Layouts,
    /// The leaves of each variable that is not kept as it is.
    leaves: FxHashMap<Var, Vec<Var>>,
    /// The cells of each parameter of a named action that is not a scalar.
    formals: FxHashMap<Var, Cells>,
    gates: FxHashMap<(Gate, Vec<Type>), Gate>,
    /// The named actions with a parameter that no value fits.
    refusing: FxHashSet<Action>,
    functions: Functions,
    frame: Option<Frame>,
    memo: Memo,
    automaton: Automaton,
    span: Span,
    /// Cells that may still be made, before the model counts as too large.
    budget: u64,
}

type Encoded<T> = Result<T, Box<Diagnostic>>;

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let functions = Functions::new(model);
    let automaton = model.main;
    let limits = context.limits;
    model.declarations.clear();
    let is_empty_type = |&formal: &Var| model.is_empty_type(model[formal].ty);
    let refusing = model
        .actions
        .keys()
        .filter(|&action| model[action].parameters.iter().any(is_empty_type))
        .collect();

    let mut encoder = Encoder {
        model,
        limits,
        integers_only: context.integers_only,
        layouts: Layouts::default(),
        leaves: FxHashMap::default(),
        formals: FxHashMap::default(),
        gates: FxHashMap::default(),
        refusing,
        functions,
        frame: None,
        memo: Memo::default(),
        automaton,
        span: Span::NONE,
        budget: limits.size / 4,
    };
    encoder.model.remove_unused_automata();
    for automaton in encoder.model.members.clone() {
        encoder.automaton(automaton, context.watches)?;
    }
    let mut properties = std::mem::take(&mut encoder.model.properties);
    for property in &mut properties {
        encoder.span = property.span;
        let encoded: Encoded<Vec<_>> =
            property.formula.atoms().into_iter().map(|atom| encoder.scalar(atom)).collect();
        let mut encoded = encoded?.into_iter();
        property.formula.map_atoms(&mut |atom| encoded.next().unwrap_or(atom));
    }
    model.properties = properties;
    Ok(())
}

impl Encoder<'_> {
    fn automaton(&mut self, automaton: Automaton, watches: bool) -> Outcome {
        self.automaton = automaton;
        let source: Vec<_> = self.model.stored(automaton).collect();
        let (mut variables, mut total) = (Vec::new(), 0u64);
        for &var in &source {
            self.span = self.model[var].span;
            total = total.saturating_add(self.width(self.model[var].ty)?);
            if total > self.limits.cells {
                return Err(self.too_many_cells("a state"));
            }
            variables.extend(self.declare(var)?);
        }
        self.model[automaton].setup = self.setup(automaton, &source)?;
        for &var in source.iter().filter(|_| watches) {
            if self.model[var].role != Role::Scratch {
                let read = self.model.read(var);
                let watch = Watch {
                    name: self.model[var].name,
                    ty: self.model[var].ty,
                    cells: self.value(read)?,
                };
                self.model[automaton].watches.push(watch);
            }
        }
        let data = &mut self.model[automaton];
        (data.parameters, data.variables, data.condition, data.specializes) =
            (Vec::new(), variables, Expr::TRUE, None);
        for action in data.actions.clone() {
            let formals = self.model[action].parameters.clone();
            self.model[action].parameters = formals
                .into_iter()
                .map(|f| self.declare_formal(f))
                .collect::<Encoded<Vec<_>>>()?
                .concat();
            self.model[action].body = self.stmt(self.model[action].body)?;
        }
        let step = self.stmt(self.model.step(automaton))?;
        self.model.set_step(automaton, step);
        Ok(())
    }

    fn too_many_cells(&self, what: &str) -> Box<Diagnostic> {
        Diagnostic::error(
            Code::Limit,
            self.span,
            format!("{what} would hold more than {} integers", self.limits.cells),
        )
        .help("raise the limit with `--max-cells`")
    }

    fn width(&mut self, ty: Type) -> Encoded<u64> {
        let width = self.layouts.width(self.model, ty);
        if let (Some(datatype), Some(output)) = (self.layouts.recursive, self.integers_only) {
            let data = &self.model[datatype];
            let message =
                format!("{output} cannot hold the recursive type `{}`", &self.model[data.name]);
            let error = Diagnostic::error(Code::Unsupported, self.span, message)
                .label("this needs a value of that type");
            return Err(error
                .related(data.span, "the type is declared here")
                .help("`--emit=table` and `--emit=ntif` can hold it"));
        }
        if width > self.limits.cells.min(i32::MAX as u64) {
            Err(self.too_many_cells("a value"))
        } else {
            Ok(width)
        }
    }

    fn layout(&mut self, ty: Type) -> Encoded<Rc<Layout>> {
        self.width(ty)?;
        Ok(self.layouts.of(self.model, ty))
    }

    /// Whether one cell holds exactly the values of `ty`.
    fn is_cell(&self, ty: Type) -> bool {
        self.model.is_scalar(ty) && !self.model.is_empty_type(ty)
    }

    /// Whether a variable of type `ty` is already a scalar, or an array of them indexed from 0.
    fn is_plain(&self, ty: Type) -> bool {
        self.is_cell(ty)
            || self.model.as_array(ty).is_some_and(|(indices, element)| {
                indices.lo == 0 && indices.hi >= 0 && self.is_cell(element)
            })
    }

    /// The variables that store `var`.
    fn declare(&mut self, var: Var) -> Encoded<Vec<Var>> {
        let VarData { name, ty, role, span, .. } = self.model[var];
        if self.is_plain(ty) {
            return Ok(vec![var]);
        }
        let mut leaves = Vec::new();
        for leaf in &self.layout(ty)?.leaves {
            let name = self.model.names.intern(&format!("{}{}", &self.model[name], leaf.suffix));
            let ty = leaf.len.map_or(leaf.ty, |len| self.model.array_type(len, leaf.ty));
            let own = self.model.add_var(name, ty, role, span);
            self.model[own].tags = leaf.tags;
            leaves.push(own);
        }
        self.leaves.insert(var, leaves.clone());
        Ok(leaves)
    }

    /// One local for each cell of a value of type `ty`, named after `var`.
    fn locals(&mut self, name: Name, ty: Type) -> Encoded<Vec<Var>> {
        let layout = self.layout(ty)?;
        let local = |&(leaf, position): &(usize, i32)| {
            let leaf = &layout.leaves[leaf];
            let number = leaf.len.map_or(String::new(), |_| format!(".{position}"));
            let name =
                self.model.names.intern(&format!("{}{}{number}", &self.model[name], leaf.suffix));
            self.model.add_var(name, leaf.ty, Role::Local, self.span)
        };
        Ok(layout.cells.iter().map(local).collect())
    }

    fn reads(&mut self, vars: &[Var]) -> Cells {
        vars.iter().map(|&var| self.model.read(var)).collect()
    }

    fn declare_formal(&mut self, formal: Var) -> Encoded<Vec<Var>> {
        if self.model.is_scalar(self.model[formal].ty) {
            return Ok(vec![formal]);
        }
        let locals = self.locals(self.model[formal].name, self.model[formal].ty)?;
        let cells = self.reads(&locals);
        self.formals.insert(formal, cells);
        Ok(locals)
    }

    /// Gives every variable literal initial values, and returns what is left to do at the start.
    fn setup(&mut self, automaton: Automaton, source: &[Var]) -> Encoded<Stmt> {
        let (mut free, mut computed) = (Vec::new(), Vec::new());
        let mut condition = self.model[automaton].condition;
        let mut later = Expr::TRUE;
        for &var in source {
            self.span = self.model[var].span;
            let Some(init) = self.model[var].init else {
                free.push(Choice { var, domain: self.model[var].ty });
                self.initialize(var, None)?;
                continue;
            };
            if !self.initialize(var, Some(init))? {
                let place = self.model.read(var);
                computed.push(self.model.stmt(StmtKind::Assign(place, init), self.span));
                if self.model.uses(condition, var) {
                    (condition, later) = (Expr::TRUE, condition);
                }
            }
        }
        let span = self.model[automaton].condition_span;
        let [first, last] = [StmtKind::Any(free.into(), condition), StmtKind::Guard(later)]
            .map(|kind| self.model.stmt(kind, span));
        let steps = [first].into_iter().chain(computed).chain([last, self.model[automaton].setup]);
        let setup = self.model.stmt(StmtKind::Seq(steps.collect()), span);
        self.stmt(setup)
    }

    /// Starts the leaves of `var` at `init` if that is a literal of its type, else at their first
    /// values. Returns whether it was.
    fn initialize(&mut self, var: Var, init: Option<Expr>) -> Encoded<bool> {
        let ty = self.model[var].ty;
        let leaves = self.leaves.get(&var).cloned().unwrap_or_else(|| vec![var]);
        let is_literal = |this: &Self, cell: Expr, ty: Type| {
            this.model.as_literal(cell).is_some_and(|v| this.model.values(ty).contains(v))
        };
        if let Some(&ExprKind::Fill(_, cell)) =
            init.map(|init| &self.model[init]).filter(|_| self.is_plain(ty))
        {
            let cell = self.scalar(cell)?;
            if is_literal(self, cell, ty) {
                self.model[var].init = Some(self.model.expr(ExprKind::Fill(ty, cell)));
                return Ok(true);
            }
        }
        let layout = self.layout(ty)?;
        // A type without values has no literal, but its first value stands for "undefined".
        let is_blank = self.model.is_empty_type(ty) && init == Some(self.model.first_value(ty));
        let cells = init.filter(|_| !is_blank).map(|init| self.value(init)).transpose()?;
        let Some(cells) = cells.filter(|cells| {
            cells.iter().zip(layout.cell_types()).all(|(&c, ty)| is_literal(self, c, ty))
        }) else {
            leaves.into_iter().for_each(|leaf| {
                self.model[leaf].init = Some(self.model.first_value(self.model[leaf].ty))
            });
            return Ok(is_blank);
        };
        let mut values = vec![Vec::new(); leaves.len()];
        for (cell, &(leaf, _)) in cells.into_iter().zip(&layout.cells) {
            values[leaf].extend(self.model.as_literal(cell));
        }
        leaves
            .into_iter()
            .zip(values)
            .for_each(|(leaf, values)| self.model.set_initial_cells(leaf, &values));
        Ok(true)
    }

    /// Runs `encode` with variables standing for the given cells, besides those that already do.
    fn with_bindings<T>(
        &mut self,
        bindings: impl IntoIterator<Item = (Var, Cells)>,
        encode: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut bound = self.frame.as_ref().map(|frame| frame.bound.clone()).unwrap_or_default();
        bound.extend(bindings);
        let outer = self.frame.replace(Frame { bound, memo: FxHashMap::default() });
        let result = encode(self);
        self.frame = outer;
        result
    }

    fn spend(&mut self, cells: usize) -> Outcome {
        self.budget = self
            .budget
            .checked_sub(cells as u64)
            .ok_or_else(|| analysis::size::too_large(self.span, &self.limits))?;
        Ok(())
    }
}
