//! Asks a server for every place of a run's peptides.

use std::time::{Duration, Instant};

use tonic::Code;

use super::{
    failure::Failure,
    target::{Stub, Target},
};
use crate::{
    protein::{BrokenMap, MapBuilder, PeptideKey, ProteinMap},
    wire::{MAX_MAP_REQUEST_BYTES, proto},
};

/// The most that a peptide takes in a request, beside its letters.
const BYTES_PER_PEPTIDE: usize = 8;
const PAUSE: Duration = Duration::from_millis(250);

pub struct Mapping<'a> {
    pub targets: &'a [Target],
    /// All but the peptides.
    pub request: proto::MapPeptidesRequest,
    pub max_request_bytes: usize,
    /// How long all replicas may be out of reach.
    pub retry_time: Duration,
}

/// Why one replica gave no answer.
enum Refusal {
    TooOld,
    Failed(Failure),
}

impl From<tonic::Status> for Refusal {
    fn from(status: tonic::Status) -> Self {
        match status.code() {
            Code::Unimplemented => Self::TooOld,
            _ => Self::Failed(status.into()),
        }
    }
}

impl Mapping<'_> {
    /// `None` if the replicas are too old for the call.
    pub async fn map(&self, peptides: &[&PeptideKey]) -> anyhow::Result<Option<ProteinMap>> {
        let longest = peptides.iter().map(|peptide| peptide.sequence.len()).max().unwrap_or(0);
        let room = self.max_request_bytes.min(MAX_MAP_REQUEST_BYTES) / 2;
        let mut builder = MapBuilder::default();
        for batch in peptides.chunks((room / (longest + BYTES_PER_PEPTIDE)).max(1)) {
            if !self.ask_any_replica(batch, &mut builder).await? {
                return Ok(None);
            }
        }
        anyhow::ensure!(builder.is_whole(), "the server's answer is wrong: {BrokenMap}");
        Ok(Some(builder.finish(peptides)))
    }

    /// False if those that can be reached are too old.
    async fn ask_any_replica(
        &self,
        batch: &[&PeptideKey],
        builder: &mut MapBuilder,
    ) -> anyhow::Result<bool> {
        let mut until = Instant::now() + self.retry_time;
        loop {
            let (mut too_old, mut busy, mut refusal) = (false, None, None);
            let mut loss = "the server's name has no address".to_owned();
            for target in self.targets {
                let addresses = target.addresses().await;
                let addresses = addresses.inspect_err(|error| loss = format!("{error:#}"));
                for address in addresses.unwrap_or_default() {
                    match self.ask(target.stub(address)?, batch, builder).await {
                        Ok(()) => return Ok(true),
                        Err(Refusal::TooOld) => too_old = true,
                        Err(Refusal::Failed(Failure::Busy(pause))) => busy = Some(pause),
                        Err(Refusal::Failed(Failure::Lost(cause))) => {
                            loss = format!("{target}: {cause}");
                        }
                        Err(Refusal::Failed(Failure::Fatal(cause))) => {
                            refusal = Some(format!("{target}: {cause}"));
                        }
                    }
                }
            }
            if let Some(pause) = busy {
                until = Instant::now() + pause + self.retry_time;
            } else if too_old {
                return Ok(false);
            } else if let Some(cause) = refusal.or((Instant::now() >= until).then_some(loss)) {
                anyhow::bail!("cannot ask for the proteins of the peptides: {cause}");
            }
            tokio::time::sleep(busy.unwrap_or(PAUSE)).await;
        }
    }

    async fn ask(
        &self,
        mut stub: Stub,
        batch: &[&PeptideKey],
        builder: &mut MapBuilder,
    ) -> Result<(), Refusal> {
        let peptides = batch.iter().map(|&peptide| peptide.into()).collect();
        let request = proto::MapPeptidesRequest { peptides, ..self.request.clone() };
        let mut pages = stub.map_peptides(request).await?.into_inner();
        while let Some(page) = pages.message().await? {
            let added = builder.add(batch, page.into());
            added.map_err(|error| Refusal::Failed(Failure::Fatal(error.to_string())))?;
        }
        Ok(())
    }
}
