pub(crate) fn run(_dir: &std::path::Path) -> anyhow::Result<()> {
    anyhow::bail!("not written yet")
}
