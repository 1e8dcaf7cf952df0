"""The kinds of method that any scenario can use, each with the path of its settings class."""

KINDS = {
    "coma": "hmarl.algos.coma.settings:ComaSettings",
    "ddpg": "hmarl.algos.offpolicy.settings:DdpgSettings",
    "ddqn": "hmarl.algos.offpolicy.settings:DdqnSettings",
    "dqn": "hmarl.algos.offpolicy.settings:DqnSettings",
    "ippo": "hmarl.algos.mappo.settings:IppoSettings",
    "iql": "hmarl.algos.value_based.settings:IqlSettings",
    "madacr": "hmarl.algos.madacr.settings:MadacrSettings",
    "madacr_exact": "hmarl.algos.madacr_exact.settings:ExactSettings",
    "mappo": "hmarl.algos.mappo.settings:MappoSettings",
    "mpc": "hmarl.algos.mpc:MpcSettings",
    "q_learning": "hmarl.algos.tabular.settings:QLearningSettings",
    "qmix": "hmarl.algos.value_based.settings:QmixSettings",
    "seeded": "hmarl.algos.seeded.settings:SeededSettings",
    "vdn": "hmarl.algos.value_based.settings:VdnSettings",
}
