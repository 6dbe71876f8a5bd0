pub fn lower(_: &galc_ir::SourceFile, _: bool, _: &mut crate::Session) -> Option<galc_ir::Model> {
    todo!()
}
