// The root and the three leaflets of aortic-valve.prm, in cm, along z. Remake the meshes with
//   gmsh -3 aortic-valve.geo -setnumber leaflets 0 -o aortic-root.msh
//   gmsh -3 aortic-valve.geo -setnumber leaflets 1 -o aortic-leaflets.msh
// and add "-setnumber h 0.2" to fit them to another width of the fluid's cells.
DefineConstant[leaflets = 1, h = 4 / 13];

R = 1.25;          // of the annulus
inlet = -0.8;
outlet = 3.2;
sinus_depth = 0.35;
sinus_height = 2.3;
wall = 0.85 * h;

thickness = 0.05;  // of a leaflet
gap = 0.07;        // between two of them
post = 1.5;        // the height of the commissures
tip = 1.25;        // and of the middle of the free edge
seam = R + 0.07;   // the leaflets end in the wall

// A leaflet spans these angles to either side, at its nadir and at the commissures.
nadir = 20 * Pi / 180;
commissure = Pi / 3 - Asin((gap + thickness) / 2 / seam);

// The middle surface of a leaflet about the x axis: u from -1 to 1 across it, v from 0 at the nadir
// to 1 at the free edge. Each row is a hyperbola, and the last runs along the sector's sides.
Macro OnLeaflet
  span = nadir + (commissure - nadir) * (1 - (1 - v)^2);
  round = 0.2 + 1.2 * (1 - v)^2;
  shape = (Hypot(u, round) - round) / (Hypot(1, round) - round);
  middle = 0.22 + (seam - 0.22) * (1 - v)^2;
  x = middle + (seam * Cos(span) - middle) * shape;
  y = u * seam * Sin(span);
  z = (tip + (post - tip) * shape) * (v + v^2) / 2;
Return

// Node (i, j) on the ventricle's face of a leaflet, or with k = 1 on the aorta's.
Macro LeafletNode
  u = 2 * i / ni - 1 + 1e-5; v = j / nj;
  Call OnLeaflet;
  xu = x; yu = y; zu = z; u -= 1e-5; v += 1e-5;
  Call OnLeaflet;
  xv = x; yv = y; zv = z; v -= 1e-5;
  Call OnLeaflet;
  nx = (yu - y) * (zv - z) - (zu - z) * (yv - y);
  ny = (zu - z) * (xv - x) - (xu - x) * (zv - z);
  nz = (xu - x) * (yv - y) - (yu - y) * (xv - x);
  shift = (k - 0.5) * thickness / Sqrt(nx^2 + ny^2 + nz^2);
  x += shift * nx; y += shift * ny; z += shift * nz;
Return

// The same for a third of the root. Its sinus fades out towards the leaflet's seam.
Macro RootNode
  angle = (2 * i / ni - 1) * Pi / 3;
  z = inlet + (outlet - inlet) * j / nj;
  v = Sqrt(0.25 + 2 * Max(0, Min(z / post, 1))) - 0.5;
  span = nadir + (commissure - nadir) * (1 - (1 - v)^2);
  bulge = Sin(Pi * Max(0, Min(z / sinus_height, 1)))^2 * Cos(Pi / 2 * Min(Fabs(angle) / span, 1))^2;
  r = R + sinus_depth * bulge + k * wall;
  x = r * Cos(angle); y = r * Sin(angle);
Return

If (leaflets)
  ni = 2 * Ceil(2.1 / h); nj = Ceil(3.6 / h);
Else
  ni = Ceil(4.6 / h); nj = Ceil(5.4 / h);
EndIf

// One hexahedron between each eight nodes. Entities are numbered after their first node n, and the
// strides to its neighbours are 1 through the wall, a across and b along.
a = 2; b = 2 * (ni + 1); size = b * (nj + 1);
Macro Locate
  k = (n - 1) % 2; i = Floor((n - 1) % b / 2); j = Floor((n - 1) % size / b);
  turn = 2 * Pi / 3 * Floor((n - 1) / size);
Return

Geometry.AutoCoherence = 0;
faces~{0}[] = {}; faces~{1}[] = {}; flanks[] = {}; starts[] = {}; ends[] = {};
For n In {3 * size:1:-1}
  Call Locate;
  If (leaflets)
    Call LeafletNode;
  Else
    Call RootNode;
  EndIf
  Point(n) = {x * Cos(turn) - y * Sin(turn), x * Sin(turn) + y * Cos(turn), z};
  If (k == 0)
    Line(3 * n) = {n, n + 1};
  EndIf
  If (i < ni)
    Line(3 * n + 1) = {n, n + a};
  EndIf
  If (j < nj)
    Line(3 * n + 2) = {n, n + b};
  EndIf
  If (i < ni && j < nj)
    Curve Loop(3 * n) = {3 * n + 1, 3 * (n + a) + 2, -(3 * (n + b) + 1), -(3 * n + 2)};
    Surface(3 * n) = {3 * n};
    faces~{k}[] += 3 * n;
  EndIf
  If (k == 0 && j < nj)
    Curve Loop(3 * n + 1) = {3 * n, 3 * (n + 1) + 2, -3 * (n + b), -(3 * n + 2)};
    Surface(3 * n + 1) = {3 * n + 1};
    If (i == 0 || i == ni)
      flanks[] += 3 * n + 1;
    EndIf
  EndIf
  If (k == 0 && i < ni)
    Curve Loop(3 * n + 2) = {3 * n, 3 * (n + 1) + 1, -3 * (n + a), -(3 * n + 1)};
    Surface(3 * n + 2) = {3 * n + 2};
    If (j == 0)
      starts[] += 3 * n + 2;
    ElseIf (j == nj)
      ends[] += 3 * n + 2;
    EndIf
  EndIf
  If (k == 0 && i < ni && j < nj)
    Surface Loop(n) = {3 * n, 3 * (n + 1), 3 * n + 1, 3 * (n + a) + 1, 3 * n + 2, 3 * (n + b) + 2};
    Volume(n) = {n};
  EndIf
EndFor
Coherence; // joins the thirds of the root
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{:};

If (leaflets)
  Physical Surface("ventricular") = {faces~{0}[]};
  Physical Surface("aortic") = {faces~{1}[]};
  Physical Surface("nadirs") = {starts[]};
  Physical Surface("flanks") = {flanks[]};
  Physical Surface("free edges") = {ends[]};
Else
  Physical Surface("inner") = {faces~{0}[]};
EndIf
Physical Volume("all") = {Volume{:}};
Mesh.MshFileVersion = 2.2;
