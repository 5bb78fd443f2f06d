//! The commands that take a mesh, and the schemas.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use super::arguments::{self, Document, MeshFile, New};
use super::print;
use crate::base::text::{self, printable};
use crate::base::{Error, Monitor, Result, files};
use crate::mesh::formats::{self, vtu_writer};
use crate::mesh::{Mesh, Summary};
use crate::model::{Notes, Overrides};
use crate::report::Report;
use crate::run::{Prepared, starter};
use crate::{analysis, case};

impl MeshFile {
    fn read(&self) -> Result<Mesh> {
        formats::read(&self.path, self.name.as_deref(), &mut Vec::new())
    }

    /// Its name with another extension, in the current folder.
    fn sibling(&self, extension: &str) -> PathBuf {
        Path::new(self.path.file_name().unwrap_or_default()).with_extension(extension)
    }
}

pub fn mesh(command: &arguments::Mesh) -> Result<()> {
    match command {
        arguments::Mesh::Info { mesh, json: true } => {
            print(&(serde_json::to_string_pretty(&mesh.read()?.summary()).unwrap_or_default() + "\n"))
        }
        arguments::Mesh::Info { mesh, json: false } => print(&describe(&mesh.read()?.summary())),
        arguments::Mesh::Convert { mesh, output } => {
            let (content, output) = (mesh.read()?, output.clone().unwrap_or_else(|| mesh.sibling("vtu")));
            if files::extension(&output) != "vtu" || output.canonicalize().ok() == mesh.path.canonicalize().ok() {
                return Err(Error::new(format!("cannot convert to `{}`", output.display()))
                    .help("name a .vtu file other than the mesh"));
            }
            files::write(&output, |out| vtu_writer::write(out, &content, Vec::new(), [], Vec::new()))?;
            print(&format!("Wrote {}\n", printable(&output.display().to_string())))
        }
    }
}

fn describe(summary: &Summary) -> String {
    let [low, high] = summary.bounds.map(|corner| text::point(corner.into()));
    let measure = ["length", "length", "area", "volume"][summary.dimension];
    let mut out = format!(
        "{} from {low} to {high}\n{measure} {}\n",
        text::counted(summary.nodes, "node"),
        text::rounded(summary.measure, 8)
    );
    let lists: [(_, &BTreeMap<String, usize>); 3] =
        [("cells", &summary.cells), ("cell groups", &summary.cell_groups), ("node groups", &summary.node_groups)];
    for (title, counts) in lists.into_iter().filter(|(_, counts)| !counts.is_empty()) {
        let _ = writeln!(out, "{title}");
        counts.iter().for_each(|(name, count)| _ = writeln!(out, "{count:>9}  {}", printable(name)));
    }
    out
}

/// The path to `file` from the folder of `case`, with forward slashes.
fn relative(file: &Path, case: &Path) -> std::io::Result<String> {
    let folder = std::path::absolute(case)?.with_file_name("");
    std::fs::create_dir_all(&folder)?;
    let (file, folder) = (file.canonicalize()?, folder.canonicalize()?);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let path: PathBuf =
        folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared)).collect();
    Ok(path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
}

pub fn new(new: &New) -> Result<()> {
    let (mesh, out) = (new.mesh.read()?, new.out.clone().unwrap_or_else(|| new.mesh.sibling("toml")));
    if out != Path::new("-") && (out.exists() || files::extension(&out) != "toml") {
        let cause = if out.exists() { "it exists" } else { "the starter case is TOML" };
        return Err(Error::new(format!("will not write `{}`: {cause}", out.display()))
            .help("name a new .toml file with `--out`"));
    }
    let file = relative(&new.mesh.path, &out)
        .map_err(|cause| Error::new(format!("cannot write `{}`: {cause}", out.display())))?;
    let case = starter::case(&mesh, &file, new.mesh.name.as_deref());
    if out == Path::new("-") {
        return print(&case);
    }
    files::write_text(&out, &case)?;
    print(&format!("Wrote {0}. Edit it, then: fecase run {0}\n", printable(&out.display().to_string())))
}

pub fn schema(of: Document) -> String {
    // Draft 7 is what editors' TOML and YAML extensions read best.
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let schema = match of {
        Document::Case => generator.into_root_schema_for::<case::CaseFile>(),
        Document::Report => generator.into_root_schema_for::<Report>(),
    };
    serde_json::to_string_pretty(&schema).unwrap_or_default() + "\n"
}

pub fn export_system(path: &Path, file: &Path) -> Result<()> {
    let prepared = Prepared::new(
        &case::load(path, &mut Vec::new())?,
        &Overrides::new(),
        &mut Notes::default(),
        &Monitor::default(),
    )?;
    analysis::export_system(&prepared.model, file)
}
