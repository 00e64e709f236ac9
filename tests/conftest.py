import os

from hypothesis import HealthCheck, settings

# A kernel that cannot be cached as machine code fails a test, rather than quietly starting slowly.
os.environ.setdefault("SX_KERNELS", "native")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("SX_ENDIAN", None)

settings.register_profile(
    "sx",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("sx")
