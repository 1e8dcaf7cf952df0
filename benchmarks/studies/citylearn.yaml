citylearn:
  title: "CityLearn 2022: five measured homes"
  scenario: citylearn
  keys:
    env:
      schema: &schema "{data}/citylearn_2022"
      buildings: [Building_1, Building_2, Building_3, Building_4, Building_5]
  once: [[tuned_rule, greedy, optimum], mpc]
  learners: [seeded]
  metrics: &metrics [cost_total, carbon_emissions_total, ramping_average, daily_peak_average]
  chart: true
  text: >-
    The homes of the challenge's first phase, on the last 60 days of the year. The metrics are CityLearn's, as ratios to
    the case without batteries. `optimum` is the best plan found, and the gap is measured to the proven bound below it.

citylearn_unseen:
  title: "CityLearn 2022: twelve homes that were never trained on"
  scenario: citylearn
  rescore: citylearn
  keys:
    env:
      schema: *schema
      buildings: [Building_6, Building_7, Building_8, Building_9, Building_10, Building_11, Building_12, Building_13,
                  Building_14, Building_15, Building_16, Building_17]
  once: [[tuned_rule, greedy, idle]]
  learners: [seeded]
  metrics: *metrics
  text: >-
    The policies and the rule of the five homes, unchanged, on the test days of the other twelve.
