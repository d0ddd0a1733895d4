from hypothesis import given
from hypothesis import strategies as st
from pika import frame, spec

from lgr_client.amqp.frames import ReplyProperties, content

correlation_ids = st.none() | st.text(max_size=60) | st.binary(max_size=255)


@given(st.integers(1, 65_535), correlation_ids, st.binary(max_size=100), st.integers(9, 60))
def test_a_reply_has_the_frames_that_pika_would_make(channel, correlation_id, body, frame_max):
    properties = spec.BasicProperties(
        content_type="application/json", delivery_mode=2, correlation_id=correlation_id
    )
    room = frame_max - 8
    frames = [
        frame.Header(channel, len(body), properties),
        *(frame.Body(channel, body[start : start + room]) for start in range(0, len(body), room)),
    ]
    expected = b"".join(each.marshal() for each in frames)
    assert content(channel, ReplyProperties(correlation_id), body, frame_max) == expected
    assert content(channel, properties, body, frame_max) == expected
