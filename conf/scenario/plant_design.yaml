# @package scenario
summary: Choose a multi-energy plant's devices, their order and their sizes
study: hmarl.design.study:DesignStudy
baseline: tid_fixed
methods: [tid_fixed, tid, random, iidf_unpruned, iidf, exhaustive, optimum]
env:
  # Table II of the paper. Prices are in CNY for a kW of output, or for a kWh of a store.
  devices:
    pv:  # photovoltaic panels
      {kind: source, series: pv, investment: 3000, maintenance_per_year: 40, lifespan_years: 25}
    wt:  # wind turbine
      {kind: source, series: wind, investment: 3500, maintenance_per_year: 37, lifespan_years: 20}
    pgu:  # power generation unit: 0.35 of its gas becomes electricity, and 0.55 heat
      {kind: converter, input: gas, output: electric, efficiency: 0.35, byproduct: heat, total_efficiency: 0.9,
       investment: 2000, maintenance_per_year: 45, lifespan_years: 20}
    eb:  # electric boiler
      {kind: converter, input: electric, output: heat, efficiency: 0.9,
       investment: 800, maintenance_per_year: 50, lifespan_years: 20}
    gb:  # gas boiler
      {kind: converter, input: gas, output: heat, efficiency: 0.9,
       investment: 330, maintenance_per_year: 38, lifespan_years: 20}
    hp:  # heat pump
      {kind: converter, input: electric, output: heat, efficiency: 3.0, alternative: cooling, alternative_efficiency: 3.0,
       investment: 3000, maintenance_per_year: 50, lifespan_years: 20}
    ec:  # electric chiller
      {kind: converter, input: electric, output: cooling, efficiency: 3.0,
       investment: 1000, maintenance_per_year: 35, lifespan_years: 20}
    ac:  # absorption chiller
      {kind: converter, input: heat, output: cooling, efficiency: 0.9,
       investment: 1200, maintenance_per_year: 30, lifespan_years: 20}
    es:  # battery
      {kind: store, carrier: electric, efficiency: 0.95, investment: 1250, maintenance_per_year: 100, lifespan_years: 10}
    hs:  # heat store
      {kind: store, carrier: heat, efficiency: 0.95, investment: 130, maintenance_per_year: 5, lifespan_years: 12}
    cs:  # cold store
      {kind: store, carrier: cooling, efficiency: 0.95, investment: 130, maintenance_per_year: 5, lifespan_years: 12}
algos:
  iidf: {iterations: 100, batch_size: 4, learning_rate: 0.05}
  iidf_unpruned: {kind: iidf, pruned: false, iterations: 100, batch_size: 4, learning_rate: 0.05}
budgets:
  smoke:
    algos:
      iidf: {iterations: 4}
      iidf_unpruned: {iterations: 4}
      tid: {population: 8, generations: 2}
      exhaustive: {limit: 20}
  full:
    algos:
      iidf: {iterations: 300}
      iidf_unpruned: {iterations: 300}
