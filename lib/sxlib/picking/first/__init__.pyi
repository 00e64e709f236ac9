from .control import ControlShots as ControlShots
from .period import Arrivals as Arrivals
from .picker import (
    FirstBreaks as FirstBreaks,
    first_break_attribute as first_break_attribute,
    first_break_period as first_break_period,
    pick_first_breaks as pick_first_breaks,
    survey_arrivals as survey_arrivals,
)
from .settings import Settings as Settings
from .spread import Spread as Spread
