// The lining of aneurysm.prm, in mm: an artery that forks, with a sac at the fork. Remake it with
//   gmsh -2 aneurysm.geo -o aneurysm.stl -bin
SetFactory("OpenCASCADE");

parent = 2;      // radii
branch = 1.5;
sac = 2.6;
angle = 70 * Pi / 180;

Cylinder(1) = {-7, 0, 0, 7, 0, 0, parent};
Sphere(2) = {0, 0, 0, 1.08 * parent};
Cylinder(3) = {0, 0, 0, 7 * Cos(angle), 7 * Sin(angle), 0, branch};
Cylinder(4) = {0, 0, 0, 7 * Cos(angle), -7 * Sin(angle), 0, branch};
Sphere(5) = {3.9, 0.5, 0, sac};
BooleanUnion{Volume{1}; Delete;}{Volume{2:5}; Delete;}

// The three flat faces are the openings.
lining() = Surface{:};
For i In {0:2}
  x = i == 0 ? -7 : 7 * Cos(angle);
  y = i == 0 ? 0 : (i == 1 ? 7 : -7) * Sin(angle);
  lining() -= Surface In BoundingBox{x - 2.1, y - 2.1, -2.1, x + 2.1, y + 2.1, 2.1};
EndFor
Physical Surface("lining") = {lining()};

Mesh.MeshSizeMin = 0.55;
Mesh.MeshSizeMax = 0.55;
