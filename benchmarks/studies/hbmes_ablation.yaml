hbmes_ablation:
  title: "Hydrogen building site: MADACR without each aid in turn"
  scenario: hbmes
  keys:
    algos:
      papers_reward: {<<: &madacr {kind: madacr, reward: unshared, episode_steps: 48, shared_penalty: 0.25}, reward: paper}
      no_shared_penalty: {<<: *madacr, shared_penalty: 0}
      no_random_start: {<<: *madacr, random_start: false}
      one_day_episodes: {<<: *madacr, episode_steps: 24, episodes: 5120}
      no_stored_value: {<<: *madacr, stored_value: false}
      no_subtraction: {<<: *madacr, subtract_uncontrollable: false}
      no_action_heads: {<<: *madacr, action_heads: false}
      no_exploration_bonus: {<<: *madacr, exploration_bonus: 0}
      no_default_pull: {<<: *madacr, default_pull: 0}
      constant_rates: {<<: *madacr, final_share: 1}
      no_scaled_rewards: {<<: *madacr, scale_rewards: false}
      no_clock: {<<: *madacr, clock: false}
      last_round: {<<: *madacr, keep_best: false}
      exports_allowed: {<<: *madacr, env: {rules: [storage_limits, comfort_gate]}}
      applied_action: {<<: *madacr, stored_action: applied}
  learners:
    - madacr
    - [exports_allowed, applied_action, papers_reward]
    - [no_stored_value, no_random_start, no_shared_penalty]
    - [no_action_heads, no_exploration_bonus, no_subtraction]
    - [no_default_pull, constant_rates, no_scaled_rewards]
    - [no_clock, one_day_episodes, last_round]
  metrics: [atd_c]
  text: >-
    Each row is `madacr` with one change, the same number of steps and no new tuning. [Its page](learners/madacr.md#aids)
    explains the aids. `exports_allowed` drops our rule `no_export`, and `applied_action` remembers each action as the
    rules left it. Four aids matter on their own: the value of stored energy, the exploration bonus, `no_export`, and the
    `unshared` reward. Without any one of the other ten, the seeds' range overlaps that of `madacr`. That does not show
    that all ten could go together, since one aid may stand in for another.

hbmes_no_rules:
  title: "Hydrogen building site: MADACR without rules"
  scenario: hbmes
  keys:
    env: {rules: [storage_limits]}
  learners: [madacr]
  metrics: [atd_c]
  text: >-
    Only `storage_limits` is left, since a store cannot give what it does not hold. The baseline and the bound lose the
    paper's rule on cooling too, so compare the objective with that of `madacr` in case 1, and not the gap closed.
    The rules help, but the gain comes from ours. `exports_allowed` above keeps the paper's rule on cooling and drops only
    `no_export`, and its objective is no better than this one.
