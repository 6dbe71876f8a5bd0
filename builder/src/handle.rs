//! What all handles have in common.

/// Declares handles, each for a kind of node.
macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident($kind:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<'b> {
            pub(crate) builder: &'b $crate::Builder,
            pub(crate) id: $crate::draft::Id<$kind>,
        }

        #[allow(dead_code, reason = "not every handle is made or taken in each way")]
        impl<'b> $name<'b> {
            pub(crate) fn new(builder: &'b $crate::Builder, kind: $kind) -> Self {
                Self::build(builder, |draft| draft.add(kind))
            }

            pub(crate) fn build(
                builder: &'b $crate::Builder,
                make: impl FnOnce(&mut $crate::draft::Draft) -> $crate::draft::Id<$kind>,
            ) -> Self {
                $name { builder, id: builder.with(make) }
            }

            /// Its id, for use in `builder`. That of another builder is a mistake, and is never followed.
            pub(crate) fn of(self, builder: &$crate::Builder) -> $crate::draft::Id<$kind> {
                builder.with(|draft| {
                    if draft.get(self.id).is_none() {
                        draft.refuse(galc_ir::Code::Usage, "this handle is another builder's");
                    }
                });
                self.id
            }

            pub(crate) fn all_of(
                all: impl IntoIterator<Item = Self>,
                builder: &$crate::Builder,
            ) -> Vec<$crate::draft::Id<$kind>> {
                all.into_iter().map(|one| one.of(builder)).collect()
            }

            pub(crate) fn read<T>(self, read: impl FnOnce(&$kind) -> T) -> T {
                self.builder.with(|draft| read(&draft[self.id]))
            }

            pub(crate) fn change(self, change: impl FnOnce(&mut $kind)) -> Self {
                self.builder.with(|draft| change(&mut draft[self.id]));
                self
            }
        }

        impl std::fmt::Debug for $name<'_> {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.debug_tuple(stringify!($name)).field(&self.id.index()).finish()
            }
        }
    )*};
}
pub(crate) use handles;

/// Gives handles of declarations the name by which other nodes refer to them.
macro_rules! named {
    ($($name:ident),*) => {$(
        impl $name<'_> {
            pub(crate) fn name_in(self, builder: &$crate::Builder) -> galc_ir::Name {
                self.of(builder);
                self.read(|own| own.name)
            }
        }
    )*};
}
pub(crate) use named;
