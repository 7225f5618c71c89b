//! Output that appears whole or not at all.
//!
//! Bytes gather in a file with no name, so that even a killed run leaves nothing behind. Only a
//! commit gives them one.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};

/// Where results go. Dropping it without a commit discards a file's bytes.
pub struct Output(Sink);

enum Sink {
    /// Standard output, a pipe or a device.
    Direct(BufWriter<Box<dyn Write + Send>>),
    Staged {
        bytes: BufWriter<File>,
        path: PathBuf,
        gzip: bool,
    },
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
        let bytes = BufWriter::with_capacity(64 << 10, tempfile::tempfile_in(folder_of(&path))?);
        Ok(Self(Sink::Staged { bytes, path, gzip }))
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
        let (bytes, path, gzip) = match self.0 {
            Sink::Direct(mut stream) => return stream.flush().map(|()| None),
            Sink::Staged { bytes, path, gzip } => (bytes, choose(path), gzip),
        };
        let mut staged = bytes.into_inner()?;
        staged.rewind()?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut named = builder.prefix(".novostream-").tempfile_in(folder_of(&path))?;
        if let Ok(earlier) = fs::metadata(&path) {
            named.as_file().set_permissions(earlier.permissions())?;
        }
        if gzip {
            let mut packed = GzEncoder::new(named.as_file_mut(), Compression::default());
            io::copy(&mut staged, &mut packed)?;
            packed.finish()?;
        } else {
            io::copy(&mut staged, named.as_file_mut())?;
        }
        named.as_file().sync_all()?;
        named.persist(&path)?;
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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
