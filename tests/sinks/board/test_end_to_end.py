"""A test day from end to end: a rig, the broker, a worker, the sink, the board and a browser."""

import threading

from playwright.sync_api import expect

from tests.support.board import RunningBoard
from tests.support.pipeline import Pipeline, until
from tests.support.stored import query
from trackside.simulation import Sensors, simulate
from trackside_schemas.events import Alert


def drive(run, **options):
    return simulate("ldw-solid-left", run=run, seed=run, sensors=Sensors(sound_hz=8000), **options)


def test_an_invalid_run_turns_the_card_and_a_strike_reopens_the_series(tmp_path, page, cli):
    with Pipeline(tmp_path) as pipeline:
        env = pipeline.settings.environment()
        with RunningBoard(pipeline.store.path, env=env) as board, pipeline.rig() as rig:
            page.goto(board.url)
            card, series = page.locator(".card"), page.locator(".series", has_text="Solid line, left")
            pipeline.store_all(map(drive, (1, 2, 3)))
            expect(card.locator(".word")).to_have_text("PassRun 3")
            expect(series.locator(".status")).to_have_text("Passed")  # three passes of five decide it

            driver = threading.Thread(target=rig.replay, args=[drive(4, faults=["sv_speed"])])
            driver.start()
            expect(card.locator(".now p")).to_have_text(["Run 4: Spoiled", "Slow down"])
            driver.join()
            expect(card.locator(".word")).to_have_text("InvalidRun 4")
            expect(card.locator(".why")).to_contain_text("SV speed")
            expect(page.locator(".feed li").first).to_contain_text("Invalid run")

            lead = page.context.new_page()
            lead.goto(board.url)
            lead.locator(".series").get_by_label("Run 2: Pass").click()
            lead.get_by_role("button", name="Strike out").click()
            lead.get_by_label("Your name").fill("Test lead")
            lead.get_by_label("Reason").fill("Cone struck")
            lead.locator("dialog .primary").click()
            expect(series.locator(".status")).to_have_text("Open")
            expect(series).to_contain_text("2 passed, needs 3 · 3 owed")
            until(lambda: query(pipeline.store, "SELECT status FROM series") == [("open",)], "the sink")

            lead.get_by_role("button", name="Undo").click()
            lead.get_by_label("Reason").fill("Wrong run")
            lead.locator("dialog .primary").click()
            expect(series.locator(".status")).to_have_text("Passed")
            expect(lead.locator(".history li")).to_contain_text(["by Test lead (undone)", "Wrong run"])
            until(lambda: len(pipeline.events(Alert, kind="series_decided")) == 2, "the worker")

            done = cli("strike", "simulated", 1, "--by", "Test lead", "--reason", "Belt open", env=env)
            assert "sent on the bus" in done.stdout
            expect(series.get_by_label("Run 1: Struck out")).to_be_visible()
