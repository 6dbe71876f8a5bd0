pub fn print(_: &galc_ir::Model, _: bool) -> String {
    todo!()
}
