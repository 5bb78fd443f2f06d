//! Quadrature rules on the reference cells.

use glam::DVec3;

use super::Family;

/// The `count` Gauss-Legendre points and weights on [-1, 1], by Newton's method on the Legendre polynomial.
pub fn gauss(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let root = |index: usize| {
        let mut x = -(std::f64::consts::PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..8 {
            let (mut previous, mut value) = (1.0, x);
            for k in (2..=count).map(|k| k as f64) {
                (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
            }
            slope = n * (x * value - previous) / (x * x - 1.0);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(root).collect()
}

type Rule = Vec<(DVec3, f64)>;

/// A rule that is exact for polynomials of `degree`: in each direction on tensor-product cells, in total on simplices.
pub fn rule(family: Family, degree: usize) -> Rule {
    let extruded = |base: Family, axis: usize| {
        let layer = |(height, weight): (f64, f64)| {
            rule(base, degree).into_iter().map(move |(xi, w)| (xi + height * DVec3::AXES[axis], w * weight))
        };
        gauss(degree / 2 + 1).into_iter().flat_map(layer).collect()
    };
    // The base shrinks to a point, and its measure with the power `axis` of the distance left.
    let coned = |base: Family, axis: usize| {
        let layer = |(x, weight): (f64, f64)| {
            let (height, scale) = (0.5 * (1.0 + x), 0.5 * (1.0 - x));
            let weight = 0.5 * weight * scale.powi(axis as i32);
            rule(base, degree).into_iter().map(move |(xi, w)| (scale * xi + height * DVec3::AXES[axis], w * weight))
        };
        gauss((degree + axis) / 2 + 1).into_iter().flat_map(layer).collect()
    };
    match family {
        Family::Point => vec![(DVec3::ZERO, 1.0)],
        Family::Segment => extruded(Family::Point, 0),
        Family::Quadrangle => extruded(Family::Segment, 1),
        Family::Hexahedron => extruded(Family::Quadrangle, 2),
        Family::Wedge => extruded(Family::Triangle, 2),
        Family::Pyramid => coned(Family::Quadrangle, 2),
        Family::Tetrahedron => tetrahedron(degree).unwrap_or_else(|| coned(Family::Triangle, 2)),
        Family::Triangle => triangle(degree).unwrap_or_else(|| {
            let onto_triangle = |(xi, weight): (DVec3, f64)| (xi.with_x(0.5 * (xi.x + 1.0 - xi.y)), 0.5 * weight);
            Vec::into_iter(coned(Family::Segment, 1)).map(onto_triangle).collect()
        }),
    }
}

/// Symmetric rules: the centroid, the three interior points, Radon's seven, and Dunavant's twelve.
fn triangle(degree: usize) -> Option<Rule> {
    let turns =
        |[a, b, c]: [f64; 3], weight: f64| [(a, b), (b, c), (c, a)].map(|(x, y)| (DVec3::new(x, y, 0.0), weight));
    let orbit = |a: f64, weight: f64| turns([a, a, 1.0 - 2.0 * a], weight);
    let centroid = DVec3::new(1.0, 1.0, 0.0) / 3.0;
    match degree {
        0 | 1 => Some(vec![(centroid, 0.5)]),
        2 => Some(orbit(1.0 / 6.0, 1.0 / 6.0).into()),
        3..=5 => {
            let ring = |root: f64| orbit((6.0 + root) / 21.0, (155.0 + root) / 2400.0);
            Some([15f64.sqrt(), -15f64.sqrt()].into_iter().flat_map(ring).chain([(centroid, 9.0 / 80.0)]).collect())
        }
        6 => {
            let (a, b, weight) = (0.053_145_049_844_816_947, 0.310_352_451_033_784_4, 0.041_425_537_809_186_785);
            let orbits = [
                orbit(0.063_089_014_491_502_23, 0.025_422_453_185_103_41),
                orbit(0.249_286_745_170_910_42, 0.058_393_137_863_189_68),
                turns([a, b, 1.0 - a - b], weight),
                turns([b, a, 1.0 - a - b], weight),
            ];
            Some(orbits.concat())
        }
        _ => None,
    }
}

/// Symmetric rules with positive weights, of 1, 4 and 14 points.
fn tetrahedron(degree: usize) -> Option<Rule> {
    let toward_corners = |a: f64, weight: f64| {
        [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z].map(|corner| (a + (1.0 - 4.0 * a) * corner, weight))
    };
    match degree {
        0 | 1 => Some(vec![(DVec3::splat(0.25), 1.0 / 6.0)]),
        2 => Some(toward_corners((5.0 - 5f64.sqrt()) / 20.0, 1.0 / 24.0).into()),
        3..=5 => {
            let (a, weight) = (0.045_503_704_125_649_65, 0.007_091_003_462_846_911);
            let toward_edges = DVec3::AXES.into_iter().flat_map(|axis| [axis, 1.0 - axis]);
            let mut points: Rule = toward_edges.map(|ends| (a + (0.5 - 2.0 * a) * ends, weight)).collect();
            points.extend(toward_corners(0.310_885_919_263_300_6, 0.018_781_320_953_002_64));
            points.extend(toward_corners(0.092_735_250_310_891_23, 0.012_248_840_519_393_658));
            Some(points)
        }
        _ => None,
    }
}
