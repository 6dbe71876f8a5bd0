pub fn print(_: &galc_ir::Model) -> String {
    todo!()
}
