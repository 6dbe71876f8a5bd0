pub fn print(_: &galc_checker::Table) -> String {
    todo!()
}
