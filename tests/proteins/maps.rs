//! Every place of a peptide, and what is known of its proteins, here and through a server.

use std::collections::BTreeSet;

use novostream::protein::{PeptideKey, ProteinMap};

use crate::{
    command::Folder,
    sample::{PEPTIDES, database},
};

fn keys(peptides: &[(&str, bool)]) -> BTreeSet<PeptideKey> {
    let key =
        |&(sequence, is_decoy): &(&str, bool)| PeptideKey { sequence: sequence.into(), is_decoy };
    peptides.iter().map(key).collect()
}

fn places(map: &ProteinMap, sequence: &str, is_decoy: bool) -> Vec<String> {
    let sites = &map.sites[&PeptideKey { sequence: sequence.into(), is_decoy }];
    let name = |protein: u32| &map.proteins[protein as usize].accession;
    sites.iter().map(|site| format!("{}:{}", name(site.protein), site.start)).collect()
}

/// All hold the first peptide, and the last also the second.
fn clones(count: usize) -> String {
    let clone = |number| format!(">clone{number} a clone\nMK{}W\n", PEPTIDES[0]);
    (0..count).map(clone).collect::<String>() + PEPTIDES[1]
}

#[test]
fn a_peptide_has_a_site_wherever_its_letters_may_stand() {
    let fasta = ">none\nWWWW\n>a\nMVTDIEAKVTDLEAK\n>b\nVTBJZAK\n>n\nVTNLEAK\n>cut\nVTD*LEAK\n>r\nGKAELDTV\n";
    let asked = [("VTDLEAK", false), ("VTNLQAK", false), ("VTDLEAK", true), ("GGGG", false)];
    let map = database(fasta).map_peptides(&keys(&asked));
    assert_eq!(places(&map, "VTDLEAK", false), ["a:2", "a:9", "b:1"]);
    assert_eq!(places(&map, "VTNLQAK", false), ["b:1"]);
    assert_eq!(places(&map, "VTDLEAK", true), ["r:2"]);
    assert!(places(&map, "GGGG", false).is_empty());
    assert_eq!(map.proteins.len(), 3);
    assert_eq!(map.proteins[0].sequence.as_deref(), Some("MVTDIEAKVTDLEAK"));
}

#[test]
fn checksums_are_those_of_sha256sum() {
    let database = database(">a\nabc*\n");
    let map = database.map_peptides(&keys(&[("ANC", false)]));
    // Of the letters ABC.
    assert_eq!(map.proteins[0].digest, 0xb5d4_045c_3f46_6fa9);
    let [file] = database.files() else { panic!("{:?}", database.files()) };
    assert_eq!(file.name, "db.fasta");
    assert_eq!(file.sha256, "5b5d43bc316f63a1a5a18baee238a1afae50c2daaddf83d0491bb3932333a954");
}

#[test]
fn a_widely_shared_peptide_keeps_all_its_sites_and_few_sequences() {
    let map = database(&clones(20_000))
        .map_peptides(&keys(&[(PEPTIDES[0], false), (PEPTIDES[1], false)]));
    let expected: Vec<_> = (0..20_000).map(|number| format!("clone{number}:3")).collect();
    assert_eq!(places(&map, PEPTIDES[0], false), expected);
    let spelled = map.proteins.iter().filter(|protein| protein.sequence.is_some());
    assert_eq!(
        spelled.map(|protein| &protein.accession).collect::<Vec<_>>(),
        ["clone0", "clone19999"]
    );
}

#[test]
fn headers_give_the_description_the_gene_and_the_organism() {
    let cases = [
        (
            "sp|P01116|RASK_HUMAN GTPase KRas OS=Homo sapiens OX=9606 GN=KRAS PE=1 SV=1",
            "GTPase KRas/KRAS/Homo sapiens/9606",
        ),
        (
            "UniRef90_A0A0 Thing n=2 Tax=Vicugna pacos TaxID=30538 RepID=A0A0_VICPA",
            "Thing//Vicugna pacos/30538",
        ),
        ("NP_851335.1 albumin precursor [Bos taurus]", "albumin precursor//Bos taurus/9913"),
        ("WP_1.1 kinase [[Clostridium] scindens]", "kinase//[Clostridium] scindens/"),
        (
            "lcl|NC_1_prot_1 [gene=thrL] [protein=leader peptide] [gbkey=CDS]",
            "leader peptide/thrL//",
        ),
        (
            "ENSMUSP00000032399.6 pep chromosome:GRCm39:6:1:9:-1 gene:ENSMUSG01.1 transcript:ENSMUST01.1 \
             gene_symbol:Kras description:Kirsten oncogene [Source:MGI Symbol;Acc:MGI:96680]",
            "Kirsten oncogene/Kras/Mus musculus/10090",
        ),
        ("sp|ALBU_BOVIN|", "//Bos taurus/9913"),
        ("mine Superoxide\tdismutase [Cu-Zn]", "Superoxide dismutase [Cu-Zn]///"),
        ("odd café é]", "café é]///"),
        ("bare", "///"),
    ];
    let fasta: String = cases.iter().map(|case| format!(">{}\r\nSAMPLER\r\n", case.0)).collect();
    let map = database(&format!("{fasta}>long {}\nSAMPLER", "x".repeat(9000)))
        .map_peptides(&keys(&[("SAMPLER", false)]));
    for (protein, (_, expected)) in map.proteins.iter().zip(cases) {
        let taxon = protein.taxon.map(|taxon| taxon.to_string()).unwrap_or_default();
        let read = format!("{}/{}/{}/{taxon}", protein.description, protein.gene, protein.organism);
        assert_eq!(read, expected);
    }
    assert_eq!(map.proteins[cases.len()].description.len(), 1024);
}

