//! Output that appears whole or not at all.

mod staged;

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};

/// Where results go. Dropping it without a commit discards a file's bytes.
pub struct Output(Sink);

enum Sink {
    /// Standard output, a pipe or a device.
    Direct(BufWriter<Box<dyn Write + Send>>),
    Staged {
        bytes: BufWriter<Encoder>,
        path: PathBuf,
    },
}

enum Encoder {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
}

impl Write for Encoder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Gzip(packer) => packer.write(bytes),
        }
    }

    /// Flushing gzip would make its bytes depend on the run's timing.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output {
    pub fn standard() -> Self {
        Self::stream(io::stdout())
    }

    pub fn stream(writer: impl Write + Send + 'static) -> Self {
        Self(Sink::Direct(BufWriter::new(Box::new(writer))))
    }

    /// Fails now if the file could not be written later. `-` is standard output, and a name in
    /// `.gz` is compressed.
    pub fn create(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Ok(Self::standard());
        }
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if path.exists() {
            let existing = OpenOptions::new().write(true).open(path)?;
            if !existing.metadata()?.is_file() {
                return Ok(Self::stream(existing));
            }
        }
        let gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        // Through a symbolic link, it is the target that gets replaced.
        let path = if path.is_symlink() {
            fs::canonicalize(path).unwrap_or_else(|_| path.into())
        } else {
            path.into()
        };
        let file = staged::create(&path)?;
        let encoder = match gzip {
            true => Encoder::Gzip(Box::new(GzEncoder::new(file, Compression::default()))),
            false => Encoder::Plain(file),
        };
        Ok(Self(Sink::Staged { bytes: BufWriter::with_capacity(64 << 10, encoder), path }))
    }

    /// Whether somebody may be reading along.
    pub fn is_stream(&self) -> bool {
        matches!(self.0, Sink::Direct(_))
    }

    /// Replaces the file in one step.
    pub fn commit(self) -> io::Result<()> {
        self.finish(|path| path).map(drop)
    }

    /// Keeps what a failed run wrote, and returns where. If there is an earlier `run.tsv`, that is
    /// `run.partial.tsv`.
    pub fn commit_partial(self) -> io::Result<Option<PathBuf>> {
        self.finish(|path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let stem = name.strip_suffix(".gz").unwrap_or(&name);
            let (stem, ending) = name.split_at(stem.rfind('.').unwrap_or(stem.len()));
            let spare_names = (1..).map(|number| match number {
                1 => path.with_file_name(format!("{stem}.partial{ending}")),
                _ => path.with_file_name(format!("{stem}.partial-{number}{ending}")),
            });
            let is_free = |path: &PathBuf| !fs::metadata(path).is_ok_and(|file| file.len() > 0);
            std::iter::once(path.clone()).chain(spare_names).find(is_free).unwrap_or_default()
        })
    }

    fn finish(self, choose: impl FnOnce(PathBuf) -> PathBuf) -> io::Result<Option<PathBuf>> {
        let (bytes, path) = match self.0 {
            Sink::Direct(mut stream) => return stream.flush().map(|()| None),
            Sink::Staged { bytes, path } => (bytes, choose(path)),
        };
        let file = match bytes.into_inner().map_err(io::IntoInnerError::into_error)? {
            Encoder::Plain(file) => file,
            Encoder::Gzip(packer) => packer.finish()?,
        };
        staged::publish(file, &path)?;
        Ok(Some(path))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.0 {
            Sink::Direct(stream) => stream,
            Sink::Staged { bytes, .. } => bytes,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(bytes)?;
    output.commit()
}

/// Whether two paths lead to one regular file, through any links. An `input` of `-` is standard
/// input.
pub fn is_same_file(input: &Path, output: &Path) -> bool {
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| fs::canonicalize(path).ok();
    identity(input).is_some_and(|input| Some(input) == identity(output))
}
