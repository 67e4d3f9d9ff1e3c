"""Flows with cell Reynolds numbers in the hundreds, and backflow at open sides."""

import re

from support import CommandTest, boundary, data, displacement, ready

OUTLET = boundary("right", "pressure")
PLUG = [data("channel"), "Constants/N=16", "Time/End time=0.3", *OUTLET,
        *boundary("left", "velocity", "100; 0")]


def poiseuille(speed, end):
    profile = f"{speed} * (1 - y^2); 0"
    return [data("channel"), f"Time/End time={end}", f"Fluid/Initial velocity={profile}", *OUTLET,
            *boundary("left", "velocity", profile)]


class FastFlows(CommandTest):
    def run_soundly(self, *case):
        summary = self.complete(*case)
        energy = summary["energy"]
        self.assertEqual(summary["rollbacks"], 0)
        self.assertLess(abs(energy["residual"]), 5e-3 * (energy["initial"] + abs(energy["work"])))
        return summary

    def test_poiseuille_flow_stays(self):
        for speed in (50, 100):
            summary = self.run_soundly(*poiseuille(speed, 100 / speed))
            self.assertClose(summary["fluid"]["max_speed"], speed, 1e-6)
            self.assertEqual(summary["warnings"], [])

    def test_a_step_of_several_passes_keeps_the_answer_of_a_slow_pulse(self):
        def run(cfl):
            summary = self.run_soundly(ready("womersley"), "Constants/N=32", "Time/End time=0.5",
                                       f"Time/CFL number={cfl}")
            return summary["steps"], summary["fluid"]["lines"]["middle"]["velocity"]

        (many, short), (few, long) = run(0.2), run(0.7)
        self.assertLess(few, 0.45 * many)
        for own, other in zip(long, short):
            self.assertLess(abs(own[0] - other[0]), 0.1)

    def test_an_open_inlet_delivers_its_pressure(self):
        # The kinetic head is 150 times this pressure, so none of it may be taken off.
        summary = self.run_soundly(
            data("channel"), "Constants/N=16", "Time/End time=1", *OUTLET,
            "Fluid/Initial velocity=100 * (1 - y^2); 0", "Fluid/Meter inlet/Sides=left",
            *boundary("left", "pressure", "2 * 0.035 * 100 * 5"))
        self.assertClose(summary["fluid"]["meters"]["inlet"]["mean_pressure"], 35, 1e-4)
        self.assertClose(summary["fluid"]["meters"]["inlet"]["flow_rate"], -400 / 3, 1e-6)

    def test_a_periodic_channel_accelerates_as_a_plug(self):
        summary = self.run_soundly(
            data("channel"), "Time/End time=0.1", "Fluid/Body force=13332 / 5; 0",
            "Fluid/Probe axis/Point=2.5, 0", *boundary("left,right", "periodic"))
        self.assertClose(summary["fluid"]["probes"]["axis"]["velocity"][0],
                         13332 / 5 * 0.1 / 1.06, 1e-5)

    def test_fluid_enters_from_rest_where_the_box_lies_in_a_bath(self):
        def find_energy(*more):
            return self.complete(
                data("channel"), "Constants/N=8", "Time/End time=0.05",
                *boundary("left,right,top", "pressure"), "Fluid/Source drain/Center=2.5, 0",
                "Fluid/Source drain/Radius=0.5", "Fluid/Source drain/Type=flow rate",
                "Fluid/Source drain/Value=-300 * smoothstep(t / 0.01)", *more)["energy"]["kinetic"]

        key = boundary("left,right,top", "pressure")[0].rsplit("/", 1)[0]
        from_rest = find_energy(f"{key}/Backflow stabilization=full")
        self.assertClose(find_energy(), from_rest, 1e-9)
        self.assertClose(find_energy("Fluid/Initial velocity=1e-9; 0"), from_rest, 1e-6)

    def test_a_flat_inflow_makes_no_jets(self):
        self.run_soundly(*PLUG)
        self.assertLess(max(self.history("fluid.max_speed")), 120)

    def test_a_coarse_wake_is_bounded_and_called_under_resolved(self):
        summary = self.run_soundly(data("post"))
        # At first the post rings on its tether, since it starts at the stream's speed.
        self.assertLess(max(self.history("fluid.max_speed")[50:]), 30)
        warning, = (text for text in summary["warnings"] if "under-resolved" in text)
        x, y = map(float, re.search(r"near \((.*?), (.*?)\)", warning).groups())
        self.assertTrue(x > -0.6 and y < 2.5, warning)

    def test_a_vortex_leaves_through_the_outlet(self):
        summary = self.run_soundly(data("vortex"))
        self.assertClose(summary["fluid"]["kinetic_energy"], 1, 0.01)  # the stream's

    def test_a_pulse_enters_an_artery(self):
        self.run_soundly(data("pulse"), "Time/Maximum step size=5e-5")
        # Lame's thick tube under the same pressure at rest, which a pulse may double.
        static = 1333 / (2 * 1e5) * 0.005 * 36 / 11
        self.assertTrue(0.3 < displacement(self.summary())[0] / static < 2)
        self.assertLess(max(self.history("fluid.max_speed")), 2)

    def test_a_soft_valve_bears_10_mmhg(self):
        self.run_soundly(ready("valve"), "Constants/drive=13000", "Constants/period=0.3",
                         "Time/End time=0.3", "Constants/N=24",
                         "Solid leaflets/Material/Shear modulus=1e6")
        # Without the leaflets, the pressure would give the column of blood 234 cm/s.
        self.assertTrue(100 < max(self.history("fluid.meters.outlet.flow_rate")) < 2 * 234)

    def test_too_bold_a_step_is_warned_about(self):
        summary = self.complete(*poiseuille(100, 0.3), "Time/CFL number=1")
        self.assertIn("above the stable limit", summary["warnings"][0])
        self.assertClose(summary["fluid"]["max_speed"], 100, 1e-3)
        summary = self.complete(*poiseuille(100, 0.1), "Time/CFL number=0.8")
        self.assertEqual(summary["warnings"], [])
        # Viscosity rules passes out here, and yet is too weak to steady such a step.
        summary = self.complete(*poiseuille(100, 0.01), "Time/CFL number=0.9",
                                "Fluid/Viscosity=0.5")
        self.assertIn("CFL number = 0.9 is above the estimated stable step", summary["warnings"][0])

    def test_a_run_that_makes_energy_fails_with_the_cause(self):
        message = self.failure(*poiseuille(100, 1), "Time/Step size=7e-4")
        self.assertIn("stable step", self.summary()["warnings"][0])
        self.assertIn("The likely cause is the step", message)
        for word in ("Poisson", "did not help", "solid"):
            self.assertNotIn(word, message)

    def test_unchecked_backflow_is_named_as_the_cause(self):
        message = self.failure(data("vortex"),
                               "Fluid/Boundary outlet/Backflow stabilization=tangential")
        self.assertIn("through the side right", message)
        self.assertNotIn("Poisson", message)
