"""Short forms of the ventricle, the aortic valve and the artery."""

from support import CommandTest, displacement, ready


class Heart(CommandTest):
    def test_ventricle(self):
        summary = self.complete(ready("ventricle"), "Constants/h=1.4", "Constants/filling=0.02",
                                "Time/End time=0.2")
        volumes = self.history("solids.wall.cavities.chamber.volume")
        stored = summary["variables"]["arteries"] + summary["variables"]["veins"]
        self.assertGreater(max(volumes) - volumes[-1], 5)
        self.assertClose(volumes[-1], 600 + volumes[0] - stored, 0.02)  # on three cells across

    def test_prestressed_artery(self):
        self.complete(ready("prestressed-artery"), "Constants/N=8", "Time/End time=3e-4",
                      "Time/Maximum step size=2e-5")
        self.assertLess(max(self.history("solids.wall.max_displacement")), 0.02 * 0.07)

    def test_aortic_valve(self):
        self.immersa("check", ready("aortic-valve"))
        summary = self.complete(ready("aortic-valve-coarse"), "Time/End time=0.002",
                                "Time/Step size=4e-4")
        ports = summary["fluid"]["boundaries"]
        self.assertGreater(ports["aorta"]["outflow"], 2)
        self.assertClose(ports["ventricle"]["inflow"], ports["aorta"]["outflow"], 1e-6)
        self.assertGreater(displacement(summary)[0], 0)
        self.assertLess(summary["newton"]["iterations"], 4 * summary["steps"])
