//! Text resources and environment variables. Each is read once in a run.

use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashMap;
use twiq_functions::limits::reserve;
use twiq_functions::{Error, Result};
use twiq_values::ErrorCode;
use twiq_xml::{TextError, decode_text};

use super::Input;
use super::files::{allowed_file, canonical, valid_canonical};
use crate::lock;

/// A text resource that the caller has supplied.
#[derive(Clone, Debug)]
pub(crate) struct SuppliedText {
    pub(super) reference: String,
    pub(super) bytes: Arc<[u8]>,
    pub(super) encoding: Option<String>,
}

/// A canonical URI, and the encoding that the query asked for.
type Request = (String, Option<String>);

pub(crate) struct Resources<'a> {
    input: &'a Input,
    texts: Mutex<HashMap<Request, Result<Arc<str>>>>,
    variables: OnceLock<Vec<(String, String)>>,
}

impl<'a> Resources<'a> {
    pub(super) fn new(input: &'a Input) -> Resources<'a> {
        Resources { input, texts: Mutex::default(), variables: OnceLock::new() }
    }

    /// The text that a reference names from `base`. The caller's references start at `main_base`.
    pub(crate) fn text(
        &self,
        reference: &str,
        encoding: Option<&str>,
        base: Option<&str>,
        main_base: Option<&str>,
    ) -> Result<Arc<str>> {
        if reference.contains('#') {
            let message = format!("`{reference}` has a fragment: write `%23` for a `#` in a name");
            return Err(Error::new(ErrorCode::FOUT1170, message));
        }
        let uri = valid_canonical(reference, base, ErrorCode::FOUT1170)?;
        let mut texts = lock(&self.texts);
        let entry = texts.entry((uri, encoding.map(str::to_owned)));
        entry.or_insert_with_key(|(uri, _)| self.read(uri, encoding, main_base)).clone()
    }

    fn read(&self, uri: &str, asked: Option<&str>, main_base: Option<&str>) -> Result<Arc<str>> {
        let is_wanted = |text: &&SuppliedText| canonical(&text.reference, main_base) == uri;
        let (bytes, known) = match self.input.texts.iter().rfind(is_wanted) {
            Some(text) => (text.bytes.to_vec(), text.encoding.as_deref()),
            None => (self.read_file(uri)?, None),
        };
        let refuse = |error: TextError| {
            let is_guess =
                known.or(asked).is_none() && matches!(error, TextError::Undecodable { .. });
            let code = if is_guess { ErrorCode::FOUT1200 } else { ErrorCode::FOUT1190 };
            Error::new(code, format!("cannot read `{uri}`: {error}"))
        };
        // What the query asks for must be an encoding, even if the caller knows better.
        decode_text(Vec::new(), asked).map_err(refuse)?;
        Ok(decode_text(bytes, known.or(asked)).map_err(refuse)?.into())
    }

    fn read_file(&self, uri: &str) -> Result<Vec<u8>> {
        let path = allowed_file(self.input, uri)
            .map_err(|error| Error::new(ErrorCode::FOUT1170, error.message()))?;
        let unreadable = |error: std::io::Error| {
            let message = format!("cannot read `{}`: {error}", path.display());
            Error::new(ErrorCode::FOUT1170, message).caused_by(error)
        };
        let size = path.metadata().map_err(unreadable)?.len();
        // The bytes, and the shared string that they are copied into.
        reserve(usize::try_from(size).unwrap_or(usize::MAX).saturating_mul(2))?;
        std::fs::read(&path).map_err(unreadable)
    }

    /// The environment variables that the query may see, in the order of their names.
    pub(crate) fn variables(&self) -> &[(String, String)] {
        self.variables.get_or_init(|| {
            let allowed = self.input.allows_environment_variables.then(std::env::vars_os);
            let mut variables: Vec<_> = allowed
                .into_iter()
                .flatten()
                .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()))
                .collect();
            variables.sort();
            variables
        })
    }
}
