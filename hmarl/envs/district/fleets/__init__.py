"""A fleet is all the district's devices of one kind: a group of agents, with its physics and its observations."""

from hmarl.envs.district.fleets.batteries import Batteries
from hmarl.envs.district.fleets.cars import Cars
from hmarl.envs.district.fleets.fleet import Fleet
from hmarl.envs.district.fleets.heat_pumps import HeatPumps
from hmarl.envs.district.fleets.water_heaters import WaterHeaters

FLEETS: tuple[type[Fleet], ...] = (Batteries, Cars, HeatPumps, WaterHeaters)
