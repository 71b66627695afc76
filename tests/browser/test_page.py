import base64
import json
import shlex
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.cases import copies
from tests.files.test_tables import workbook
from tests.stack import COMMAND, ROOT, environment, slow

SCRIPT = "<script>alert(1)</script>"
FLEET = workbook(
    Fleet=[
        [
            "Plant",
            "Min MW",
            "Max MW",
            "No load cost",
            "Energy charge ($/MWh)",
            "<img src=x onerror=alert(1)>",
        ],
        [SCRIPT, 20, 140, 310, 41.5, "north"],
        [" =1+1", 40, 220, 520, 17.2, "south"],
    ]
)
COST = 310 + 60 * 41.5 + 520 + 220 * 17.2


def drop(page, name, content):
    script = """([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
        return transfer;
    }"""
    transfer = page.evaluate_handle(script, [name, base64.b64encode(content).decode()])
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})


def downloaded(page, form, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download {form}").click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def report_of(page):
    return page.frame_locator("#report").locator("body")


def fits(page):
    widths = "() => document.documentElement.scrollWidth <= document.documentElement.clientWidth"
    return all(frame.evaluate(widths) for frame in page.frames)


def test_from_a_dropped_workbook_to_a_downloaded_result(page, api, tmp_path):
    assert "default-src 'none'" in page.goto(api.url).headers["content-security-policy"]
    drop(page, "my fleet.xlsx", FLEET)
    expect(page.locator("#read-message")).to_contain_text("may change the answer")
    expect(page.locator("#columns")).to_contain_text("<img src=x onerror=alert(1)>")
    page.get_by_label("Meaning of Energy charge").select_option("cost_linear")
    expect(page.locator("#preview")).to_contain_text(SCRIPT)
    page.get_by_label("Demand, MW").fill("280")
    page.get_by_role("button", name="Solve").click()
    for words in ("Proven optimal", f"{COST:,.2f}", SCRIPT, "=1+1"):
        expect(report_of(page)).to_contain_text(words)

    sheet = openpyxl.load_workbook(downloaded(page, "XLSX", tmp_path))["Dispatch"]
    assert [(row[0].value, row[0].data_type, row[1].value) for row in sheet][1:] == [
        (SCRIPT, "s", pytest.approx(60)),
        ("=1+1", "s", 220),
    ]
    assert "'=1+1" in downloaded(page, "CSV", tmp_path).read_text()
    assert json.loads(downloaded(page, "JSON", tmp_path).read_text())["cost"] == pytest.approx(COST)

    (tmp_path / "my fleet.xlsx").write_bytes(FLEET)
    words = shlex.split(page.locator("#command").text_content())[1:]
    assert f"{COST:,.2f}" in subprocess.check_output(
        [*COMMAND, *words], cwd=tmp_path, env=environment(), text=True
    )


@pytest.mark.parametrize("name", ['-north, "old"; it\'s.csv', "-"])
def test_the_commands_take_any_file_name(page, api, tmp_path, name):
    (tmp_path / name).write_text("unit,pmin,pmax,cost per MWh\nA,10,100,20\nB,10,100,30\n")
    page.goto(api.url)
    drop(page, name, (tmp_path / name).read_bytes())
    page.get_by_label("Demand, MW").fill("150")
    page.get_by_label("Demand, MW").blur()
    expect(page.locator("#command")).to_contain_text("--demand 150")

    def output(command):
        return subprocess.check_output(command, cwd=tmp_path, env=environment(), text=True)

    assert "3,500.00" in output(
        [*COMMAND, *shlex.split(page.locator("#command").text_content())[1:]]
    )
    upload = page.locator("#request").text_content().partition(" |\n")[0]
    assert len(json.loads(output(["sh", "-c", upload]))["problem"]["thermal_units"]) == 2


def test_a_front_by_keyboard_at_phone_width(page, api):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{api.url}/ui")
    expect(page.locator("#case")).to_contain_text("40-unit")
    for target, keys in (("case", "40-unit"), ("objective", "The"), ("solve", "\n")):
        for _ in range(40):
            if page.evaluate("document.activeElement.id") == target:
                break
            page.keyboard.press("Tab")
        page.keyboard.type(keys)
    expect(report_of(page)).to_contain_text("11 of 11 points are proven")
    expect(report_of(page)).to_contain_text("Cap, t/h")  # even spacing
    assert fits(page)


def test_cancel_and_reopen(page, api):
    api.run({"problem": copies(6), "label": "Large fleet", "solver": {"gap": 1e-4}})
    api.under_way(slow(600) | {"label": "Endless"})
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{api.url}/ui")
    page.get_by_label("Open Endless").click()
    expect(page.locator("#job-message")).to_contain_text("best so far")
    page.get_by_role("button", name="Cancel").click()
    expect(report_of(page)).to_contain_text("It was cancelled")
    page.get_by_label("Open Large fleet").click()
    expect(report_of(page)).to_contain_text("Merit order")
    assert fits(page) and report_of(page).bounding_box()["height"] < 2500


def test_it_asks_for_a_key(page, stack):
    stack.settings["api_keys"] = "right"
    _, api = stack.serve("--workers", "1")
    page.goto(f"{api.until_ready().url}/ui")
    for key in ("wrong", "right"):
        expect(page.locator("#key-message")).to_have_text(
            "That key was refused." * (key == "right")
        )
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
    page.get_by_label("bundled case").select_option("3-unit")
    page.get_by_role("button", name="Solve").click()
    expect(report_of(page)).to_contain_text("8,234.07")


def test_a_day_with_commitment_and_a_grid(page, api, tmp_path):
    page.goto(api.url)
    page.set_input_files("#file", ROOT / "examples" / "day_units.csv")
    page.set_input_files("#profile", ROOT / "examples" / "day_profile.csv")
    page.get_by_label("Commit:").check()
    expect(page.locator("#columns")).to_contain_text("Reserve (MW)")
    page.get_by_role("button", name="Solve").click()
    expect(report_of(page)).to_contain_text("Who runs when")
    assert openpyxl.load_workbook(downloaded(page, "XLSX", tmp_path))["Schedule"].max_row == 25
    page.set_viewport_size({"width": 390, "height": 800})
    assert fits(page)

    page.reload()
    page.set_input_files("#file", ROOT / "examples" / "three_bus.m")
    page.get_by_label("Network:").check()
    page.get_by_role("button", name="Solve").click()
    expect(report_of(page)).to_contain_text("Most loaded branches")
