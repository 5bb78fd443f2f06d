//! The mesh in an Abaqus or CalculiX `.inp` deck: nodes, elements and their sets. Other cards are passed over.

use std::path::{Path, PathBuf};

use glam::DVec3;
use indexmap::IndexMap;

use super::{Numbering, fortran_number, not_a_number, pointing};
use crate::base::{Error, Result, files, limits, text, unknown};
use crate::cell::{CellType, Family};
use crate::mesh::{Mesh, NamedSets};

/// The cell of an element type: the family is in its prefix, and the node count follows.
fn cell_type(name: &str) -> Option<CellType> {
    use CellType::*;
    let name = name.to_uppercase();
    let count_after = |prefixes: &[&str]| {
        prefixes.iter().find_map(|prefix| {
            let rest = name.strip_prefix(prefix)?;
            rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())].parse::<usize>().ok()
        })
    };
    let among = |families: &[Family], count| families.iter().find_map(|&family| CellType::with(family, count));
    match name.as_str() {
        "MASS" | "ROTARYI" | "SPRING1" | "DCOUP3D" => Some(Poi1),
        "SPRINGA" | "SPRING2" | "DASHPOTA" | "GAPUNI" | "CONN3D2" => Some(Seg2),
        "STRI3" => Some(Tria3),
        "STRI65" => Some(Tria6),
        _ => None,
    }
    .or_else(|| match count_after(&["B", "PIPE"])? {
        21 | 23 | 31 | 33 => Some(Seg2),
        22 | 32 => Some(Seg3),
        _ => None,
    })
    .or_else(|| among(&[Family::Segment], count_after(&["T2D", "T3D"])?))
    .or_else(|| {
        let count = count_after(&["CPS", "CPE", "CAX", "M3D", "R3D", "DC2D", "DCAX", "DS", "S"])?;
        among(&[Family::Triangle, Family::Quadrangle], count)
    })
    .or_else(|| {
        let count = count_after(&["C3D", "DC3D", "F3D", "SC"]).filter(|&count| count != 27)?;
        among(&[Family::Tetrahedron, Family::Pyramid, Family::Wedge, Family::Hexahedron], count)
    })
}

/// A run of numbers in a set: first, last and step.
type Run = (i64, i64, usize);

/// Sets by their name in capitals, each with its first spelling.
#[derive(Default)]
struct Sets {
    runs: IndexMap<String, (String, Vec<Run>)>,
    size: usize,
}

impl Sets {
    fn add(&mut self, name: &str, runs: &[Run]) -> Result<()> {
        self.size += runs.len();
        if self.size > limits::SET_MEMBERS / 10 {
            return Err(too_many_members());
        }
        self.runs.entry(name.to_uppercase()).or_insert_with(|| (name.to_owned(), Vec::new())).1.extend(runs);
        Ok(())
    }

    /// A generated run may span gaps in the numbering; a listed number must exist.
    fn resolve(self, numbers: &[i64], numbering: &Numbering, what: &str) -> Result<NamedSets> {
        let mut sorted = numbers.to_vec();
        sorted.sort_unstable();
        let spanned = |&(first, last, _): &Run| {
            &sorted[sorted.partition_point(|&n| n < first)..sorted.partition_point(|&n| n <= last)]
        };
        if self.runs.values().flat_map(|set| &set.1).map(|run| spanned(run).len()).sum::<usize>() > limits::SET_MEMBERS
        {
            return Err(too_many_members());
        }
        let mut groups = NamedSets::new();
        for (name, runs) in self.runs.into_values() {
            let mut members = Vec::new();
            for run @ &(first, last, step) in &runs {
                if first == last && spanned(run).is_empty() {
                    return Err(Error::new(format!("set `{name}` holds {what} {first}, which is not defined"))
                        .help("define it, or remove it from the set"));
                }
                let on_step = spanned(run).iter().filter(|number| number.abs_diff(first) % step as u64 == 0);
                members.extend(on_step.filter_map(|&number| numbering.get(number)));
            }
            groups.insert(name, members);
        }
        Ok(groups)
    }
}

fn too_many_members() -> Error {
    Error::new("the sets expand past the limit on their members").help("look for sets that include one another")
}

#[derive(Clone, Default)]
enum Card {
    #[default]
    Other,
    Node {
        set: Option<String>,
    },
    Element {
        kind: CellType,
        set: Option<String>,
    },
    Set {
        of_nodes: bool,
        name: String,
        generate: bool,
    },
    Instance,
}

#[derive(Default)]
struct Deck {
    mesh: Mesh,
    card: Card,
    /// The numbers of an element whose record goes on over several lines.
    pending: Vec<i64>,
    /// The node numbers of every element, in turn.
    connectivity: Vec<i64>,
    node_sets: Sets,
    element_sets: Sets,
    instances: usize,
    open_files: Vec<PathBuf>,
    opened: Vec<PathBuf>,
}

