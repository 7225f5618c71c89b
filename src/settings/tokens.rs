//! Bearer tokens and their file. No error, log or `Debug` output holds one.

use std::{path::Path, sync::Arc};

use sha2::{Digest, Sha256};
use subtle::{ConditionallySelectable, ConstantTimeEq};

use super::read_text;

const MAX_NAME_BYTES: usize = 64;

pub struct Token {
    pub name: Option<Arc<str>>,
    pub secret: String,
}

impl Token {
    /// Takes `SECRET` or `NAME: SECRET`. Without the colon, a secret with a remark after it would
    /// be logged as a name.
    fn parse(line: &str) -> Option<Self> {
        let is_name = |name: &&str| {
            (1..=MAX_NAME_BYTES).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        let (name, secret) = match line.split_once(char::is_whitespace) {
            Some((name, secret)) => (Some(name.strip_suffix(':').filter(is_name)?), secret.trim()),
            // A name whose secret has been deleted must not become one.
            None if line.strip_suffix(':').is_some_and(|name| is_name(&name)) => return None,
            None => (None, line),
        };
        let is_secret = secret.bytes().all(|byte| byte.is_ascii_graphic());
        is_secret.then(|| Self { name: name.map(Arc::from), secret: secret.into() })
    }
}

/// What a token file holds: one a line, without blank lines and those that start with `#`.
#[derive(Default)]
pub struct TokenFile {
    pub tokens: Vec<Token>,
    /// About its first bad line, or that it has no token.
    pub fault: Option<String>,
}

impl TokenFile {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let (mut file, name) = (Self::default(), path.display());
        for (line, number) in read_text(path)?.lines().map(str::trim).zip(1..) {
            match Token::parse(line) {
                _ if line.is_empty() || line.starts_with('#') => {}
                Some(token) => file.tokens.push(token),
                None => drop(file.fault.get_or_insert_with(|| {
                    format!(
                        "{name}, line {number}: write TOKEN or NAME: TOKEN. A token is printable \
                         ASCII with no spaces, and a name has up to {MAX_NAME_BYTES} letters, \
                         digits, -, _ and ."
                    )
                })),
            }
        }
        if file.tokens.is_empty() {
            file.fault.get_or_insert_with(|| format!("{name} holds no token"));
        }
        Ok(file)
    }

    /// The secret that a client sends.
    pub fn first_secret(path: &Path) -> anyhow::Result<String> {
        let Self { tokens, fault } = Self::read(path)?;
        let first = tokens.into_iter().next().filter(|_| fault.is_none());
        first.map(|token| token.secret).ok_or_else(|| anyhow::anyhow!(fault.unwrap_or_default()))
    }
}

/// The tokens that a server accepts. Comparing digests hides their lengths too.
pub struct Tokens(Vec<([u8; 32], Option<Arc<str>>)>);

impl Tokens {
    pub fn new(tokens: Vec<Token>) -> Self {
        let hidden = |token: Token| (Sha256::digest(token.secret).into(), token.name);
        Self(tokens.into_iter().map(hidden).collect())
    }

    /// The name, if any, of a secret that is accepted. It takes the same time whichever matches,
    /// and however much of one.
    pub fn find(&self, secret: &str) -> Option<Option<Arc<str>>> {
        let digest: [u8; 32] = Sha256::digest(secret).into();
        let place = self.0.iter().zip(0..).fold(u32::MAX, |found, (known, at)| {
            u32::conditional_select(&found, &at, known.0.ct_eq(&digest))
        });
        self.0.get(place as usize).map(|known| known.1.clone())
    }

    pub fn names(&self) -> impl Iterator<Item = &Arc<str>> {
        self.0.iter().filter_map(|known| known.1.as_ref())
    }
}
