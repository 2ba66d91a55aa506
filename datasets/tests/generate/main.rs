//! Every data set is valid and repeatable, and resembles the real data in `$TWIQ_SHARED`.

use std::collections::HashSet;
use std::io::{self, Write};

use twiq_datasets::{Dataset, Error};

mod core_xpath;
mod likeness;
mod published;
mod validator;

fn generate(name: &str, scale: f64, seed: u64) -> String {
    let mut xml = Vec::new();
    Dataset::find(name).unwrap().generate(scale, seed, &mut xml).unwrap();
    String::from_utf8(xml).unwrap()
}

#[test]
fn documents_are_valid_down_to_the_smallest_scale() {
    for dataset in Dataset::all().iter().filter(|dataset| dataset.name() != "history") {
        for (seed, scale) in (0..).zip([f64::MIN_POSITIVE, 1e-4, 7e-4, 0.003, 0.02]) {
            let xml = generate(dataset.name(), scale, seed);
            let verdict = validator::validate(dataset.dtd().unwrap(), &xml);
            assert_eq!(verdict, Ok(()), "{} at {scale}", dataset.name());
        }
    }
}

/// A new checksum needs a new revision, or caches would serve stale documents.
#[test]
fn a_seed_gives_the_pinned_bytes() {
    let checksum = |text: String| {
        let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        text.bytes().fold(0xCBF2_9CE4_8422_2325, step)
    };
    let found: Vec<_> = Dataset::all()
        .iter()
        .map(|set| (set.name(), set.revision(), checksum(generate(set.name(), 0.05, 42))))
        .collect();
    let pinned = [
        ("xmark", 1, 14680307574645555103),
        ("sigmod", 1, 12988739040360848813),
        ("book", 2, 3068521938974035692),
        ("bookstores", 2, 7919045494926300242),
        ("random", 1, 6106357527062051122),
        ("dblp", 1, 13014702949916799916),
        ("nasa", 1, 8914798724711338018),
        ("recursive", 1, 14487501906501963145),
        ("bib", 1, 3858617813410913351),
        ("university", 1, 6474823656774290454),
        ("links", 1, 17627183946039269994),
        ("random-links", 1, 14233429074900632202),
        ("company", 1, 6442031842293140651),
        ("xdg", 1, 15515131068199249941),
        ("xdg-leaves", 1, 3895006021634861278),
        ("history", 1, 3583560091413010064),
        ("member-d1", 1, 370594149745893216),
        ("member-d2", 1, 17251495460096346607),
        ("member-d3", 1, 2035271177357436177),
        ("member-d4", 1, 6040831040425020475),
        ("member-d5", 1, 4879785900272556570),
        ("member-d6", 1, 17904881234625580782),
        ("member-d7", 1, 2696790538668275249),
        ("member-d8", 1, 726364070271575878),
        ("treebank", 1, 13764384530482064955),
        ("shop", 1, 111675520433710468),
        ("flat-text", 1, 10883734411379064146),
        ("chain", 1, 15726854946144107605),
        ("pubmed", 1, 16566270489509300863),
    ];
    assert_eq!(found, pinned);
    for (name, _, pinned) in found {
        assert_ne!(checksum(generate(name, 0.05, 43)), pinned);
    }
}

#[test]
fn xdg_names_halve_in_frequency_and_the_tree_is_as_low_as_can_be() {
    for (dataset, last_inner_name) in [("xdg", "J"), ("xdg-leaves", "DOC")] {
        let xml = generate(dataset, 0.1, 1);
        let document = roxmltree::Document::parse(&xml).unwrap();
        let elements = || document.descendants().filter(roxmltree::Node::is_element);
        assert_eq!(elements().count(), 100_000);
        assert_eq!(elements().map(|node| node.ancestors().count()).max(), Some(5 + 2));
        for (name, share) in [("A", 0.501), ("B", 0.25), ("E", 0.031), ("J", 0.001)] {
            let found = elements().filter(|node| node.has_tag_name(name)).count() as f64 / 1e5;
            assert!((found / share - 1.0).abs() < 0.25, "{name} in {dataset}: {found}");
        }
        let inner = elements().filter(roxmltree::Node::has_children);
        assert_eq!(inner.map(|node| node.tag_name().name()).max(), Some(last_inner_name));
    }
}

#[test]
fn one_random_link_in_ten_has_a_match_and_the_first_is_no_exception() {
    let xml = generate("random-links", 0.02, 1);
    let document = roxmltree::Document::parse(&xml).unwrap();
    let named = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    let ids: HashSet<_> = named("e3").map(|node| node.attribute("id")).collect();
    let matches = |link: &roxmltree::Node<'_, '_>| ids.contains(&link.attribute("id"));
    assert!((850..1050).contains(&named("e2").filter(matches).count()));
    let first_links = named("e1").filter_map(|outer| outer.first_element_child());
    assert!((65..125).contains(&first_links.filter(matches).count()));
}

