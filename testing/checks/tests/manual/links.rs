//! Every link between pages, and every file that a link names, exists. A crate's README is also read
//! in its package, so it links to nothing outside that, and names the manual's pages by their paths.

use std::fs;

use crate::pages::{pages, root};

fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn links_lead_somewhere() {
    let (mut broken, mut count) = (Vec::new(), 0);
    for page in pages() {
        // Text between backticks is code.
        let prose: String = page.prose().flat_map(|text| text.split('`').step_by(2)).collect();
        let (folder, file) = page.name.split_once('/').unwrap_or_default();
        let is_packaged = file == "README.md" && root().join(folder).join("LICENSE-MIT").exists();
        let code = page.prose().flat_map(|text| text.split('`').skip(1).step_by(2));
        let missing = code.filter(|code| {
            code.starts_with("docs/") && code.ends_with(".md") && !root().join(code).exists()
        });
        broken.extend(missing.map(|path| format!("{}: {path}", page.name)));
        let targets = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, section) = target.split_once('#').unwrap_or((target, ""));
            let this_page = root().join(&page.name);
            let path =
                if file.is_empty() { this_page } else { this_page.parent().unwrap().join(file) };
            let has_section = |text: String| {
                let headings = text.lines().filter(|line| line.starts_with('#'));
                headings
                    .map(|line| anchor(line.trim_start_matches('#')))
                    .any(|heading| heading == section)
            };
            if !path.exists()
                || (is_packaged && file.starts_with(".."))
                || !(section.is_empty() || fs::read_to_string(path).is_ok_and(has_section))
            {
                broken.push(format!("{}: {target}", page.name));
            }
            count += 1;
        }
    }
    assert!(broken.is_empty() && count > 100, "{count} links, of which {broken:#?}");
}
