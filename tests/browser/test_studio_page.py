"""The studio in real Chromium. MYOLOOP_SCREENSHOTS names a folder for a picture of each step."""

import csv
import os
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from myoloop import load
from myoloop._device.platforms.remote import SerialDevice
from myoloop_sim.flash import Flash
from support.board import calibrated, served
from support.command import started
from support.needs import need_tool
from support.studio import SMALL_PLAN
from support.synthetic import trained
from support.waiting import wait_until

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}
NAME, NOTES = "<b>Ana</b> & O'Neil", "=1+1 <script>alert(1)</script>"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = need_tool("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@contextmanager
def opened(browser, folder, *flags, size=LAPTOP, plan=SMALL_PLAN):
    """Fails on anything in the console, and on any request that leaves the studio."""
    Path(folder, "plan.toml").write_text(plan)
    command = ["studio", "--no-browser", "--plan", "plan.toml", *flags]
    with started(command, cwd=folder, stdout=subprocess.PIPE, text=True) as studio:
        try:
            address, complaints = studio.stdout.readline().strip(), []
            with browser.new_context(viewport=size) as context:
                context.on("console", lambda message: complaints.append(message.text))
                context.on("weberror", lambda error: complaints.append(error.error))
                context.on("dialog", lambda dialog: complaints.append(dialog.message))
                context.on(
                    "request", lambda r: r.url.startswith(address) or complaints.append(r.url)
                )
                page = context.new_page()
                page.goto(address)
                yield page
            assert complaints == []
        finally:
            studio.send_signal(signal.SIGINT)
    assert studio.returncode == 0


def look(page, name):
    """The stop button is in view, nothing is too wide, and no text is small."""
    expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    sizes = page.locator(
        "main :is(h1, button, label, td):visible:not(.small *, #history *)"
    ).evaluate_all("all => all.map(element => parseFloat(getComputedStyle(element).fontSize))")
    assert min(sizes) >= 21
    if folder := os.environ.get("MYOLOOP_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{page.viewport_size['width']}-{name}.png"))


def tab_to(page, selector):
    expect(page.locator(selector).first).to_be_enabled()
    for _ in range(60):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def press(page, selector):
    expect(page.locator(selector).first).to_be_visible()
    tab_to(page, selector)
    page.keyboard.press("Enter")


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_from_signal_to_saved_report_by_keyboard_alone(browser, tmp_path, size):
    with opened(browser, tmp_path, "--emg", "sim:speed=2", size=size) as page:
        state = page.locator("#device-state")
        page.evaluate(
            """() => {
              const start = OscillatorNode.prototype.start;
              window.tones = [];
              OscillatorNode.prototype.start = function (when) {
                tones.push(this.frequency.value);
                start.call(this, when);
              };
            }"""
        )
        expect(page.locator("#health")).to_contain_text("All 8 electrodes are healthy")
        expect(page.locator("#simulated")).to_be_visible()
        tab_to(page, "[name=wearer]")
        page.keyboard.type(NAME)
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowLeft")
        expect(page.locator("#wearer-shown")).to_have_text(NAME)
        look(page, "01-signal")

        press(page, "#signal .primary")
        look(page, "02-movements")
        press(page, "#start-calibrating")
        expect(page.locator("#cue-how")).to_have_text("Next: Close hand")
        look(page, "03-countdown")
        expect(page.locator("#cue-order")).to_have_text("Wrist in")
        look(page, "04-cue")
        press(page, "[aria-label='Redo take 2 of Close hand']")
        expect(page.locator("#cue-place")).to_have_text("Take 5 of 6")
        expect(page.locator("#verdict")).to_be_visible()
        expect(page.locator("#verdict")).to_contain_text("All are recognised (simulated)")
        assert {440, 660, 990} <= set(page.evaluate("tones"))
        look(page, "05-verdict")

        press(page, "#verdict .primary")
        press(page, "#follow")
        expect(state).to_contain_text("following")
        tab_to(page, "[name=gain]")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#intents")).to_contain_text(re.compile(r"Close hand \d+%"))
        look(page, "06-practise")
        page.keyboard.press("Escape")
        expect(state).to_contain_text("Stopped")

        press(page, "nav [data-step=test]")
        look(page, "07-test")
        press(page, "#start-test")
        expect(page.locator("#trial-place")).to_have_text("Target 2 of 3")
        page.keyboard.press("p")
        expect(page.locator("#trial-order")).to_have_text("Paused")
        look(page, "08-paused")
        page.keyboard.press("p")
        page.wait_for_selector("#trial-dwell", timeout=60_000)
        look(page, "09-trial")
        expect(page.locator("#test-title")).to_contain_text("of 3 targets held (simulated)")
        look(page, "10-results")

        press(page, "#after-test")
        tab_to(page, "#notes")
        page.keyboard.type(NOTES)
        press(page, "[data-save=file]")
        expect(page.locator("#save-title")).to_contain_text("is saved")
        expect(page.locator("#history tbody tr")).to_have_count(2)
        look(page, "11-save")
        with page.expect_popup() as popup:
            press(page, "[href='report.html']")
        expect(popup.value.locator("h1")).to_have_text(f"Fitting: {NAME}")
        expect(popup.value.locator("dl").first).to_contain_text(NOTES)
        expect(popup.value.locator("figure")).to_have_count(3)

    (saved,) = tmp_path.glob("fittings/*/*.myo")
    (table,) = saved.parent.glob("*/trials.csv")
    assert load(saved) == load(table.with_name("calibration-2.myo"))
    assert "gain = 1.05" in saved.with_suffix(".toml").read_text()
    with table.open() as rows:
        found = [(row["wearer"], row["side"], row["restarts"]) for row in csv.DictReader(rows)]
    assert found == [(NAME, "left", restarts) for restarts in "010"]


