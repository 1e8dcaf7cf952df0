"""The kinds of method that any scenario can use, each with the path of its settings class."""

KINDS = {
    "ddpg": "hmarl.algos.offpolicy.settings:DdpgSettings",
    "ddqn": "hmarl.algos.offpolicy.settings:DdqnSettings",
    "dqn": "hmarl.algos.offpolicy.settings:DqnSettings",
    "ippo": "hmarl.algos.mappo.settings:IppoSettings",
    "madacr": "hmarl.algos.madacr.settings:MadacrSettings",
    "mappo": "hmarl.algos.mappo.settings:MappoSettings",
    "mpc": "hmarl.algos.mpc:MpcSettings",
    "q_learning": "hmarl.algos.tabular.settings:QLearningSettings",
    "seeded": "hmarl.algos.seeded.settings:SeededSettings",
}
