//! The case's materials and beam sections, as numbers.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::{Problems, Result, unknown};
use crate::case::format::{self, Shape};
use crate::case::{CaseFile, Entry, Name, Number};
use crate::element::BeamTheory;
use crate::expr::Scope;
use crate::material::{Elasticity, Material, ORTHOTROPIC_KEYS, Section};

pub struct Materials(IndexMap<String, Arc<Material>>);

impl Materials {
    pub fn get(&self, name: &Name) -> Result<Arc<Material>> {
        self.0.get(name.as_str()).cloned().ok_or_else(|| unknown("material", name, self.0.keys()).at(&name.span))
    }
}

pub fn materials(case: &CaseFile, scope: &Scope) -> Result<Materials> {
    let named = |(name, entry): (&String, _)| Ok((name.clone(), Arc::new(material(name, entry, scope)?)));
    Problems::collect(case.materials.iter().map(named)).map(Materials)
}

fn material(name: &str, entry: &Entry<format::Material>, scope: &Scope) -> Result<Material> {
    let mut problems = Problems::default();
    let mut read = |number: &Option<Number>, how: &dyn Fn(&Number) -> Result<f64>| problems.keep(how(number.as_ref()?));
    let (any, positive) = (
        |n: &Number| scope.number(n),
        |n: &Number| scope.such_that(n, |value| value > 0.0, "a modulus must be positive"),
    );
    let poisson =
        |n: &Number| scope.such_that(n, |nu| nu > -1.0 && nu <= 0.5, "Poisson's ratio is above -1 and at most 0.5");
    let format::Material { E_L, E_T, E_N, nu_LT, nu_LN, nu_TN, G_LT, G_LN, G_TN, .. } = &entry.inner;
    let orthotropic = [E_L, E_T, E_N, nu_LT, nu_LN, nu_TN, G_LT, G_LN, G_TN];
    let is_orthotropic = entry.E.is_none() && orthotropic.iter().any(|constant| constant.is_some());
    let elasticity = match is_orthotropic {
        true => Elasticity::Orthotropic(std::array::from_fn(|k| {
            read(orthotropic[k], if k / 3 == 1 { &any } else { &positive })
        })),
        false => Elasticity::Isotropic {
            young: read(&entry.E, &positive).unwrap_or(1.0),
            poisson: read(&entry.nu, &poisson),
        },
    };
    let density = read(&entry.rho, &|rho| scope.non_negative(rho));
    let alpha = read(&entry.alpha, &any);
    let expansion = [&entry.alpha_L, &entry.alpha_T, &entry.alpha_N].map(|along| alpha.or(read(along, &any)));

    let elastic = if is_orthotropic { ORTHOTROPIC_KEYS.join(" ") } else { "E nu".to_owned() };
    let (thermal, and) =
        if entry.alpha.is_some() { ("alpha", " with `alpha`") } else { ("alpha_L alpha_T alpha_N", "") };
    let user = format!("an {} material{and}", if is_orthotropic { "orthotropic" } else { "isotropic" });
    problems.keep(entry.only(&format!("{elastic} rho {thermal}"), user));
    if !is_orthotropic {
        problems.keep(entry.need(&entry.E, "E"));
    }
    problems.finish().map(|()| Material {
        name: name.to_owned(),
        elasticity,
        density,
        expansion,
        span: entry.span.clone(),
    })
}

pub fn section(entry: &Entry<format::Section>, theory: BeamTheory, scope: &Scope) -> Result<Section> {
    let needed = |value: &Option<Number>, key: &str| scope.positive(entry.need(value, key)?);
    match entry.shape {
        Some(Shape::Rectangle) => {
            entry.only("shape hy hz", "a rectangle")?;
            Ok(Section::rectangle(needed(&entry.hy, "hy")?, needed(&entry.hz, "hz")?))
        }
        Some(Shape::Circle) => {
            entry.only("shape radius thickness", "a circle")?;
            let radius = needed(&entry.radius, "radius")?;
            let wall = |wall| {
                scope.such_that(wall, |wall| wall > 0.0 && wall <= radius, "it is positive, and at most the radius")
            };
            Ok(Section::tube(radius, radius - entry.thickness.as_ref().map_or(Ok(radius), wall)?))
        }
        None => {
            entry.only("A Iy Iz J ky kz", "a section without `shape`")?;
            let (bends, shears) = (theory != BeamTheory::Bar, theory == BeamTheory::Timoshenko);
            let used = |is_used: bool, value: &Option<Number>, key| {
                if is_used { needed(value, key) } else { scope.number_or(value, 0.0) }
            };
            Ok(Section {
                area: needed(&entry.A, "A")?,
                inertia_y: used(bends, &entry.Iy, "Iy")?,
                inertia_z: used(bends, &entry.Iz, "Iz")?,
                torsion: used(bends, &entry.J, "J")?,
                shear_factors: [used(shears, &entry.ky, "ky")?, used(shears, &entry.kz, "kz")?],
            })
        }
    }
}
