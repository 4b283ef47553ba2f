"""Writes Vagrant's catalogue of the boxes in a folder: `python catalogue.py FOLDER`.

Its addresses are relative, so that the folder can be served from anywhere. box/catalogue.rb resolves them.

Plain `vagrant box add` does not. Run this yourself after copying in a box from another machine.
"""

import hashlib
import json
import re
import sys
import time
from pathlib import Path

NAME = re.compile(r"timelinet-(?P<provider>[a-z]+)-(?P<architecture>[a-z0-9]+)\.box")


def entry(box: Path, provider: str, architecture: str) -> dict[str, str | bool]:
    with box.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {
        "name": provider,
        "architecture": architecture,
        "default_architecture": architecture == "amd64",
        "url": box.name,
        "checksum_type": "sha256",
        "checksum": checksum,
    }


def write_catalogue(folder: Path) -> None:
    boxes = {box: found for box in sorted(folder.iterdir()) if (found := NAME.fullmatch(box.name))}
    built = time.gmtime(max(box.stat().st_mtime for box in boxes))
    version = {
        "version": f"{time.strftime('%Y%m%d', built)}.{int(time.strftime('%H%M%S', built))}.0",
        "providers": [entry(box, **found.groupdict()) for box, found in boxes.items()],
    }
    catalogue = {"name": "timelinet", "description": "Debian for timelinet", "versions": [version]}
    (folder / "catalogue.json").write_text(json.dumps(catalogue, indent=1) + "\n")


if __name__ == "__main__":
    write_catalogue(Path(sys.argv[1]))
