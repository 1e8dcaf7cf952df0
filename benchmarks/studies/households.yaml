households:
  title: "Households: 30 homes on the wholesale price"
  scenario: households
  once: [[passive, tuned_rule, optimum], mpc, mpc_psi]
  learners: [[te, me, ae, to, mo, ao, co], marginal_q]
  metrics: &metrics [pence_per_home_hour, peak_import_kw, peak_export_kw]
  chart: true
  text: >-
    The paper's baseline is `passive`, which fills every battery at once and must empty it again by midnight.
    Ours is `idle`, which leaves the battery alone. Learners command one number a home, ψ, while `mpc` and `tuned_rule`
    command three devices; `mpc_psi` sends the plans of `mpc` through ψ. A forecast of zero would serve `mpc` as well as
    a true one here, because prices and trips are published. `to` and `ao` fail: they are one random policy, which
    chooses among the actions that the optimiser never took.
  claims:
    - {text: MO costs 33.7% less than passive homes, method: mo, against: passive, saving: 0.337}

households_peak:
  title: "Households on a dynamic tariff"
  scenario: households_peak
  once: [[passive, selfish, tuned_rule, optimum], mpc, mpc_psi]
  learners: [[te, me, mo, co], marginal_q, seeded]
  metrics: *metrics
  chart: true
  text: >-
    `selfish` has perfect foresight, but each home minimises its own bill and ignores the feeder.

households_measured:
  title: "Households on measured British data"
  scenario: households
  keys:
    data:
      load: {path: "{data}/london_2013/homes.csv.gz"}
      pv: {path: "{data}/devon_pv_2017_2020/pv.csv", scale: 1.7}
      temperature: {path: "{data}/gb_2020/weather.csv"}
      price: {path: "{data}/gb_2020/grid.csv", column: import_price_gbp_per_kwh}
      carbon: {path: "{data}/gb_2020/grid.csv", column: carbon_kg_per_kwh}
  once: [[passive, selfish, tuned_rule, optimum]]
  learners: [[te, me, mo, co], marginal_q]
  metrics: *metrics
  text: >-
    London homes of 2013, Devon PV, and the Agile retail tariff, carbon intensity and temperature of early 2020.
    The trips are synthetic.
