"""Works a panel in the browser, as a person would."""

import re
import time

from jupyter_lab import PATIENCE
from playwright.sync_api import expect


def row(panel, label):
    exact = re.compile(f"^{re.escape(label)}$")
    rows = panel.locator(".rf-form > .widget-inline-hbox, .rf-form > .rf-number")
    return rows.filter(has=panel.page.locator("label", has_text=exact)).filter(visible=True).first


def pick(panel, label, option):
    row(panel, label).locator("select").select_option(label=option)


def enter(panel, label, text):
    box = row(panel, label).locator("input")
    box.fill(text)
    box.press("Enter")


def press(panel, name):
    panel.get_by_role("button", name=name, exact=True).click()


def upload(panel, file):
    with panel.page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(file)


def downloaded(panel, button):
    with panel.page.expect_download() as download:
        press(panel, button)
    return download.value


def drag_to_end(panel, label, direction):
    handle, mouse = row(panel, label).locator(".noUi-handle"), panel.page.mouse
    handle.hover()
    place = handle.bounding_box()
    mouse.down()
    mouse.move(place["x"] + 150 * direction, place["y"], steps=3)
    mouse.up()


def expect_among(area, *values, relative=5e-3):
    """Wait until the text has a number near each value, however it is written. Three digits are within 0.5%."""
    pattern = r"\d+\.?\d*(?:e[-+]?\d+)?"

    def missing():
        text = re.sub(r"(?<=\d),(?=\d{3})", "", " ".join(area.all_inner_texts()))
        shown = list(map(float, re.findall(pattern, text)))
        return [value for value in values if not any(abs(each - value) <= relative * value for each in shown)]

    deadline = time.monotonic() + PATIENCE
    while missing() and time.monotonic() < deadline:
        area.page.wait_for_timeout(100)
    assert missing() == [], area.all_inner_texts()


def expect_one_picture(panel):
    picture = panel.locator("img.rf-picture:not(.rf-stale)").filter(visible=True)
    expect(picture).to_have_count(1)
    expect(picture).to_have_js_property("complete", True)
    expect(picture).not_to_have_js_property("naturalWidth", 0)
    return picture
