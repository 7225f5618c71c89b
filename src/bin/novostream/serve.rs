//! The `serve` command.

use novostream::{
    search::OptionChanges,
    service::{EngineFlags, ServerFlags, Settings, server},
};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    search: OptionChanges,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    server::run(Settings::load(&arguments.engine, &arguments.server, &arguments.search)?)
}
