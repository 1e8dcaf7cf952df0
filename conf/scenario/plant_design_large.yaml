# @package scenario
defaults: [plant_design, _self_]
summary: Plant design from twenty devices that come in least sizes, where the search matters
methods: [tid_fixed, tid, random, iidf_unpruned, iidf, optimum]
env:
  case: industrial
  typical_days: 3
  # The least sizes and the nine further devices are assumptions: a larger unit is cheaper or more efficient.
  devices:
    pgu: {min_capacity: 500, max_capacity: 5000}
    eb: {min_capacity: 500, max_capacity: 5000}
    gb: {min_capacity: 1000, max_capacity: 8000}
    hp: {min_capacity: 800, max_capacity: 5000}
    ec: {min_capacity: 500, max_capacity: 5000}
    ac: {min_capacity: 500, max_capacity: 5000}
    es: {min_capacity: 500, max_capacity: 5000}
    hs: {min_capacity: 1000, max_capacity: 20000}
    cs: {min_capacity: 1000, max_capacity: 20000}
    pgu_small:
      {kind: converter, input: gas, output: electric, efficiency: 0.32, byproduct: heat, total_efficiency: 0.85,
       investment: 2600, maintenance_per_year: 60, lifespan_years: 20, min_capacity: 100, max_capacity: 400}
    pgu_large:
      {kind: converter, input: gas, output: electric, efficiency: 0.42, byproduct: heat, total_efficiency: 0.88,
       investment: 1700, maintenance_per_year: 40, lifespan_years: 20, min_capacity: 2000, max_capacity: 5000}
    gb_condensing:
      {kind: converter, input: gas, output: heat, efficiency: 0.98,
       investment: 520, maintenance_per_year: 38, lifespan_years: 20, min_capacity: 1500, max_capacity: 8000}
    hp_ground:
      {kind: converter, input: electric, output: heat, efficiency: 4.2, alternative: cooling, alternative_efficiency: 4.8,
       investment: 4800, maintenance_per_year: 50, lifespan_years: 25, min_capacity: 1200, max_capacity: 5000}
    ec_centrifugal:
      {kind: converter, input: electric, output: cooling, efficiency: 5.5,
       investment: 1300, maintenance_per_year: 35, lifespan_years: 20, min_capacity: 1500, max_capacity: 5000}
    ac_double:
      {kind: converter, input: heat, output: cooling, efficiency: 1.3,
       investment: 1700, maintenance_per_year: 35, lifespan_years: 20, min_capacity: 1000, max_capacity: 5000}
    gas_chiller:
      {kind: converter, input: gas, output: cooling, efficiency: 1.2,
       investment: 900, maintenance_per_year: 40, lifespan_years: 20, min_capacity: 800, max_capacity: 5000}
    hs_pit:
      {kind: store, carrier: heat, efficiency: 0.95, rate_per_hour: 0.1, loss_per_hour: 0.005,
       investment: 60, maintenance_per_year: 2, lifespan_years: 25, min_capacity: 15000, max_capacity: 60000}
    cs_ice:
      {kind: store, carrier: cooling, efficiency: 0.85,
       investment: 90, maintenance_per_year: 4, lifespan_years: 15, min_capacity: 5000, max_capacity: 30000}
algos:
  # Each search may try 300 structures.
  iidf: {iterations: 75}
  iidf_unpruned: {iterations: 75}
  tid: {population: 20, generations: 15, patience: 15}
