"""The scheduler's memory on disk. It knows the records of `state`, and none of its rules."""

from ffspt_ros.fleet.store.database import FILE_NAME, StoreError
from ffspt_ros.fleet.store.store import Store, read_history

__all__ = ["FILE_NAME", "Store", "StoreError", "read_history"]
