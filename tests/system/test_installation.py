"""Installed outside the checkout, the demo runs."""

import os
import subprocess
import sys

import pytest

from tests.harness import ROOT


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new environment with nothing but what the package says that it needs."""
    folder = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_prints_invoices_estimates_the_dunning_case_and_the_letters(
    environment, source, tmp_path
):
    pip = environment / "pip"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    run(pip, "uninstall", "--yes", "lieferwerk")
    run(pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", package)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    summary = run(environment / "lieferwerk", "demo", "--no-serve", cwd=tmp_path, env=clean)
    for expected in (
        "560.29",
        "estimated",
        "disconnection ordered",
        "reconnection ordered",
        "lieferwerk-demo/letters",
    ):
        assert expected in summary
    assert "Dead letter" not in summary
    assert len(list(tmp_path.glob("lieferwerk-demo/letters/**/*.pdf"))) > 50
