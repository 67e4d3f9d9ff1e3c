"""The report, as a browser shows it."""

import importlib
import signal
import subprocess
import sys
import time
from unittest import mock

import matplotlib
import numpy as np
from selenium.webdriver.common.keys import Keys

from browser import Browser
from support import PROGRAM, ROOT, CommandTest, boundary, data, sets
from vessels import axis, fluid, rim, walls

NAME = '</script><img src=x onerror=document.title=1>"&amp'

# A square in a uniform stream, which carries it from x = 0.5 to 1.5.
STREAM = f"""
subsection Time
  set End time = 1
end
subsection Fluid
  set Initial velocity = 1; 0
  subsection Mesh
    set Corners = 0, 0; 2, 1
    set Cells = 16, 8
  end
  subsection Boundary all
    set Sides = left, right, bottom, top
    set Type = periodic
  end
end
subsection Solid {NAME}
  subsection Mesh
    set Corners = 0.4, 0.6; 0.6, 0.8
    set Cells = 2, 2
  end
  subsection Material
    set Shear modulus = 1
  end
end
subsection Beat heart
  set Period = 0.5
  set Flow rate = 1
  set Volume = 3 + cos(4 * pi * t)
  set Pressure = 2 + sin(4 * pi * t)
end
subsection Output
  set Field interval = 0.25
end
"""

# A bar of 0.6 x 0.3 x 0.1 in the flow u = (z + 3 y^2, 0, 0), which has no time to change.
BAR = """
set Dimension = 3
subsection Time
  set End time = 1e-6
  set Step size = 1e-6
end
subsection Fluid
  set Initial velocity = z + 3 * y^2; 0; 0
  subsection Mesh
    set Corners = 0, 0, 0; 1, 1, 1
    set Cells = 4, 4, 4
  end
  subsection Boundary all
    set Sides = left, right, bottom, top, back, front
    set Type = velocity
    set Value = z + 3 * y^2; 0; 0
  end
end
subsection Solid bar
  subsection Mesh
    set Corners = 0.2, 0.3, 0.4; 0.8, 0.6, 0.5
    set Cells = 2, 2, 1
    set Subdivisions = 1
  end
  subsection Material
    set Shear modulus = 1
  end
end
"""


def outline(picture):
    """Left, top, right and bottom of what is not white, in pixels."""
    rows, columns = np.nonzero(picture.min(axis=2) < 0.995)
    return np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])


