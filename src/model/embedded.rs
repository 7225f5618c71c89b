//! The models inside the binary.

pub(super) struct Embedded {
    pub name: &'static str,
    pub manifest: &'static [u8],
    pub weights: &'static [u8],
    pub modules: &'static [&'static [u8]],
}

macro_rules! embed {
    ($($name:literal),*) => {
        &[$(Embedded {
            name: $name,
            manifest: include_bytes!(concat!("../../models/", $name, "/manifest.json")),
            weights: include_bytes!(concat!("../../models/", $name, "/weights.safetensors")),
            modules: &[
                #[cfg(feature = "torch")]
                include_bytes!(concat!("../../models/", $name, "/model.pt")),
                #[cfg(feature = "torch")]
                include_bytes!(concat!("../../models/", $name, "/ranker.pt")),
            ],
        }),*]
    };
}

pub(super) static MODELS: &[Embedded] = embed!("default", "ion-trap", "dia", "pointnovo");

/// The default model also answers to its architecture's name.
pub(super) fn find(name: &str) -> Option<&'static Embedded> {
    let name = if name == "pointnovo-tied" { "default" } else { name };
    MODELS.iter().find(|model| model.name == name)
}
