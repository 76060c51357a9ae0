import shutil
import sys

import pytest
import systems

sys.path.append(str(systems.ROOT / "tests" / "languages"))

OTHERS = [
    systems.Debian11,
    systems.ProcessorWithoutAvx,
    systems.Arm,
    systems.Windows,
    systems.WindowsBaseline,
]


def with_study(kind, folders):
    import models

    system = kind(folders.mktemp(kind.__name__))
    study = models.counts_study().rename(columns={"x3": "durée"})
    study.to_csv(system.folder / "study.csv", index=False)
    shutil.copy(system.folder / "study.csv", system.folder / "étude 数据.csv")
    return system


@pytest.fixture(scope="session")
def linux(tmp_path_factory):
    """The reference. The Debian 13 root runs the whole suites on the same files."""
    return with_study(systems.System, tmp_path_factory)


@pytest.fixture(scope="session")
def windows(tmp_path_factory):
    return with_study(systems.Windows, tmp_path_factory)


@pytest.fixture(scope="session", params=OTHERS, ids=lambda kind: kind.__name__)
def system(request, tmp_path_factory):
    return with_study(request.param, tmp_path_factory)
