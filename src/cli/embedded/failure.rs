//! An error, with the kind by which a host chooses its exception.

use crate::{
    formats::ReadError,
    model::{EngineError, ModelError},
    settings::UsageError,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    Options,
    Input,
    Model,
    Server,
    Other,
}

/// With the command's message.
#[derive(Debug)]
pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
}

impl Failure {
    pub(super) fn of_options(error: impl Into<anyhow::Error>) -> Self {
        Self::of(error, FailureKind::Options)
    }

    pub(super) fn of(error: impl Into<anyhow::Error>, otherwise: FailureKind) -> Self {
        let error = error.into();
        let kind = match () {
            () if error.is::<UsageError>() => FailureKind::Options,
            () if error.is::<ReadError>() => FailureKind::Input,
            () if error.is::<ModelError>() || error.is::<EngineError>() => FailureKind::Model,
            () => otherwise,
        };
        Self { kind, message: format!("{error:#}") }
    }
}
