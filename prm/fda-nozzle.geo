// The wall of fda-nozzle.prm, in mm. Remake it with
//   gmsh -2 fda-nozzle.geo -o fda-nozzle.stl -bin
pipe = 6;
throat = 2;
z() = {-68, -62.685, -40, 0, 0, 80};
r() = {pipe, pipe, throat, throat, pipe, pipe};

// A polygon of 48 sides, with the area of the circle.
widen = Sqrt(Pi / 24 / Sin(Pi / 24));
For i In {0:5}
  Point(i + 1) = {widen * r(i), 0, z(i)};
EndFor
For i In {1:5}
  Line(i) = {i, i + 1};
  Transfinite Curve{i} = 2;
EndFor
For i In {1:5}
  edge = i;
  For quarter In {1:4}
    made() = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{edge}; Layers{12};};
    edge = made(0);
  EndFor
EndFor