@pytest.mark.parametrize(
    ("paper", "signal_", "target"),
    [
        ("igual2024", "speed=12", "[1, -1, 1]"),
        ("nowak2016", "speed=6,envelope=1,channels=10,rate=62", "[0.5, 1, 0]"),
    ],
)
def test_the_other_papers_displays(browser, tmp_path, paper, signal_, target):
    flags = ("--paper", paper, "--emg", f"sim:{signal_}", "--hand", "none", "--no-takes")
    plan = f"[protocol]\nlaps = 1\n[test]\ntargets = [{target}]\nrepetitions = 1\ndwell_s = 15"
    with opened(browser, tmp_path, *flags, plan=plan) as page:
        page.click("#signal .primary")
        look(page, f"20-{paper}-movements")
        page.click("#start-calibrating")
        page.wait_for_selector("#cue-display" if paper == "igual2024" else "#cue-level b")
        look(page, f"21-{paper}-cue")
        page.wait_for_selector("#verdict", timeout=60_000)
        look(page, f"22-{paper}-verdict")
        page.click("nav [data-step=test]")
        page.click("#start-test")
        page.wait_for_selector("#trial-dwell")
        look(page, f"23-{paper}-trial")
        expect(page.locator("#published")).to_contain_text(f"{paper[:5].title()} {paper[5:]}")
        expect(page.locator("#test-title")).to_contain_text("of 1 targets held")
    assert not list(tmp_path.rglob("takes"))


def test_a_device_on_a_port_keeps_its_calibration_if_the_tab_closes_and_takes_a_saved_one(
    browser, tmp_path
):
    with served(calibrated(flash=Flash())) as board:
        with opened(browser, tmp_path, "--device", board.port, "--emg", "sim:speed=4") as page:
            address, context = page.url, page.context
            page.click("#signal .primary")
            page.click("#calibrate-again")
            page.click("#start-calibrating")
            expect(page.locator("#cue-place")).to_have_text("Take 3 of 6")
            page.close()
            page = context.new_page()
            page.goto(address)
            expect(page.locator("#notice")).to_contain_text("The calibration is as it was")
            page.click("nav [data-step=calibrate]")
            page.click("#calibrate-again")
            page.click("#start-calibrating")
            expect(page.locator("#cue")).to_be_visible()
            page.click("nav [data-step=save]", timeout=60_000)
            page.click("[data-save=device]")
            expect(page.locator("#notice")).to_contain_text("It is saved, but not fit to be worn")
        with SerialDevice(board.port) as device:
            (kept,) = tmp_path.rglob("calibration-*.myo")
            assert device.download(slot=0) == device.download() == load(kept) != trained()
            wait_until(lambda: device.status().pause == "off")


def test_the_page_says_that_the_hand_is_still_only_on_the_devices_word(browser, tmp_path):
    with started(["sim"], stdout=subprocess.PIPE, text=True) as board:
        try:
            with opened(browser, tmp_path, "--device", board.stdout.readline().strip()) as page:
                state = page.locator("#device-state")
                expect(state).to_contain_text("holding still")
                page.keyboard.press("Escape")
                expect(state).to_contain_text("Stopped")
                page.keyboard.press("r")
                expect(state).to_contain_text("opening")
                board.send_signal(signal.SIGSTOP)
                expect(state).to_contain_text("The hand may move")
                board.send_signal(signal.SIGCONT)
                expect(state).to_contain_text("Stopped")
        finally:
            board.send_signal(signal.SIGCONT)
            board.send_signal(signal.SIGINT)
