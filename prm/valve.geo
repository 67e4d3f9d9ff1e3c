// The two leaflets of valve.prm. Remake the mesh with: gmsh -2 -order 2 valve.geo
// Each leaflet grows from a wall and curves downstream. Units: cm.

thickness = 0.08;
For side In {0:1}
  s = 1 - 2 * side; // mirrors about y = 0
  p = newp;
  Point(p)     = {1.5, s * 1, 0};
  Point(p + 1) = {1.6, s * 0.5, 0};
  Point(p + 2) = {2.05, s * 0.06, 0};
  Point(p + 3) = {2.05 + 0.6 * thickness, s * (0.06 + 0.8 * thickness), 0};
  Point(p + 4) = {1.6 + 0.9 * thickness, s * (0.5 + 0.4 * thickness), 0};
  Point(p + 5) = {1.5 + thickness, s * 1, 0};
  l = newl;
  Spline(l)     = {p, p + 1, p + 2};
  Line(l + 1)   = {p + 2, p + 3};
  Spline(l + 2) = {p + 3, p + 4, p + 5};
  Line(l + 3)   = {p + 5, p};
  Curve Loop(side + 1) = {l:l + 3};
  Plane Surface(side + 1) = {side + 1};
  Transfinite Curve{l, l + 2} = 21;
  Transfinite Curve{l + 1, l + 3} = 3;
  Transfinite Surface{side + 1};
  Recombine Surface{side + 1};
  roots[side] = l + 3;
EndFor

Physical Curve("roots") = {roots[]};
Physical Surface("upper") = {1};
Physical Surface("lower") = {2};
