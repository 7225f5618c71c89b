//! Bearer tokens and their file. No error, log or `Debug` output holds one.

use std::path::Path;

use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};

use super::read_text;

/// One token a line, never none. Blank lines and those that start with `#` are left out.
pub fn read_tokens(path: &Path) -> anyhow::Result<Vec<String>> {
    let mut tokens = Vec::new();
    for (at, line) in read_text(path)?.lines().map(str::trim).enumerate() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        anyhow::ensure!(
            line.bytes().all(|byte| byte.is_ascii_graphic()),
            "{}, line {}: a token is printable ASCII with no spaces, alone on its line",
            path.display(),
            at + 1
        );
        tokens.push(line.to_owned());
    }
    anyhow::ensure!(!tokens.is_empty(), "{} holds no token", path.display());
    Ok(tokens)
}

/// The tokens that a server accepts. Comparing digests hides their lengths too.
pub struct Tokens(Vec<[u8; 32]>);

impl Tokens {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        Ok(Self(read_tokens(path)?.iter().map(|token| Sha256::digest(token).into()).collect()))
    }

    /// Takes the same time whichever token matches, and however much of one.
    pub fn accepts(&self, token: &str) -> bool {
        let digest: [u8; 32] = Sha256::digest(token).into();
        self.0.iter().fold(Choice::from(0), |found, known| found | known.ct_eq(&digest)).into()
    }
}
