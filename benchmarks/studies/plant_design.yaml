plant_design:
  title: "Plant design: a residential area, served in every hour of the year"
  scenario: plant_design
  once: [[optimum]]
  learners: [[iidf, random]]
  metrics: &metrics [unmet_kwh, structures, structures_solved]
  chart: true
  text: >-
    The paper's eleven devices, sized for the year's hardest days as well as its typical ones. Good structures are so
    common among them that random search finds one too.

plant_design_large:
  title: "Plant design: twenty devices that come in least sizes"
  scenario: plant_design_large
  learners: [[iidf, iidf_unpruned, tid, random]]
  metrics: *metrics
  text: >-
    A search space large enough to tell the searches apart. Each may try 300 structures. The bound is a mixed-integer
    programme's, and each plant serves every hour of the year.

plant_design_school:
  title: "Plant design as in the paper, for typical days alone: a school"
  scenario: plant_design
  keys:
    env: {case: school, peak_days: false}
  once: &once [[exhaustive, optimum]]
  learners: [iidf, [iidf_unpruned, tid, random]]
  metrics: *metrics
  claims:
    - {text: IIDF costs 0.5% less than TID-S, method: iidf, against: tid_fixed, saving: 0.005}
    - {text: IIDF costs 0.25% less than TID, method: iidf, against: tid, saving: 0.0025}
    - {text: IIDF costs 14.2% less than without domain knowledge, method: iidf, against: iidf_unpruned, saving: 0.142}

plant_design_residential:
  title: "Plant design as in the paper, for typical days alone: a residential area"
  scenario: plant_design
  keys:
    env: {case: residential, peak_days: false}
  once: *once
  learners: [[iidf, iidf_unpruned, tid, random]]
  metrics: *metrics
  claims:
    - {text: IIDF costs 13.2% less than TID-S, method: iidf, against: tid_fixed, saving: 0.132}
    - {text: IIDF costs 0.56% less than TID, method: iidf, against: tid, saving: 0.0056}
    - {text: IIDF costs 9.5% less than without domain knowledge, method: iidf, against: iidf_unpruned, saving: 0.095}

plant_design_industrial:
  title: "Plant design as in the paper, for typical days alone: an industrial park"
  scenario: plant_design
  keys:
    env: {case: industrial, peak_days: false}
  once: *once
  learners: [iidf, [iidf_unpruned, tid, random]]
  metrics: *metrics
  claims:
    - {text: IIDF costs 11.5% less than TID-S, method: iidf, against: tid_fixed, saving: 0.115}
    - {text: IIDF costs 0.08% less than TID, method: iidf, against: tid, saving: 0.0008}
    - {text: IIDF costs 9.5% less than without domain knowledge, method: iidf, against: iidf_unpruned, saving: 0.095}

plant_design_austin:
  title: "Plant design: 100 homes in Austin"
  scenario: plant_design
  keys:
    data:
      electric: {path: "{data}/austin_2018/homes_simulated.csv", column: appliance_electric_kw, kind: simulated}
      heat: {path: "{data}/austin_2018/homes_simulated.csv", column: heating_kw, kind: simulated}
      cooling: {path: "{data}/austin_2018/homes_simulated.csv", column: cooling_kw, kind: simulated}
      pv: {path: "{data}/austin_2018/weather.csv", column: ghi_w_m2, unit: kW, scale: 0.00085, kind: simulated}
  once: *once
  learners: [iidf]
  metrics: [unmet_kwh, peak_days, structures, structures_solved]
  text: >-
    Demands simulated with EnergyPlus for 2018 (CityLearn, from NREL's ResStock), at the paper's prices. Each plant
    serves every hour of the year.
