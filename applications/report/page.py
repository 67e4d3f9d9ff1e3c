"""The HTML page, with its figures embedded and also saved as files."""

import base64
import hashlib
import html
import io
import json
from pathlib import Path
from typing import Any, Sequence

import matplotlib
from matplotlib.figure import Figure

# A '$' in a user's name is a dollar sign.
matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9, "axes.grid": False})

MANIFEST = ".immersa-files"
ASSETS = Path(__file__).parent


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
        self.script = ""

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

    def add_player(self, movie: Any) -> None:
        """Nothing in the data can end the element that holds it."""
        data = json.dumps(movie, allow_nan=False).replace("<", "\\u003c")
        self.parts += [(ASSETS / "player.html").read_text("utf-8"),
                       f'<script type="application/json" id="movie">{data}</script>']
        self.script = "".join((ASSETS / name).read_text("utf-8")
                              for name in ("renderer.js", "player.js"))

    def write(self) -> Path:
        title = html.escape(self.folder.resolve().name)
        # The browser may fetch nothing, and run no script but ours.
        digest = base64.b64encode(hashlib.sha256(self.script.encode()).digest()).decode()
        policy = ("default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
                  f"script-src 'sha256-{digest}'")
        self.files["report.html"] = (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<style>{(ASSETS / 'page.css').read_text('utf-8')}</style></head>\n"
            f"<body><h1>{title}</h1>\n" + "\n".join(self.parts)
            + f'\n<script type="module">{self.script}</script></body></html>\n'
        ).encode(errors="replace")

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
