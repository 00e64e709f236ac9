from .band import Band as Band, ground_roll_band as ground_roll_band
from .cone import Cone as Cone
from .separation import Separation as Separation
from .svd import svd_filter as svd_filter
from .tf import tf_filter as tf_filter
