//! Named frames, and how components are spelt in them.

use glam::{DMat3, DVec3};
use indexmap::IndexMap;

use crate::base::geometry::{Frame, orthogonal_to};
use crate::base::{Error, Problems, Result, unknown};
use crate::case::format::{self, FrameType};
use crate::case::{CaseFile, Name};
use crate::expr::Scope;

pub struct Frames(IndexMap<String, Frame>);

impl Frames {
    pub fn new(case: &CaseFile, scope: &Scope) -> Result<Self> {
        Problems::collect(case.frames.iter().map(|(name, frame)| Ok((name.clone(), resolve(frame, scope)?)))).map(Self)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The global frame, without a name.
    pub fn get(&self, name: &Option<Name>) -> Result<Frame> {
        let Some(name) = name else { return Ok(Frame::GLOBAL) };
        self.0.get(name.as_str()).copied().ok_or_else(|| unknown("frame", name, self.0.keys()).at(&name.span))
    }
}

fn resolve(frame: &format::Frame, scope: &Scope) -> Result<Frame> {
    let z = scope.direction_or(&frame.z, DVec3::Z)?;
    let x = match &frame.x {
        Some(x) => orthogonal_to(z, scope.direction(x)?, 1e-6)
            .ok_or_else(|| x.span.error("the frame's `x` is along its `z`").help("give two distinct directions"))?,
        None => orthogonal_to(z, DVec3::X, 1e-6).unwrap_or(DVec3::Y.reject_from_normalized(z).normalize()),
    };
    let (origin, is_cylindrical) = (scope.vector_or_zero(&frame.origin)?, frame.kind == Some(FrameType::Cylindrical));
    Ok(Frame { origin, axes: DMat3::from_cols(x, z.cross(x), z), is_cylindrical })
}

/// A component's name in a frame: cylindrical ones have R and T for X and Y.
pub fn spelling(cartesian: &str, frame: &Frame) -> String {
    if frame.is_cylindrical { cartesian.replace('X', "R").replace('Y', "T") } else { cartesian.to_owned() }
}

/// The place of `name` among the `cartesian` components, as the frame spells them.
pub fn component(name: &str, cartesian: [&str; 6], frame: &Frame) -> Result<usize> {
    let place =
        |frame: &Frame| cartesian.iter().position(|known| spelling(known, frame).eq_ignore_ascii_case(name.trim()));
    place(frame).ok_or_else(|| match place(&Frame { is_cylindrical: !frame.is_cylindrical, ..*frame }) {
        Some(index) if frame.is_cylindrical => {
            Error::new(format!("`{name}` is not a component in a cylindrical frame"))
                .help(format!("did you mean `{}`?", spelling(cartesian[index], frame)))
        }
        Some(_) => Error::new(format!("`{name}` is a cylindrical component")).help("add a cylindrical `frame`"),
        None => unknown("component", name, cartesian.map(|known| spelling(known, frame))),
    })
}
