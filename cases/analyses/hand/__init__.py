"""One-dimensional hand methods for the settlement at the centreline."""

from .answer import HandResult as HandResult
from .methods import METHODS as METHODS
from .methods import by_hand as by_hand
from .noto_stages import noto as noto
