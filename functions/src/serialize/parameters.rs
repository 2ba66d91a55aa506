//! The serialization parameters, and their values as text.

use std::fmt;

use hashbrown::HashMap;
use twiq_values::{
    ErrorCode, QName, is_ncname, is_whitespace, parse_double, parse_qname, trim_whitespace,
};
use twiq_xml::Encoder;

use crate::{Error, Result};

/// An output method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

/// Each method by its name, in the order of the variants.
const METHODS: [(&str, Method); 6] = [
    ("xml", Method::Xml),
    ("xhtml", Method::Xhtml),
    ("html", Method::Html),
    ("text", Method::Text),
    ("json", Method::Json),
    ("adaptive", Method::Adaptive),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NormalizationForm {
    Nfc,
    Nfd,
    Nfkc,
    Nfkd,
}

/// How to serialize. A parameter that is `None` has a default that depends on others, or has none.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    pub(super) method: Method,
    pub(super) allow_duplicate_names: bool,
    pub(super) byte_order_mark: Option<bool>,
    pub(super) cdata_section_elements: Vec<QName>,
    pub(crate) character_map: HashMap<char, String>,
    pub(super) doctype_public: Option<String>,
    pub(super) doctype_system: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) keep_uri_attributes: bool,
    html_version: Option<f64>,
    pub(super) omit_content_type: bool,
    pub(super) indent: bool,
    pub(super) item_separator: Option<String>,
    pub(super) json_node_output_method: Method,
    pub(super) media_type: Option<String>,
    pub(super) normalization_form: Option<NormalizationForm>,
    pub(super) omit_xml_declaration: Option<bool>,
    pub(super) standalone: Option<bool>,
    pub(super) suppress_indentation: Vec<QName>,
    pub(super) undeclare_prefixes: bool,
    pub(super) version: Option<String>,
    /// Whether a newline follows the last item. The standard has no such parameter.
    pub(super) ends_last_line: bool,
}

impl Parameters {
    /// The namespace of the parameters' names.
    pub const NAMESPACE: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

    /// A method's defaults, but with no XML declaration.
    pub fn of_method(method: Method) -> Parameters {
        Parameters { method, omit_xml_declaration: Some(true), ..Parameters::default() }
    }

    /// XML with one item a line.
    pub fn of_lines() -> Parameters {
        let item_separator = Some("\n".to_owned());
        Parameters { item_separator, ends_last_line: true, ..Parameters::of_method(Method::Xml) }
    }

    /// Sets a parameter from its value as text, whose prefixes `namespaces` binds. An unknown name is
    /// the error `XQST0109`, and a wrong value `SEPM0016`.
    pub fn set(&mut self, name: &str, text: &str, namespaces: &[(&str, &str)]) -> Result<()> {
        let word = trim_whitespace(text);
        let wrong = |wanted: &str| {
            Error::new(ErrorCode::SEPM0016, format!("`{name}` must be {wanted}, and not `{text}`"))
        };
        let flag = || match word {
            "yes" | "true" | "1" => Ok(true),
            "no" | "false" | "0" => Ok(false),
            _ => Err(wrong("`yes` or `no`")),
        };
        let names = || {
            let words = word.split(is_whitespace).filter(|word| !word.is_empty());
            let names = words.map(|word| expanded_name(word, namespaces));
            names.collect::<Option<_>>().ok_or_else(|| wrong("names whose prefixes are declared"))
        };
        let method = |among: &[(&str, Method)]| {
            let found = among.iter().find(|(known, _)| *known == word.trim_start_matches("Q{}"));
            let known = || among.iter().map(|(known, _)| *known).collect::<Vec<_>>().join(", ");
            found.map(|(_, method)| *method).ok_or_else(|| wrong(&format!("one of {}", known())))
        };
        let unless_empty = || (!text.is_empty()).then(|| text.to_owned());
        match name {
            "allow-duplicate-names" => self.allow_duplicate_names = flag()?,
            "byte-order-mark" => self.byte_order_mark = Some(flag()?),
            "cdata-section-elements" => self.cdata_section_elements = names()?,
            "doctype-public" if !text.chars().all(is_public_id_char) => {
                return Err(wrong("a public identifier"));
            }
            "doctype-public" => self.doctype_public = unless_empty(),
            "doctype-system" if text.contains('"') && text.contains('\'') => {
                return Err(wrong("free of one kind of quotation mark"));
            }
            "doctype-system" => self.doctype_system = unless_empty(),
            "encoding" if Encoder::named(word).is_none() => {
                return Err(Error::new(ErrorCode::SESU0007, format!("unknown encoding `{word}`")));
            }
            "encoding" => self.encoding = Some(word.to_owned()),
            "escape-uri-attributes" => self.keep_uri_attributes = !flag()?,
            "html-version" => {
                self.html_version = Some(parse_double(word).ok_or_else(|| wrong("a number"))?)
            }
            "include-content-type" => self.omit_content_type = !flag()?,
            "indent" => self.indent = flag()?,
            "item-separator" => self.item_separator = Some(text.to_owned()),
            "json-node-output-method" => self.json_node_output_method = method(&METHODS[..4])?,
            "media-type" => self.media_type = Some(word.to_owned()),
            "method" => self.method = method(&METHODS)?,
            "normalization-form" => self.normalization_form = normalization_form(word)?,
            "omit-xml-declaration" => self.omit_xml_declaration = Some(flag()?),
            "standalone" if word == "omit" => self.standalone = None,
            "standalone" => {
                self.standalone = Some(flag().map_err(|_| wrong("`yes`, `no` or `omit`"))?)
            }
            "suppress-indentation" => self.suppress_indentation = names()?,
            "undeclare-prefixes" => self.undeclare_prefixes = flag()?,
            "version" => self.version = Some(word.to_owned()),
            "use-character-maps" => {
                let message = "`use-character-maps` can be set only in a parameter document";
                return Err(Error::new(ErrorCode::XQST0109, message));
            }
            _ => {
                let message = format!("`{name}` is not a serialization parameter");
                return Err(Error::new(ErrorCode::XQST0109, message));
            }
        }
        Ok(())
    }

