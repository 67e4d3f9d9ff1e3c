"""The open ends of vessels, as inlets and outlets."""

from xml.etree import ElementTree

import meshio
import numpy as np

from channels import MMHG, ChannelTest, block, section
from support import parallel, sets
from vessels import (RADIUS, VISCOSITY, add_slivers, axis, drop, fluid, lining, make_tube, point,
                     ports, rim, surface, walls, write_stl, write_vtp)

LENGTH, SPEED = 0.8, 1
FLOW = 2 * RADIUS * SPEED
DROP = 3 * VISCOSITY * SPEED * LENGTH / RADIUS**2
BLOOD = 90 * MMHG


def channel(angle, end, inlet=("flow rate", FLOW), level=BLOOD, cells=6, **outlet):
    return [*fluid(end, cells), *walls(angle, LENGTH),
            *rim("in", (0, 0), inlet[0], value=inlet[1]),
            *rim("out", LENGTH * axis(angle), **(outlet or {"kind": "pressure", "value": level}))]


class Channel(ChannelTest):
    def assert_is_poiseuille(self, summary):
        self.assertClose(drop(summary), DROP, 0.02)
        self.assertClose(ports(summary)["out"]["outflow"], ports(summary)["in"]["inflow"], 5e-4)
        self.assertClose(lining(summary, "shear_stress"), 3 * VISCOSITY * SPEED / RADIUS, 0.04)

    def test_the_flow_is_poiseuille_at_any_angle_and_pressure(self):
        for angle in (0, 2.1):
            summary = self.run_case(*channel(angle, 1))
            self.assert_is_poiseuille(summary)
            self.assertEqual(summary["warnings"], [])
        # The drop is 2e-5 of the pressure, so that single steps show the solver's tolerance.
        late = np.subtract(*(self.history(f"fluid.boundaries.{name}.pressure")[-20:]
                             for name in ("in", "out")))
        at_zero = self.run_case(*channel(2.1, 1, level=0))
        self.assertClose(drop(at_zero), late.mean(), 3e-3)
        self.assertLess(abs(at_zero["energy"]["residual"]), 5e-3 * at_zero["energy"]["work"])

    def test_a_smooth_flow_takes_longer_steps_by_itself(self):
        short, long = (self.run_case(*channel(2.1, 0.1, ("flow rate", 30 * FLOW)),
                                     f"Time/CFL number={cfl}") for cfl in (0.2, "auto"))
        self.assertLess(long["steps"], 0.6 * short["steps"])
        self.assertClose(lining(long, "shear_stress"), lining(short, "shear_stress"), 3e-3)

    def test_a_drop_of_the_pressure_drives_its_flow(self):
        summary = self.run_case(*channel(0.5, 3, ("pressure", BLOOD + DROP)))
        self.assertClose(ports(summary)["out"]["outflow"], FLOW, 0.02)

    def test_coarse_cells_beside_the_wall_let_no_pressure_through(self):
        for angle in 0.3, 0.9, 2.1:
            summary = self.run_case(*channel(angle, 1e-3, ("pressure", BLOOD + 100 * DROP)),
                                    "Fluid/Mesh/Refinement levels=2", "Time/Step size=2e-4")
            self.assertClose(ports(summary)["out"]["outflow"], ports(summary)["in"]["inflow"], 5e-4)

    def test_the_wall_stays_tight_while_a_swinging_flow_changes_the_step(self):
        swing = f"{BLOOD} + 1500 * cos(100 * t)"
        summary = self.run_case(*channel(2.1, 0.2, ("pressure", swing)),
                                "Output/Statistics interval=0")
        steps = self.history("step_size")[100:]
        self.assertGreater(max(steps), 3 * min(steps))
        for wall in summary["solids"].values():
            self.assertLess(wall["seepage"]["percent"], 2)

    def test_the_errors_of_multigrid_do_not_soften_the_wall(self):
        case = channel(2.1, 0.3, ("flow rate", f"{30 * FLOW} * (1 + 0.5 * sin(8 * t))"),
                       kind="windkessel", proximal_resistance=2000, distal_resistance=8000,
                       capacitance=1e-4)
        usual, exact = (self.run_case(*case, "Fluid/Mesh/Refinement levels=2",
                                      f"Fluid/Solver tolerance={own}") for own in (1e-8, 1e-12))
        self.assertClose(usual["steps"], exact["steps"], 0.02)
        for name, wall in usual["solids"].items():
            self.assertClose(wall["seepage"]["volume"], exact["solids"][name]["seepage"]["volume"],
                             0.1)

    def test_a_given_velocity_holds_at_the_rim(self):
        summary = self.run_case(
            *channel(0, 0.05, ("velocity", f"20 * (1 - (y / {RADIUS})^2) * (1 + 4 * y); 0")),
            "Fluid/Probe high/Point=0,0.1", "Fluid/Probe low/Point=0,-0.1")
        self.assertClose(ports(summary)["out"]["outflow"], 80 / 3 * RADIUS, 1e-3)
        for name, speed in (("high", 21), ("low", 9)):
            self.assertClose(summary["fluid"]["probes"][name]["velocity"][0], speed, 0.04)

    def test_a_pulse_enters_with_the_profile_of_womersley(self):
        omega = 36 * VISCOSITY / RADIUS**2
        end = 2.25 * 2 * np.pi / omega
        summary = self.run_case(
            *channel(0.5, end, ("flow rate", f"{FLOW} * sin({omega} * t)")),
            f"Fluid/Probe middle/Point={point(0.05 * axis(0.5))}")
        k = 6 * np.sqrt(1j)
        mean = 1 - np.tanh(k) / k
        self.assertClose(np.dot(summary["fluid"]["probes"]["middle"]["velocity"], axis(0.5)),
                         SPEED * ((1 - 1 / np.cosh(k)) / mean).real, 0.02)
        self.assertClose(lining(summary, "shear_stress"),
                         VISCOSITY * SPEED / RADIUS * (k * np.tanh(k) / mean).real, 0.05)
        self.assertGreater(lining(summary, "oscillatory_index"), 0.4)

    def test_a_fast_flow_turns_back_through_a_windkessel(self):
        summary = self.run_case(*channel(
            0.5, 0.06, ("flow rate", "40 * sin(2 * pi * t / 0.08)"), cells=4, kind="windkessel",
            proximal_resistance=100, distal_resistance=1e9, capacitance=1e-4,
            initial_pressure=BLOOD))
        self.assertLess(max(self.history("fluid.max_speed")), 2 * 40 / (2 * RADIUS))
        self.assertClose(ports(summary)["out"]["pressure"] - BLOOD,
                         40 * 0.08 / (2 * np.pi) / 1e-4 - 100 * 40, 0.01)

    def test_a_shut_valve_and_an_end_without_a_type_hold_the_pressure(self):
        for outlet in ({"kind": "pressure", "direction": "in"}, {"kind": "no slip"}):
            summary = self.run_case(*channel(0.5, 0.1, ("pressure", BLOOD), **outlet))
            # Unchecked, this pressure would drive 15,000. Round-off in it stirs up to 0.002.
            self.assertLess(summary["fluid"]["max_speed"], 1e-2)
            self.assertClose(lining(summary, "pressure"), BLOOD, 1e-3)

    def test_thick_walls_in_a_given_box_get_room_for_their_ends(self):
        summary = self.run_case(
            "Time/End time=1", f"Fluid/Viscosity={VISCOSITY}",
            *section("Fluid/Mesh", corners="-0.1,-0.41; 0.9,0.39", cells="30,24"),
            *block("upper", f"0,{RADIUS}; {LENGTH},{RADIUS + 0.1}", "8,1"),
            *block("lower", f"0,{-RADIUS - 0.1}; {LENGTH},{-RADIUS}", "8,1"),
            *rim("in", (0, 0), "flow rate", value=FLOW),
            *rim("out", (LENGTH, 0), "pressure", value=BLOOD))
        self.assert_is_poiseuille(summary)

    def test_cells_and_fields_follow_the_lumen(self):
        length = 12
        self.write_case(*fluid(1e-3, 4), *walls(0.8, length), "Output/Field interval=1",
                        *rim("in", (0, 0), "flow rate", value=FLOW),
                        *rim("out", length * axis(0.8), "pressure"))
        h = RADIUS / 4
        lumen = 2 * RADIUS * length / h**2
        self.assertLess(self.solve(*self.case)["fluid"]["cells"], 4 * lumen)
        frame = list(ElementTree.parse(self.out / "fluid.pvd").iter("DataSet"))[-1]
        mesh = meshio.read(self.out / frame.get("file"))
        self.assertLess(np.abs(mesh.points[:, :2] @ axis(0.8 + np.pi / 2)).max(), RADIUS + 1.5 * h)
        self.assertTrue(lumen < len(mesh.cells[0]) < 1.3 * lumen)
        self.assertEqual(np.ptp(mesh.cell_data["level"][0]), 0)
        self.immersa("report", self.out, "--output", self.folder / "report.html")

    def test_its_parameters_fit_the_same_box_again(self):
        first = self.run_case(*fluid(1e-3, 2), *walls(0.8, 12), *rim("in", (0, 0), "pressure"),
                              *rim("out", 12 * axis(0.8), "pressure"))
        again = (self.out / "parameters.prm").rename(self.folder / "again.prm")
        self.assertEqual(self.solve(again)["fluid"]["cells"], first["fluid"]["cells"])

    @parallel
    def test_a_pulse_resumes_on_other_ranks(self):
        case = channel(0.5, 0.1, ("flow rate", f"{FLOW} * sin(30 * t)"), level=0, cells=4)
        case += ["Time/Step size=2e-3", "Fluid/Mesh/Refinement levels=1"]
        whole = self.run_case(*case)
        self.run_case(*case, "Time/End time=0.05", ranks=3)
        self.immersa(*self.case, *sets("Time/End time=0.1"), "--resume", ranks=2)
        self.assertClose(drop(self.summary()), drop(whole), 1e-4)
        self.assertClose(lining(self.summary(), "shear_stress"), lining(whole, "shear_stress"),
                         1e-4)

    @parallel
    def test_steps_of_several_passes_resume_on_other_ranks(self):
        case = channel(0.5, 0.02, ("flow rate", 30 * FLOW), level=0, cells=4)
        case += ["Time/Step size=4e-4", "Fluid/Mesh/Refinement levels=1"]
        whole = self.run_case(*case)
        crossed = whole["fluid"]["max_speed"] * 4e-4 / (RADIUS / 4)
        self.assertGreater(crossed, 0.3)
        self.run_case(*case, "Time/End time=0.01", ranks=3)
        self.immersa(*self.case, *sets("Time/End time=0.02"), "--resume", ranks=2)
        self.assertClose(drop(self.summary()), drop(whole), 1e-4)


