import gc
import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Elaborating makes millions of objects, and a quarter of its time went on searching them for garbage."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_runtest_setup(item):
    # Amaranth's simulator would take hours over these.
    if item.get_closest_marker("slow") and item.path.parent.name not in ("proofs", "platforms"):
        from pixelwire.sim.engine.compiled import find_compiler

        if find_compiler() is None:
            pytest.skip("no C++ compiler is installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is installed, so a skip can only hide a test."""
    report = yield
    # A runner without the real captures and shows has to say so.
    excused = os.environ.get("PIXELWIRE_SAMPLES") == "none" and "PIXELWIRE_SAMPLES" in str(report.longrepr)
    if report.skipped and os.environ.get("CI") and not excused:
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report
