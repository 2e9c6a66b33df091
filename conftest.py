"""Settings for every test, the doctests and nbval's cells included."""

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    # A picture's HTML twin is not stored, and a table is compared by its plain text.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
