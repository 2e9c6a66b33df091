import shutil

import pytest
from playwright.sync_api import expect

from support.catalogue import FOLDER
from tests.lessons.lab import drag, find_browser, lesson_after_run_all


@pytest.mark.skipif(not find_browser(), reason="no Chromium on PATH, and HMRF_BROWSER names none")
def test_dragging_a_slider_in_jupyterlab_changes_the_picture(tmp_path):
    course = shutil.copytree(FOLDER, tmp_path / "course")
    with lesson_after_run_all(course, "01_potts_model.ipynb", tmp_path) as page:
        expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
        picture, slider = page.locator(".widget-html img"), page.locator(".widget-slider")
        before = picture.get_attribute("src")
        drag(page, slider, 1.0)
        expect(slider.locator(".widget-readout")).to_have_text("1.40")
        expect(picture).not_to_have_attribute("src", before, timeout=60_000)
        assert picture.get_attribute("alt")
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