    /// Refuses parameters that contradict each other, and versions that twiq does not write.
    pub fn check(&self) -> Result<()> {
        let (is_xml, version) = (self.is_xml(), self.version.as_deref().unwrap_or("1.0"));
        let needs_declaration =
            self.standalone.is_some() || (version != "1.0" && self.doctype_system.is_some());
        let (code, message) = if is_xml && !matches!(version, "1.0" | "1.1") {
            (
                ErrorCode::SESU0013,
                format!("the version of XML must be 1.0 or 1.1, and not `{version}`"),
            )
        } else if is_xml && needs_declaration && !self.has_xml_declaration() {
            (
                ErrorCode::SEPM0009,
                "these parameters need the XML declaration, which is omitted".to_owned(),
            )
        } else if is_xml && self.undeclare_prefixes && version == "1.0" {
            (ErrorCode::SEPM0010, "XML 1.0 cannot undeclare a prefix".to_owned())
        } else if self.is_html() && !(1.0..=5.0).contains(&self.html_version()) {
            (ErrorCode::SESU0013, "the version of HTML must be a number from 1 to 5".to_owned())
        } else {
            return Ok(());
        };
        Err(Error::new(code, message))
    }

    /// Whether nodes are written in the syntax of XML.
    pub(super) fn is_xml(&self) -> bool {
        matches!(self.method, Method::Xml | Method::Xhtml | Method::Adaptive)
    }

    /// Whether the elements of HTML get their own treatment.
    pub(super) fn is_html(&self) -> bool {
        matches!(self.method, Method::Html | Method::Xhtml)
    }

    pub(super) fn is_html5(&self) -> bool {
        self.is_html() && self.html_version() >= 5.0
    }

    pub(super) fn has_xml_declaration(&self) -> bool {
        self.is_xml() && !self.omit_xml_declaration.unwrap_or(self.method == Method::Adaptive)
    }

    pub(super) fn encoding_name(&self) -> &str {
        self.encoding.as_deref().unwrap_or("UTF-8")
    }

    /// Under the method `html`, `version` stands in for `html-version`.
    fn html_version(&self) -> f64 {
        let version = self.version.as_deref().filter(|_| self.method == Method::Html);
        self.html_version
            .or(version.map(|text| parse_double(text).unwrap_or(f64::NAN)))
            .unwrap_or(5.0)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(METHODS[*self as usize].0)
    }
}

fn expanded_name(word: &str, namespaces: &[(&str, &str)]) -> Option<QName> {
    if let Some((uri, local)) = word.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        return is_ncname(local).then(|| QName::new("", local, uri));
    }
    parse_qname(word, |prefix| {
        namespaces.iter().rfind(|(bound, _)| *bound == prefix).map(|(_, uri)| uri)
    })
    .ok()
}

fn normalization_form(name: &str) -> Result<Option<NormalizationForm>> {
    Ok(Some(match name {
        "none" => return Ok(None),
        "NFC" => NormalizationForm::Nfc,
        "NFD" => NormalizationForm::Nfd,
        "NFKC" => NormalizationForm::Nfkc,
        "NFKD" => NormalizationForm::Nfkd,
        _ => {
            let message = format!(
                "the normalization form must be NFC, NFD, NFKC, NFKD or none, and not `{name}`"
            );
            return Err(Error::new(ErrorCode::SESU0011, message));
        }
    }))
}

fn is_public_id_char(character: char) -> bool {
    character.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(character)
}
