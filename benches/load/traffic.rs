//! The spectra to send, a warm server to send them to, and a bulk caller.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use novostream::{
    formats,
    wire::proto::{self, sequencer_service_client::SequencerServiceClient},
};
use tokio::task::JoinSet;
use tonic::{Status, transport::Channel};

use crate::process::{Process, eventually, http_get};

/// No scenario, and no command within one, runs for longer.
pub const TIME_LIMIT: Duration = Duration::from_secs(600);

pub type Client = SequencerServiceClient<Channel>;

#[derive(Clone)]
pub struct Spectra(Arc<[proto::Spectrum]>);

impl Spectra {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let spectra =
            formats::open(path)?.map(|record| record.map(|record| (&record.spectrum).into()));
        let spectra = spectra.collect::<Result<Arc<[_]>, _>>()?;
        anyhow::ensure!(!spectra.is_empty(), "{} holds no spectra", path.display());
        Ok(Self(spectra))
    }

    fn cycle(&self, from: usize, count: usize) -> impl Iterator<Item = &proto::Spectrum> {
        self.0.iter().cycle().skip(from % self.0.len()).take(count)
    }

    pub fn request(&self, from: usize, count: usize) -> proto::SequenceRequest {
        proto::SequenceRequest {
            spectra: self.cycle(from, count).cloned().collect(),
            ..Default::default()
        }
    }

    pub fn write_mgf(&self, path: &Path, count: usize) -> std::io::Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        for (number, spectrum) in self.cycle(0, count).enumerate() {
            writeln!(file, "BEGIN IONS\nTITLE={number}\nPEPMASS={}", spectrum.precursor_mz)?;
            spectrum
                .charges
                .iter()
                .take(1)
                .try_for_each(|charge| writeln!(file, "CHARGE={charge}+"))?;
            spectrum
                .mz
                .iter()
                .zip(&spectrum.intensity)
                .try_for_each(|(mz, y)| writeln!(file, "{mz} {y}"))?;
            writeln!(file, "END IONS")?;
        }
        file.flush()
    }
}

pub fn warm_server(arguments: &[&str]) -> Process {
    let server = Process::serve(arguments, &[]);
    eventually("the server is ready", || http_get(&server.metrics_address, "/readyz").0 == 200);
    server
}

/// A line of a process's status, such as `VmRSS` or its peak `VmHWM`, in MB. Linux only.
pub fn megabytes(process: u32, line: &str) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes =
        status.lines().find(|found| found.starts_with(line))?.split_whitespace().nth(1)?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// Counts the results of one call as they come.
pub async fn call(
    mut client: Client,
    request: proto::SequenceRequest,
    answered: &AtomicUsize,
) -> Result<(), Status> {
    let (sent, mut received) = (request.spectra.len(), 0);
    let mut responses = client.sequence(request).await?.into_inner();
    while let Some(response) = responses.message().await? {
        received += response.results.len();
        answered.fetch_add(response.results.len(), Ordering::Relaxed);
    }
    if received == sent {
        Ok(())
    } else {
        Err(Status::data_loss(format!("{received} results for {sent} spectra")))
    }
}

/// One connection that keeps some calls open until it is dropped.
pub struct BulkCaller {
    answered: Arc<AtomicUsize>,
    calls: JoinSet<Result<(), Status>>,
}

impl BulkCaller {
    pub async fn start(
        server: &Process,
        spectra: &Spectra,
        calls: usize,
        size: usize,
    ) -> anyhow::Result<Self> {
        let client = Client::connect(server.url()).await?;
        let mut caller = Self { answered: Arc::default(), calls: JoinSet::new() };
        for number in 0..calls {
            let (client, spectra, answered) =
                (client.clone(), spectra.clone(), Arc::clone(&caller.answered));
            caller.calls.spawn(async move {
                for round in (number..).step_by(calls) {
                    call(client.clone(), spectra.request(round * size, size), &answered).await?;
                }
                Ok(())
            });
        }
        eventually_answered(&mut caller).await?;
        Ok(caller)
    }

    /// The results so far, unless a call has failed.
    pub fn answered(&mut self) -> anyhow::Result<usize> {
        self.calls.try_join_next().transpose()?.transpose()?;
        Ok(self.answered.load(Ordering::Relaxed))
    }
}

async fn eventually_answered(caller: &mut BulkCaller) -> anyhow::Result<()> {
    while caller.answered()? == 0 {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Ok(())
}
