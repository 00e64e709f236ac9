"""Rebuild the manual's pictures from the examples: ``python docs/pictures.py [NAME ...]``.

The examples' ``Fig/NAME.png`` becomes ``docs/pictures/NAME.png``, smaller and in fewer colours.
``sxedit.png`` is a screenshot, and stays.
"""

import subprocess
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
_WIDTH, _COLORS = 1100, 96


def main(names: list[str]) -> None:
    for name in names or sorted(path.stem for path in (ROOT / "docs/pictures").glob("*.png")):
        for example in ROOT.glob("examples/*/SConstruct"):
            if f'"{name}"' in (text := example.read_text()) or f"Fig/{name}.png" in text:
                if subprocess.run(["scons", "-Qs", f"Fig/{name}.png"], cwd=example.parent).returncode:
                    continue
                picture = Image.open(example.parent / f"Fig/{name}.png").convert("RGB")
                picture.thumbnail((_WIDTH, _WIDTH), Image.Resampling.LANCZOS)
                small = picture.quantize(_COLORS, Image.Quantize.FASTOCTREE)
                small.save(ROOT / f"docs/pictures/{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
