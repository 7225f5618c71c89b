//! The `serve` command.

use novostream::{
    search::OptionChanges,
    service,
    settings::{EngineFlags, ServerFlags, Settings},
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
    service::run(Settings::load(&arguments.engine, &arguments.server, &arguments.search)?)
}
