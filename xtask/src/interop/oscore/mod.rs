//! The `oscore` crate on a bare socket with aiocoap, and its traffic in tshark.

mod aiocoap;
mod tshark;

pub(crate) fn run() -> anyhow::Result<()> {
    aiocoap::run()?;
    tshark::run()
}
