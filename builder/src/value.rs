//! Values, and their operators.

use std::ops;

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Code, Connective};

use crate::draft::{Expr, Id};
use crate::handle::handles;
use crate::{Builder, Type};

handles! {
    /// A value of any type. [`finish`](Builder::finish) checks that each is used as its type allows.
    Value(Expr);
    /// A 32-bit integer. It has Rust's arithmetic and bit operators, and they wrap.
    ///
    /// ```
    /// let builder = galc::Builder::new("ring");
    /// let (at, seen) = (builder.bounded("at", 0..=2, 0), builder.array("seen", &[0; 3]));
    /// builder.transition("turn", seen.at(at).set(1).then(at.set((at + 1) % 3)));
    /// let table = builder.finish(&Default::default())?.table()?;
    /// assert_eq!(galc::checker::explore(&table, &Default::default()).states, 6);
    /// # Ok::<(), galc::Diagnostics>(())
    /// ```
    #[must_use]
    Int(Expr);
    /// A condition. It has the operators `&`, `|` and `!`.
    #[must_use]
    Bool(Expr);
    /// An array of integers.
    #[must_use]
    Array(Expr);
}

/// An [`Int`], or an `i32` in its place.
pub trait IntoInt<'b> {
    /// The value as a handle of `builder`.
    fn into_int(self, builder: &'b Builder) -> Int<'b>;
}

impl<'b> IntoInt<'b> for Int<'b> {
    fn into_int(self, _: &'b Builder) -> Int<'b> {
        self
    }
}

impl<'b> IntoInt<'b> for i32 {
    fn into_int(self, builder: &'b Builder) -> Int<'b> {
        builder.int(self)
    }
}

/// A handle of any value, or an `i32` or a `bool` in its place.
pub trait IntoValue<'b> {
    /// The value as a handle of `builder`.
    fn into_value(self, builder: &'b Builder) -> Value<'b>;
}

macro_rules! values {
    ($($name:ident),*) => {$(
        impl<'b> From<$name<'b>> for Value<'b> {
            fn from($name { builder, id }: $name<'b>) -> Value<'b> {
                Value { builder, id }
            }
        }

        impl<'b> IntoValue<'b> for $name<'b> {
            fn into_value(self, _: &'b Builder) -> Value<'b> {
                self.into()
            }
        }
    )*};
}

values!(Int, Bool, Array);

impl<'b> IntoValue<'b> for Value<'b> {
    fn into_value(self, _: &'b Builder) -> Value<'b> {
        self
    }
}

impl<'b> IntoValue<'b> for i32 {
    fn into_value(self, builder: &'b Builder) -> Value<'b> {
        builder.int(self).into()
    }
}

impl<'b> IntoValue<'b> for bool {
    fn into_value(self, builder: &'b Builder) -> Value<'b> {
        builder.bool(self).into()
    }
}

impl Builder {
    pub(crate) fn id_of<'b>(&'b self, value: impl IntoValue<'b>) -> Id<Expr> {
        value.into_value(self).of(self)
    }

    pub(crate) fn id_of_int<'b>(&'b self, value: impl IntoInt<'b>) -> Id<Expr> {
        value.into_int(self).of(self)
    }

    /// A number.
    pub fn int(&self, value: i32) -> Int<'_> {
        Int::new(self, Expr::Int(value))
    }

    /// `true` or `false`.
    pub fn bool(&self, value: bool) -> Bool<'_> {
        Bool::new(self, Expr::Bool(value))
    }

    /// Holds if all the conditions do.
    pub fn all<'b>(&'b self, conditions: impl IntoIterator<Item = Bool<'b>>) -> Bool<'b> {
        self.junction(Connective::And, Bool::all_of(conditions, self))
    }

    /// Holds if any of the conditions does.
    pub fn any<'b>(&'b self, conditions: impl IntoIterator<Item = Bool<'b>>) -> Bool<'b> {
        self.junction(Connective::Or, Bool::all_of(conditions, self))
    }

    fn junction(&self, connective: Connective, operands: Vec<Id<Expr>>) -> Bool<'_> {
        match operands[..] {
            [] => self.bool(connective == Connective::And),
            [id] if !self.has_errors() => Bool { builder: self, id },
            _ => Bool::new(self, Expr::Junction(connective, operands)),
        }
    }

    /// An array with these cells. Where it is stored gives it its indices.
    pub fn list<'b>(&'b self, cells: impl IntoIterator<Item = Value<'b>>) -> Value<'b> {
        Value::new(self, Expr::List(Value::all_of(cells, self)))
    }

    /// An array whose cells are all `cell`. Where it is stored gives it its indices.
    pub fn fill<'b>(&'b self, cell: impl IntoValue<'b>) -> Value<'b> {
        let cell = self.id_of(cell);
        Value::build(self, |draft| {
            let fill = draft.common_name("fill");
            draft.add(Expr::Apply(fill, vec![cell]))
        })
    }

    /// A name for any value of `ty`, which [`choose_where`](Self::choose_where) or a
    /// [transition](crate::State::transition) then chooses. It is no part of the state.
    pub fn local<'b>(&'b self, name: &str, ty: Type<'b>) -> Value<'b> {
        let ty = ty.of(self);
        Value::build(self, |draft| {
            let name = draft.own_name(name);
            draft.variable(name, Some(ty), false).1
        })
    }
}

