"""Make the manual's pictures: `python docs/make_pictures [--out FOLDER] [NAME ...]`."""

import argparse
import os
import tempfile
from contextlib import chdir
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import conventions
import printed
import screens
import wiring
from PIL import Image

# Each writes one or more PNG files into the working folder.
MAKERS = {
    maker.__name__: maker for module in (wiring, conventions, screens, printed) for maker in module.MAKERS
}
LARGEST, COLOURS = 1100, 96


def shrink(source: Path, target: Path) -> None:
    """A palette makes these flat pictures a quarter of the size."""
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((LARGEST, LARGEST), Image.Resampling.LANCZOS)
    picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(target, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all of: {', '.join(MAKERS)}")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "pictures")
    args = parser.parse_args()
    if unknown := set(args.names) - set(MAKERS):
        parser.error(f"choose from {', '.join(MAKERS)}, not {', '.join(sorted(unknown))}")
    out = args.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    os.environ.pop("BALANCER_MACHINE", None)  # a picture must never spin the user's rig
    for name in args.names or MAKERS:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            os.environ["BALANCER_DATA"] = str(Path(folder, "data"))  # nor join their history
            MAKERS[name]()
            for picture in sorted(Path().glob("*.png")):
                shrink(picture, out / picture.name)
                print(f"Wrote {out / picture.name}")


main()
