//! Types, constants and functions. Each is declared first and defined later, so they may come in any
//! order, and recur.

use galc_ir::Code;

use crate::draft::{self, Definition, Expr, Id, Item};
use crate::handle::{handles, named};
use crate::{Builder, IntoInt, IntoValue, Value};

handles! {
    /// A type.
    #[must_use]
    Type(draft::Type);
    /// A type with a name: another name for a type, or a type with constructors.
    ///
    /// ```
    /// let builder = galc::Builder::new("unused");
    /// let list = builder.named_type("List");
    /// let nil = list.constructor("Nil", []);
    /// let cons = list.constructor("Cons", [(Some("head"), builder.bool_type()), (None, list.ty())]);
    /// builder.shared("stack", list.ty(), cons.apply([builder.bool(true).into(), nil.apply([])]));
    /// let text = builder.finish(&Default::default())?.emit(galc::Kind::Ntif)?.bytes;
    /// assert!(text.starts_with(b"type List is Nil | Cons (head : bool, List)"));
    /// # Ok::<(), galc::Diagnostics>(())
    /// ```
    NamedType(Item);
    /// One way to build a value of a [`NamedType`].
    Constructor(draft::Constructor);
    /// A name for a value, which `Options::defines` can change.
    Constant(Item);
    /// A function of its parameters and of constants.
    Function(Item);
}

named!(Constructor);

impl Builder {
    /// The type of conditions.
    pub fn bool_type(&self) -> Type<'_> {
        Type::new(self, draft::Type::Bool)
    }

    /// The type of 32-bit integers.
    pub fn int_type(&self) -> Type<'_> {
        Type::new(self, draft::Type::Int)
    }

    /// The integers from `first` to `last`. To store another is a fault, which blocks the step.
    pub fn range<'b>(&'b self, first: impl IntoInt<'b>, last: impl IntoInt<'b>) -> Type<'b> {
        Type::new(self, draft::Type::Range(self.id_of_int(first), self.id_of_int(last)))
    }

    fn item(&self, what: &'static str, name: &str) -> Id<Item> {
        self.with(|draft| {
            let name = draft.declare(what, None, name);
            draft.add(Item { name, parameters: Vec::new(), definition: None })
        })
    }

    fn define(&self, item: Id<Item>, definition: Definition) {
        self.with(|draft| {
            if draft[item].definition.replace(definition).is_some() {
                let message = format!("`{}` is defined twice", &draft.names[draft[item].name]);
                draft.refuse(Code::DuplicateName, message);
            }
        });
    }

    /// Declares a type, which needs a [definition](NamedType::define) or [constructors](NamedType::constructor).
    pub fn named_type(&self, name: &str) -> NamedType<'_> {
        NamedType { builder: self, id: self.item("type", name) }
    }

    /// Declares a constant, which needs a [definition](Constant::define).
    pub fn constant(&self, name: &str) -> Constant<'_> {
        Constant { builder: self, id: self.item("constant", name) }
    }

    /// Declares a function, which needs a [definition](Function::define).
    pub fn function(&self, name: &str) -> Function<'_> {
        Function { builder: self, id: self.item("function", name) }
    }
}

impl<'b> Type<'b> {
    /// The arrays of this type that have the indices from `first` to `last`.
    pub fn array(self, first: impl IntoInt<'b>, last: impl IntoInt<'b>) -> Type<'b> {
        let builder = self.builder;
        Type::new(
            builder,
            draft::Type::Array(builder.id_of_int(first), builder.id_of_int(last), self.id),
        )
    }
}

impl<'b> NamedType<'b> {
    /// The type, for use before or after its definition.
    pub fn ty(self) -> Type<'b> {
        Type::new(self.builder, draft::Type::Named(self.read(|own| own.name)))
    }

    /// Makes it another name for `ty`.
    pub fn define(self, ty: Type<'b>) -> Type<'b> {
        self.builder.define(self.id, Definition::Alias(ty.of(self.builder)));
        self.ty()
    }

    /// Adds a constructor. Each of its fields has a type, and perhaps a name.
    pub fn constructor<'n>(
        self,
        name: &str,
        fields: impl IntoIterator<Item = (Option<&'n str>, Type<'b>)>,
    ) -> Constructor<'b> {
        let builder = self.builder;
        let field = |(name, ty): (Option<&str>, Type)| {
            (name.map(|name| builder.with(|draft| draft.common_name(name))), ty.of(builder))
        };
        let fields = fields.into_iter().map(field).collect();
        let name = builder.with(|draft| draft.declare("constructor", Some(self.id.index()), name));
        let constructor = Constructor::new(builder, draft::Constructor { name, fields });
        if self.read(|own| !matches!(own.definition, Some(Definition::Constructors(_)))) {
            builder.define(self.id, Definition::Constructors(Vec::new()));
        }
        self.change(|own| {
            if let Some(Definition::Constructors(all)) = &mut own.definition {
                all.push(constructor.id);
            }
        });
        constructor
    }
}

impl<'b> Constructor<'b> {
    /// The value with these fields.
    pub fn apply(self, fields: impl IntoIterator<Item = Value<'b>>) -> Value<'b> {
        let builder = self.builder;
        Value::new(builder, Expr::Apply(self.name_in(builder), Value::all_of(fields, builder)))
    }
}

impl<'b> Constant<'b> {
    /// The value, for use before or after its definition.
    pub fn value(self) -> Value<'b> {
        Value::new(self.builder, Expr::Named(self.read(|own| own.name)))
    }

    /// Gives it its type and its value.
    pub fn define(self, ty: Type<'b>, value: impl IntoValue<'b>) -> Value<'b> {
        let builder = self.builder;
        builder.define(self.id, Definition::Constant(ty.of(builder), builder.id_of(value)));
        self.value()
    }
}

impl<'b> Function<'b> {
    /// Adds a parameter, for the body to read.
    pub fn parameter(self, name: &str, ty: Type<'b>) -> Value<'b> {
        let local = self.builder.local(name, ty);
        let variable = self.builder.with(|draft| draft.variable_of(local.id));
        self.change(|own| own.parameters.extend(variable));
        local
    }

    /// Gives it the type of its result, and its body.
    pub fn define(self, result: Type<'b>, body: impl IntoValue<'b>) -> Function<'b> {
        let builder = self.builder;
        builder.define(self.id, Definition::Function(result.of(builder), builder.id_of(body)));
        self
    }

    /// Its result for these arguments.
    pub fn call(self, arguments: impl IntoIterator<Item = Value<'b>>) -> Value<'b> {
        let arguments = Value::all_of(arguments, self.builder);
        Value::new(self.builder, Expr::Apply(self.read(|own| own.name), arguments))
    }
}