pub fn parse(path: &Path, bytes: &[u8], opened: &mut Vec<PathBuf>) -> Result<Mesh> {
    let mut deck = Deck::default();
    let read = deck.file(path, bytes).and_then(|()| deck.end_card());
    opened.append(&mut deck.opened);
    read?;
    let Deck { mut mesh, connectivity, node_sets, element_sets, .. } = deck;
    let index = |numbers: &[i64], what: &str| {
        Numbering::new(numbers).map_err(|number| {
            Error::new(format!("{what} {number} is defined twice")).help("write the deck flat, without parts")
        })
    };
    let (nodes, cells) = (index(&mesh.node_labels.numbers, "node")?, index(&mesh.cell_labels.numbers, "element")?);
    let mut numbers = connectivity.into_iter();
    for (&kind, element) in mesh.kinds.iter().zip(&mesh.cell_labels.numbers) {
        let find = |number| {
            let missing = || Error::new(format!("element {element} uses node {number}, which is not defined"));
            nodes.get(number).ok_or_else(|| missing().help("define it under `*NODE`"))
        };
        let mut cell = numbers.by_ref().take(kind.node_count()).map(find).collect::<Result<Vec<u32>>>()?;
        // The one order that differs from ours: a line's middle node is its second.
        if kind == CellType::Seg3 {
            cell.swap(1, 2);
        }
        mesh.cells.push(cell);
    }
    mesh.node_groups = node_sets.resolve(&mesh.node_labels.numbers, &nodes, "node")?;
    mesh.cell_groups = element_sets.resolve(&mesh.cell_labels.numbers, &cells, "element")?;
    Ok(mesh)
}

fn not_flat(what: &str) -> Error {
    Error::new(format!("{what} is not supported"))
        .help("write the deck flat, with every node and element listed in place")
}

