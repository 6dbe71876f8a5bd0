pub fn print(
    _: &galc_ir::Model,
    _: &galc_checker::Table,
) -> Result<String, Box<galc_ir::Diagnostic>> {
    todo!()
}
