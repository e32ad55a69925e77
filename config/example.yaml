# A study of your own: copy this file, edit it, and run `./run --config study=config/example.yaml`.
# Paths start from this file's folder. The workflow makes this example's synthetic files itself.
title: Nests of two synthetic species
# pdf: true # each group's own figures as PDF too

points:
  file: ../data/example/nests.csv
  by: species # one fit for each value of this column, or of several: [species, size]
  # min_points: 20 # leaves out the smaller groups
  # where: {status: alive}

covariates:
  files:
    - ../data/example/elevation.tif
    - ../data/example/rainfall.tif
    - ../data/example/canopy.tif
    - ../data/example/acidity.tif
    - ../data/example/habitat.tif
  categorical: [habitat]
  titles: {elevation: Elevation, rainfall: Rainfall, canopy: Canopy height, acidity: Soil pH, habitat: Habitat}

window:
  file: ../data/example/boundary.geojson # or rectangle: [xmin, xmax, ymin, ymax]

# Any option of ppselect.fit.
model:
  method: lasso
  clustering: auto
  interactions: ["elevation:rainfall"]
  squares: [elevation]
