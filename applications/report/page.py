"""The HTML page, with its figures embedded and also saved as files."""

import base64
import html
import io
from pathlib import Path
from typing import Any, Sequence

import matplotlib
from matplotlib.figure import Figure

# A '$' in a user's name is a dollar sign.
matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9, "axes.grid": False})

MANIFEST = ".immersa-files"
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; margin: 2em auto; max-width: 62em; padding: 0 1em; }
img { max-width: 100%; } figure { margin: 1.5em 0; } figcaption { color: #555; }
div.table, pre { overflow-x: auto; } table { border-collapse: collapse; font-size: 14px; }
th, td { border-bottom: 1px solid #ddd; padding: 0.2em 0.8em; text-align: left; }
p.warning { background: #fff3cd; padding: 0.5em 1em; }
"""


class BadInput(Exception):
    """Exit status 2."""


def new_figure(columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.6, 3.2)) -> Any:
    """A figure and the flat list of its axes, each of `size` inches."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


class Page:
    """Escapes all text that it is given."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parts: list[str] = []
        self.files: dict[str, bytes] = {}

    def add(self, tag: str, text: str, style: str = "") -> None:
        attribute = f' class="{style}"' if style else ""
        self.parts.append(f"<{tag}{attribute}>{html.escape(text)}</{tag}>")

    def add_table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        lines = [line("th", header), *(line("td", row) for row in rows)]
        self.parts.append('<div class="table"><table>' + "\n".join(lines) + "</table></div>")

    def add_figure(self, name: str, figure: Any, caption: str) -> None:
        """`name` is ours, never the user's."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110, bbox_inches="tight")
        self.files[f"figures/{name}.png"] = image.getvalue()
        data, text = base64.b64encode(image.getvalue()).decode(), html.escape(caption)
        self.parts.append(f'<figure><img alt="{text}" src="data:image/png;base64,{data}">'
                          f"<figcaption>{text}</figcaption></figure>")

    def write(self) -> Path:
        title = html.escape(self.folder.resolve().name)
        self.files["report.html"] = (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
            f"<style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n"
            + "\n".join(self.parts) + "\n</body></html>\n").encode(errors="replace")

        # The list of the run's own files decides what may be replaced, here and by the next run.
        manifest = self.folder / MANIFEST
        own = manifest.read_text(errors="replace").splitlines() if manifest.exists() else []
        for name in self.files:
            if name not in own and (self.folder / name).exists():
                raise BadInput(f"{self.folder / name} exists, and no report wrote it; move it away")
        with manifest.open("a") as names:
            names.writelines(name + "\n" for name in self.files if name not in own)
        for name, content in self.files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_bytes(content)
        return self.folder / "report.html"