#[test]
fn noise_renames_its_share_and_changes_nothing_else() {
    let (dblp, mut noisy) = (Dataset::find("dblp").unwrap(), Vec::new());
    dblp.generate_with_noise(0.01, 1, 0.3, &mut noisy).unwrap();
    let (noisy, clean) = (String::from_utf8(noisy).unwrap(), generate("dblp", 0.01, 1));
    let [noisy, clean] = [&noisy, &clean].map(|xml| roxmltree::Document::parse(xml).unwrap());
    let pairs = || noisy.descendants().zip(clean.descendants());
    assert!(pairs().all(|(original, other)| original.text() == other.text()));
    let renamed =
        pairs().filter(|(original, other)| original.tag_name() != other.tag_name()).count();
    let records = clean.descendants().filter(|node| node.has_tag_name("year")).count();
    assert!((renamed as f64 / records as f64 - 0.3).abs() < 0.03, "{renamed} of {records}");
    let refusal = Dataset::find("bib").unwrap().generate_with_noise(1.0, 1, 0.1, &mut io::sink());
    assert!(matches!(refusal, Err(Error::InvalidNoise)));
}

#[test]
fn path_noise_gives_its_share_of_the_paths_one_wrong_name_or_more() {
    let mut noisy = Vec::new();
    Dataset::find("xmark").unwrap().generate_with_path_noise(0.1, 1, 0.3, &mut noisy).unwrap();
    let (noisy, clean) = (String::from_utf8(noisy).unwrap(), generate("xmark", 0.1, 1));
    let [noisy, clean] = [&noisy, &clean].map(|xml| roxmltree::Document::parse(xml).unwrap());
    let pairs = || noisy.descendants().zip(clean.descendants());
    assert!(pairs().all(|(node, original)| node.text() == original.text()));
    let mut paths_by_wrong_names = [0.0f64; 4];
    for (date, original) in pairs().filter(|(_, original)| original.has_tag_name("date")) {
        let path = date.ancestors().zip(original.ancestors());
        let wrong = path.filter(|(node, original)| node.tag_name() != original.tag_name());
        paths_by_wrong_names[wrong.count()] += 1.0;
    }
    let share = 1.0 - paths_by_wrong_names[0] / paths_by_wrong_names.iter().sum::<f64>();
    assert!(
        (share - 0.3).abs() < 0.03 && paths_by_wrong_names[2] > 0.0,
        "{paths_by_wrong_names:?}"
    );
}

#[test]
fn xmark_has_the_published_counts_and_auctions_each_item_once() {
    let xml = generate("xmark", 0.04, 1);
    let tags = ["<item ", "<person ", "<open_auction ", "<closed_auction>", "<category "];
    assert_eq!(tags.map(|tag| xml.matches(tag).count() * 25), [21_750, 25_500, 12_000, 9750, 1000]);
    let references = xml.lines().filter(|line| line.starts_with("<itemref "));
    assert_eq!(references.collect::<std::collections::HashSet<_>>().len(), 870);
}

#[test]
fn sigmod_initials_have_the_selectivities_of_the_real_file() {
    let xml = generate("sigmod", 60.0, 1);
    assert!((xml.len() as f64 / 60.0 / 478_322.0 - 1.0).abs() < 0.02, "{} bytes", xml.len());
    let document = roxmltree::Document::parse(&xml).unwrap();
    for (initial, expected) in [('M', 0.05), ('C', 0.02), ('Q', 0.001)] {
        let share = likeness::share(&document, "authors", |authors| {
            likeness::named(authors, "author").all(|name| name.text().unwrap().starts_with(initial))
        });
        assert!((share / expected - 1.0).abs() < 0.3, "{initial}: {share}");
    }
}

#[test]
fn a_bad_scale_writes_nothing() {
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e300] {
        let mut xml = Vec::new();
        let result = Dataset::all()[0].generate(scale, 0, &mut xml);
        assert!(matches!(result, Err(Error::InvalidScale(_))) && xml.is_empty(), "{scale}");
    }
}

/// The largest scale could never be held in memory, so this also shows that generators stream.
#[test]
fn a_full_destination_stops_the_generator() {
    for dataset in Dataset::all() {
        let mut space = [0; 100_000];
        let out: &mut dyn Write = &mut &mut space[..];
        let result = dataset.generate(1e6, 0, out);
        assert!(matches!(result, Err(Error::Io(e)) if e.kind() == io::ErrorKind::WriteZero));
    }
}
