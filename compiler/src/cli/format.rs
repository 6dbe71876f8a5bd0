pub(super) fn run(
    _: &std::path::Path,
    _: Option<super::Format>,
    _: bool,
    _: &super::Terminal,
) -> super::Outcome {
    todo!()
}
