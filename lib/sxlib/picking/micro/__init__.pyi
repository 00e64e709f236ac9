from .auto import find_events as find_events
from .event import Event as Event
from .voting import declare_events as declare_events, vote_events as vote_events
