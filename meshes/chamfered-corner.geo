// The corner of a pier with a 20 mm chamfer, a 10 mm skin and a 25 mm bar, in millimetres.
// Mesh it with: gmsh -2 chamfered-corner.geo
size = 4;
inner = 20 + 10 * (Sqrt(2) - 1);
Point(1) = {20, 0, 0, size};      Point(2) = {160, 0, 0, size};
Point(3) = {160, 10, 0, size};    Point(4) = {inner, 10, 0, size};
Point(5) = {10, inner, 0, size};  Point(6) = {10, 160, 0, size};
Point(7) = {0, 160, 0, size};     Point(8) = {0, 20, 0, size};
Point(9) = {160, 160, 0, 4 * size};
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {3, 9};  Line(10) = {9, 6};

Point(10) = {62.5, 62.5, 0};
Point(11) = {75, 62.5, 0, size / 2};  Point(12) = {50, 62.5, 0, size / 2};
Circle(11) = {11, 10, 12};  Circle(12) = {12, 10, 11};

Curve Loop(1) = {1:8};
Curve Loop(2) = {9, 10, -5, -4, -3};
Curve Loop(3) = {11, 12};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 3};

Physical Curve("sea") = {1, 7, 8};
Physical Curve("steel") = {11, 12};
Physical Surface("skin") = {1};
Physical Surface("core") = {2};