impl<'b> Value<'b> {
    /// The same value, which is an integer.
    pub fn int(self) -> Int<'b> {
        Int { builder: self.builder, id: self.id }
    }

    /// The same value, which is a condition.
    pub fn bool(self) -> Bool<'b> {
        Bool { builder: self.builder, id: self.id }
    }

    /// One cell of an array. An index outside the array is a fault, which blocks the step.
    pub fn at(self, index: impl IntoInt<'b>) -> Value<'b> {
        Value::new(self.builder, Expr::Index(self.id, self.builder.id_of_int(index)))
    }

    /// The field with this name. It is a fault if the value's constructor has none.
    pub fn field(self, name: &str) -> Value<'b> {
        Value::build(self.builder, |draft| {
            let name = draft.common_name(name);
            draft.add(Expr::Member(self.id, name))
        })
    }

    /// `self == other`, for two values of one type.
    pub fn eq(self, other: impl IntoValue<'b>) -> Bool<'b> {
        Bool::new(self.builder, Expr::Binary(BinaryOp::Eq, self.id, self.builder.id_of(other)))
    }

    /// `self != other`, for two values of one type.
    pub fn ne(self, other: impl IntoValue<'b>) -> Bool<'b> {
        Bool::new(self.builder, Expr::Binary(BinaryOp::Ne, self.id, self.builder.id_of(other)))
    }

    /// Gives a variable its initial value, or a parameter of an automaton its default.
    pub fn starts_at(self, value: impl IntoValue<'b>) -> Value<'b> {
        let value = self.builder.id_of(value);
        self.builder.with(|draft| match draft.variable_of(self.id) {
            Some(variable) if draft[variable].is_stored => draft[variable].init = Some(value),
            Some(_) => {
                _ = draft
                    .refuse(Code::TypeMismatch, "only a variable of the state has an initial value")
            }
            None => {}
        });
        self
    }

    /// Promises that this variable, or each of its cells, is within `0 ..= most` in every reachable state. Nothing
    /// checks that. A sum of such variables in a file of properties then needs no test for overflow.
    pub fn counts_up_to(self, most: i32) -> Value<'b> {
        self.builder.with(|draft| {
            if let Some(variable) = draft.variable_of(self.id) {
                draft.counters.insert(draft[variable].name, most);
            }
        });
        self
    }
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $method:ident $op:ident)*) => {$(
        $(#[$doc])*
        pub fn $method(self, other: impl IntoInt<'b>) -> Bool<'b> {
            self.binary(BinaryOp::$op, other).bool()
        }
    )*};
}

impl<'b> Int<'b> {
    fn binary(self, op: BinaryOp, other: impl IntoInt<'b>) -> Value<'b> {
        Value::new(self.builder, Expr::Binary(op, self.id, self.builder.id_of_int(other)))
    }

    comparisons! {
        /** `self == other` */ eq Eq
        /** `self != other` */ ne Ne
        /** `self < other` */ lt Lt
        /** `self <= other` */ le Le
        /** `self > other` */ gt Gt
        /** `self >= other` */ ge Ge
    }

    /// `self` to the power of `exponent`.
    pub fn pow(self, exponent: impl IntoInt<'b>) -> Int<'b> {
        self.binary(BinaryOp::Pow, exponent).int()
    }
}

macro_rules! operators {
    ($($name:ident $method:ident,)*) => {$(
        impl<'b, T: IntoInt<'b>> ops::$name<T> for Int<'b> {
            type Output = Int<'b>;

            fn $method(self, other: T) -> Int<'b> {
                self.binary(BinaryOp::$name, other).int()
            }
        }
    )*};
}

operators! {
    Add add, Sub sub, Mul mul, Div div, Rem rem,
    BitAnd bitand, BitOr bitor, BitXor bitxor, Shl shl, Shr shr,
}

macro_rules! unary_operators {
    ($($handle:ident $name:ident $method:ident $op:ident,)*) => {$(
        impl<'b> ops::$name for $handle<'b> {
            type Output = $handle<'b>;

            fn $method(self) -> $handle<'b> {
                $handle::new(self.builder, Expr::Unary(UnaryOp::$op, self.id))
            }
        }
    )*};
}

unary_operators! { Int Neg neg Negate, Int Not not Complement, Bool Not not Not, }

impl<'b> Array<'b> {
    /// One cell. An index outside the array is a fault, which blocks the step.
    pub fn at(self, index: impl IntoInt<'b>) -> Int<'b> {
        Value::from(self).at(index).int()
    }
}

impl<'b> Bool<'b> {
    /// `then` if the condition holds, and else `otherwise`.
    pub fn pick(self, then: impl IntoValue<'b>, otherwise: impl IntoValue<'b>) -> Value<'b> {
        let builder = self.builder;
        Value::new(builder, Expr::If(self.id, builder.id_of(then), builder.id_of(otherwise)))
    }

    /// `a & b & c` is one junction of three.
    fn joined(self, connective: Connective, other: Bool<'b>) -> Bool<'b> {
        let mut operands = self.read(|own| match own {
            Expr::Junction(same, operands) if *same == connective => operands.clone(),
            _ => vec![self.id],
        });
        operands.push(other.of(self.builder));
        self.builder.junction(connective, operands)
    }
}

impl<'b> ops::BitAnd for Bool<'b> {
    type Output = Bool<'b>;

    fn bitand(self, other: Bool<'b>) -> Bool<'b> {
        self.joined(Connective::And, other)
    }
}

impl<'b> ops::BitOr for Bool<'b> {
    type Output = Bool<'b>;

    fn bitor(self, other: Bool<'b>) -> Bool<'b> {
        self.joined(Connective::Or, other)
    }
}
