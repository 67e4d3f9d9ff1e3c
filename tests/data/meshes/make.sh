#!/usr/bin/env bash
# Remakes the test meshes with Gmsh: a 2 x 1 (x 1) block whose halves are the regions "soft" and
# "hard part", with the sides "wall" (x = 0) and "end" (x = 2). Needs the Debian packages gmsh,
# python3-meshio, python3-h5py, python3-vtk9 and libexodusii-dev.
set -euo pipefail
cd "$(dirname "$0")"

mesh() { # file, dimension, whether cubes, order, further options
  gmsh block.geo -"$2" -setnumber dim "$2" -setnumber cubes "$3" -order "$4" "${@:5}" -o "$1" -v 1
}
incomplete=(-string "Mesh.SecondOrderIncomplete = 1;")

mesh 2d-tri3-v22.msh 2 0 1 -format msh22
mesh 2d-tri6-v41-binary.msh 2 0 2 -format msh41 -bin
mesh 2d-quad4-v41.msh 2 1 1 -format msh41
mesh 2d-quad8-v22-binary.msh 2 1 2 -format msh22 -bin "${incomplete[@]}"
mesh 2d-quad9-clockwise.msh 2 1 2 -format msh41 -setnumber clockwise 1
mesh 3d-tet4-v41-binary.msh 3 0 1 -format msh41 -bin
mesh 3d-tet10-v22.msh 3 0 2 -format msh22
mesh 3d-hex8-v22-binary.msh 3 1 1 -format msh22 -bin
mesh 3d-hex20-v41.msh 3 1 2 -format msh41 "${incomplete[@]}"
mesh 3d-hex27-v41-binary.msh 3 1 2 -format msh41 -bin
mesh 2d-tri6-v1.msh 2 0 2 -format msh1
mesh 2d-tri3-v40.msh 2 0 1 -format msh40
mesh 2d-tri6-parametric.msh 2 0 2 -format msh22 -save_parametric
mesh 2d-quad9-parametric.msh 2 1 2 -format msh41 -save_parametric
mesh 3d-hex8-v1.msh 3 1 1 -format msh1
mesh 3d-hex8-v40.msh 3 1 1 -format msh40
mesh 3d-hex8.inp 3 1 1
mesh 2d-quad9.inp 2 1 2
mesh 3d-tet10.inp 3 0 2
mesh 3d-hex20.inp 3 1 2 "${incomplete[@]}"
mesh 2d-tri6.vtk 2 0 2
mesh 3d-hex27-binary.vtk 3 1 2 -bin
mesh bad-mixed.msh 2 2 1
mesh bad-prisms.msh 3 2 1
mesh bad-cubic.msh 2 0 3
/usr/bin/python3 convert.py
