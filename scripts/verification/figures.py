"""How each figure that the case pages name is taken from a run's output."""

import cmath
import csv
import itertools
import json
import math
import re
from pathlib import Path
from typing import Any, Callable


class Output:
    """The folder of a run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())

    def final(self, path: str) -> float:
        entry: Any = self.summary
        for word in path.split("."):
            entry = entry["xyz".index(word)] if isinstance(entry, list) else entry[word]
        return math.nan if entry is None else float(entry)

    def constant(self, name: str) -> float:
        """One that the case gives as a plain number."""
        text = (self.folder / "parameters.prm").read_text(encoding="utf-8")
        return float(re.findall(rf"set {name} = (.*)", text)[0])

    def history(self, column: str, since: float = 0) -> list[float]:
        with open(self.folder / "statistics.csv", newline="", encoding="utf-8") as file:
            return [float(row[column]) for row in csv.DictReader(file)
                    if float(row["time"]) >= since]


Figure = Callable[[Output], float]


def final(path: str, factor: float = 1) -> Figure:
    return lambda run: factor * run.final(path)


def largest(column: str) -> Figure:
    return lambda run: max(abs(value) for value in run.history(column))


def volume_change(solid: str) -> Figure:
    return final(f"solids.{solid}.volume_change_percent")


def find_period(times: list[float], values: list[float]) -> float:
    """From the times at which the values rise through the middle of their range."""
    middle = (max(values) + min(values)) / 2
    rises = [t + (later - t) * (middle - a) / (b - a)
             for t, later, a, b in zip(times, times[1:], values, values[1:]) if a < middle <= b]
    return (rises[-1] - rises[0]) / (len(rises) - 1) if len(rises) > 1 else math.nan


def period(column: str, since: float) -> Figure:
    return lambda run: find_period(run.history("time", since), run.history(column, since))


def swing(column: str, since: float, factor: float = 1) -> dict[str, Figure]:
    """The mean and the amplitude are half the sum and half the difference of the extremes."""
    def combine(run: Output, sign: int) -> float:
        values = run.history(column, since)
        return (max(values) + sign * min(values)) / 2

    return {"mean": lambda run: factor * combine(run, 1),
            "amplitude": lambda run: factor * combine(run, -1),
            "frequency": lambda run: 1 / period(column, since)(run)}


def womersley_error(line: str) -> Figure:
    """The largest error of the velocity on a line, at any time, in percent of the core's speed."""
    alpha, speed, frequency = 20, 100, 20**2 * 0.035 / 1.06  # as in the case file
    k = alpha * cmath.sqrt(1j)

    def error(run: Output) -> float:
        times, worst = run.history("time"), 0.0
        for i, (_, y) in enumerate(run.summary["fluid"]["lines"][line]["positions"]):
            profile = speed * (1 - cmath.cosh(k * y) / cmath.cosh(k))
            along, across = (run.history(f"fluid.lines.{line}.velocity.{i}.{c}") for c in "xy")
            for t, u, v in zip(times, along, across):
                exact = (profile * cmath.exp(1j * frequency * t)).real
                worst = max(worst, math.hypot(u - exact, v))
        return 100 * worst / speed

    return error


def decay_rates(run: Output) -> list[tuple[float, float]]:
    """The loss of kinetic energy for each volume and time, and when, in the Taylor-Green cube."""
    times, energies = run.history("time"), run.history("energy.kinetic")
    return [((before - after) / (end - start) / (2 * math.pi)**3, (start + end) / 2)
            for start, end, before, after in zip(times, times[1:], energies, energies[1:])]


def residual(run: Output) -> float:
    energy = run.summary["energy"]
    return float(100 * energy["residual"] / (energy["initial"] + energy["work"]))


def sum_outflow(run: Output,
                column: str = "fluid.meters.outlet.flow_rate") -> list[tuple[float, float]]:
    """Each time, with the net volume that has passed the outlet by then."""
    times, flow = run.history("time"), run.history(column)
    return list(zip(times, [0.0, *itertools.accumulate(
        (a + b) / 2 * (later - t) for t, later, a, b in zip(times, times[1:], flow, flow[1:]))]))


def passed_in_last_beat(is_forwards: bool) -> Figure:
    def volume(run: Output) -> float:
        start = run.summary["time"] - run.constant("period")
        volumes = [volume for time, volume in sum_outflow(run) if time >= start]
        return max(volumes) - volumes[0 if is_forwards else -1]

    return volume


