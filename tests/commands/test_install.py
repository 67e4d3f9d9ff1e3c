import subprocess
from pathlib import Path

import support
from support import CommandTest, displacement, reference, sets


class Install(CommandTest):
    def test_the_installed_program_runs_a_plugin_built_outside_the_tree(self):
        prefix, build = self.folder / "my prefix", self.folder / "plugin"
        for arguments in (["--install", Path(support.PROGRAM).parent, "--prefix", prefix],
                          ["-S", prefix / "share/immersa/examples/plugin", "-B", build, "-GNinja",
                           f"-DCMAKE_PREFIX_PATH={prefix}"],
                          ["--build", build]):
            subprocess.run(["cmake", *arguments], check=True, stdout=subprocess.DEVNULL)
        self.addCleanup(setattr, support, "PROGRAM", support.PROGRAM)
        support.PROGRAM = str(prefix / "bin/immersa")

        # Without its second term the example's law is neo-Hookean.
        case = (prefix / "share/immersa/prm/cooks-membrane.prm").read_text()
        case = case.replace("neo-Hookean", "Yeoh").replace("Shear modulus =", "C1 = 0.5 *")
        (self.folder / "case.prm").write_text("set Plugins = plugin/libmy_models.so\n" + case)
        tip = reference("cooks-membrane", "tip")
        summary = self.solve("case.prm", *sets("Coupling/Kernel=composite B-spline 5-4"))
        self.assertClose(displacement(summary)[1], tip, 0.01)
        self.assertLess(abs(summary["solids"]["membrane"]["volume_change_percent"]), 1e-3)
        summary = self.solve("case.prm", *sets("Solid membrane/Time integration=implicit"))
        self.assertClose(displacement(summary)[1], tip, 0.01)
        stiffer = self.solve("static", "case.prm", *sets("Solid membrane/Material/C2=1000"))
        self.assertLess(displacement(stiffer)[1], 0.9 * tip)
        subprocess.run([support.PROGRAM, "report", self.out], check=True)