class Pipe(ChannelTest):
    def test_an_elliptic_pipe_askew_has_the_drop_of_its_shape_for_all_its_slivers(self):
        a, b, length, direction = 1.2 * RADIUS, RADIUS / 1.2, 0.5, np.array([1, 2, 9])
        write_vtp(self.folder / "pipe.vtp",
                  *add_slivers(*make_tube(direction, length, semi_axes=(a, b)), every=37))
        summary = self.run_case(
            *surface(self.folder / "pipe.vtp"), *fluid(0.3, 4), "Time/Step size=0.004",
            *rim("in", (0, 0, 0), "flow rate", value=np.pi * a * b * 0.5),
            *rim("out", length * direction / 9.3, "pressure", value=BLOOD))
        self.assertEqual(summary["warnings"], [])
        self.assertClose(drop(summary), 2 * VISCOSITY * length * (a**-2 + b**-2), 0.04)
        self.assertClose(ports(summary)["out"]["outflow"], ports(summary)["in"]["inflow"], 5e-4)
        self.assertClose(lining(summary, "relative_residence_time"),
                         1 / lining(summary, "time_averaged_shear_stress"), 0.03)

    def test_a_thick_tube_passes_its_inflow_on(self):
        summary = self.run_case(
            "Dimension=3", *fluid(0.02, 3), "Time/Step size=0.002",
            *section("Solid wall/Mesh", shape="tube", radii=f"{RADIUS},{1.5 * RADIUS}", length=0.4,
                     cells="1,8,2"),
            *rim("in", (0, 0, -0.2), "flow rate", value="5 * t"),
            *rim("out", (0, 0, 0.2), "pressure", value=BLOOD))
        self.assertClose(ports(summary)["out"]["outflow"], 0.1, 5e-4)
        # More than the inertia of a plug, by that of the layer at the wall.
        self.assertTrue(1 < drop(summary) / (5 * 0.4 / (np.pi * RADIUS**2)) < 1.5)


