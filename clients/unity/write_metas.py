"""Gives each new file and folder of a Unity package its .meta file. Usage: write_metas.py PACKAGE

Unity ignores what has none in a package from git or a tarball. Scenes find scripts by these GUIDs, so an
existing one is never changed: when you move a file, move its .meta with it.
"""
import pathlib
import sys
import uuid


def main(package: pathlib.Path) -> None:
    for path in sorted(package.rglob("*")):
        meta = path.with_name(path.name + ".meta")
        if path.suffix != ".meta" and not meta.exists():
            folder = "folderAsset: yes\n" if path.is_dir() else ""
            meta.write_text(f"fileFormatVersion: 2\nguid: {uuid.uuid4().hex}\n{folder}")


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]))
