# The standard suite of `hmarl.benchmark`. Figures compare between papers only while this list stays as it is.
scenarios: [district, district_small, hbmes, households_peak, zero_energy_house]
