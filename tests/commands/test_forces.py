"""The forces that a run reports."""

import math

from support import KERNEL, CommandTest, data, ready


def size_of_fluid_force(summary):
    return math.hypot(*next(iter(summary["solids"].values()))["fluid_force"])


class Forces(CommandTest):
    def test_the_fluid_exerts_none_on_a_loaded_solid_at_rest(self):
        for element in ("P2", "Q2"):
            summary = self.complete(ready("cooks-membrane"), "Constants/n=8", "Time/End time=600",
                                    "Coupling/Points=nodes", f"Solid membrane/Element={element}")
            self.assertLess(size_of_fluid_force(summary), 0.002 * 6.25 * 1.6)  # of the load

    def test_a_short_last_step_changes_none(self):
        # The last two steps are half as long, which makes a skin ring by 4 % of this small force.
        explicit = [KERNEL, "Solid disk/Time integration=explicit"]
        for coupling, tolerance in (explicit, 0.01), ([], 0.05):
            whole, longer = (self.complete(ready("soft-disk"), "Constants/N=32", *coupling,
                                           "Time/Step size=0.002", f"Time/End time={end}")
                             for end in (2, 2.000002))
            self.assertClose(size_of_fluid_force(longer), size_of_fluid_force(whole), tolerance)

    def test_a_body_towed_with_the_stream_needs_none(self):
        summary = self.complete(data("drifting-disk"), "Time/End time=0.5",
                                "Solid disk/Mesh/Cells=2",
                                "Solid disk/Tether tow/Displacement=t; 0")
        self.assertLess(math.hypot(*summary["solids"]["disk"]["tethers"]["tow"]["force"]), 1e-8)
        self.assertLess(size_of_fluid_force(summary), 1e-8)
        self.assertEqual(summary["warnings"], [])

    def test_a_rigid_bodys_slip_counts_against_the_cells(self):
        def warnings(stiffness):
            summary = self.complete(data("drifting-disk"), "Time/End time=0.3", KERNEL,
                                    "Solid disk/Time integration=explicit",
                                    f"Solid disk/Tether hold/Stiffness={stiffness}")
            return [text for text in summary["warnings"] if "slips" in text]

        self.assertEqual(warnings("auto"), [])
        self.assertIn("a fluid cell width of 0.03125", warnings(100)[0])
