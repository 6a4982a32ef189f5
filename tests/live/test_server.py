"""Tests of `reactenna.live.server`."""

import http.client
import re
import shutil
import socket
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus

import reactenna as ra
from benchmarks.browsing import exploring, link_to, on_the_rim, page_at
from tests.helpers.live_page import QUICK, S1P
from tests.support import cli, trio, write_study
from tests.support import opened as dataset_at

expect.set_options(timeout=60_000)

RING = {"positions": [[0, 0], [0.2, 0], [0, 0.2], [-0.2, 0], [0, -0.2]], "driven": [1], "port_loss": "1 ohm"}
MARKUP = "<img src=x onerror=alert(1)>"
needs_chromium = pytest.mark.skipif(shutil.which("chromium") is None, reason="chromium is not on the PATH")


def beam(phi, *nulls):
    return {
        "kind": "beam",
        "direction": {"theta": 90, "phi": phi},
        "nulls": [{"theta": 90, "phi": own} for own in nulls],
    }


def settled(page):
    """The bound comes only once every request is answered."""
    expect(page.locator("#bound b")).to_contain_text("dBi")
    expect(page.locator("#graphs")).not_to_have_class("stale")


def after(page, action):
    before = page.get_attribute("body", "data-answered")
    action()
    expect(page.locator("body")).not_to_have_attribute("data-answered", before)
    settled(page)


def number_in(page, selector):
    return float(page.inner_text(selector).split()[0])


def pixels_of(canvas):
    return canvas.evaluate("async (own) => (await new Promise(requestAnimationFrame), own.toDataURL())")


def design_shown(page, array, goal):
    """From the lengths in the table, as a builder would take them."""
    lengths = np.array(
        [float(own.input_value().removesuffix(" mm")) for own in page.locator("#loads [type=text]").all()]
    )
    return ra.evaluate(array, 50j * np.tan(2 * np.pi * 1e-3 * lengths / array.study.band.wavelength), goal)


def drawn_gain(page, phi):
    """Read off the curve, by the rings' own labels."""
    path = page.get_attribute("#polar .curve:not(.pinned)", "d")
    x, y = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path), dtype=float)[(phi + 180) % 360]
    top = float(page.locator("#polar text", has_text="dBi").text_content().split()[0])
    assert np.degrees(np.arctan2(-y, x)) % 360 == pytest.approx(phi, abs=0.5)
    return top - float(page.input_value("#range")) * (1 - np.hypot(x, y) / 200)


def status_of(address, path="/", **headers):
    with closing(http.client.HTTPConnection(urlsplit(address).netloc)) as link:
        link.request("GET", path, headers=headers)
        return link.getresponse().status