class Mistakes(ChannelTest):
    def check(self, *assignments, status=2):
        self.write_case(*assignments)
        result = self.immersa("check", *self.case, status=status)
        return result.stdout + result.stderr

    def test_check_lists_the_rims_and_an_unnamed_end_is_refused_in_every_format(self):
        for name, write in (("pipe.stl", write_stl), ("pipe.vtp", write_vtp)):
            write(self.folder / name, *make_tube((0, 0, 1), 1))
            case = [*surface(self.folder / name), *fluid(1, 2)]
            near, far = (f"center (0, 0, {z}), normal (0, 0, {2 * z - 1}), area 0.12566"
                         for z in (0, 1))
            message = self.check(*case)
            self.assertTrue(near in message and far in message, message)
            self.assertNotIn("Material", message)
            case += rim("in", (0, 0, 0.05), "pressure")
            message = self.check(*case)
            self.assertTrue("nothing names" in message and far in message, message)
            self.assertNotIn(near, message)
            self.assertIn(f"Rim out: {far}",
                          self.check(*case, *rim("out", (0, 0, 1), "pressure"), status=0))

    def test_each_mistake_is_named(self):
        write_stl(self.folder / "pipe.stl", *make_tube((0, 0, 1), 1))
        pipe = [*surface(self.folder / "pipe.stl"), *fluid(1, 2),
                *rim("in", (0, 0, 0), "flow rate", value=1), *rim("out", (0, 0, 1), "pressure")]
        ball = section("Solid ball/Mesh", shape="ball", center="0,0,1.5", radii=0.1, cells=1)
        for changes, words in (
                (["Fluid/Boundary out/Rim=0,0,10"], "no open end is near"),
                (["Fluid/Boundary out/Rim=0,0,0.1"], "already belongs to the boundary 'in'"),
                (["Fluid/Boundary out/Type=slip"], "needs a whole side"),
                (["Fluid/Boundary out/Sides=left"], "takes the place of Sides"),
                (["Fluid/Boundary out/Value=x"], "cannot depend on x"),
                (["Fluid/Boundary out/Type=flow rate", "Fluid/Boundary out/Value=-1"],
                 "nothing sets its pressure"),
                (["Fluid/Boundary lid/Sides=top"], "no fixed sides"),
                (["Fluid/Mesh/Cell width=0.15"], "cannot resolve"),
                (["Fluid/Mesh/Cells=4,4,4"], "takes the place of Corners"),
                (["Coupling/Method=kernel"], "needs the default coupling"),
                ([*ball, "Solid ball/Density=2"], "is in the way")):
            with self.subTest(words):
                self.assertIn(words, self.check(*pipe, *changes))
