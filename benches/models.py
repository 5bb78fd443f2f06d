"""The benchmark's models, written as a fecase case, a CalculiX deck and a Gmsh mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np
from numpy.typing import NDArray

YOUNG, POISSON, DENSITY = 210e9, 0.3, 7800.0
GRAVITY = (0.0, -3.0, -9.0)
WALL = 0.004

# For each Gmsh element type: CalculiX's name, and where its nodes stand in Gmsh's order.
DECK_ELEMENTS = {
    11: ("C3D10", [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    17: ("C3D20", [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
    10: ("S8R", [0, 1, 2, 3, 4, 5, 6, 7]),
    3: ("S4", [0, 1, 2, 3]),
}


@dataclass
class Model:
    """A body that is clamped at x = 0 and bends under its weight."""

    name: str
    geometry: Callable[[], None]
    modelisation: str = "3D"

    @property
    def is_shell(self) -> bool:
        return self.modelisation != "3D"


def bracket(size: float) -> None:
    """A thick curved part: a bar with a boss, a bore and a cross hole."""
    occ = gmsh.model.occ
    body, _ = occ.fuse(
        [(3, occ.addBox(0, -0.3, -0.25, 1, 0.6, 0.5))], [(3, occ.addCylinder(1, 0, -0.35, 0, 0, 0.7, 0.42))]
    )
    occ.cut(body, [(3, occ.addCylinder(1, 0, -1, 0, 0, 2, 0.17)), (3, occ.addCylinder(0.33, -1, 0, 0, 2, 0, 0.1))])
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)


def block(cells: int) -> None:
    occ = gmsh.model.occ
    occ.addBox(0, 0, 0, 2, 1, 1)
    occ.synchronize()
    for _, curve in gmsh.model.getEntities(1):
        gmsh.model.mesh.setTransfiniteCurve(curve, round(occ.getMass(1, curve)) * cells + 1)
    for _, face in gmsh.model.getEntities(2):
        gmsh.model.mesh.setTransfiniteSurface(face)
        gmsh.model.mesh.setRecombine(2, face)
    gmsh.model.mesh.setTransfiniteVolume(1)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)


def thin_box(size: float) -> None:
    occ = gmsh.model.occ
    hollow = occ.addBox(-1, WALL, WALL, 2 - WALL, 0.5 - 2 * WALL, 0.4 - 2 * WALL)
    occ.cut([(3, occ.addBox(0, 0, 0, 1, 0.5, 0.4))], [(3, hollow)])
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)


def canopy(cells: int, order: int) -> None:
    """A quarter of a cylinder, in quadrangles."""
    geo = gmsh.model.geo
    arc = geo.addCircleArc(geo.addPoint(0, 1, 0), geo.addPoint(0, 0, 0), geo.addPoint(0, 0, 1))
    geo.mesh.setTransfiniteCurve(arc, cells + 1)
    geo.extrude([(1, arc)], 1.5, 0, 0, [cells], recombine=True)
    geo.synchronize()
    gmsh.option.setNumber("Mesh.ElementOrder", order)


MODELS = {
    model.name: model
    for model in [
        Model("part", lambda: bracket(0.0406)),
        Model("large_part", lambda: bracket(0.0179)),
        Model("block", lambda: block(18)),
        Model("thin_box", lambda: thin_box(0.0207)),
        Model("shell", lambda: canopy(91, 2), "COQUE_3D"),
        Model("large_shell", lambda: canopy(288, 1), "DKT"),
    ]
}


def write(model: Model, folder: Path) -> None:
    """Writes NAME.msh, NAME.toml and NAME.inp, unless they are there."""
    stem = folder / model.name
    if stem.with_suffix(".inp").exists():
        return
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    model.geometry()
    dimension = 2 if model.is_shell else 3
    root = [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(-1e-6, -9, -9, 1e-6, 9, 9, dimension - 1)]
    support = gmsh.model.addPhysicalGroup(dimension - 1, root, name="root")
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in gmsh.model.getEntities(dimension)], name="body")
    gmsh.model.mesh.generate(dimension)
    gmsh.write(str(stem.with_suffix(".msh")))
    stem.with_suffix(".toml").write_text(case(model))
    stem.with_suffix(".inp").write_text(
        deck(model, gmsh.model.mesh.getNodesForPhysicalGroup(dimension - 1, support)[0])
    )
    gmsh.finalize()


def case(model: Model) -> str:
    thickness = f", thickness = {WALL * 5}" if model.is_shell else ""
    return f"""mesh = {{ file = "{model.name}.msh" }}
materials.steel = {{ E = {YOUNG}, nu = {POISSON}, rho = {DENSITY} }}
model = [{{ modelisation = "{model.modelisation}", material = "steel"{thickness} }}]
constraints = [{{ type = "clamp", group = "root" }}]
loads = [{{ type = "gravity", acceleration = {list(GRAVITY)} }}]
expect = [{{ quantity = "DZ", reduce = "min", max = 0 }}]
"""


def deck(model: Model, root: NDArray[np.uint64]) -> str:
    """The same model for CalculiX, with displacements, stresses and reactions as its output."""
    (kind,), (numbers,), (nodes,) = gmsh.model.mesh.getElements(2 if model.is_shell else 3)
    name, order = DECK_ELEMENTS[kind]
    cells = nodes.reshape(len(numbers), -1)[:, order]
    used = set(cells.ravel().tolist())
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    lines = ["*NODE"]
    lines += [
        f"{tag},{x:.12g},{y:.12g},{z:.12g}"
        for tag, (x, y, z) in zip(tags.tolist(), coordinates.reshape(-1, 3))
        if tag in used
    ]
    lines.append(f"*ELEMENT,TYPE={name},ELSET=BODY")
    for number, cell in enumerate(cells.tolist(), 1):
        words = [str(word) for word in [number, *cell]]
        lines.append(",\n".join(",".join(words[start : start + 16]) for start in range(0, len(words), 16)))
    lines += ["*NSET,NSET=ROOT", *map(str, root.tolist())]
    lines += ["*MATERIAL,NAME=STEEL", "*ELASTIC", f"{YOUNG},{POISSON}", "*DENSITY", str(DENSITY)]
    lines.append(f"*{'SHELL' if model.is_shell else 'SOLID'} SECTION,ELSET=BODY,MATERIAL=STEEL")
    lines += [str(WALL * 5)] if model.is_shell else []
    size = float(np.linalg.norm(GRAVITY))
    direction = ",".join(f"{component / size:.12g}" for component in GRAVITY)
    lines += [
        "*BOUNDARY",
        f"ROOT,1,{6 if model.is_shell else 3}",
        "*STEP",
        "*STATIC",
        "*DLOAD",
        f"BODY,GRAV,{size:.12g},{direction}",
    ]
    lines += ["*NODE FILE,OUTPUT=2D" if model.is_shell else "*NODE FILE", "U,RF", "*EL FILE", "S", "*END STEP", ""]
    return "\n".join(lines)
