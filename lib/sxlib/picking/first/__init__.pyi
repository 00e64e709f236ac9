from .control import ControlShots as ControlShots
from .period import Arrivals as Arrivals
from .picker import (
    FirstBreaks as FirstBreaks,
    first_break_attribute as first_break_attribute,
    pick_first_breaks as pick_first_breaks,
)
from .settings import Settings as Settings
from .spread import Spread as Spread
from .survey import first_break_period as first_break_period, survey_arrivals as survey_arrivals
