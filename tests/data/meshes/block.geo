// See make.sh. With cubes = 2, only one half is made of quadrilaterals.
DefineConstant[dim = 2, cubes = 0, clockwise = 0];

For i In {0:2}
  Point(1 + i) = {i, 0, 0};
  Point(4 + i) = {i, 1, 0};
  Line(5 + i) = {1 + i, 4 + i};
EndFor
For i In {0:1}
  Line(1 + i) = {1 + i, 2 + i};
  Line(3 + i) = {4 + i, 5 + i};
  Curve Loop(1 + i) = {1 + i, 6 + i, -(3 + i), -(5 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Curve{1:7} = 5 - dim;
Transfinite Surface{1, 2};
If (cubes)
  Recombine Surface{1:3 - cubes};
EndIf
If (clockwise)
  ReverseMesh Surface{1, 2};
EndIf

If (dim == 2)
  Physical Curve("wall", 1) = {5};
  Physical Curve("end", 2) = {7};
  Physical Surface("soft", 3) = {1};
  Physical Surface("hard part", 4) = {2};
Else
  If (cubes)
    Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; Recombine; }
  Else
    Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; }
  EndIf
  Physical Surface("wall", 1) = Surface In BoundingBox{-0.1, -1, -1, 0.1, 2, 2};
  Physical Surface("end", 2) = Surface In BoundingBox{1.9, -1, -1, 2.1, 2, 2};
  Physical Volume("soft", 3) = {1};
  Physical Volume("hard part", 4) = {2};
EndIf
