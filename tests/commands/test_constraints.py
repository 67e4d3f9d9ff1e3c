"""Solids of exact volume, held faces, and the divergence-free coupling."""

import math

from support import CommandTest, boundary, data, displacement, ready, reference, sets

SHARP = "Coupling/Method=divergence-free finite element"
BAR = data("stretched-bar")
IN_3D = ["Dimension=3", "Fluid/Mesh/Corners=-1,-1,-1; 2.5,1.5,1.5", "Fluid/Mesh/Cells=7,5,5",
         "Solid bar/Mesh/Corners=0,0,0; 1,0.5,0.5", "Solid bar/Mesh/Cells=2,1,1",
         "Solid bar/Tether pull/Displacement=0.5 * smoothstep(t); 0; 0",
         "Solid bar/Tether side/Sides=back", "Solid bar/Tether side/Components=z",
         "Solid bar/Probe corner/Point=1,0.5,0.5"]


class Constraints(CommandTest):
    def test_a_bar_in_moving_grips_has_the_exact_shape_and_force(self):
        for dim, changes in ((2, []), (3, IN_3D)):
            width = 1.5 ** (-1 / (dim - 1))
            force = 100 * (1.5 ** 2 - width ** 2) * (0.5 * width) ** (dim - 1)
            for element in ("Q1", "Q2", "P1", "P2"):
                with self.subTest(dim=dim, element=element):
                    summary = self.complete(BAR, *changes, f"Solid bar/Element={element}")
                    bar, energy = summary["solids"]["bar"], summary["energy"]
                    self.assertClose(displacement(summary)[0], 0.5, 1e-12)
                    self.assertClose(displacement(summary)[1], 0.5 * (width - 1), 0.005)
                    self.assertClose(bar["tethers"]["pull"]["force"][0], force, 0.005)
                    self.assertLess(abs(bar["volume_change_percent"]), 1e-5)
                    self.assertLess(abs(energy["residual"]), 1e-3 * energy["work"])

    def test_a_fine_fluid_does_not_spoil_a_coarse_block(self):
        summary = self.complete(ready("compressed-block"), "Constants/n=8", "Constants/N=48",
                                "Solid block/Volume=exact", "Solid block/Mesh/Subdivisions=1")
        self.assertClose(displacement(summary)[1], reference("compressed-block", "displacement"),
                         0.005)
        block = summary["solids"]["block"]
        self.assertLess(max(1 - block["min_J"], block["max_J"] - 1), 1e-6)
        self.assertClose(block["tethers"]["floor"]["force"][1], 2000, 1e-4)

    def test_a_ring_holds_its_pressure_at_rest(self):
        for change in (SHARP, "Solid wall/Volume=exact"):
            summary = self.complete(data("pressurized-ring"), change)
            self.assertClose(summary["solids"]["wall"]["cavities"]["lumen"]["volume"],
                             math.pi * 1.11, 1e-4)
            self.assertLess(summary["fluid"]["max_speed"], 3)
            probes = summary["fluid"]["probes"]
            self.assertClose(probes["inside"]["pressure"] - probes["outside"]["pressure"], 91540,
                             1e-3)

    def test_a_sheared_layer_moves_as_it_should_under_each_coupling(self):
        def error(*changes):
            return displacement(self.complete(data("sheared-layer"), *changes))[0] * 300 - 1

        self.assertLess(abs(error(SHARP)), 0.01)
        self.assertLess(abs(error(SHARP, "Solid layer/Mesh/Cells=2,1")), 0.01)
        self.assertLess(abs(error("Coupling/Method=finite element")), 0.01)
        # A kernel is of first order, so its error extrapolates to nothing.
        coarse, fine = error(), error("Constants/N=32")
        self.assertLess(abs(2 * fine - coarse), 0.1 * coarse)

    def test_couette_flow_has_its_torque(self):
        solids = self.complete(data("couette"), SHARP)["solids"]
        torque = 4 * math.pi * 0.2 * 0.4 ** 2 / (1 - 0.4 ** 2)
        self.assertClose(solids["disk"]["fluid_torque"], -torque, 0.03)
        self.assertClose(solids["ring"]["fluid_torque"], torque, 0.03)
        self.assertLess(abs(solids["disk"]["volume_change_percent"]), 0.01)

    def test_a_run_resumes_on_other_ranks_but_not_with_another_volume(self):
        case = [BAR, *sets("Time/Step size=0.001", "Fluid/Mesh/Refinement levels=1")]
        unbroken = self.solve(*case, *sets("Time/End time=0.4"))
        self.solve(*case, *sets("Time/End time=0.2"), ranks=2)
        case += [*sets("Time/End time=0.4"), "--resume"]
        refusal = self.immersa(*case, *sets("Solid bar/Volume=stabilized"), status=2)
        self.assertIn("the checkpoint has exact", refusal.stderr)
        self.immersa(*case, ranks=3)
        self.assertClose(displacement(self.summary())[1], displacement(unbroken)[1], 1e-5)

    def test_a_solid_across_a_periodic_side_moves_as_one_inside(self):
        def moved(x):
            return displacement(self.complete(
                ready("soft-disk"), "Constants/N=16", "Time/End time=0.5",
                *boundary("left,right", "periodic"), f"Solid disk/Mesh/Center={x}, 0.7",
                f"Solid disk/Probe center/Point={x}, 0.7"))

        inside = moved(0.5)
        self.assertLess(math.dist(moved(1), inside), 1e-6 * math.hypot(*inside))
