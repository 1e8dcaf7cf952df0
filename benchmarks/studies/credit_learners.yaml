credit_district_small:
  title: "The field's credit learners on the small district"
  scenario: district_small
  learners: [[iql, vdn, qmix, coma, ippo]]
  metrics: &district [peak_kw, overload_kwh]
  text: >-
    Six agents share the team reward, and each acts on its own observation. Training is short: 61,440 steps for `iql`,
    `vdn` and `qmix`, and 122,880 for `coma` and `ippo`.

credit_district:
  title: "The field's credit learners on the district"
  scenario: district
  learners: [[iql, vdn, qmix, coma, ippo, mappo]]
  metrics: *district
  text: >-
    Forty agents share the team reward, except under `mappo`, where each gets the cost that it adds (`added_cost`).
    Training is short: 61,440 steps for `iql`, `vdn` and `qmix`, and 17,280 for the others.

credit_households_peak:
  title: "The field's credit learners on households with a dynamic tariff"
  scenario: households_peak
  keys:
    algos:
      iql: &utilities
        rounds: 12
        round_steps: 144
        environments: 25
        batch_size: 32
        gamma: 0.9
        n_step: 2
        epsilon: 0.6
        epsilon_decay: 0.7
        epsilon_min: 0.1
      vdn: *utilities
      qmix: *utilities
      # The default action fills the battery at once, which is no place to start from.
      coma: {default_pull: 0, entropy_bonus: 0.15}
      ippo: &ppo {rounds: 10}
      ippo_added_cost: {<<: *ppo, kind: ippo, reward: added_cost}
  learners: [[iql, vdn, qmix, coma, ippo, ippo_added_cost]]
  metrics: [pence_per_home_hour, peak_import_kw, peak_export_kw]
  text: >-
    Thirty homes share the team reward, except under `ippo_added_cost`, where each gets the cost that it adds.
    Training is short: 43,200 steps for `iql`, `vdn` and `qmix`, and 23,040 for the others.
