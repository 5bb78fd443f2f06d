"""Writes one small mesh of every volume cell in each format, by other programs' writers (pip install gmsh vtk)."""

from pathlib import Path

import gmsh
import vtk

HERE = Path(__file__).parent


def build(is_complete: bool) -> None:
    """Three unit cubes in a row: hexahedra, wedges, and tetrahedra with pyramids."""
    gmsh.clear()
    geo = gmsh.model.geo
    line = geo.extrude([(0, geo.addPoint(0, 0, 0))], 0, 1, 0, [1])[1]
    first = geo.extrude([line], 1, 0, 0, [1], recombine=True)
    second = geo.extrude([first[0]], 1, 0, 0, [1])
    cubes = [geo.extrude([base[1]], 0, 0, 1, [1], recombine=True) for base in (first, second)]
    volumes = [cube[1][1] for cube in cubes]
    if not is_complete:
        volumes.append(geo.extrude([cubes[0][0]], 0, 0, 1)[1][1])
    geo.synchronize()
    gmsh.model.addPhysicalGroup(3, volumes, name="body")
    gmsh.model.addPhysicalGroup(3, volumes[:1], name="côté one")
    gmsh.model.addPhysicalGroup(2, [first[1][1], second[1][1]], name="base")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 2)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not is_complete)
    gmsh.model.mesh.generate(3)


def save(name: str, version: float = 4.1, is_binary: bool = False) -> None:
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", is_binary)
    gmsh.write(str(HERE / name))


def save_vtu(stem: str) -> None:
    save("scratch.vtk")
    reader = vtk.vtkUnstructuredGridReader()
    reader.SetFileName(str(HERE / "scratch.vtk"))
    for mode in ("Ascii", "Binary", "Appended"):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputConnection(reader.GetOutputPort())
        writer.SetFileName(str(HERE / f"{stem}_{mode.lower()}.vtu"))
        getattr(writer, f"SetDataModeTo{mode}")()
        if mode == "Appended":
            writer.EncodeAppendedDataOff()
            writer.SetCompressorTypeToLZ4()
        writer.Write()
    (HERE / "scratch.vtk").unlink()


gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
build(is_complete=False)
for name, version, is_binary in [
    ("41", 4.1, False),
    ("41_binary", 4.1, True),
    ("40", 4.0, False),
    ("22", 2.2, False),
    ("22_binary", 2.2, True),
    ("1", 1, False),
]:
    save(f"cubes_{name}.msh", version, is_binary)
save("cubes.med")
build(is_complete=True)
save("complete.msh")
save("complete.med")
save_vtu("complete")
