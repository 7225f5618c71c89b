//! Made-up spectra, and the calls that carry them.

use novostream::{
    chemistry::{Peptidoform, mass},
    wire::proto::{
        self, SequenceRequest, SequenceResponse, sequencer_service_client::SequencerServiceClient,
    },
};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming, transport::Channel};

pub type Client = SequencerServiceClient<Channel>;

pub const PEPTIDES: [&str; 5] = ["SAMPLEK", "VDFTGER", "YLEATK", "TESDVHR", "AGFDLYK"];

/// All b and y ions of one of the peptides. Its id is its number.
pub fn spectrum(number: usize) -> proto::Spectrum {
    let peptide: Peptidoform = PEPTIDES[number % PEPTIDES.len()].parse().unwrap();
    let masses: Vec<f64> = peptide.residue_masses().collect();
    let prefixes = (1..masses.len()).map(|length| masses[..length].iter().sum::<f64>());
    let mz: Vec<f64> =
        prefixes.flat_map(|b| [mass::mz(b, 1), mass::mz(peptide.mass() - b, 1)]).collect();
    proto::Spectrum {
        id: number.to_string(),
        precursor_mz: mass::mz(peptide.mass(), 2),
        charges: vec![2],
        intensity: (0..mz.len())
            .map(|peak| (100 + 900 * (peak % 2) + number % 97 * peak) as f32)
            .collect(),
        mz,
        ..Default::default()
    }
}

pub fn request(spectra: impl IntoIterator<Item = proto::Spectrum>) -> SequenceRequest {
    SequenceRequest { spectra: spectra.into_iter().collect(), ..Default::default() }
}

pub fn spectra(count: usize) -> SequenceRequest {
    request((0..count).map(spectrum))
}

/// Spectra with no peaks, which pass through the queue and cost a worker nothing.
pub fn blanks(id: &str, count: usize) -> SequenceRequest {
    request(vec![proto::Spectrum { id: id.into(), ..Default::default() }; count])
}

pub fn with_options(request: SequenceRequest, options: proto::Options) -> SequenceRequest {
    SequenceRequest { options: Some(options), ..request }
}

pub fn mgf(numbers: std::ops::Range<usize>) -> String {
    mgf_of(numbers.map(spectrum))
}

pub fn mgf_of(spectra: impl IntoIterator<Item = proto::Spectrum>) -> String {
    let entry = |spectrum: proto::Spectrum| {
        let peaks: String = spectrum
            .mz
            .iter()
            .zip(&spectrum.intensity)
            .map(|(mz, y)| format!("{mz} {y}\n"))
            .collect();
        format!(
            "BEGIN IONS\nTITLE={}\nPEPMASS={}\nCHARGE=2+\n{peaks}END IONS\n",
            spectrum.id, spectrum.precursor_mz
        )
    };
    spectra.into_iter().map(entry).collect()
}

/// A new connection, and so a new caller.
pub async fn connect(url: &str) -> Client {
    Client::connect(url.to_owned()).await.unwrap()
}

/// The rest of a call's results, by index.
pub async fn results(
    mut responses: Streaming<SequenceResponse>,
) -> Result<Vec<proto::SpectrumResult>, Status> {
    let mut results = Vec::new();
    while let Some(response) = responses.message().await? {
        results.extend(response.results);
    }
    results.sort_by_key(|result| result.index);
    Ok(results)
}

pub async fn sequence(
    client: &Client,
    request: SequenceRequest,
) -> Result<Vec<proto::SpectrumResult>, Status> {
    results(client.clone().sequence(request).await?.into_inner()).await
}

/// The first response alone.
pub async fn first_response(client: &Client, request: SequenceRequest) -> SequenceResponse {
    client.clone().sequence(request).await.unwrap().into_inner().message().await.unwrap().unwrap()
}

pub async fn open_live(
    client: &Client,
) -> Result<(mpsc::UnboundedSender<SequenceRequest>, Streaming<SequenceResponse>), Status> {
    let (sender, requests) = mpsc::unbounded_channel();
    Ok((
        sender,
        client.clone().sequence_live(UnboundedReceiverStream::new(requests)).await?.into_inner(),
    ))
}

#[track_caller]
pub fn assert_each_answered_once(results: &[proto::SpectrumResult], count: usize) {
    assert!(
        results.iter().map(|result| result.index).eq(0..count as u64),
        "{} results of {count}",
        results.len()
    );
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Status>, code: tonic::Code, words: &str) -> Status {
    let status = result.err().expect("the call should be refused");
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
    status
}
