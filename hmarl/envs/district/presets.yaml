# The built-in districts, written as a user writes `env.sites`. The sizes are assumptions.
small:
  solar_home:
    count: 2
    <<: &solar_home
      load: {annual_kwh: 4500}
      pv: {kwp: 4}
      battery: {capacity_kwh: 10, power_kw: 5}
      car: {charger_kw: 7}
  flat: &flat
    load: {annual_kwh: 2200}
    heat_pump: {power_kw: 2, house: {floor_area_m2: 55, wall_u_w_m2k: 0.6, roof_u_w_m2k: 0.4, window_u_w_m2k: 2.8}}
    water_heater: {capacity_kwh: 5, power_kw: 2, daily_kwh: 4}

medium:
  solar_home: {count: 6, <<: *solar_home}
  large_home: &large_home
    count: 3
    load: {annual_kwh: 6000}
    pv: {kwp: 7}
    battery: {capacity_kwh: 13.5, power_kw: 4}
    car: {charger_kw: 11}
    heat_pump: {}
  home: &home
    count: 5
    load: {annual_kwh: 3500}
    car: {charger_kw: 7}
    water_heater: {}
  flat: {<<: *flat, count: 3}
  bakery: &bakery
    load: {annual_kwh: 30000, profile: shop}
    pv: {kwp: 12}
    battery: {capacity_kwh: 20, power_kw: 10}
  shop: &shop
    load: {annual_kwh: 18000, profile: shop}
    car: {charger_kw: 11}
  hub: &hub
    battery: {capacity_kwh: 60, power_kw: 20}

# Twelve times as many of each, all with series of their own.
large:
  solar_home: {<<: *solar_home, count: 72}
  large_home: {<<: *large_home, count: 36}
  home: {<<: *home, count: 60}
  flat: {<<: *flat, count: 36}
  bakery: {<<: *bakery, count: 12}
  shop: {<<: *shop, count: 12}
  hub: {<<: *hub, count: 12}
