//! The documents of a schema as words, from which it is compiled again without any file.

use super::document::Node;
use super::files::{File, Files, Unread};
use crate::words::{Reader, Writer, hash};

pub(super) fn encode(files: &Files) -> Vec<u32> {
    let mut out = Writer::default();
    out.list(&files.all, |out, file| {
        out.text(&file.path.to_string_lossy());
        out.text(&file.namespace);
        out.list(&file.imports, |out, namespace| out.text(namespace));
        out.list(&file.nodes, |out, node| {
            out.text(&node.tag);
            for pairs in [&node.attributes, &node.bindings] {
                out.list(pairs, |out, (name, value)| {
                    [name, value].into_iter().for_each(|text| out.text(text))
                });
            }
            out.number(node.parent.unwrap_or(0));
            out.number(node.line as usize);
        });
    });
    out.number(files.first_built_in);
    out.list(&files.bottom_up, |out, &file| out.number(file));
    out.list(&files.unread, |out, unread| {
        out.text(&unread.namespace);
        out.text(&unread.message);
    });
    let mut targets =
        Vec::from_iter(files.targets.iter().map(|(&(file, node), &to)| [file, node, to]));
    targets.sort_unstable();
    out.list(&targets, |out, numbers| numbers.iter().for_each(|&number| out.number(number)));
    out.0
}

pub(super) fn decode(words: &[u32]) -> Option<Files> {
    let mut input = Reader { words: &|place| words.get(place).copied(), next: 0 };
    let mut files = Files::default();
    input.list(|input| {
        let (path, namespace) = (input.text()?.into(), input.text()?);
        let (imports, nodes) = (input.list(Reader::text)?, decode_nodes(input)?.into());
        files.all.push(File { number: files.all.len(), path, nodes, namespace, imports });
        Some(())
    })?;
    let count = files.all.len();
    let file = |input: &mut Reader<'_>| input.number().filter(|&number| number < count);
    files.first_built_in = input.number().filter(|&number| number <= count)?;
    files.bottom_up = input.list(file)?;
    files.unread =
        input.list(|input| Some(Unread { namespace: input.text()?, message: input.text()? }))?;
    files
        .targets
        .extend(input.list(|input| Some(((file(input)?, input.number()?), file(input)?)))?);
    Some(files)
}

fn decode_nodes(input: &mut Reader<'_>) -> Option<Vec<Node>> {
    let pairs = |input: &mut Reader<'_>| input.list(|input| input.text().zip(input.text()));
    let mut nodes = Vec::<Node>::new();
    input.list(|input| {
        let (tag, attributes, bindings) = (input.text()?, pairs(input)?, pairs(input)?);
        let (number, parent, line) = (nodes.len(), input.number()?, input.word()?.into());
        let parent = (number > 0).then_some(parent);
        if let Some(parent) = parent {
            nodes.get_mut(parent)?.children.push(number);
        }
        nodes.push(Node { tag, attributes, bindings, parent, children: Vec::new(), line });
        Some(())
    })?;
    (!nodes.is_empty()).then_some(nodes)
}

/// A hash of what the documents say, wherever their files lie and however they are laid out.
pub(crate) fn fingerprint(words: &[u32]) -> u64 {
    let files = decode(words).unwrap_or_default();
    let nodes = files.all.iter().flat_map(|file| file.nodes.iter().map(move |node| (file, node)));
    nodes.fold(0, |earlier, (file, Node { tag, attributes, bindings, parent, .. })| {
        let namespace = &file.namespace;
        hash(format_args!("{earlier} {namespace} {tag} {attributes:?} {bindings:?} {parent:?}"))
    })
}