impl Deck {
    fn file(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let text = text::decode(bytes);
        self.open_files.push(path.canonicalize().unwrap_or(path.to_owned()));
        let mut lines =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("**")).peekable();
        while let Some(line) = lines.next() {
            let read = match line.strip_prefix('*') {
                Some(keyword) => {
                    let mut keyword = keyword.to_owned();
                    while let Some(more) =
                        lines.next_if(|next| keyword.ends_with(',') && next.contains('=') && !next.starts_with('*'))
                    {
                        keyword.push_str(more);
                    }
                    self.keyword(path, &keyword)
                }
                None => self.data(line),
            };
            read.map_err(|error| pointing(error, &text, line).in_file(path))?;
        }
        self.open_files.pop();
        Ok(())
    }

    fn include(&mut self, from: &Path, name: &str) -> Result<()> {
        let path = from.with_file_name("").join(name.replace('\\', "/"));
        if path.canonicalize().is_ok_and(|path| self.open_files.contains(&path)) {
            return Err(Error::new(format!("`{name}` includes itself")).help("break the cycle of `*INCLUDE`s"));
        }
        if self.open_files.len() > limits::NESTING || self.opened.len() >= limits::INCLUDED_FILES {
            return Err(Error::new("the includes are past the limit on their depth or number").help("merge some files"));
        }
        self.opened.push(path.clone());
        self.file(&path, &files::read(&path, u64::MAX)?)
    }

    fn end_card(&mut self) -> Result<()> {
        match self.pending.first() {
            Some(number) => Err(Error::new(format!("element {number} lacks nodes")).help("the file may be cut short")),
            None => Ok(()),
        }
    }

    fn keyword(&mut self, path: &Path, line: &str) -> Result<()> {
        let squeezed = |word: &str| word.replace(char::is_whitespace, "").to_uppercase();
        let mut fields = line.split(',');
        let keyword = squeezed(fields.next().unwrap_or_default());
        let options: IndexMap<String, &str> = fields
            .map(|field| field.split_once('=').unwrap_or((field, "")))
            .map(|(key, value)| (squeezed(key), value.trim().trim_matches('"')))
            .collect();
        let option = |key: &str| options.get(key).map(|value| value.to_string());
        let required =
            |key: &str| option(key).ok_or_else(|| Error::new(format!("`*{keyword}` needs `{key}=`")).help("add it"));
        if keyword == "INCLUDE" {
            return self.include(path, &required("INPUT")?);
        }
        self.end_card()?;
        self.card = match keyword.as_str() {
            "NODE" if option("SYSTEM").is_some_and(|system| !system.eq_ignore_ascii_case("R")) => {
                return Err(not_flat("`*NODE` in a curvilinear `SYSTEM`"));
            }
            "NODE" => Card::Node { set: option("NSET") },
            "ELEMENT" => {
                let name = required("TYPE")?;
                let unsupported = Error::new(format!("element type `{name}` is not supported"));
                let kind = cell_type(&name).ok_or(unsupported.help("use continuum, shell, beam or truss elements"))?;
                Card::Element { kind, set: option("ELSET") }
            }
            "NSET" if options.contains_key("ELSET") => return Err(not_flat("`*NSET` from an `ELSET`")),
            "NSET" | "ELSET" => {
                let (of_nodes, name) = (keyword == "NSET", required(&keyword)?);
                self.sets(of_nodes).add(&name, &[])?;
                Card::Set { of_nodes, name, generate: options.contains_key("GENERATE") }
            }
            "INSTANCE" if self.instances > 0 => return Err(not_flat("an assembly of several instances")),
            "INSTANCE" => {
                self.instances += 1;
                Card::Instance
            }
            "SYSTEM" => Card::Instance,
            // Passing over these would silently give another mesh.
            "NGEN" | "NFILL" | "NCOPY" | "NMAP" | "ELGEN" | "ELCOPY" => return Err(not_flat(&format!("`*{keyword}`"))),
            _ => Card::Other,
        };
        match (option("INPUT"), &self.card) {
            (Some(name), Card::Node { .. } | Card::Element { .. }) => self.include(path, &name),
            _ => Ok(()),
        }
    }

    fn sets(&mut self, of_nodes: bool) -> &mut Sets {
        if of_nodes { &mut self.node_sets } else { &mut self.element_sets }
    }

    fn data(&mut self, line: &str) -> Result<()> {
        let fields: Vec<&str> = line.trim_end_matches([',', ' ', '\t']).split(',').map(str::trim).collect();
        let integer = |word: &&str| word.parse::<i64>().map_err(|_| not_a_number(word));
        match &self.card {
            Card::Other => {}
            Card::Instance if fields.iter().all(|word| fortran_number(word) == Some(0.0)) => {}
            Card::Instance => return Err(not_flat("a moved instance or a local `*SYSTEM`")),
            Card::Node { set } => {
                // Three more values would be a normal; with no decimal point in sight they are split numbers.
                if fields.len() > 4 && (fields.len() != 7 || !line.contains('.')) {
                    return Err(Error::new("a node has more than three coordinates")
                        .help("write numbers with a decimal point, not a decimal comma"));
                }
                let (number, mut point) = (integer(&fields[0])?, DVec3::ZERO);
                for (axis, word) in fields[1..].iter().take(3).enumerate().filter(|(_, word)| !word.is_empty()) {
                    point[axis] = fortran_number(word).ok_or_else(|| not_a_number(word))?;
                }
                self.mesh.points.push(point);
                self.mesh.node_labels.numbers.push(number);
                set.iter().try_for_each(|set| self.node_sets.add(set, &[(number, number, 1)]))?;
            }
            Card::Element { kind, set } => {
                self.pending.extend(fields.iter().map(integer).collect::<Result<Vec<_>>>()?);
                // A beam may list one more node, which orients it.
                if self.pending.len() > kind.node_count() + 1 + usize::from(kind.dimension() == 1) {
                    let error =
                        Error::new(format!("element {} does not have {} nodes", self.pending[0], kind.node_count()));
                    return Err(error.help("check its record, and the card's `TYPE`"));
                }
                if self.pending.len() > kind.node_count() {
                    let number = self.pending[0];
                    self.connectivity.extend(self.pending.drain(..).skip(1).take(kind.node_count()));
                    self.mesh.kinds.push(*kind);
                    self.mesh.cell_labels.numbers.push(number);
                    set.iter().try_for_each(|set| self.element_sets.add(set, &[(number, number, 1)]))?;
                }
            }
            Card::Set { of_nodes, name, generate } => {
                let sets = if *of_nodes { &mut self.node_sets } else { &mut self.element_sets };
                if *generate {
                    return match fields.iter().map(integer).collect::<Result<Vec<_>>>()?[..] {
                        [first, last] if first <= last => sets.add(name, &[(first, last, 1)]),
                        [first, last, step] if first <= last && step > 0 => {
                            sets.add(name, &[(first, last, step as usize)])
                        }
                        _ => {
                            Err(Error::new("this is not a range")
                                .help("`GENERATE` takes first, last and a positive step"))
                        }
                    };
                }
                for word in fields.iter().filter(|word| !word.is_empty()) {
                    let runs = match (word.parse(), sets.runs.get(&word.trim_matches('"').to_uppercase())) {
                        (Ok(number), _) => vec![(number, number, 1)],
                        (_, Some(other)) => other.1.clone(),
                        _ => return Err(unknown("set", word, sets.runs.values().map(|set| &set.0))),
                    };
                    sets.add(name, &runs)?;
                }
            }
        }
        Ok(())
    }
}
