from collections import deque

from fleet_support import Flying

from ffspt_ros.fleet.outputs import Reply, Request
from ffspt_ros.fleet.publish.pacing import Pacer


def test_a_slow_client_that_keeps_ten_answers_loses_none_of_a_burst():
    reply = Reply(True, "", Flying().start().plan)
    burst = [(Request(), reply) for _ in range(50)]
    pacer, unread, read = Pacer(), deque(maxlen=10), []
    pacer.add(burst)
    for tick in range(100):
        unread += pacer.due(0.08 * tick)
        read += [unread.popleft()] if unread else []

    assert read == burst


def test_an_answer_on_its_own_does_not_wait():
    pacer = Pacer()
    for second in range(20):
        pacer.add([(Request(), Reply(True, ""))])
        assert len(list(pacer.due(second))) == 1
