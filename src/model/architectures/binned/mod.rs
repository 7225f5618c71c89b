//! The networks that read a binned spectrum: SMSNet, DeepNovo and DeepNovo-DIA.
//!
//! An encoder reads the whole spectrum and starts an LSTM. Each step then sees a window of bins
//! around each ion of each residue that may come next. Most windows are empty, and share one row of
//! the input. One network serves both directions, and is told which it is in.
//!
//! Only the torch engine runs them. The search sees a `StepNetwork` like any other.

mod deepnovo;
mod network;
mod parameters;
#[cfg(feature = "torch")]
mod recurrent;
pub mod rescorer;
mod smsnet;
mod windows;

pub(super) use deepnovo::{DEEPNOVO, DEEPNOVO_DIA};
pub use network::Binned;
pub use parameters::PAPER_WIDTH;
#[cfg(feature = "torch")]
pub use recurrent::{Reading, Recurrent, State};
pub(super) use smsnet::Smsnet;
