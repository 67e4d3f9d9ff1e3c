"""Writes Gmsh's blocks in the other formats, with meshio, VTK and the Exodus library.

make.sh runs this. The files named *-data have the node arrays "height" = x + 2 y and
"fibre" = (1, y, 0), and the cell array "stiffness", which is 1.5 in the soft half and 4.5 in the
other. Sides and regions have the numbers of block.geo.
"""

import ctypes
import tempfile
from pathlib import Path

import meshio
import numpy as np
import vtk

EXODUS_TYPES = {"triangle": ("TRI3", 3), "quad": ("QUAD4", 4), "quad9": ("QUAD9", 4),
                "tetra10": ("TETRA10", 4), "hexahedron": ("HEX8", 6),
                "hexahedron20": ("HEX20", 6)}
SIDES = {1: ("wall", 0), 2: ("end", 2)}
REGIONS = {3: ("soft", 1.5), 4: ("hard part", 4.5)}


def load(name, faces=True):
    source = meshio.read(name, file_format="gmsh")
    dim = int(name[0])
    blocks = [(block, tags) for block, tags in zip(source.cells, source.cell_data["gmsh:physical"])
              if block.dim == dim or faces]
    types = list(dict.fromkeys(block.type for block, _ in blocks))
    cells = [(kind, np.concatenate([b.data for b, _ in blocks if b.type == kind]))
             for kind in types]
    tags = [np.concatenate([t for b, t in blocks if b.type == kind]).astype("i4") for kind in types]
    x, y, _ = source.points.T
    return meshio.Mesh(
        source.points, cells,
        point_data={"height": x + 2 * y, "fibre": np.column_stack([1 + 0 * y, y, 0 * y])},
        cell_data={"MaterialID": tags, "stiffness": [np.where(t == 3, 1.5, 4.5) for t in tags]})


def to_vtk(mesh):
    with tempfile.TemporaryDirectory() as folder:
        mesh.write(Path(folder) / "mesh.vtu")
        reader = vtk.vtkXMLUnstructuredGridReader()
        reader.SetFileName(f"{folder}/mesh.vtu")
        reader.Update()
    return reader.GetOutput()


def write_vtk(writer, data, name, *settings):
    writer.SetInputData(data)
    writer.SetFileName(name)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


def write_faces(grid, name, x):
    """As SimVascular keeps them: a file for each side, with points of its own."""
    surface = vtk.vtkGeometryFilter()
    surface.SetInputData(grid)
    box = vtk.vtkBox()
    box.SetBounds(x - 0.01, x + 0.01, -1, 2, -1, 2)
    side = vtk.vtkExtractPolyDataGeometry()
    side.SetInputConnection(surface.GetOutputPort())
    side.SetImplicitFunction(box)
    clean = vtk.vtkCleanPolyData()
    clean.SetInputConnection(side.GetOutputPort())
    clean.SetOutputPointsPrecision(vtk.vtkAlgorithm.SINGLE_PRECISION)
    clean.Update()
    clean.GetOutput().GetCellData().Initialize()
    write_vtk(vtk.vtkXMLPolyDataWriter(), clean.GetOutput(), name)


class Exodus:
    """The library's C interface. Whole numbers go as 64 bits, which suits all its arguments."""

    library = ctypes.CDLL("libexoIIv2c.so")
    BLOCK, NODE_SET, SIDE_SET, NODAL = 1, 2, 3, 14
    CLOBBER, OLD_LAYOUT, LARGE_LAYOUT, HDF5_LAYOUT = 0x8, 0x10, 0x20, 0x40

    def __init__(self, name, layout):
        size = ctypes.byref(ctypes.c_int(8))
        self.file = self.library.ex_create_int(str(name).encode(), self.CLOBBER | layout, size,
                                               size, 602)

    def __call__(self, function, *arguments):
        def convert(value):
            if isinstance(value, np.ndarray):
                return value.ctypes.data_as(ctypes.c_void_p)
            if isinstance(value, str):
                return value.encode()
            return ctypes.c_int64(value) if isinstance(value, int) else value

        if getattr(self.library, "ex_" + function)(self.file, *map(convert, arguments)) < 0:
            raise RuntimeError(function)


def start_exodus(name, layout, mesh, dim, n_node_sets, n_side_sets):
    """Returns the file with its nodes and blocks, and the number of cells in each block."""
    cells, tags = mesh.cells[0].data, mesh.cell_data["MaterialID"][0]
    if cells.shape[1] == 20:
        cells = cells[:, [*range(12), *range(16, 20), *range(12, 16)]]
    file = Exodus(name, layout)
    file("put_init", "block", dim, len(mesh.points), len(cells), 2, n_node_sets, n_side_sets)
    file("put_coord", *(np.ascontiguousarray(axis) for axis in mesh.points.T))
    for number, (region, _) in REGIONS.items():
        block = np.ascontiguousarray(cells[tags == number] + 1, "i4")
        file("put_block", file.BLOCK, number, EXODUS_TYPES[mesh.cells[0].type][0], *block.shape,
             0, 0, 0)
        file("put_conn", file.BLOCK, number, block, None, None)
        file("put_name", file.BLOCK, number, region)
    return file, {number: int(np.sum(tags == number)) for number in REGIONS}