class Report(CommandTest):
    browser = None

    @classmethod
    def tearDownClass(cls):
        if cls.browser:
            cls.browser.driver.quit()

    def show(self):
        """Opens the page away from the run, so that it can lean on no other file."""
        subprocess.run([PROGRAM, "report", self.out, "--quiet"], check=True)
        Report.browser = Report.browser or Browser()
        self.browser.open((self.out / "report.html").replace(self.folder / "alone.html"))
        self.assertEqual(self.browser.errors(), [])
        return self.browser

    def run_text(self, text):
        (self.folder / "case.prm").write_text(text)
        self.solve("case.prm")

    def test_the_slider_and_the_button_move_a_solid_and_names_stay_text(self):
        self.run_text(STREAM)
        browser = self.show()
        left, top, right, bottom = outline(browser.picture())
        flow, solid = browser.find_all("#switches label")
        self.assertEqual(solid.text, NAME)
        self.assertEqual(browser.driver.title, "out")
        flow.click()
        for key, time_shown in ((Keys.HOME, 0), (Keys.RIGHT, 0.25), (Keys.END, 1)):
            browser.find("#frame").send_keys(key)
            self.assertEqual(browser.find("#time").text, f"t = {time_shown}")
            square = outline(browser.picture()).reshape(2, 2)
            np.testing.assert_allclose((square - [left, bottom]) / (bottom - top) * [1, -1],
                                       [[0.4 + time_shown, 0.8], [0.6 + time_shown, 0.6]],
                                       atol=0.01)
        browser.find("#play").click()
        browser.wait_until(lambda: browser.find("#time").text != "t = 1")
        browser.find("#play").click()
        self.assertEqual(browser.find("#play").text, "Play")

        # The loop is a unit circle, run through anticlockwise.
        work = next(row.text for row in browser.find_all("tr") if "stroke work" in row.text)
        np.testing.assert_allclose(np.array(work.split()[2:], float), [np.pi, np.pi], rtol=0.01)
        self.assertIn("The energy budget", browser.find("body").text)
        for name in ("beat-1", "energy"):
            self.assertTrue((self.out / f"figures/{name}.png").exists())
        self.assertEqual(browser.errors(), [])

    def test_a_solid_that_crosses_a_periodic_side_is_shown_in_the_box(self):
        self.run_text(STREAM.replace("velocity = 1; 0", "velocity = 2; -1.5"))
        browser = self.show()
        left, top, right, bottom = outline(browser.picture())
        self.assertAlmostEqual((right - left) / (bottom - top), 2, delta=0.02)
        browser.find_all("#switches label")[0].click()
        browser.find("#frame").send_keys(Keys.END)
        square = outline(browser.picture()).reshape(2, 2)
        np.testing.assert_allclose((square - [left, bottom]) / (bottom - top) * [1, -1],
                                   [[0.4, 0.3], [0.6, 0.1]], atol=0.01)

    def test_a_scalar_is_drawn_in_its_scale_and_nothing_outside_a_vessel(self):
        (self.folder / "case.prm").write_text("set Dimension = 2\n")
        self.solve("case.prm", *sets(
            *fluid(1e-6, 4), *walls(np.pi / 4, 1), *rim("in", (0, 0), "pressure"),
            *rim("out", axis(np.pi / 4), "pressure"), "Output/Field interval=1",
            "Fluid/Scalar <b>$O_2$/Initial value=5 + x + y"))
        browser = self.show()
        browser.choose_colors("scalar <b>$O_2$")
        low, name, high = [span.text for span in browser.find_all(".legend:last-child span")]
        self.assertEqual(name, "flow: scalar <b>$O_2$")
        picture = browser.picture()
        left, top, right, bottom = outline(picture)
        middle = picture[(top + bottom) // 2, (left + right) // 2]
        colors = matplotlib.colormaps["viridis"](range(256))[:, :3]
        level = np.linalg.norm(colors - middle, axis=1).argmin()
        self.assertAlmostEqual(np.interp(level, (0, 255), (float(low), float(high))),
                               5 + np.sqrt(0.5), delta=0.05)
        self.assertGreater(picture[top + 5, left + 5].min(), 0.995)

    def test_a_long_film_drops_frames_evenly_to_fit_its_size(self):
        self.run_text(STREAM.replace("Field interval = 0.25", "Field interval = 0.025"))
        with mock.patch.object(sys, "path", [str(ROOT / "applications/report"), *sys.path]):
            movie, results = map(importlib.import_module, ("movie", "results"))
        frames = results.Frames(self.out)
        whole = movie.make_movie(frames)
        self.assertEqual(len(whole["frames"]), 41)
        size = len(str(whole["arrays"]) + str(whole["frames"]))
        with mock.patch.object(movie, "MAX_BYTES", size / 3):
            times = [frame["time"] for frame in movie.make_movie(frames)["frames"]]
        self.assertTrue(5 < len(times) < 16, times)
        np.testing.assert_allclose(times, np.linspace(0, 1, len(times)), atol=0.013)

    def test_the_mouse_turns_a_solid_over_a_slice_of_the_flow(self):
        self.run_text(BAR)
        browser = self.show()
        flow, _, solid = browser.find_all("#switches label")
        height = len(browser.picture())
        browser.drag(0, round(-0.35 / 4 * height))  # back to the view along z
        browser.drag(round(-0.5 / 4 * height), 0)

        solid.click()
        browser.choose_colors("shear")
        low, name, high = [span.text for span in browser.find_all(".legend:last-child span")]
        self.assertEqual((low, name), ("0", "flow: shear rate"))
        picture = browser.picture()
        left, top, right, bottom = outline(picture)
        colors = 0.2 + 0.8 * matplotlib.colormaps["YlGn"](range(256))[:, :3]
        for y in (0.1, 0.5, 0.9):
            pixel = picture[round(bottom - y * (bottom - top)), (left + right) // 2]
            level = np.linalg.norm(colors - pixel, axis=1).argmin()
            self.assertAlmostEqual(level / 255 * float(high), np.hypot(1, 6 * y), delta=0.1)

        solid.click()
        flow.click()
        for turn, size in ((0, [0.6, 0.3]), (np.pi / 2, [0.1, 0.3])):
            browser.drag(round(turn / 4 * height), 0)
            corners = outline(browser.picture())
            np.testing.assert_allclose((corners[2:] - corners[:2]) / (bottom - top), size,
                                       atol=0.015)
        self.assertEqual(browser.errors(), [])

    def test_a_run_in_progress_shows_its_frames_and_warnings(self):
        run = subprocess.Popen(self.command(data("channel"), *sets(
            "Time/End time=1e4", "Time/CFL number=1", "Output/Field interval=2",
            "Output/Statistics interval=0.1", *boundary("bottom", "velocity", "1; 0"))),
            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        self.addCleanup(run.stderr.close)
        self.addCleanup(run.wait)
        self.addCleanup(run.kill)
        while not (self.out / "fields/fluid-00002.vtu").exists():
            self.assertIsNone(run.poll())
            time.sleep(0.01)
        run.send_signal(signal.SIGSTOP)
        for name, torn_line in (("statistics.csv", "1e9,0."), ("fluid.pvd", '<DataSet timest')):
            with (self.out / name).open("a") as file:
                file.write(torn_line)
        browser = self.show()
        self.assertGreaterEqual(int(browser.find("#frame").get_attribute("max")), 1)
        status, warning = [paragraph.text for paragraph in browser.find_all("p.warning")]
        self.assertIn("has not ended", status)
        self.assertIn(warning, run.stderr.readline())
