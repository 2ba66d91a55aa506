//! A look-alike of PubMed's citations: long records, of which a table needs little.

use std::io::{self, Write};

use crate::dataset::{Dataset, Scale};
use crate::layout::Layout;
use crate::names::{any_city, any_family_name, family_name, title};
use crate::random::Random;
use crate::vocabulary::push_words;

pub(crate) const DATASET: Dataset = Dataset {
    name: "pubmed",
    description: "A PubMed look-alike. Scale 1 is 3,300 citations in about 63 MB",
    dtd: Some(DTD),
    revision: 1,
    write,
};

const DTD: &str = "\
<!ELEMENT PubmedArticleSet (PubmedArticle*)>
<!ELEMENT PubmedArticle (MedlineCitation, PubmedData)>
<!ELEMENT MedlineCitation (PMID, DateRevised, Article, CommentsCorrectionsList, MeshHeadingList)>
<!ATTLIST MedlineCitation Status CDATA #REQUIRED>
<!ELEMENT DateRevised (Year, Month, Day)>
<!ELEMENT Article (Journal, ArticleTitle, Abstract, AuthorList)>
<!ELEMENT Journal (JournalIssue, Title)>
<!ELEMENT JournalIssue (Volume, PubDate)>
<!ELEMENT PubDate ((Year, Month, Day) | MedlineDate)>
<!ELEMENT Abstract (AbstractText*)>
<!ELEMENT AuthorList (Author*)>
<!ELEMENT Author (LastName, ForeName, AffiliationInfo*)>
<!ATTLIST Author ValidYN CDATA #REQUIRED>
<!ELEMENT AffiliationInfo (Affiliation)>
<!ELEMENT CommentsCorrectionsList (CommentsCorrections*)>
<!ELEMENT CommentsCorrections (RefSource, PMID)>
<!ATTLIST CommentsCorrections RefType CDATA #REQUIRED>
<!ELEMENT MeshHeadingList (MeshHeading*)>
<!ELEMENT MeshHeading (DescriptorName)>
<!ELEMENT PubmedData (History)>
<!ELEMENT History (PubMedPubDate*)>
<!ELEMENT PubMedPubDate (Year, Month, Day)>
<!ATTLIST PubMedPubDate PubStatus CDATA #REQUIRED>
<!ELEMENT AbstractText (#PCDATA)>
<!ATTLIST AbstractText Label CDATA #REQUIRED>
<!ELEMENT Affiliation (#PCDATA)>
<!ELEMENT ArticleTitle (#PCDATA)>
<!ELEMENT Day (#PCDATA)>
<!ELEMENT DescriptorName (#PCDATA)>
<!ATTLIST DescriptorName UI CDATA #REQUIRED MajorTopicYN CDATA #REQUIRED>
<!ELEMENT ForeName (#PCDATA)>
<!ELEMENT LastName (#PCDATA)>
<!ELEMENT MedlineDate (#PCDATA)>
<!ELEMENT Month (#PCDATA)>
<!ELEMENT PMID (#PCDATA)>
<!ATTLIST PMID Version CDATA #REQUIRED>
<!ELEMENT RefSource (#PCDATA)>
<!ELEMENT Title (#PCDATA)>
<!ELEMENT Volume (#PCDATA)>
<!ELEMENT Year (#PCDATA)>
";

const FIRST_ID: u64 = 20_000_000;
const JOURNALS: u64 = 500;

fn write(scale: Scale, random: Random, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Citations { layout: Layout::new(out, "    ")?, random };
    writer.layout.open("PubmedArticleSet", &[])?;
    (0..scale.of(3300)).try_for_each(|number| writer.citation(FIRST_ID + number))?;
    writer.layout.close()?;
    writer.layout.finish()
}

struct Citations<'a> {
    layout: Layout<'a>,
    random: Random,
}

impl Citations<'_> {
    fn citation(&mut self, id: u64) -> io::Result<()> {
        let status = self.random.pick(&["MEDLINE", "MEDLINE", "In-Process", "Publisher"]);
        self.layout.open("PubmedArticle", &[])?;
        self.layout.open("MedlineCitation", &[("Status", &status)])?;
        self.layout.leaf_with("PMID", &[("Version", &1)], id)?;
        self.within("DateRevised", Self::date)?;
        self.within("Article", |this| {
            this.within("Journal", Self::journal)?;
            this.layout.leaf("ArticleTitle", title(&mut this.random))?;
            this.within("Abstract", Self::summary)?;
            this.list("AuthorList", 13, Self::author)
        })?;
        self.list("CommentsCorrectionsList", 30, Self::reference)?;
        self.list("MeshHeadingList", 12, |this| this.within("MeshHeading", Self::descriptor))?;
        self.layout.close()?;
        self.within("PubmedData", |this| this.list("History", 5, Self::event))?;
        self.layout.close()
    }

    fn within(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.layout.open(name, &[])?;
        content(self)?;
        self.layout.close()
    }

    fn list(
        &mut self,
        name: &str,
        mean: u64,
        member: fn(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let count = self.random.between(1, 2 * mean - 1);
        self.within(name, |this| (0..count).try_for_each(|_| member(this)))
    }

    fn words(&mut self, count: u64) -> String {
        let mut text = String::new();
        push_words(&mut self.random, count, &mut text);
        text.pop();
        text
    }

    fn date(&mut self) -> io::Result<()> {
        self.layout.leaf("Year", self.random.between(1990, 2025))?;
        self.layout.leaf("Month", format_args!("{:02}", self.random.between(1, 12)))?;
        self.layout.leaf("Day", format_args!("{:02}", self.random.between(1, 28)))
    }

    fn journal(&mut self) -> io::Result<()> {
        self.within("JournalIssue", |this| {
            this.layout.leaf("Volume", this.random.between(1, 300))?;
            this.within("PubDate", |this| match this.random.percent(5) {
                true => this.layout.leaf(
                    "MedlineDate",
                    format_args!("{} Spring", this.random.between(1990, 2025)),
                ),
                false => this.date(),
            })
        })?;
        let name = family_name(self.random.below(JOURNALS));
        self.layout.leaf("Title", format_args!("{name}'s Annals of Health & Disease"))
    }

    fn summary(&mut self) -> io::Result<()> {
        ["BACKGROUND", "METHODS", "RESULTS", "CONCLUSIONS"].iter().try_for_each(|label| {
            let count = self.random.between(30, 90);
            let text = format!("{} (p < 0.05, ± {count} µg).", self.words(count));
            self.layout.leaf_with("AbstractText", &[("Label", label)], text)
        })
    }

    fn author(&mut self) -> io::Result<()> {
        self.layout.open("Author", &[("ValidYN", &"Y")])?;
        self.layout.leaf("LastName", any_family_name(&mut self.random))?;
        self.layout.leaf("ForeName", any_family_name(&mut self.random))?;
        for _ in 0..self.random.between(1, 2) {
            let place =
                format!("Department of {}, {}.", self.words(10), any_city(&mut self.random));
            self.within("AffiliationInfo", |this| this.layout.leaf("Affiliation", place))?;
        }
        self.layout.close()
    }

    fn reference(&mut self) -> io::Result<()> {
        self.layout.open("CommentsCorrections", &[("RefType", &"Cites")])?;
        let source = format!("{}. {}", self.words(4), self.random.between(1970, 2025));
        self.layout.leaf("RefSource", source)?;
        self.layout.leaf_with("PMID", &[("Version", &1)], self.random.between(1, FIRST_ID))?;
        self.layout.close()
    }

    fn descriptor(&mut self) -> io::Result<()> {
        let (code, name) = (format!("D{:06}", self.random.below(60_000)), self.words(2));
        let is_major = if self.random.percent(25) { "Y" } else { "N" };
        self.layout.leaf_with("DescriptorName", &[("UI", &code), ("MajorTopicYN", &is_major)], name)
    }

    fn event(&mut self) -> io::Result<()> {
        let status = self.random.pick(&["received", "revised", "accepted", "pubmed", "medline"]);
        self.layout.open("PubMedPubDate", &[("PubStatus", &status)])?;
        self.date()?;
        self.layout.close()
    }
}
