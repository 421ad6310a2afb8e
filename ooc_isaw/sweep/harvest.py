"""The former name of `common/harvest.py`."""

from ooc_isaw.sweep.common.harvest import Reaper, new_reaper, settle, take

__all__ = ["Reaper", "new_reaper", "settle", "take"]