#[cfg(unix)]
mod served {
    use novostream::{Database, client::Client, settings::Settings, wire::proto};

    use super::*;
    use crate::{
        process::Process,
        sample::{search, spectrum},
    };

    fn serve(folder: &Folder, flags: &[&str]) -> Process {
        let fasta = folder.path("db.fasta");
        Process::serve(&[&["--threads=1", "--fasta", fasta.to_str().unwrap()], flags].concat(), &[])
    }

    #[test]
    fn a_server_gives_the_same_map_over_many_calls_and_pages() {
        let long = format!("\n>long\n{}{}\n", "GIS".repeat(200_000), PEPTIDES[2]);
        let folder = Folder::new().with("db.fasta", clones(20_000) + &long);
        let server = serve(&folder, &[]);
        let mut asked = keys(&[
            (PEPTIDES[0], false),
            (PEPTIDES[1], false),
            (PEPTIDES[2], false),
            ("KEYSF", true),
        ]);
        // These are in no protein, and fill more than one request.
        let absent = (1..1500).map(|length| "H".repeat(length + 1));
        asked.extend(absent.map(|sequence| PeptideKey { sequence, is_decoy: false }));
        let settings = Settings { server: vec![server.url()], ..Settings::default() };
        let client = Client::connect(&settings).unwrap();
        let local = Database::open(&[folder.path("db.fasta")]).unwrap();
        let map = client.map_peptides(&asked).unwrap().unwrap();
        assert!(map == local.map_peptides(&asked));
        assert_eq!(map.proteins[20_000].sequence.as_ref().map(String::len), Some(600_012));
        assert_eq!(client.database_files(), local.files());
    }

    #[tokio::test]
    async fn a_request_needs_a_token_sound_peptides_and_the_servers_files() {
        const TOKEN: &str = "0123456789abcdef0123456789abcdef";
        let folder = Folder::new().with("db.fasta", clones(1)).with("tokens", TOKEN);
        let server = serve(&folder, &["--token-file", folder.path("tokens").to_str().unwrap()]);
        let mut stub =
            proto::sequencer_service_client::SequencerServiceClient::connect(server.url())
                .await
                .unwrap();
        let mut code = async |sequence: &str, checksums: &[&str], token: &str| {
            let mut request = tonic::Request::new(proto::MapPeptidesRequest {
                database: String::new(),
                peptides: vec![proto::PeptideKey { sequence: sequence.into(), is_decoy: false }],
                file_checksums: checksums.iter().map(|&checksum| checksum.into()).collect(),
            });
            request
                .metadata_mut()
                .insert("authorization", format!("Bearer {token}").parse().unwrap());
            let ended = async { stub.map_peptides(request).await?.into_inner().message().await };
            ended.await.map_or_else(|status| status.code(), |_| tonic::Code::Ok)
        };
        assert_eq!(code(PEPTIDES[0], &[], TOKEN).await, tonic::Code::Ok);
        assert_eq!(code(PEPTIDES[0], &[], "wrong").await, tonic::Code::Unauthenticated);
        assert_eq!(code("K*M", &[], TOKEN).await, tonic::Code::InvalidArgument);
        assert_eq!(code(PEPTIDES[0], &["other"], TOKEN).await, tonic::Code::NotFound);
        assert_eq!(code(&"A".repeat(1 << 20), &[], TOKEN).await, tonic::Code::ResourceExhausted);
    }

    #[test]
    fn no_enzyme_means_none_through_a_server_too() {
        let (mgf, fasta) = (spectrum("SLDEAFTV", &[1, 2]), ">a\nWWSLDEAFTVWW\n");
        let folder = Folder::new().with("db.fasta", fasta).with("run.mgf", &mgf);
        let server = serve(&folder, &["--enzyme=trypsin"]);
        for enzyme in ["--enzyme=none", "--enzyme=auto"] {
            let remote = folder.sequence(&["run.mgf", "--server", &server.url(), enzyme]);
            let local = search(&mgf, fasta, &[enzyme]);
            assert_eq!(remote.column("database_peptide"), ["SLDEAFTV"]);
            assert_eq!(remote.column("database_confidence"), local.column("database_confidence"));
        }
    }
}
