//! The loop: look at the folder, and take the runs that have stopped growing.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use super::{
    attempt::{Attempt, Ending},
    listing::Listing,
    results::{NOTE_ENDING, Record, Results},
    stamp::Stamp,
};
use crate::{
    formats::{Inputs, OutputFormat, input_files},
    run::{Report, Runner, Searching, check_request},
    settings::{Settings, UsageError},
};

/// The pause after an error doubles up to this, as each try may cost a whole search.
const MAX_RETRY_PAUSE: Duration = Duration::from_secs(600);

pub struct WatchPlan {
    pub input: PathBuf,
    pub output: PathBuf,
    pub formats: Vec<OutputFormat>,
    /// How long a run must stay unchanged.
    pub settle: Duration,
    /// The pause between two looks at the folder.
    pub poll: Duration,
}

pub enum WatchEvent<'a> {
    Started(&'a Path),
    Sequenced(&'a Report),
    Failed {
        cause: &'a str,
        note: &'a Path,
    },
    /// Something other than the run is at fault.
    Delayed {
        run: &'a Path,
        cause: &'a anyhow::Error,
    },
    StillChanging(&'a Path),
    NoRun(&'a Path),
    Warning(&'a str),
}

/// A run that is still to be sequenced.
struct Waiting {
    stamp: Stamp,
    due: Instant,
    retry_pause: Duration,
}

pub struct Watch<'a> {
    plan: WatchPlan,
    settings: &'a Settings,
    tell: &'a dyn Fn(WatchEvent),
    results: Results,
    /// `None` after an error, so that a server is asked anew for its model and options.
    runner: Option<Runner>,
    records: BTreeMap<PathBuf, Record>,
    waiting: BTreeMap<PathBuf, Waiting>,
    /// What the last listing had. These files and warnings are not reported again.
    other_files: BTreeSet<PathBuf>,
    warnings: BTreeSet<String>,
}

impl<'a> Watch<'a> {
    /// Refuses now what would fail every run.
    pub fn start(
        plan: WatchPlan,
        settings: &'a Settings,
        tell: &'a dyn Fn(WatchEvent),
    ) -> Result<Self> {
        plan.check(settings)?;
        let runner = Runner::start(settings)?;
        let formats = plan.formats.iter().copied();
        check_request(runner.database_name().is_some(), &settings.filters, formats)?;
        Searching::of_files(&runner, settings, Inputs::default())?;
        Ok(Self {
            results: Results::open(&plan.output)?,
            runner: Some(runner),
            plan,
            settings,
            tell,
            records: BTreeMap::new(),
            waiting: BTreeMap::new(),
            other_files: BTreeSet::new(),
            warnings: BTreeSet::new(),
        })
    }

    pub fn run_forever(mut self) -> ! {
        loop {
            self.look();
            self.take_due();
            thread::sleep(self.plan.poll);
        }
    }

    /// Takes the runs that are there now, and gives the number of errors that it has reported.
    pub fn run_once(mut self) -> usize {
        self.look();
        if !self.waiting.is_empty() {
            thread::sleep(self.plan.settle);
        }
        let troubles = self.take_due();
        troubles + usize::from(self.results.publish().is_err() || !self.plan.input.is_dir())
    }

    fn look(&mut self) {
        let Listing { runs, other_files, mut warnings } = Listing::of(&self.plan.input);
        warnings.extend(self.results.publish().err().map(|error| format!("{error:#}")));
        let mut earlier = std::mem::take(&mut self.waiting);
        for run in runs {
            match self.stamp_if_wanted(&run) {
                Ok(Some(stamp)) => {
                    let unchanged = earlier.remove(&run).filter(|it| it.stamp == stamp);
                    self.waiting.insert(run, unchanged.unwrap_or_else(|| self.settling(stamp)));
                }
                Ok(None) => {}
                Err(error) => warnings.push(format!("{} is left out: {error:#}", run.display())),
            }
        }
        for file in other_files.iter().filter(|file| !self.other_files.contains(*file)) {
            (self.tell)(WatchEvent::NoRun(&self.plan.input.join(file)));
        }
        for warning in warnings.iter().filter(|warning| !self.warnings.contains(*warning)) {
            (self.tell)(WatchEvent::Warning(warning));
        }
        self.other_files = other_files.into_iter().collect();
        self.warnings = warnings.into_iter().collect();
    }

    /// `None` for a run that has ended as it is now.
    fn stamp_if_wanted(&mut self, run: &Path) -> Result<Option<Stamp>> {
        let path = self.plan.input.join(run);
        let record = self.records.remove(run).map_or_else(|| self.results.record(run), Ok)?;
        let has_ended = match (record.failed, &record.sequenced) {
            (Some(stamp), _) => {
                stamp == Stamp::of_all(&path) && self.results.path(run, NOTE_ENDING).exists()
            }
            (None, Some(sequenced)) => sequenced.stamp == Stamp::of_spectra(&path),
            (None, None) => false,
        };
        self.records.insert(run.into(), record);
        Ok((!has_ended && !self.results.is_unpublished(run)).then(|| Stamp::of_all(&path)))
    }

    fn settling(&self, stamp: Stamp) -> Waiting {
        Waiting { stamp, due: Instant::now() + self.plan.settle, retry_pause: self.plan.poll }
    }

    /// Gives the number of runs that failed or were delayed.
    fn take_due(&mut self) -> usize {
        let now = Instant::now();
        let mut due: Vec<_> = self.waiting.extract_if(.., |_, run| run.due <= now).collect();
        // A run that keeps killing the process must not block the others.
        due.sort_by_cached_key(|(run, _)| self.results.was_begun(run));
        due.into_iter().map(|(run, waiting)| usize::from(!self.take(run, waiting))).sum()
    }

    /// Whether it met no trouble.
    fn take(&mut self, run: PathBuf, waiting: Waiting) -> bool {
        let (path, tell) = (self.plan.input.join(&run), self.tell);
        let ending = self.attempt(&path, &run, waiting.stamp);
        self.records.remove(&run);
        match &ending {
            Ok(Ending::Sequenced(report)) => tell(WatchEvent::Sequenced(report)),
            Ok(Ending::Failed(cause)) => {
                tell(WatchEvent::Failed { cause, note: &self.results.path(&run, NOTE_ENDING) });
            }
            Ok(Ending::Same) => {}
            Ok(Ending::Changed) => tell(WatchEvent::StillChanging(&path)),
            Err(cause) => {
                tell(WatchEvent::Delayed { run: &path, cause });
                let (due, pause) = (Instant::now() + waiting.retry_pause, 2 * waiting.retry_pause);
                let retry_pause = pause.min(MAX_RETRY_PAUSE);
                self.waiting.insert(run, Waiting { due, retry_pause, ..waiting });
            }
        }
        if let Err(error) = self.results.publish() {
            let warning = format!("{error:#}");
            if self.warnings.insert(warning.clone()) {
                tell(WatchEvent::Warning(&warning));
            }
        }
        !matches!(ending, Ok(Ending::Failed(_)) | Err(_))
    }

    fn attempt(&mut self, path: &Path, name: &Path, stamp: Stamp) -> Result<Ending> {
        // The runs before it may have taken hours.
        if Stamp::of_all(path) != stamp {
            return Ok(Ending::Changed);
        }
        let runner = self.runner.take().map_or_else(|| Runner::start(self.settings), Ok)?;
        let (settings, formats, results) = (self.settings, &self.plan.formats, &self.results);
        let attempt = Attempt { runner: &runner, settings, formats, results, path, name, stamp };
        let ending = attempt.run(|| (self.tell)(WatchEvent::Started(path)))?;
        self.runner = Some(runner);
        Ok(ending)
    }
}

impl WatchPlan {
    fn check(&self, settings: &Settings) -> Result<()> {
        let Self { input, output, formats, .. } = self;
        let refusal = |cause: &str| UsageError(cause.into());
        fs::read_dir(input).with_context(|| format!("cannot watch {}", input.display()))?;
        ensure!(
            input_files(input) == [input.as_path()],
            refusal("the folder is itself a run. Watch the folder that holds it")
        );
        ensure!(
            settings.features.is_empty(),
            refusal("--features is of one run, so a watch cannot take it. Use --dia")
        );
        let input = input.canonicalize()?;
        let may_mix = output.canonicalize().is_ok_and(|output| input.starts_with(output));
        ensure!(
            !(may_mix && formats.contains(&OutputFormat::Mgf)),
            refusal("MGF outputs would be taken for new runs. Give -o a folder of its own")
        );
        Ok(())
    }
}