@pytest.mark.slow
@needs_chromium
def test_an_engineer_drags_locks_and_saves(tmp_path):
    study = write_study(tmp_path, trio(RING, {"null_depth": "30 dB"}, name=MARKUP, **QUICK))
    array = ra.extract(ra.load_study(study))
    with exploring(study) as address, page_at(address) as page:
        settled(page)
        assert page.inner_text("h1") == MARKUP and page.locator("img").count() == 0
        first = page.inner_text("#gain_dbi b")
        after(page, lambda: page.click("#pin"))

        page.mouse.move(*on_the_rim(page, 0))
        page.mouse.down()
        for phi in range(5, 61, 5):
            page.mouse.move(*on_the_rim(page, phi))
        after(page, lambda: (page.mouse.move(*on_the_rim(page, 70)), page.mouse.up()))
        assert page.get_by_label("Beam, φ").input_value() == "70"
        design = design_shown(page, array, beam(70))
        assert number_in(page, "#gain_dbi b") == pytest.approx(design.gain_dbi, abs=0.006)
        assert ra.optimize(array, beam(70), start=design).gain_dbi == pytest.approx(design.gain_dbi, abs=0.001)
        assert number_in(page, "#vswr b") == pytest.approx(design.vswr, abs=0.006)
        assert number_in(page, "#bound b") == pytest.approx(ra.bound(array, beam(70)).value, abs=0.006)
        assert page.inner_text("#gain_dbi small") == f"pinned: {first}" and page.locator(".pinned").count() == 1
        page.select_option("#range", "60")
        for phi in (70, 150):
            assert drawn_gain(page, phi) == pytest.approx(array.far_field(design, 90, phi)["gain_dbi"].item(), abs=0.05)

        # By the keyboard: another frequency, and a null.
        page.focus("#frequency")
        after(page, lambda: page.keyboard.press("End"))
        there = array.far_field(design, 90, 70, frequency=309e6)["gain_dbi"].item()
        assert drawn_gain(page, 70) == pytest.approx(there, abs=0.05) and f"{there:.1f}"[:-1] in page.inner_text(
            "#there"
        )
        after(page, lambda: page.press("#add-null", "Enter"))
        handle, angle = page.get_by_role("slider", name="Null 1"), float(page.get_by_label("Null 1, φ").input_value())
        after(page, lambda: handle.press("PageUp"))
        assert design_shown(page, array, beam(70, angle + 10)).null_depth_db > 29.9
        after(page, lambda: handle.press("Delete"))
        assert page.locator("#null_depth_db").count() == 0

        # A load is picked in the 3D view, and set by hand.
        view, others = page.locator("#scene canvas"), page.input_value("#port-2 [type=text]")
        unpicked = pixels_of(view)
        box = view.bounding_box()
        for step in range(20, 200, 8):
            view.hover(position=(place := {"x": box["width"] / 2 + step, "y": box["height"] / 2 - 0.6 * step}))
            if page.inner_text("#scene output").startswith("Port 3"):
                break
        view.click(position=place)
        assert page.inner_text("#picked") == "Port 3" and pixels_of(view) != unpicked
        page.fill("#port-3 [type=text]", "2 m")
        page.keyboard.press("Enter")
        expect(page.locator("#refusal")).to_contain_text("outside this load's range")
        page.fill("#port-3 [type=text]", "12 cm")
        after(page, lambda: page.keyboard.press("Enter"))
        assert page.is_checked("#port-3 [type=checkbox]") and page.input_value("#port-3 [type=text]") == "120 mm"
        assert page.input_value("#port-2 [type=text]") != others

        (measured := tmp_path / "mine <b>.s1p").write_bytes(S1P.encode("utf-16"))
        page.set_input_files("#measured", measured)
        expect(page.locator("#graphs")).to_contain_text("mine <b>.s1p")
        page.click("#verify")
        expect(page.locator("#verdict.good")).to_contain_text("passed")
        page.click("#save")
        expect(page.locator("#verdict.good")).to_contain_text("Design done and verified")
        design = design_shown(page, array, beam(70))
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    saved = tmp_path / "results/study/explored/1"
    assert cli("run", saved / "study-1.yaml", "--out", "again", cwd=tmp_path).returncode == 0
    assert (tmp_path / "again/loads.csv").read_text() == (saved / "loads.csv").read_text()
    assert dataset_at(tmp_path / "again/design.nc")["reflection"].values == pytest.approx(design.reflection, abs=2e-5)
    assert ra.load_study(saved / "study-1.yaml").vary.hold == {3: ("12 cm",)}

    with page_at((saved / "report.html").as_uri()) as page:
        view = page.locator(".scene canvas")
        box = view.bounding_box()
        view.hover(position={"x": box["width"] / 2 + 90, "y": box["height"] / 2 - 70})
        theta, phi, level = map(float, re.findall(r"-?[\d.]+", page.inner_text(".scene output")))
        assert level == pytest.approx(array.far_field(design, theta, phi)["gain_dbi"].item(), abs=0.02)
        picture = page.locator(".picture").first
        picture.hover(position={"x": 200, "y": 40})
        phi, level = map(float, re.findall(r"\) (-?[\d.]+)", picture.locator("output").inner_text()))
        assert level == pytest.approx(array.far_field(design, 90, phi)["gain_dbi"].item(), abs=0.02)


@pytest.mark.slow
def test_the_server_keeps_strangers_out_and_outlives_bad_requests(tmp_path):
    study = write_study(tmp_path, trio(RING, **QUICK))
    with exploring(study) as address:
        sockets = (own for child in psutil.Process().children() for own in child.net_connections())
        assert {own.laddr.ip for own in sockets if own.laddr.port == urlsplit(address).port} == {"127.0.0.1"}
        assert status_of(address) == 200 and status_of(address, "/shared/../html.py") == 404
        assert status_of(address, Host="other.example") == status_of(address, Origin="http://other.example") == 403
        for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
            with pytest.raises(InvalidStatus, match="403"), link_to(address, origin):
                pass
        with link_to(address) as link:
            link.until("frame")
            for text, words in [
                ("{", "malformed"),
                (b"\xff", "malformed"),
                ('{"do": "format"}', "malformed"),
                ('{"do": "aim", "beam": [90, NaN]}', "malformed at 'aim.beam.1'"),
                ('{"do": "aim", "beam": [90, 5], "nulls": [[90, 5]]}', "the beam's own direction"),
                ('{"do": "hold", "port": 1}', "has no load"),
                ('{"do": "view", "goal": 3}', "only 1 goals"),
                ('{"do": "measured", "name": "a.s1p", "content": "aGk="}', "a.s1p"),
            ]:
                link.socket.send(text)
                assert words in link.until("refusal")["text"]
            link.seen.clear()
            for number in range(1, 201):
                link.send(do="aim", id=number, beam=[90, number / 2])
            assert link.until("frame", id=200)["beam"] == [90, 100]
            assert sum(own["type"] == "frame" for own in link.seen) < 50
    assert sorted(path.name for path in tmp_path.iterdir()) == ["results", "study.yaml"]


@pytest.mark.slow
def test_a_port_that_is_taken_and_a_wrong_study_are_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("explore", write_study(tmp_path, trio()), "--port", str(taken.getsockname()[1]), cwd=tmp_path)
    assert done.returncode == 2 and "cannot be used" in done.stderr
    done = cli("explore", write_study(tmp_path, trio({"radius": "thick"})), cwd=tmp_path)
    assert done.returncode == 2 and "antenna.radius" in done.stderr
