"""The couplings against exact solutions, rigid bodies, and the measure of seepage."""

import math

from support import KERNEL, CommandTest, boundary, data, displacement, ready, reference

PLAIN = "Coupling/Method=finite element"
ON_SPRINGS = [KERNEL, "Solid post/Time integration=explicit"]
LAYER_3D = ["Dimension=3", "Fluid/Mesh/Corners=0,0,0; 0.125,1,0.125", "Fluid/Mesh/Cells=2,16,2",
            "Fluid/Boundary lid/Value=smoothstep(t / 0.3); 0; 0", "Time/End time=1",
            "Fluid/Boundary ends/Sides=left, right, back, front", "Fluid/Probe gap/Point=0,0.7,0",
            "Solid layer/Mesh/Corners=0,0,0; 0.125,H,0.125", "Solid layer/Mesh/Cells=1,1,1",
            "Solid layer/Probe top/Point=0.1,H,0.1"]
PLUG = [*boundary("left", "pressure", "1.6e5 * smoothstep(t / 0.01)"),
        *boundary("right", "pressure"), "Fluid/Viscosity=0.035", "Fluid/Mesh/Cells=12,12",
        "Time/End time=0.03", "Fluid/Meter out/Sides=right", "Solid plug/Mesh/Cells=1,1",
        "Solid plug/Mesh/Corners=0.4,0; 0.53,1", "Solid plug/Tether t/Components=all"]


def seeps(summary):
    return any("seeps" in warning for warning in summary["warnings"])


class Couplings(CommandTest):
    def layer_error(self, *changes, height=0.25):
        summary = self.complete(ready("sheared-layer"), f"Constants/H={height}", *changes)
        return displacement(summary)[0] * 100 * (1 - height) / height - 1

    def test_a_sheared_layer_is_right_on_any_mesh(self):
        for height, spacing in ((0.265, 2), (0.28, 0.25), (0.297, 0.5)):
            self.assertLess(abs(self.layer_error(f"Constants/r={spacing}", height=height)), 0.03)
            speed = self.summary()["fluid"]["probes"]["gap"]["velocity"][0]
            self.assertLess(abs((0.7 - speed) / (1 - speed) - height), 0.15 / 16)

    def test_it_is_right_with_each_element_in_2d_and_3d(self):
        for element in ("Q1", "P1", "P2"):
            self.assertLess(abs(self.layer_error(f"Solid layer/Element={element}")), 0.03, element)
        for element in ("Q1", "Q2"):
            error = self.layer_error(*LAYER_3D, f"Solid layer/Element={element}", height=0.27)
            self.assertLess(abs(error), 0.03, element)

    def test_the_other_couplings_converge_on_it(self):
        self.assertLess(abs(self.layer_error(PLAIN, "Solid layer/Volume=stabilized")), 0.01)
        # A kernel is of first order, so its error extrapolates to nothing.
        coarse, fine = (self.layer_error(KERNEL, "Solid layer/Time integration=explicit",
                                         f"Constants/N={n}") for n in (16, 32))
        self.assertLess(abs(2 * fine - coarse), 0.1 * coarse)

    def test_seepage_is_what_a_ring_loses_and_is_warned_of(self):
        summary = self.complete(ready("pressurized-ring"), PLAIN, "Solid wall/Volume=stabilized",
                                "Time/End time=0.02")
        wall = summary["solids"]["wall"]
        lost = reference("pressurized-ring", "lumen") - wall["cavities"]["lumen"]["volume"]
        self.assertGreater(lost, 0.1)
        self.assertClose(wall["seepage"]["volume"], lost, 0.25)
        self.assertTrue(seeps(summary))

    def test_a_rigid_plug_holds_120_mmhg(self):
        summary = self.complete(data("square"), *PLUG)
        self.assertClose(summary["solids"]["plug"]["fluid_force"][0], 1.6e5, 1e-6)
        self.assertLess(abs(summary["fluid"]["meters"]["out"]["flow_rate"]), 1e-6)
        self.assertEqual(summary["solids"]["plug"]["max_displacement"], 0)
        self.assertFalse(seeps(summary))

    def test_a_rigid_body_stiffens_to_a_load_that_the_case_does_not_foretell(self):
        summary = self.complete(
            data("square"), "Fluid/Mesh/Cells=16,16", "Time/End time=0.5", *ON_SPRINGS,
            "Solid post/Mesh/Corners=0.4,0.4; 0.6,0.6", "Solid post/Mesh/Cells=1,1",
            "Solid post/Tether t/Components=all", "Solid post/Body force=1e5 * smoothstep(4*t); 0")
        post = summary["solids"]["post"]
        self.assertLess(post["max_displacement"], 0.11 / 16)
        self.assertClose(post["tethers"]["t"]["force"][0], -4000, 0.01)

    def test_the_energy_budget_closes_when_a_moving_body_stiffens(self):
        summary = self.complete(
            data("square"), "Fluid/Mesh/Cells=16,16", "Time/End time=0.5", *ON_SPRINGS,
            "Solid post/Mesh/Corners=0.4,0.4; 0.6,0.6", "Solid post/Mesh/Cells=1,1",
            "Solid post/Tether t/Displacement=0.1 * t; 0",
            "Solid post/Body force=-1e3 * smoothstep(4*t); 0")
        self.assertLess(summary["solids"]["post"]["tethers"]["t"]["max_slip"], 0.11 / 16)
        self.assertEqual(summary["rollbacks"], 0)
        self.assertLess(abs(summary["energy"]["residual"]), 0.01 * abs(summary["energy"]["work"]))

    def test_a_rotor_keeps_its_shape_over_a_turn(self):
        rotor = self.complete(
            ready("couette"), "Fluid/Mesh/Cells=24,24", "Solid ring/Mesh/Cells=1,16",
            f"Time/End time={2 * math.pi}")["solids"]["disk"]
        self.assertLess(abs(rotor["volume_change_percent"]), 0.05)
        self.assertLess(rotor["max_displacement"], 0.01)

    def test_cells_far_from_their_volume_are_warned_of(self):
        for stretch, is_warned in ((2, False), (4, True), (0.25, True)):
            summary = self.complete(
                data("square"), "Constants/N=16", "Time/End time=1e-3",
                "Solid blob/Mesh/Corners=0.45,0.45; 0.55,0.55", "Solid blob/Mesh/Cells=2,2",
                "Solid blob/Material/Shear modulus=1", "Solid blob/Volume=stabilized",
                f"Solid blob/Initial displacement={stretch - 1} * (x-0.5); {stretch - 1} * (y-0.5)")
            self.assertEqual(any("their own volume" in text for text in summary["warnings"]),
                             is_warned)
