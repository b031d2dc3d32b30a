pub fn run(_: &std::path::Path) -> crate::Result<()> {
    Ok(())
}
