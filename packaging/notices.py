"""The notices of what the binaries embed, read from the packages that they were built from."""

import json
from pathlib import Path
from xml.etree import ElementTree

LICENSES = Path(__file__).with_name("licenses")
BUILD_TOOLS = ("ILCompiler", "ILLink")
MINGW_NOTICE = Path("/usr/share/doc/mingw-w64-common/copyright")
# What a package's repository states, where the package itself only links to it.
UNDECLARED = {
    "K4os.Compression.LZ4": {"license": "MIT", "copyright": "Copyright (c) 2017 Milosz Krajewski"}
}
# A port also carries the notice of the work that it translates.
ORIGINALS = {
    "K4os.Compression.LZ4": ("LZ4", "Copyright (c) Yann Collet", "BSD-2-Clause"),
    "ZstdSharp.Port": (
        "Zstandard",
        "Copyright (c) Meta Platforms, Inc. and affiliates",
        "BSD-3-Clause",
    ),
}


def notices(assets: Path, windows: bool) -> str:
    """`assets` is the project.assets.json of the command, which embeds all that a solver does."""
    sections = {"mixedlasso": "The libraries and the command embed parts of the works below."}
    for folder in embedded_packages(assets):
        fields = specification(folder)
        name = f"{fields['id'].split('.NativeAOT')[0]} {fields['version']}"
        choice = chosen_license(name, fields["license"])
        sections[name] = f"{fields['copyright']}\nUsed under the {choice} licence, given below."
        extras = [(LICENSES / f"{choice}.txt", f"The {choice} licence")]
        if fields["id"] in ORIGINALS:
            work, holder, terms = ORIGINALS[fields["id"]]
            sections[name] += f"\nA port of {work}, {holder}, under the {terms} licence."
            extras.append((LICENSES / f"{terms}.txt", f"The {terms} licence"))
        extras += [(file, f"What {name} embeds") for file in folder.glob("THIRD-PARTY-NOTICES*")]
        for file, title in extras:
            if (text := file.read_text("utf-8-sig")) not in sections.values():
                sections[title] = text
    if windows:
        sections["The MinGW-w64 runtime, in the Windows binaries"] = MINGW_NOTICE.read_text("utf-8")
    # The long texts follow the list of works.
    titles = sorted(sections, key=lambda title: title.startswith(("The ", "What ")))
    return "\n".join(
        f"{title}\n{'=' * len(title)}\n\n{sections[title].strip()}\n" for title in titles
    )


def embedded_packages(assets: Path) -> list[Path]:
    restored = json.loads(assets.read_text("utf-8"))
    (framework,) = restored["project"]["frameworks"].values()
    (runtime,) = [
        f"{pack['name']}/{pack['version'].strip('[]').split(',')[0]}"
        for pack in framework["downloadDependencies"]
        if ".NativeAOT." in pack["name"]
    ]
    libraries = [
        name
        for name, library in restored["libraries"].items()
        if library["type"] == "package" and not any(tool in name for tool in BUILD_TOOLS)
    ]
    caches = [Path(cache) for cache in restored["packageFolders"]]
    return [
        next(folder for cache in caches if (folder := cache / name.lower()).exists())
        for name in [runtime, *libraries]
    ]


def specification(folder: Path) -> dict[str, str]:
    metadata = ElementTree.parse(next(folder.glob("*.nuspec"))).getroot()[0]
    fields = {field.tag.split("}")[-1]: field.text or "" for field in metadata}
    return fields | UNDECLARED.get(fields["id"], {})


def chosen_license(package: str, expression: str) -> str:
    for choice in expression.split(" OR "):
        if (LICENSES / f"{choice}.txt").exists():
            return choice
    raise SystemExit(f"{package} is under '{expression}', whose text is not in {LICENSES}.")
