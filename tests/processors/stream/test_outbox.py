"""No event is forgotten before the broker has confirmed it."""

import asyncio

import pytest

from tests.support.figures import trials
from trackside_processors.stream.outbox import Outbox

EVENTS = trials("PPP")


def test_an_event_that_the_producer_refuses_is_sent_next_time_and_in_order():
    taken, refusals = [], [EVENTS[1]]

    async def produce(event):
        if event in refusals:
            raise ConnectionError(refusals.pop())
        taken.append(event)
        return asyncio.sleep(0)

    async def send_twice():
        outbox = Outbox(produce)
        outbox.add(EVENTS)
        with pytest.raises(ConnectionError):
            await outbox.send()
        await outbox.send()
        return await outbox.confirm(10)

    assert asyncio.run(send_twice())
    assert taken == EVENTS
