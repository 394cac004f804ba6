"""The licences of the crates in a binary, which most of them ask to be passed on with it."""

import json
import subprocess
from pathlib import Path
from typing import Any

NAMES = ("licen", "copying", "notice", "unlicense")


def linked_crates() -> list[dict[str, Any]]:
    """What Cargo says of each crate that the command or the module has on some system."""

    def cargo(*words: str) -> str:
        return subprocess.run(
            ["cargo", *words, "--locked"], check=True, stdout=subprocess.PIPE, encoding="utf-8"
        ).stdout

    tree = cargo("tree", "--workspace", "--target=all", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [crate for crate in packages if crate["source"] and (crate["name"], "v" + crate["version"]) in linked]


def crate_notices() -> str:
    """Each text once, after the crates that have it."""
    holders: dict[str, list[str]] = {}
    for crate in linked_crates():
        folder = Path(crate["manifest_path"]).parent
        files = [file for file in sorted(folder.iterdir()) if file.is_file() and file.name.lower().startswith(NAMES)]
        texts = [file.read_text(encoding="utf-8", errors="replace").strip() for file in files]
        for text in texts or [f"Under {crate['license']}, by {', '.join(crate['authors']) or 'its authors'}."]:
            holders.setdefault(text, []).append(f"{crate['name']} {crate['version']}")
    return "".join(f"{'=' * 79}\n{', '.join(crates)}\n\n{text}\n\n" for text, crates in holders.items())
