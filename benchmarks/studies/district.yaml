district:
  title: "District: 20 sites and 40 devices behind one transformer"
  scenario: district
  once: &once [[idle, selfish, optimum], tuned_rule, mpc]
  learners: [seeded]
  metrics: &metrics [peak_kw, overload_kwh]
  chart: true
  text: >-
    `tuned_rule` and `seeded` read only each device's own observation. `mpc` reads every meter and commands all devices
    from one place, but knows no more of the future. `selfish` follows the price and ignores the transformer.

district_measured:
  title: "District on measured data"
  scenario: district
  keys:
    env:
      test_start: "2013-01-04"
      sites:
        solar_home:
          count: 7
          load:
            path: &sydney "{data}/ausgrid_solar_homes/homes.csv.gz"
            column: ["home_01?_load_kw", "home_02?_load_kw", "home_03?_load_kw"]
          pv: {path: *sydney, column: ["home_01?_pv_kw", "home_02?_pv_kw", "home_03?_pv_kw"], scale: 2.5}
          battery: {capacity_kwh: 10, power_kw: 5}
          car:
            path: &trondheim "{data}/norway_ev/charging.csv"
            kind: typical
            select: [Bl2-2, AsO2-1, AdO1-2, AdO3-2, AsO4-2, SR2-3, AdO3-3]
        large_home:
          count: 3
          load: {path: *sydney, column: [home_056_load_kw, home_069_load_kw, home_073_load_kw]}
          pv: {path: *sydney, column: [home_056_pv_kw, home_069_pv_kw, home_073_pv_kw], scale: 2.5}
          battery: {capacity_kwh: 13.5, power_kw: 4}
          car: {path: *trondheim, kind: typical, charger_kw: 11, select: [AdO1-3, Bl2-3, AdO1-1]}
          heat_pump: {}
        home:
          count: 5
          load:
            path: &london "{data}/london_2013/homes.csv.gz"
            kind: typical
            column: [home_001_kw, home_002_kw, home_003_kw, home_004_kw, home_005_kw]
          car: {path: *trondheim, kind: typical, select: [Bl2-5, Bl2-1, Bl2-8, Bl2-7, Bl2-4]}
          water_heater: {}
        flat:
          count: 4
          load: {path: *london, kind: typical, column: [home_006_kw, home_007_kw, home_008_kw, home_009_kw]}
          heat_pump: {power_kw: 2, house: {floor_area_m2: 55, wall_u_w_m2k: 0.6, roof_u_w_m2k: 0.4, window_u_w_m2k: 2.8}}
          water_heater: {capacity_kwh: 5, power_kw: 2, daily_kwh: 4}
        hub:
          battery: {capacity_kwh: 60, power_kw: 20}
    data:
      start: "2012-02-01"
      price: {path: "{data}/gb_2020/grid.csv", column: import_price_gbp_per_kwh}
      export_price: {path: "{data}/gb_2020/grid.csv", column: export_price_gbp_per_kwh}
      carbon: {path: "{data}/gb_2020/grid.csv", column: carbon_kg_per_kwh}
      temperature: {path: "{data}/gb_2020/weather.csv"}
  once: *once
  learners: [seeded]
  metrics: *metrics
  text: >-
    Ten homes in Sydney with 2.5 times their PV, nine in London, fifteen cars in Trondheim, and the British Agile prices,
    carbon intensity and temperature of 2020, matched by the day of the year. No one place has all of these measured, so
    Sydney's summer meets the British winter. Draws of hot water are synthetic.

district_large:
  title: "District with 480 agents"
  scenario: district_large
  once: [[idle, optimum]]
  metrics: *metrics
  text: Twelve times the sites, behind twelve times the limit.

district_transfer:
  title: "Trained on 40 agents, scored on 480"
  scenario: district_large
  rescore: district
  once: [[tuned_rule, greedy]]
  learners: [seeded]
  metrics: *metrics
  text: >-
    The policies of the first district study play `district_large` with no further training. They close as much of the
    gap there as on the district that they were trained on.
