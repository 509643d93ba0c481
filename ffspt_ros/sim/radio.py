"""The radio between a fleet and its scheduler: it loses, delays and so reorders messages."""

from __future__ import annotations

import heapq
import math
from itertools import count
from random import Random
from typing import Generic, TypeVar

from ffspt_ros.sim.scenario import RadioNoise

Message = TypeVar("Message")


class Channel(Generic[Message]):
    """One direction. A reliable channel delays messages like the other, but loses none."""

    def __init__(self, noise: RadioNoise, random: Random, *, reliable: bool) -> None:
        self._noise, self._random, self._reliable = noise, random, reliable
        self._on_air: list[tuple[float, int, Message]] = []
        self._order = count()

    @property
    def due_s(self) -> float:
        return self._on_air[0][0] if self._on_air else math.inf

    def send(self, message: Message, now_s: float) -> None:
        noise = self._noise
        if noise.loss and not self._reliable and self._random.random() < noise.loss:
            return
        late = noise.late and self._random.random() < noise.late
        delay_s = self._random.uniform(0, noise.delay_s) if late else 0.0
        heapq.heappush(self._on_air, (now_s + delay_s, next(self._order), message))

    def receive(self, now_s: float) -> list[Message]:
        messages = []
        while self.due_s <= now_s:
            messages.append(heapq.heappop(self._on_air)[2])
        return messages
