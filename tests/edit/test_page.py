"""The page itself, in Chromium."""

import shutil
import time

import numpy as np
import pytest
from edit_cases import browser, editor, survey
from support import table

PLACE = """const [x, t, done] = arguments;
import("./main.js").then(({ editor }) => {
  const { box, view, canvas } = editor.frames.picks;
  done([box.left + box.width * (x - view.x0) / (view.x1 - view.x0) - canvas.clientWidth / 2,
        box.top + box.height * (t - view.t0) / (view.t1 - view.t0) - canvas.clientHeight / 2]);
});"""


class Page:
    def __init__(self, driver, running, folder):
        self.driver, self.folder = driver, folder
        driver.get(running.address)
        self.wait(lambda: "saved at once" in self.text("message"))

    def text(self, name):
        return self.driver.find_element("id", name).text

    def wait(self, condition):
        for _ in range(1200):
            if condition():
                return
            time.sleep(0.05)
        pytest.fail(f"the page says: {self.text('message')}")

    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def over(self, trace, seconds):
        x, y = self.driver.execute_async_script(PLACE, trace, seconds)
        canvas = self.driver.find_element("id", "picks")
        return self.actions().move_to_element_with_offset(canvas, round(x), round(y))

    def manual(self):
        rows = table(self.folder / "picks.csv")
        return {
            int(row["trace"]) - 1: float(row["time"] or "nan") for row in rows if row["status"] == "manual"
        }


@pytest.fixture(scope="module")
def driver():
    with browser() as each:
        yield each


def test_edits_survive_undo_a_reload_and_a_killed_server(driver, tmp_path):
    survey(tmp_path)
    shutil.move(tmp_path / "line.su", tmp_path / "<b>line.su")
    before = table(tmp_path / "picks.csv")
    with editor("<b>line.su", cwd=tmp_path) as running:
        page = Page(driver, running, tmp_path)
        assert page.text("name").startswith("fldr 3") and page.text("message").startswith("<b>line.su")
        page.over(5, 0.1).click().perform()
        page.over(10, 0.05).click_and_hold().perform()
        page.over(14, 0.09).release().perform()
        page.wait(lambda: len(page.manual()) == 6)
        np.testing.assert_allclose(
            list(page.manual().values()), [0.1, 0.05, 0.06, 0.07, 0.08, 0.09], atol=0.001
        )
        page.over(20, 0.1).context_click().perform()
        page.wait(lambda: np.isnan(page.manual().get(68, 0)))
        page.actions().send_keys("u").perform()
        page.wait(lambda: "Saved" in page.text("message") and 68 not in page.manual())
        driver.refresh()
        page.wait(lambda: "saved at once" in page.text("message"))
        assert "6 manual" in page.text("list")
        page.actions().send_keys("u").perform()
        page.wait(lambda: list(page.manual()) == [53])
        assert driver.get_log("browser") == []
        running.process.kill()
        running.process.wait()
        page.over(7, 0.1).click().perform()
        page.wait(lambda: "not running" in page.text("message"))
    after = table(tmp_path / "picks.csv")
    assert float(after[53]["time"]) == pytest.approx(0.1, abs=0.001)
    changed = [
        i for i, (a, b) in enumerate(zip(before, after, strict=True)) if float(a["time"]) != float(b["time"])
    ]
    assert changed == [53] and [row["status"] for row in after].count("doubtful") == 23


def test_snapping_under_a_filter_and_a_reduction_and_another_tab(driver, tmp_path):
    true = survey(tmp_path, wavelet="ricker", velocity=[800, 2500], thickness=10, peaknoise=0.01)
    with editor("line.su", cwd=tmp_path) as running:
        page = Page(driver, running, tmp_path)
        page.actions().send_keys("nwss").perform()
        page.wait(lambda: page.text("name").startswith("fldr 1"))
        driver.find_element("id", "high").send_keys("100\n")
        driver.find_element("id", "reduce").send_keys("2000\n")
        page.over(20, true[20] - 205 / 2000 + 0.005).click().perform()
        page.wait(page.manual)
        assert page.manual() == {20: pytest.approx(true[20], abs=0.0005)}
        old = running.ask("picks/0")[1]["picks"]
        running.ask("edit", {"gather": 0, "changes": [[3, old[3], [0.02, 0.001, "manual", 1]]]})
        page.wait(lambda: "fldr 1 · 2 manual" in page.text("list"))
        page.actions().send_keys("p").perform()
        page.wait(lambda: page.text("name").startswith("fldr 3"))
        page.actions().send_keys("a").perform()
        page.wait(lambda: len(page.manual()) == 26)
        page.actions().send_keys("R").perform()
        page.wait(lambda: list(page.manual()) == [3, 20])
