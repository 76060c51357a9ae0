"""The `mixedlasso` script. It stands outside the package, whose import would start pandas."""

from importlib import util
from pathlib import Path


def main() -> int:
    path = Path(__file__).parent / "mixedlasso" / "_binaries.py"
    spec = util.spec_from_file_location("binaries", path)
    assert spec is not None and spec.loader is not None
    binaries = util.module_from_spec(spec)
    spec.loader.exec_module(binaries)
    return int(binaries.run_command())