def list_all_sides(mesh, dim):
    """Cells, their sides, and the x of those sides' nodes. The library says which those are."""
    n_cells, n_sides = len(mesh.cells[0].data), EXODUS_TYPES[mesh.cells[0].type][1]
    cells = np.repeat(np.arange(1, n_cells + 1, dtype="i4"), n_sides)
    sides = np.tile(np.arange(1, n_sides + 1, dtype="i4"), n_cells)
    counts, nodes = np.zeros(len(cells), "i4"), np.zeros(9 * len(cells), "i4")
    with tempfile.TemporaryDirectory() as folder:
        file, _ = start_exodus(Path(folder) / "all.e", Exodus.LARGE_LAYOUT, mesh, dim, 0, 1)
        file("put_set_param", file.SIDE_SET, 1, len(cells), 0)
        file("put_set", file.SIDE_SET, 1, cells, sides)
        file("get_side_set_node_list", 1, counts, nodes)
        file("close")
    return cells, sides, mesh.points[nodes[:counts.sum()] - 1, 0].reshape(len(cells), -1)


def write_exodus(source, name, layout, node_sets=False):
    mesh, dim = load(source, faces=False), int(source[0])
    cells, sides, x = list_all_sides(mesh, dim)
    file, sizes = start_exodus(name, layout, mesh, dim, *((2, 0) if node_sets else (0, 2)))
    kind = file.NODE_SET if node_sets else file.SIDE_SET
    for number, (side, place) in SIDES.items():
        chosen = np.isclose(x, place).all(axis=1)
        nodes = np.flatnonzero(np.isclose(mesh.points[:, 0], place)).astype("i4") + 1
        lists = (nodes, None) if node_sets else (cells[chosen], sides[chosen])
        file("put_set_param", kind, number, len(lists[0]), 0)
        file("put_set", kind, number, *lists)
        file("put_name", kind, number, side)

    arrays = {"height": mesh.point_data["height"], "fibre_x": mesh.point_data["fibre"][:, 0],
              "fibre_y": mesh.point_data["fibre"][:, 1]}
    file("put_variable_param", file.NODAL, len(arrays))
    file("put_variable_param", file.BLOCK, 1)
    file("put_variable_name", file.BLOCK, 1, "stiffness")
    file("put_time", 1, np.zeros(1))
    for index, (array, values) in enumerate(arrays.items(), 1):
        file("put_variable_name", file.NODAL, index, array)
        file("put_var", 1, file.NODAL, index, 1, len(values), np.ascontiguousarray(values))
    for number, (_, stiffness) in REGIONS.items():
        file("put_var", 1, file.BLOCK, 1, number, sizes[number], np.full(sizes[number], stiffness))
    file("close")


def main():
    hex8, tet10, tri3 = "3d-hex8-v22-binary.msh", "3d-tet10-v22.msh", "2d-tri3-v22.msh"
    load(hex8).write("3d-hex8-meshio-data.vtu")
    load(hex8).write("3d-hex8-data.vtk")
    load(hex8).write("3d-hex8-data.xdmf")
    load(hex8).write("3d-hex8-data.ucd.inp", file_format="avsucd")
    load(tet10).write("3d-tet10-data.vtu", compression="lzma")
    load(tet10).write("3d-tet10-data.xdmf", data_format="XML")
    load(tri3).write("2d-tri3-data.vtu", binary=False)
    load(tri3).write("2d-tri3-data.ucd.inp", file_format="avsucd")
    load("2d-quad9-clockwise.msh").write("2d-quad9-data.xdmf", data_format="XML")

    tagged = load(hex8)
    tagged.field_data = meshio.read(hex8, file_format="gmsh").field_data
    tags = tagged.cell_data.pop("MaterialID")
    tagged.cell_data.update({"gmsh:physical": tags, "gmsh:geometrical": tags})
    tagged.write("3d-hex8-data.msh", file_format="gmsh22")

    raw, plain = "EncodeAppendedDataOff", "SetCompressorTypeToNone"
    encodings = {"ascii": ["SetDataModeToAscii"], "inline": ["SetDataModeToBinary", plain],
                 "base64": [plain], "base64-zlib": ["SetHeaderTypeToUInt64"],
                 "raw-big-endian": [raw, plain, "SetByteOrderToBigEndian", "SetHeaderTypeToUInt64"],
                 "raw-zlib": [raw], "raw-lz4": [raw, "SetCompressorTypeToLZ4"],
                 "inline-lzma": ["SetDataModeToBinary", "SetCompressorTypeToLZMA"]}
    for name, settings in encodings.items():
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetBlockSize(256)  # so that an array has several
        write_vtk(writer, to_vtk(load(hex8)), f"3d-hex8-{name}-data.vtu", *settings)

    volume = to_vtk(load(hex8, faces=False))
    write_vtk(vtk.vtkXMLUnstructuredGridWriter(), volume, "volume.vtu")
    for side, x in SIDES.values():
        write_faces(volume, f"{side}.vtp", x)

    write_exodus(hex8, "3d-hex8-data.e", Exodus.LARGE_LAYOUT)
    write_exodus(hex8, "3d-hex8-node-sets-data.e", Exodus.OLD_LAYOUT, node_sets=True)
    write_exodus("3d-hex20-v41.msh", "3d-hex20-data.e", Exodus.LARGE_LAYOUT)
    write_exodus(tet10, "3d-tet10-hdf5-data.e", Exodus.HDF5_LAYOUT)
    write_exodus(tri3, "2d-tri3-data.e", Exodus.OLD_LAYOUT)
    write_exodus("2d-quad4-v41.msh", "2d-quad4-data.e", Exodus.LARGE_LAYOUT)


if __name__ == "__main__":
    main()