def leak_while_closed(run: Output) -> float:
    """The worst beat's net backflow between the leaflets' first and last touch, in percent of its
    forward flow. A beat in which they never touch has no such figure."""
    period, worst = run.constant("period"), 0.0
    times, volumes = zip(*sum_outflow(run))
    loads = run.history("solids.leaflets.contact.load")
    for beat in range(round(times[-1] / period)):
        rows = [i for i, t in enumerate(times) if beat * period <= t < (beat + 1) * period]
        closed = [i for i in rows if loads[i] > 0 and times[i] > (beat + 0.5) * period]
        if not closed:
            return math.nan
        forwards = max(volumes[i] for i in rows) - volumes[rows[0]]
        worst = max(worst, 100 * (volumes[closed[0]] - volumes[closed[-1]]) / forwards)
    return worst


def leak_under_load(run: Output) -> float:
    """The net backflow while the aortic valve holds over 40 mmHg between its first two strokes, in
    percent of the first. The leaflets bulge alike at both ends of that time."""
    times, volumes = zip(*sum_outflow(run, "waveforms.valve.flow_rate"))
    period, drops = run.constant("period"), run.history("waveforms.valve.pressure_drop")
    shut = [i for i, t in enumerate(times)
            if period / 4 < t < 1.25 * period and drops[i] < -40 * MMHG]
    return float(100 * (volumes[shut[0]] - volumes[shut[-1]]) / max(volumes[:shut[0]]))


def blood_lost(run: Output) -> float:
    """By the whole circulation in a beat, in percent of a stroke."""
    start = run.constant("filling")
    parts = ("variables.arteries", "variables.veins", "solids.wall.cavities.chamber.volume")
    totals = [math.fsum(row) for row in zip(*(run.history(part, start) for part in parts))]
    return 100 * (totals[0] - totals[-1]) / (
        run.final("beats.heart.completed") * run.final("beats.heart.stroke_volume"))


def share_swallowed(run: Output, part_of_tube: float = 1) -> float:
    volumes = run.history("solids.wall.cavities.lumen.volume")
    at_rest = part_of_tube * math.pi * 0.03**2 * 18
    return 100 * (volumes[0] - volumes[-1]) / (volumes[0] - at_rest)


def surface_offset(run: Output) -> float:
    """How many cells beyond its top the sheared layer acts, by the velocity in the gap."""
    speed = run.final("fluid.probes.gap.velocity.x")
    return ((0.7 - speed) / (1 - speed) - run.constant("H")) * run.constant("N")


def layer_error(run: Output) -> float:
    height = run.constant("H")
    exact = height / (100 * (1 - height))
    return 100 * (run.final("solids.layer.probes.top.displacement.x") / exact - 1)


def pressure_drop(high: str, low: str) -> Figure:
    return lambda run: (run.final(f"fluid.probes.{high}.pressure")
                        - run.final(f"fluid.probes.{low}.pressure"))


def extreme(choose: Callable[[list[float]], float], column: str, since: float = 0) -> Figure:
    return lambda run: choose(run.history(column, since))


def tube_swelling(run: Output) -> list[tuple[float, float]]:
    """For the whole pulse, and when. The box is square, so the tube does not stay quite round."""
    middle, diagonal = (run.history(f"solids.wall.probes.{name}.displacement.x")
                        for name in ("middle", "diagonal"))
    return [((a + math.sqrt(2) * b) / 2 / run.constant("share"), time)
            for a, b, time in zip(middle, diagonal, run.history("time"))]


def disk_drag(run: Output) -> float:
    """Over viscosity times speed. The viscosity is 1."""
    return run.final("solids.disk.fluid_force.y") / -run.final("solids.disk.velocity.y")


def windkessel_error(run: Output) -> float:
    exact = run.history("variables.exact", 1)
    measured = run.history("fluid.meters.end.mean_pressure", 1)
    return 100 * max(abs(a - b) for a, b in zip(measured, exact)) / max(exact)


def ejection_error(run: Output) -> float:
    """In the worst beat."""
    errors = (float(beat["stroke_volume"] / (beat["max_volume"] - beat["min_volume"]) - 1)
              for beat in run.summary["all_beats"]["heart"])
    return 100 * max(errors, key=abs)


