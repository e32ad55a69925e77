# From records to projected maps: `./run --config study=config/species.yaml`.
# The workflow makes this example's synthetic files itself.
title: Three synthetic species
validate: true

points:
  file: ../data/example/species/records.csv
  by: species

covariates:
  files:
    - ../data/example/species/temperature.tif
    - ../data/example/species/rain.tif
    - ../data/example/species/soil_depth.tif
    - ../data/example/species/effort.tif

model:
  goal: predict
  curves: all
  offset: effort # or leave it out, and give `background: target-group`

# Each names the covariates that change. The others stay as they are today.
scenarios:
  - name: mild warming
    files:
      - temperature: ../data/example/species/temperature_mild.tif
      - rain: ../data/example/species/rain_mild.tif
  - name: severe warming
    files:
      - temperature: ../data/example/species/temperature_severe.tif
      - rain: ../data/example/species/rain_severe.tif
