"""Redraws docs/images/ from gallery.md, so that each picture is what the code above it draws."""

import io
import os
import re
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).resolve().parent
# A block of code, and the image that follows it, if one does.
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n!\[[^\]]*\]\((images/[\w-]+\.png)\))?", re.M | re.S)


def save(path: Path) -> None:
    drawn = io.BytesIO()
    pyplot.savefig(drawn, format="png", dpi=110, bbox_inches="tight")
    pyplot.close("all")
    # A palette makes the file a third of the size. This method keeps the flat colours exact.
    image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    image.save(path, optimize=True)
    print(f"{path.relative_to(DOCS.parent)}: {path.stat().st_size // 1000} kB")


def main() -> None:
    matplotlib.use("agg")
    os.chdir(DOCS.parent)
    (DOCS / "images").mkdir(exist_ok=True)
    names: dict[str, object] = {}
    for code, image in BLOCK.findall((DOCS / "gallery.md").read_text(encoding="utf-8")):
        exec(code, names)
        if image:
            save(DOCS / image)


if __name__ == "__main__":
    main()
