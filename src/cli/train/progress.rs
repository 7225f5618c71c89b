//! A training's progress on standard error: a bar on a terminal, else a line for each validation.

use indicatif::{ProgressBar, ProgressStyle};

use crate::train::learn::Event;

#[derive(Default)]
pub struct Progress {
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn show(&mut self, event: Event) {
        match (event, &self.bar) {
            (Event::StoreReused(path), _) => {
                eprintln!(
                    "The inputs are unchanged, so their spectra come from {}",
                    path.display()
                );
            }
            (Event::StoreReplaced(path, reason), _) => {
                eprintln!("Reading the inputs again, in place of {}: {reason}.", path.display());
            }
            (Event::Loaded { account, training, held_out }, _) => {
                eprintln!(
                    "{}\nTraining on {training} spectra, with {held_out} held out.",
                    account.trim_end()
                );
            }
            (Event::Resumed(path), _) => eprintln!("Resuming from {}", path.display()),
            (Event::Stage { network, first_step, steps }, _) => {
                self.finish();
                let style = ProgressStyle::with_template(
                    "{prefix:15} {bar:30} {pos}/{len}, {eta} left  {msg}",
                );
                let bar = ProgressBar::new(steps)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
                self.bar = Some(bar.with_prefix(network.name()).with_position(first_step));
            }
            (Event::Updated, Some(bar)) => bar.inc(1),
            (Event::Validated { step, training_loss, validation_loss }, Some(bar)) => {
                let losses = format!("loss {training_loss:.4}, held out {validation_loss:.4}");
                if bar.is_hidden() {
                    eprintln!(
                        "{} {step}/{} after {} s: {losses}",
                        bar.prefix(),
                        bar.length().unwrap_or(0),
                        bar.elapsed().as_secs()
                    );
                }
                bar.set_message(losses);
            }
            (Event::Calibrating, _) => {
                self.finish();
                eprintln!("Calibrating the confidences.");
            }
            (_, None) => {}
        }
    }

    fn finish(&mut self) {
        self.bar.take().inspect(ProgressBar::finish);
    }
}
