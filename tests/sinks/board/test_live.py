"""The board in a browser, with events from a real broker."""

import pytest
from playwright.sync_api import expect

from tests.support.board import RunningBoard
from tests.support.live_events import alert, status
from tests.support.stored import strike, verdict
from trackside.broker import EmbeddedBroker, connect, embedded_broker
from trackside.settings import Settings
from trackside_schemas.run import Vehicle
from trackside_sinks.feed import publish
from trackside_sinks.store import Store

# Counts the tones that the page starts, by their pitch.
LISTENER = """
    window.heard = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) {
        heard.push(this.frequency.value);
        start.call(this, when);
    };
"""


@pytest.fixture(scope="module")
def bus():
    with embedded_broker() as bootstrap:
        yield connect(Settings(bootstrap=bootstrap, partitions=1))


@pytest.fixture(scope="module")
def board(bus, tmp_path_factory):
    with RunningBoard(tmp_path_factory.mktemp("live") / "data", "--bootstrap", bus.bootstrap) as running:
        yield running


def keep_sending(bus, page, selector, text, **changes):
    """A rig reports every second, and the board reads statuses only from when it started."""
    for _ in range(100):
        publish(bus, [status(**changes)])
        page.wait_for_timeout(200)
        if any(text in found for found in page.locator(selector).all_text_contents()):
            return
    pytest.fail(f"{selector} never showed {text!r}")


def test_the_driver_sees_and_hears_each_turn_of_a_run(bus, board, page):
    page.add_init_script(LISTENER)
    page.goto(f"{board.url}#/driver?rig=rig-1")
    word = page.locator("h1")
    page.get_by_role("button", name="Sound is off").click()
    keep_sending(bus, page, "h1", "In test")
    publish(bus, [alert("call", "provisional")])
    keep_sending(bus, page, "h1", "Spoiled")
    expect(page.locator(".action")).to_have_text("Slow down")

    publish(bus, [verdict(broke=["sv_speed"])])
    expect(word).to_have_text("Invalid")
    expect(page.locator("footer")).to_contain_text("Trial 1 of 7")
    publish(bus, [verdict(2, ttc=1.9)])
    expect(word).to_have_text("Valid")
    expect(page.locator(".action")).to_have_text("The car FAILED")
    valid, spoiled, invalid = [330, 440], [196] * 3, [294, 196]
    assert page.evaluate("heard") == valid + spoiled + invalid + valid  # the first is the switch's own


def test_names_and_notes_stay_text(bus, board, page):
    markup = "<img src=x onerror=alert(1)>&amp; ../%2F#?\"'"
    where = {"rig": markup, "session": markup}
    publish(bus, [verdict(vehicle=Vehicle(markup), **where), alert("text", message=markup, **where)])
    page.goto(board.url)
    expect(page.locator(".feed")).to_contain_text(markup)
    page.locator(".card", has_text=markup).locator(".verdict").click()
    page.get_by_role("button", name="Add note").click()
    page.get_by_label("Your name").fill(markup)
    page.get_by_label("Note").fill(markup)
    page.locator("dialog").get_by_role("button", name="Add note").click()
    expect(page.locator(".history .text")).to_have_text(markup)
    expect(page.locator("#toast")).to_contain_text("sent on the bus")
    expect(page.locator(".verdict .word")).to_have_text("Pass")
    assert page.locator("main img").count() == 0


def test_it_says_when_it_is_stale_and_catches_up(bus, store, page):
    rig = "rig-that-waits"
    card = page.locator(".card", has_text=rig)
    publish(bus, [verdict(rig=rig)])
    with RunningBoard(store.path, "--bootstrap", bus.bootstrap) as first:
        page.goto(first.url)
        expect(card.locator(".word")).to_contain_text("Pass")
        expect(page.locator("#link")).to_have_text("Live")
    expect(page.get_by_role("alert")).to_contain_text("Stale. There is no connection to the board.")
    publish(bus, [strike(rig=rig)])
    with RunningBoard(store.path, "--bootstrap", bus.bootstrap, port=first.port):
        expect(card.locator(".word")).to_contain_text("Struck out")
        expect(page.locator("#stale")).to_be_hidden()


def test_a_socket_that_falls_silent_is_stale_too(board, page):
    passing = [True]

    def relay(socket):
        socket.connect_to_server().on_message(lambda message: passing[0] and socket.send(message))

    page.route_web_socket("**/api/live", relay)
    page.goto(f"{board.url}#/driver?rig=rig-9")
    expect(page.locator("#link")).to_have_text("Live")
    passing[0] = False
    expect(page.locator("h1")).to_have_text("Not live")
    passing[0] = True
    expect(page.locator("h1")).to_have_text("Ready")


def test_a_lost_broker_shows_on_the_page_and_in_health(store, page):
    broker = EmbeddedBroker()
    broker.start()
    try:
        with RunningBoard(store.path, "--bootstrap", broker.bootstrap) as board:
            page.goto(board.url)
            expect(page.locator("#link")).to_have_text("Live")
            broker.kill()
            expect(page.get_by_role("alert")).to_contain_text("lost the broker")
            assert board.get("/health").status == 503
    finally:
        broker.kill()


def test_with_a_token_and_no_broker_a_strike_goes_straight_to_the_store(tmp_path, page):
    store = Store(tmp_path / "data", create=True)
    store.add([verdict()])
    with RunningBoard(store.path, env={"TRACKSIDE_TOKEN": "a long enough token"}) as board:
        page.goto(f"{board.url}#/run?rig=rig-1&session=day-1&run=1")
        for token in ("wrong", "a long enough token"):
            expect(page.get_by_role("alert")).to_have_count(int(token != "wrong"))
            page.get_by_label("token").fill(token)
            page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Strike out").click()
        page.get_by_label("Your name").fill("lead")
        page.get_by_label("Reason").fill("   ")
        page.locator("dialog .primary").click()
        expect(page.locator("dialog .error")).to_contain_text("the reason is empty")
        page.get_by_label("Reason").fill("Belt open")
        page.locator("dialog .primary").click()
        expect(page.locator("#toast")).to_contain_text("straight to the store")
        assert store.ledger("rig-1", "day-1").results()[0].outcome == "invalid"

        store.add([verdict(2)])  # by another process, with no word on any bus
        page.get_by_role("link", name="The day").click()
        expect(page.locator(".card .word")).to_have_text("PassRun 2")
