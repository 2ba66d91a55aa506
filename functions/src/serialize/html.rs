//! What the methods `html` and `xhtml` know of the elements and attributes of HTML. Names are in lower case.

use std::borrow::Cow;

use percent_encoding::{CONTROLS, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

pub(super) const XHTML: &str = "http://www.w3.org/1999/xhtml";
/// The namespaces whose elements HTML5 writes without a prefix.
pub(super) const UNPREFIXED: [&str; 3] =
    [XHTML, "http://www.w3.org/2000/svg", "http://www.w3.org/1998/Math/MathML"];

fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

/// Whether the element has no end tag.
pub(super) fn is_void(element: &str, is_html5: bool) -> bool {
    is_among(element, "area base br col embed hr img input link meta param")
        || is_among(
            element,
            if is_html5 { "keygen source track wbr" } else { "basefont frame isindex" },
        )
}

/// Whether white space beside the element would show.
pub(super) fn is_inline(element: &str) -> bool {
    const INLINE: &str = "a abbr acronym applet audio b basefont bdi bdo big br button canvas cite code data \
        datalist del dfn em embed font i iframe img input ins kbd keygen label map mark math meter object \
        output picture progress q ruby s samp select slot small span strike strong sub sup svg textarea \
        time tt u var video wbr";
    // A name with a hyphen is that of a custom element, which is inline unless it is styled otherwise.
    is_among(element, INLINE) || element.contains('-')
}

/// Whether white space within the element counts.
pub(super) fn is_formatted(element: &str) -> bool {
    is_among(element, "pre script style textarea title")
}

/// Whether HTML reads the element's content without escapes.
pub(super) fn is_raw(element: &str) -> bool {
    matches!(element, "script" | "style")
}

/// Whether the attribute's name alone says that it is on.
pub(super) fn is_boolean(attribute: &str) -> bool {
    const BOOLEAN: &str = "allowfullscreen async autofocus autoplay checked compact controls declare default \
        defer disabled formnovalidate hidden inert ismap itemscope loop multiple muted nohref noresize \
        noshade novalidate nowrap open readonly required reversed scoped seamless selected typemustmatch";
    is_among(attribute, BOOLEAN)
}

/// Whether the attribute's value is a URI on this element.
pub(super) fn holds_uri(element: &str, attribute: &str) -> bool {
    let elements = match attribute {
        "action" => "form",
        "archive" | "classid" | "data" => "object",
        "background" => "body",
        "cite" => "blockquote del ins q",
        "codebase" => "applet object",
        "datasrc" => "button div input object select span table textarea",
        "for" => "script",
        "formaction" => "button input",
        "href" => "a area base link",
        "icon" => "command",
        "longdesc" => "frame iframe img",
        "manifest" => "html",
        "name" => "a",
        "poster" => "video",
        "profile" => "head",
        "src" => "audio embed frame iframe img input script source track video",
        "usemap" => "img input object",
        _ => return false,
    };
    is_among(element, elements)
}

/// The URI in NFC, with all but printable ASCII percent-encoded.
pub(super) fn escape_uri(uri: &str) -> Cow<'_, str> {
    match uri.is_ascii() {
        true => utf8_percent_encode(uri, CONTROLS).into(),
        false => utf8_percent_encode(&uri.nfc().collect::<String>(), CONTROLS).to_string().into(),
    }
}

/// Raw text that cannot end its element. Scripts and style sheets both read `<\/` in a string as `</`.
pub(super) fn contained(text: &str) -> Cow<'_, str> {
    let starts = |rest: &str, name: &str| {
        rest.get(..name.len()).is_some_and(|it| it.eq_ignore_ascii_case(name))
    };
    let (mut contained, mut start) = (Cow::Borrowed(""), 0);
    for (at, _) in text.match_indices("</") {
        if starts(&text[at..], "</script") || starts(&text[at..], "</style") {
            contained.to_mut().extend([&text[start..=at], "\\"]);
            start = at + 1;
        }
    }
    contained + &text[start..]
}