def final_height(probe: str, start: float) -> Figure:
    return lambda run: start + run.final(f"solids.{probe}.displacement.z")


def drift(column: str) -> Figure:
    """The largest departure from the value at the start, in percent."""
    def percent(run: Output) -> float:
        values = run.history(column)
        return 100 * max(abs(value / values[0] - 1) for value in values)

    return percent


def drop_frequency(run: Output) -> float:
    """In radians, from the times at which the pole passes its place at rest."""
    times, values = run.history("time"), run.history("solids.drop.probes.pole.displacement.x")
    passes = [t + (later - t) * a / (a - b)
              for t, later, a, b in zip(times, times[1:], values, values[1:]) if a * b < 0]
    periods = (len(passes) - 1) // 2
    return 2 * math.pi * periods / (passes[2 * periods] - passes[0]) if periods > 0 else math.nan


MMHG = 1333.22
STEPS: dict[str, Figure] = {
    "steps": final("steps"), "seconds": final("seconds.total"),
    "set by the flow (%)":
        lambda run: 100 * run.final("steps_by_limit.CFL number") / run.final("steps")}
LEAFLET = {
    "middle": final("solids.leaflet.probes.middle.displacement.x"),
    "leak": final("fluid.meters.outlet.flow_rate"),
    "largest speed": final("fluid.max_speed"), **STEPS}
ESOPHAGUS: dict[str, Figure] = {
    "share of the bolus that leaves (%)": share_swallowed,
    "largest volume change (%)": largest("solids.wall.volume_change_percent"),
    "least J": extreme(min, "solids.wall.min_J"),
    "greatest J": extreme(max, "solids.wall.max_J"),
    "final least J": final("solids.wall.min_J"),
    "final greatest J": final("solids.wall.max_J"), **STEPS}
ESOPHAGUS_QUARTER: dict[str, Figure] = {
    **ESOPHAGUS, "share of the bolus that leaves (%)": lambda run: share_swallowed(run, 0.25)}
SPHERE = {
    "greatest speed": largest("solids.sphere.velocity.z"),
    "final gap (mm)": lambda run: 1000 * (run.final("solids.sphere.position.z") - 0.0075), **STEPS}
VALVE_TIP = "solids.leaflet.probes.tip.displacement"
IDEALIZED_VALVE = {
    "least along": extreme(min, VALVE_TIP + ".x", 2),
    "greatest along": extreme(max, VALVE_TIP + ".x", 2),
    "least across": lambda run: -max(run.history(VALVE_TIP + ".y", 2)),
    "greatest across": lambda run: -min(run.history(VALVE_TIP + ".y", 2)), **STEPS}


def pulse_speed(run: Output) -> float:
    """Of its peak, which is the top of a parabola through three rows."""
    def find_peak(probe: str) -> float:
        t, x = run.history("time"), run.history(f"solids.wall.probes.{probe}.displacement.x")
        i = x.index(max(x[1:-1]))
        before, after = ((x[j + 1] - x[j]) / (t[j + 1] - t[j]) for j in (i - 1, i))
        return (t[i - 1] + t[i] + (t[i + 1] - t[i - 1]) * before / (before - after)) / 2

    return 3 / (find_peak("far") - find_peak("near"))


def motion_at_rest(run: Output) -> float:
    """Before the pulse, in percent of the wall's thickness."""
    moves = zip(run.history("time"), run.history("solids.wall.max_displacement"))
    return 100 / 0.02 * max(move for time, move in moves if time <= run.constant("span"))


