import asyncio
from unittest.mock import Mock, call

from worker.amqp.acknowledgements import Acknowledgements


def test_acknowledgements_are_gathered_but_never_pass_a_held_delivery():
    async def scenario():
        channel = Mock()
        acks = Acknowledgements(channel, prefetch=8)
        for tag in range(1, 6):
            acks.hold(tag)
        acks.acknowledge_soon([1, 2])
        assert channel.raw.basic_ack.call_args_list == []
        acks.acknowledge_soon([4])
        assert channel.raw.basic_ack.call_args_list == [call(2, multiple=True), call(4)]
        acks.acknowledge_soon([3, 5])
        await asyncio.wait_for(acks.emptied(), 60)
        assert channel.raw.basic_ack.call_args_list[2:] == [call(5, multiple=True)]

    asyncio.run(scenario())
