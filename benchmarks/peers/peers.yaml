# Pins that work on Python 3.11. Each list is one call of `pip install`.
sustaingym:
  what: SustainGym 0.1.7, BuildingEnv through PettingZoo
  unit: steps/s
  pip:
    - ["sustaingym[building]==0.1.7", "numpy<2", "pandas<3", pvlib==0.10.5]
ev2gym:
  what: EV2Gym 2.0.0, V2GProfitMax
  unit: steps/s
  pip:
    - [ev2gym==2.0.0, "pandas<3", scipy, tqdm, pandapower, numba, psutil, multicopula]
citylearn:
  # Later versions download their data sets at run time. Stepping needs none of the heavy dependencies left out.
  what: CityLearn 2.1.2, five buildings
  unit: steps/s
  pip:
    - [torch==2.13.0, gym==0.25.1, "numpy<2", "pandas<3", simplejson, pyyaml, scikit-learn, pillow, matplotlib]
    - [--no-deps, citylearn==2.1.2]
agilerl:
  what: AgileRL 2.58.0, MADDPG with five agents
  unit: updates/s
  pip:
    - [torch==2.13.0]
    - [agilerl==2.58.0, peft]