def speed_in_nozzle(z: int) -> Figure:
    """On the axis, which is sampled every 4 mm from z = -48."""
    return lambda run: float(run.summary["fluid"]["lines"]["axis"]["velocity"][12 + z // 4][2])


def imbalance(run: Output) -> float:
    """The most by which the ends' flows fail to cancel, in percent of the greatest."""
    flows = [run.history(f"fluid.boundaries.{name}.inflow")[1:]
             for name in run.summary["fluid"]["boundaries"]]
    missed: float = max(abs(sum(row)) for row in zip(*flows))
    return 100 * missed / max(flow for own in flows for flow in own)


LINING = "solids.wall.surfaces.lining."
ANEURYSM = {"imbalance (%)": imbalance,
            "wall shear stress": final(LINING + "time_averaged_shear_stress"),
            "in the sac": final("solids.wall.surfaces.sac.time_averaged_shear_stress"),
            "age in the sac": final("fluid.probes.sac.scalars.age"), **STEPS}
PIPE = {"flow rate": final("fluid.meters.lumen.flow_rate"),
        "wall shear stress": final("solids.wall.surfaces.lining.shear_stress"), **STEPS}
AORTIC_VALVE = {
    "stroke (ml)": final("beats.valve.stroke_volume"),
    "regurgitation (%)": final("beats.valve.regurgitant_fraction", 100),
    "leak (%)": leak_under_load,
    "systolic": final("beats.valve.max_pressure", 1 / MMHG),
    "diastolic": final("beats.valve.min_pressure", 1 / MMHG),
    "gradient": final("beats.valve.mean_gradient", 1 / MMHG),
    "orifice (cm²)": final("beats.valve.effective_orifice_area"), **STEPS}
DROP = {"pressure": pressure_drop("inside", "outside"), "frequency": drop_frequency,
        "volume (%)": drift("solids.drop.cavities.inside.volume"),
        "largest speed": final("fluid.max_speed"), **STEPS}
CELL = "solids.cell.cavities.inside"

FIGURES: dict[str, dict[str, Figure]] = {
    "anisotropic-cooks": {
        "low corner": final("solids.membrane.probes.low.displacement.y"),
        "high corner": final("solids.membrane.probes.high.displacement.y"),
        "volume change (%)": volume_change("membrane")},
    "aneurysm": ANEURYSM,
    "aneurysm-elastic": ANEURYSM,
    "askew-pipe": {
        "pressure drop": lambda run: (run.final("fluid.boundaries.in.pressure")
                                      - run.final("fluid.boundaries.out.pressure")),
        "wall shear stress": final(LINING + "shear_stress"),
        "mean age": final("fluid.meters.out.scalars.age"), **STEPS},
    "askew-womersley": {
        "flow rate": swing("fluid.boundaries.in.inflow", 0.152)["amplitude"],
        "wall shear stress": final(LINING + "time_averaged_shear_stress"), **STEPS},
    "elastic-pipe": {"motion at rest (%)": motion_at_rest, "speed": pulse_speed, **STEPS},
    "fda-nozzle": {**{f"{z} mm".replace("-", "−"): speed_in_nozzle(z)
                      for z in (-48, -20, -8, 8, 16, 32, 48)}, **STEPS},
    "aortic-valve": AORTIC_VALVE,
    "aortic-valve-coarse": AORTIC_VALVE,
    "capsule": {"deformation": final("solids.capsule.cavities.inside.deformation"),
                "volume (%)": drift("solids.capsule.cavities.inside.volume"), **STEPS},
    "clamped-beam": {"tip": final("solids.beam.probes.tip.displacement.y", -1)},
    "clamped-plate": {"middle (µm)": final("solids.plate.probes.middle.displacement.z", -1e4)},
    "closed-membrane": LEAFLET,
    "drop": DROP,
    "drop-3d": DROP,
    "red-cell": {
        "final place": final(CELL + ".center.z"), "volume (%)": drift(CELL + ".volume"),
        "area (%)": largest("solids.cell.area_change_percent"), **STEPS},
    "spring-ellipse": {
        "longest": final("solids.ring.cavities.inside.longest_semi_axis"),
        "shortest": final("solids.ring.cavities.inside.shortest_semi_axis"),
        "area (%)": drift("solids.ring.cavities.inside.volume"), **STEPS},
    "carreau-channel": {
        "flow rate": final("fluid.meters.outlet.flow_rate"),
        "middle speed": final("fluid.probes.middle.velocity.x")},
    "cavity": {
        "least u": final("fluid.lines.vertical.min_velocity.x"),
        "greatest v": final("fluid.lines.horizontal.max_velocity.y"),
        "least v": final("fluid.lines.horizontal.min_velocity.y")},
    "closed-leaflet": LEAFLET,
    "compressed-block": {
        "displacement": final("solids.block.probes.center.displacement.y"),
        "area change (%)": volume_change("block"), **STEPS},
    "cooks-membrane": {
        "tip": final("solids.membrane.probes.tip.displacement.y"),
        "area change (%)": volume_change("membrane")},
    "couette": {"torque": final("solids.disk.fluid_torque")},
    "cylinder": {
        "drag coefficient": final("solids.cylinder.fluid_force.x", 500),
        "pressure difference": pressure_drop("front", "back"), **STEPS},
    "dynamic-band": {**swing("solids.band.probes.middle.displacement.x", 7),
                     "period": period("solids.band.probes.middle.displacement.x", 0)},
    "elastic-band": {
        "displacement": final("solids.band.probes.middle.displacement.x"),
        "area change (%)": volume_change("band")},
    "esophagus": ESOPHAGUS,
    "esophagus-quarter": ESOPHAGUS_QUARTER,
    "esophagus-quarter-skin": ESOPHAGUS_QUARTER,
    "esophagus-stabilized": ESOPHAGUS,
    "fiber-ring": {
        "pressure jump": pressure_drop("inside", "outside"),
        "largest speed": largest("fluid.max_speed"),
        "area change (%)": volume_change("ring")},
    "idealized-valve": IDEALIZED_VALVE,
    "idealized-valve-curve": IDEALIZED_VALVE,
    "land-beam": {"tip": final_height("beam.probes.tip", 1)},
    "land-contraction": {"apex": final_height("wall.probes.apex", -18.5)},
    "land-inflation": {"apex": final_height("wall.probes.apex", -18.5)},
    "pipe": PIPE,
    "pipe-surface": PIPE,
    "prestressed-artery": {
        "motion (%)": lambda run: 100 / 0.07 * max(run.history("solids.wall.max_displacement"))},
    "pressurized-ring": {
        "lumen": final("solids.wall.cavities.lumen.volume"),
        "largest speed": final("fluid.max_speed"),
        "seeped volume": final("solids.wall.seepage.volume"), **STEPS},
    "sheared-layer": {"surface (cells)": surface_offset, "displacement error (%)": layer_error,
                      **STEPS},
    "sinking-disk": {"drag / (mu U)": disk_drag, **STEPS},
    "sinking-sphere": SPHERE,
    "sinking-sphere-fast": SPHERE,
    "slanted-channel": {"pressure drop": pressure_drop("upstream", "downstream")},
    "soft-disk": {
        "final area change (%)": volume_change("disk"),
        "largest area change (%)": largest("solids.disk.volume_change_percent")},
    "taylor-green": {
        "peak dissipation": lambda run: max(decay_rates(run))[0],
        "its time": lambda run: max(decay_rates(run))[1],
        "least dissipation": lambda run: min(decay_rates(run))[0],
        "residual (%)": residual},
    "thin-leaflet": LEAFLET,
    "torsion": {
        "rise": final("solids.beam.probes.top.displacement.y"),
        "volume change (%)": volume_change("beam")},
    "tube-pulse": {"peak": lambda run: max(tube_swelling(run))[0],
                   "its time (ms)": lambda run: 1000 * max(tube_swelling(run))[1],
                   "volume change (%)": largest("solids.wall.volume_change_percent"), **STEPS},
    "turek-hron-heavy": swing("solids.flag.probes.tip.displacement.y", 4.9, 1000),
    "turek-hron": swing("solids.flag.probes.tip.displacement.y", 1.2, 1000),
    "turek-hron-steady": {
        "tip (mm)": final("solids.flag.probes.tip.displacement.y", 1000),
        "drag": lambda run: (run.final("solids.flag.fluid_force.x")
                             + run.final("solids.cylinder.fluid_force.x"))},
    "valve": {
        "forwards": passed_in_last_beat(True),
        "backwards": passed_in_last_beat(False),
        "leak (%)": leak_while_closed,
        "tip's retreat": lambda run: -min(run.history("solids.leaflets.probes.tip.displacement.x")),
        "largest area change (%)": largest("solids.leaflets.volume_change_percent"),
        "residual (%)": residual, **STEPS},
    "ventricle": {
        "full (ml)": final("beats.heart.max_volume"),
        "stroke (ml)": final("beats.heart.stroke_volume"),
        "ejection (%)": final("beats.heart.ejection_fraction", 100),
        "ejected less lost (%)": ejection_error,
        "blood lost (%)": blood_lost,
        "peak (mmHg)": final("beats.heart.max_pressure", 1 / MMHG), **STEPS},
    "windkessel": {"pressure error (%)": windkessel_error},
    "womersley": {
        "error at the inlet (%)": womersley_error("inlet"),
        "error in the middle (%)": womersley_error("middle")},
}
