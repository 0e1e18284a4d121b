"""The families of jobs. A family and a seed always give the same job."""

from collections.abc import Callable
from random import Random

from .arches import arch
from .caps import cap
from .concrete import concrete
from .cylinders import cone, cylinder
from .domes import dome
from .frames import frame
from .job import Job
from .membranes import membrane
from .nets import net
from .panels import panel

FAMILIES: dict[str, Callable[[int, Random], Job]] = {
    build.__name__: build for build in (cylinder, cone, cap, panel, arch, frame, dome, concrete, net, membrane)
}


def make_job(family: str, seed: int) -> Job:
    return FAMILIES[family](seed, Random(f"{family}:{seed}"))
