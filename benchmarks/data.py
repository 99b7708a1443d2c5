"""Finding the public recordings, which are not part of the repository."""

import os
import re
import zlib
from pathlib import Path


def data_folder(name: str) -> Path | None:
    """Return one set's folder under FETALBEAT_DATA, or say that it is missing and return None."""
    root = os.environ.get("FETALBEAT_DATA")
    if root and (folder := Path(root, name)).is_dir():
        return folder
    print(f"\nSkipped: FETALBEAT_DATA does not name a folder that holds {name}/.")
    return None


def sound_files(folder: Path, held_out: bool) -> list[Path]:
    """Return the sounds in a tree that the Doppler weights are fitted on, or the other third."""
    paths = (path for path in folder.rglob("*") if path.suffix in (".wav", ".ogg", ".flac"))
    # Tux Paint's spoken descriptions, in many languages, would outnumber all else.
    paths = (path for path in paths if path.is_file() and "_desc" not in path.name)
    return sorted(path for path in paths if _is_held_out(path) == held_out)


def _is_held_out(path: Path) -> bool:
    """Clips that were cut from one recording, and differ only in a last letter, stay together."""
    return zlib.crc32(re.sub(r"-[A-Z]$", "", path.stem).encode()) % 3 == 0
