"""What the packages hold."""

import re
import subprocess
import tarfile
import zipfile

import pytest
from systems import ARTIFACTS, DIST, only

TAGS = {
    "manylinux_2_28_x86_64": "linux-x86_64",
    "manylinux_2_28_aarch64": "linux-aarch64",
    "win_amd64": "windows-x86_64",
}
EMBEDDED = [
    "Microsoft.NETCore.App.Runtime",
    "MathNet",
    "CsvHelper",
    "K4os.Compression.LZ4",
    "Snappier",
    "ZstdSharp",
    "System.CommandLine",
    "zlib",
    "MinGW",
]


def contents(package):
    if zipfile.is_zipfile(package):
        with zipfile.ZipFile(package) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    with tarfile.open(package) as archive:
        return {own.name: archive.extractfile(own).read() for own in archive if own.isfile()}


def binaries(pattern):
    files = sorted(ARTIFACTS.glob(f"platforms/{pattern}/*mixedlasso*"))
    return [file for file in files if file.suffix not in (".h", ".lib")]


@pytest.mark.parametrize("package", sorted(DIST.rglob("*.*")), ids=lambda path: path.name)
def test_a_package_has_the_notices(package):
    (notices,) = [text for name, text in contents(package).items() if name.endswith("/NOTICES.txt")]
    assert [work for work in EMBEDDED if work.encode() not in notices] == []


@pytest.mark.parametrize("tag", TAGS)
def test_a_wheel_has_its_platforms_binaries_and_the_script(tag):
    files = contents(only(DIST, f"python/*-py3-none-{tag}.whl"))
    held = {name.split("/")[-1]: data for name, data in files.items() if "/lib/" in name}
    del held["mixedlasso.h"]
    assert held == {file.name: file.read_bytes() for file in binaries(TAGS[tag])}
    metadata = b"".join(text for name, text in files.items() if ".dist-info/" in name).decode()
    assert f"Tag: py3-none-{tag}" in metadata and "[console_scripts]\nmixedlasso =" in metadata


@pytest.mark.parametrize("binary", binaries("linux-*"), ids=lambda path: "/".join(path.parts[-2:]))
def test_a_linux_binary_needs_only_glibc_2_28(binary):
    needs = subprocess.check_output(["readelf", "--dynamic", "--version-info", binary], text=True)
    assert max(int(minor) for minor in re.findall(r"Name: GLIBC_2\.(\d+)", needs)) <= 28
    for library in re.findall(r"Shared library: \[(.*)\]", needs):
        assert re.match(r"(libc|libm|libdl|librt|libpthread|ld-linux[-\w]*)\.so", library)


@pytest.mark.parametrize("binary", binaries("windows-*"), ids=lambda path: path.name)
def test_a_windows_binary_needs_only_windows(binary):
    listing = subprocess.check_output(
        ["llvm-readobj", "--coff-imports", "--file-headers", binary], text=True
    )
    system = r"api-ms-win-.*|kernel32|advapi32|bcrypt|ole32|ntdll|user32|msvcrt|ucrtbase"
    imports = re.findall(r"Name: (.*)\.dll", listing)
    assert imports and [name for name in imports if not re.fullmatch(system, name, re.I)] == []
    assert "DYNAMIC_BASE" in listing and "NX_COMPAT" in listing
