"""What only the lessons need: pictures with alt text, explorers, and the exercises' checks."""

from support.checks import check
from support.data import real_or_stand_in
from support.explorer import choice, explore, player, slider
from support.pictures import panels, show

__all__ = ["check", "choice", "explore", "panels", "player", "real_or_stand_in", "show", "slider"]
